//! Judges a range by a *probe*: a few hundred of its numbers in a row.

use super::key_index::key;
use super::ranges::NumberType;
use crate::kernel::floats::Float;
use crate::kernel::planes::Width;

/// The numbers in a probe.
const NUMBERS: usize = 256;
/// The longest probe, in bytes.
pub(crate) const LONGEST_PROBE: usize = 8 * NUMBERS;
/// The highest byte of a float, less its sign, takes fewer values than this in a probe. A random byte takes about 110.
const FEW_VALUES: u32 = 64;

/// The bytes to read for a probe of this type. An unknown type is taken to be at most an f32.
pub(super) fn probe_len(numbers: NumberType) -> usize {
    NUMBERS * numbers.width().unwrap_or(Width::Four).bytes()
}

pub(super) struct Probe<'a> {
    pub bytes: &'a [u8],
    pub width: Width,
    /// The types of float that the numbers may have.
    pub floats: &'static [Float],
}

impl<'a> Probe<'a> {
    pub fn new(bytes: &'a [u8], numbers: NumberType) -> Self {
        let width = numbers.width().unwrap_or_else(|| guess_width(bytes));
        let floats: &[Float] = match (numbers, width) {
            (NumberType::Float(Float::F32), _) | (NumberType::Unknown, Width::Four) => &[Float::F32],
            (NumberType::Float(Float::Bf16), _) => &[Float::Bf16],
            (NumberType::Float(Float::F16), _) => &[Float::F16],
            (NumberType::Unknown, Width::Two) => &[Float::Bf16, Float::F16],
            _ => &[],
        };
        Self { bytes: &bytes[..bytes.len().min(NUMBERS * width.bytes())], width, floats }
    }

    /// About the bits that the probe takes as differences from `other`: the sum of their bit lengths. Numbers that `other`
    /// lacks count in full.
    pub fn difference_bits(&self, other: &[u8]) -> u32 {
        let bits = 8 * self.width.bytes() as u32;
        let mut others = numbers(other, self.width);
        let length = |own: u64| {
            let difference = others.next().map_or(i64::MIN, |other| own.wrapping_sub(other).cast_signed());
            let zigzag = (difference << 1 ^ difference >> 63).cast_unsigned() >> (u64::BITS - bits);
            u64::BITS - zigzag.leading_zeros()
        };
        numbers(self.bytes, self.width).map(length).sum()
    }

    /// [`Self::difference_bits`] from unrelated numbers of the same kind. Each number's neighbour stands in for those.
    pub fn unrelated_bits(&self) -> u32 {
        let mut rotated = self.bytes.to_vec();
        rotated.rotate_left(self.width.bytes().min(self.bytes.len()));
        self.difference_bits(&rotated)
    }

    /// The most that unrelated numbers save by chance: a little over a bit each.
    pub fn chance_bits(&self) -> u32 {
        self.count() * 5 / 4
    }

    /// Whether the numbers are so nearly constant that only a probe further on can tell anything.
    pub fn is_flat(&self) -> bool {
        self.unrelated_bits() < self.count()
    }

    pub fn count(&self) -> u32 {
        (self.bytes.len() / self.width.bytes()) as u32
    }

    pub fn sketch(&self) -> Sketch {
        // Floats are in order as signs and magnitudes. Other types need only be treated alike in both files.
        let signed =
            |bits: u64| if bits >> 63 == 1 { -(bits & u64::MAX >> 1).cast_signed() } else { bits.cast_signed() };
        let values = || numbers(self.bytes, self.width).map(signed);
        let mut words = [0; NUMBERS / 64];
        for (index, (one, next)) in values().zip(values().skip(1)).enumerate() {
            words[index / 64] |= u64::from(one < next) << (index % 64);
        }
        Sketch(words)
    }
}

/// Each number in the highest bits of a word, so that a difference wraps round as it does at the number's own width.
fn numbers(bytes: &[u8], width: Width) -> impl Iterator<Item = u64> {
    bytes
        .chunks_exact(width.bytes())
        .map(|number| number.iter().fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56))
}

/// The width of the floats that `bytes` seem to hold, or one byte if they look like no floats.
fn guess_width(bytes: &[u8]) -> Width {
    let (words, _) = bytes.as_chunks::<4>();
    let values_at =
        |place: usize| words.iter().fold(0_u128, |seen, word| seen | 1 << (word[place] & 0x7f)).count_ones();
    let (lowest, second, highest) = (values_at(0), values_at(1), values_at(3));
    if highest > FEW_VALUES {
        Width::One
    } else if lowest == 1 || second > 2 * highest + 4 {
        // An f32 that was widened from 16 bits has a constant lowest byte. In any other, the second byte is random.
        Width::Four
    } else {
        Width::Two
    }
}

/// A bit for each number of a probe, which says whether the next number is larger.
///
/// Training moves a weight by a small share of the spread between weights, so few of these bits change, whatever the type of
/// float. Unrelated weights differ in half of them. Unlike the signs, they also tell apart tensors that are all positive.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Sketch([u64; NUMBERS / 64]);

impl Sketch {
    /// The Hamming distance.
    #[inline(always)]
    pub(super) fn distance(&self, other: &Self) -> u32 {
        self.0.iter().zip(other.0).map(|(own, other)| (own ^ other).count_ones()).sum()
    }

    /// Keys for locality-sensitive hashing, one for each 16 bits: near sketches probably share one, and others seldom do.
    pub(super) fn band_keys(self) -> impl Iterator<Item = u32> {
        let bands = self.0.into_iter().flat_map(|word| [0, 16, 32, 48].map(|shift| (word >> shift) as u16));
        bands.zip(0..).filter(|&(band, _)| band != 0).map(|(band, place)| key(place, &band.to_le_bytes()))
    }
}
