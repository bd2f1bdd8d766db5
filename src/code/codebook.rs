//! The bits that stand for each byte value.

use std::fmt;

use super::counts::Counts;
#[cfg(feature = "cli")]
use super::counts::occurring;

/// One Huffman code word: the path from the root of a tree to a leaf. It has up to 255 bits, where 0 is left and 1 is
/// right.
///
/// It displays as its bits. Codes sort in the left-to-right order of their leaves.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code {
    /// The first bit is the highest of the first word. Bits past `len` are zero.
    words: [u64; 4],
    len: u8,
}

impl Code {
    /// The number of bits.
    pub fn len(&self) -> usize {
        usize::from(self.len)
    }

    /// Whether the code has no bits, as happens when a tree is a single leaf.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits, first to last.
    pub fn bits(&self) -> impl Iterator<Item = bool> + use<> {
        let words = self.words;
        (0..self.len()).map(move |index| words[index / 64] << (index % 64) >> 63 == 1)
    }

    /// The code whose `len` bits, 1 to 64 of them, are the low bits of `value`.
    pub(crate) fn from_value(value: u64, len: u8) -> Self {
        Self { words: [value << (64 - len), 0, 0, 0], len }
    }

    /// This code with one more bit. A tree of 256 leaves is at most 255 deep, so there is always room.
    pub(crate) fn then(mut self, bit: bool) -> Self {
        self.words[self.len() / 64] |= u64::from(bit) << (63 - self.len % 64);
        self.len += 1;
        self
    }

    /// The first `count` bits, at most 64, as a number. A shorter code is padded with zeros on the right.
    pub(crate) fn head(&self, count: usize) -> u64 {
        self.words[0].unbounded_shr(64 - count as u32)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.bits().map(|bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Code({self})")
    }
}

/// A prefix code: the [`Code`] of each byte value that has one. No code is a prefix of another.
///
/// ```
/// use hencode::{Format, Histogram};
///
/// let tree = Format::Calpoly.tree(&Histogram::of(b"abcd")).unwrap();
/// assert_eq!(tree.codebook().code(b'a').unwrap().to_string(), "10");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Codebook {
    /// In ascending order of symbol.
    codes: Vec<(u8, Code)>,
}

impl Codebook {
    /// The caller must ensure that no symbol repeats and that no code is a prefix of another.
    pub(crate) fn from_codes(mut codes: Vec<(u8, Code)>) -> Self {
        codes.sort_unstable_by_key(|&(symbol, _)| symbol);
        Self { codes }
    }

    /// The code of `symbol`, if it has one.
    pub fn code(&self, symbol: u8) -> Option<Code> {
        let index = self.codes.binary_search_by_key(&symbol, |&(symbol, _)| symbol).ok()?;
        Some(self.codes[index].1)
    }

    /// The byte values that have a code, in ascending order, each with its code.
    pub fn iter(&self) -> impl Iterator<Item = (u8, Code)> + '_ {
        self.codes.iter().copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.codes.len()
    }

    /// Whether the byte values that have a code are exactly those that occur in `counts`.
    #[cfg(feature = "cli")]
    pub(crate) fn is_for(&self, counts: &Counts) -> bool {
        occurring(counts).map(|(symbol, _)| symbol).eq(self.iter().map(|(symbol, _)| symbol))
    }

    /// The length of the shortest code.
    pub(crate) fn shortest(&self) -> usize {
        self.codes.iter().map(|(_, code)| code.len()).min().unwrap_or(0)
    }

    /// The length of the longest code.
    pub(crate) fn longest(&self) -> usize {
        self.codes.iter().map(|(_, code)| code.len()).max().unwrap_or(0)
    }

    /// The expected code length in bits, assuming that a code of `n` bits has probability 2^-n. That is the
    /// distribution for which these codes are optimal, so it serves as an estimate when the counts are unknown.
    pub(crate) fn mean_len(&self) -> f32 {
        const ONE: u64 = 1 << 32;
        self.codes.iter().map(|(_, code)| u64::from(code.len) * ONE.unbounded_shr(code.len.into())).sum::<u64>() as f32
            / ONE as f32
    }

    /// The total length in bits of encoding data with these counts.
    pub(crate) fn cost(&self, counts: &Counts) -> u128 {
        self.iter().map(|(symbol, code)| u128::from(counts[usize::from(symbol)]) * code.len() as u128).sum()
    }
}
