//! The interface of the tables in which 64 lanes look up their next codes at once, and the tables for exponents.

use std::arch::x86_64::*;

use crate::kernel::vector::avx512::{from_fn, load, pinned};

/// The length of a code that a look-up lacks. No window can hold it, and its low four bits, which are all that a shift
/// uses, are zeros.
pub(super) const NO_CODE: u8 = 0xf0;
const EVEN_LANES: u64 = 0x5555_5555_5555_5555;

/// A symbol and its code.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub symbol: u8,
    /// The first 16 bits of the code, padded with zeros.
    pub head: u16,
    pub len: u8,
}

/// The next code of every lane.
pub(super) struct Step {
    /// For the even lanes and for the odd ones, the lengths in the low four bits of 16-bit elements.
    pub shifts: [__m512i; 2],
    pub lengths: __m512i,
    pub symbols: __m512i,
}

pub(super) trait LookUp {
    /// The most bits that a step takes.
    const LONGEST: usize;
    /// Whether a word begins with one bit of any value, before the lane's position.
    const HAS_SPARE_BIT: bool = false;

    /// `words` are the next 16 bits of the even lanes and of the odd ones.
    ///
    /// # Safety
    /// The processor has AVX-512.
    unsafe fn step(&self, words: [__m512i; 2]) -> Step;
}

/// The low bytes of the 16-bit elements of the even and the odd lanes, in the order of the lanes.
#[inline]
#[target_feature(enable = "avx512bw")]
pub(super) fn low_bytes([even, odd]: [__m512i; 2]) -> __m512i {
    // With constant indices, the compiler would choose a permute that takes over twice as long.
    _mm512_mask_shuffle_epi8(even, !EVEN_LANES, odd, pinned(from_fn(|index| (index % 16) & !1)))
}

/// The same for the high bytes.
#[inline]
#[target_feature(enable = "avx512bw")]
pub(super) fn high_bytes([even, odd]: [__m512i; 2]) -> __m512i {
    _mm512_mask_shuffle_epi8(odd, EVEN_LANES, even, pinned(from_fn(|index| (index % 16) | 1)))
}

/// Holds a code whose words of over 6 bits all begin with five ones, and have at most 11 bits:
///
/// ```text
/// length, symbol = if first 5 bits == 11111:  deep[the next 6 bits]
///                  else:                      shallow[first 6 bits]
/// ```
///
/// A canonical code for the exponents of weights nearly always has that form. The two look-ups do not wait for each other,
/// so a step takes half as long as with [`TwoLevels`](super::two_levels::TwoLevels).
pub(super) struct ShortCodes {
    shallow: Entries,
    deep: Entries,
}

/// A length and a symbol for each value of six bits.
#[repr(align(64))]
struct Entries([[u8; 2]; 64]);

impl ShortCodes {
    const FIRST_DEEP: u16 = 0b11111 << 11;
    /// How far a word is shifted to the right to index each table.
    const SHALLOW_SHIFT: u32 = 10;
    const DEEP_SHIFT: u32 = 5;

    /// `leaves` are those of a complete code. Returns `None` if it lacks the form.
    pub fn new(leaves: &[Leaf]) -> Option<Self> {
        let [mut shallow, mut deep] = [[[0; 2]; 64]; 2];
        for &Leaf { symbol, head, len } in leaves {
            let shift = if head < Self::FIRST_DEEP { Self::SHALLOW_SHIFT } else { Self::DEEP_SHIFT };
            let spare_bits = 16_u32.checked_sub(len.into()).filter(|&spare_bits| spare_bits >= shift)?;
            let words = [usize::from(head), usize::from(head) + (1 << spare_bits)];
            let [start, end] = words.map(|word| word >> Self::SHALLOW_SHIFT);
            shallow[start..end].fill([len, symbol]);
            let [start, end] = words.map(|word| word.saturating_sub(Self::FIRST_DEEP.into()) >> Self::DEEP_SHIFT);
            deep[start..end].fill([len, symbol]);
        }
        Some(Self { shallow: Entries(shallow), deep: Entries(deep) })
    }
}

impl Entries {
    /// Looks up the low six bits of each 16-bit element.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn get(&self, indices: __m512i) -> __m512i {
        let (halves, _) = self.0.as_flattened().as_chunks();
        _mm512_permutex2var_epi16(load(&halves[0]), indices, load(&halves[1]))
    }
}

impl LookUp for ShortCodes {
    const LONGEST: usize = 16 - Self::DEEP_SHIFT as usize;

    #[inline]
    #[target_feature(enable = "avx512bw")]
    unsafe fn step(&self, words: [__m512i; 2]) -> Step {
        let entry = |word: __m512i| {
            let is_deep = _mm512_cmpge_epu16_mask(word, _mm512_set1_epi16(Self::FIRST_DEEP as i16));
            let shallow = self.shallow.get(_mm512_srli_epi16::<{ Self::SHALLOW_SHIFT }>(word));
            _mm512_mask_blend_epi16(is_deep, shallow, self.deep.get(_mm512_srli_epi16::<{ Self::DEEP_SHIFT }>(word)))
        };
        let entries = [entry(words[0]), entry(words[1])];
        Step { shifts: entries, lengths: low_bytes(entries), symbols: high_bytes(entries) }
    }
}
