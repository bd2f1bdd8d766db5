//! Estimating counts from an eighth of the bytes.
//!
//! ```text
//! take 8 bytes from each 64, at a place that varies;  count those, and multiply by 8
//! search all the bytes for values that the sample lacks, and count those exactly
//! ```
//!
//! Every value that occurs must get a code, which is why the search is needed. It is far cheaper than counting, since SIMD
//! tests 32 bytes at once against a set of values: a bitmap of 16 by 16, looked up by the two halves of each byte, as in
//! Muła's "SIMDized check which bytes are in a set". Cheaper still, where nearly all values lie in one range, as exponents do,
//! is to pass over each stretch whose bytes all lie in that range.

use std::ops::RangeInclusive;

use crate::code::Counts;
use crate::kernel::Cpu;
use crate::kernel::vector::{BYTES, HALF, Vector, VectorKernel, on_vectors};

/// One byte in this many is counted. On the benchmark's files, this ratio costs up to 0.06% of the input's size against exact
/// counts. A ratio of 4 costs half of that, and makes encoding 3% slower.
const RATIO: usize = 8;
/// The bytes that are taken in a row, with one load.
const TAKEN: usize = 8;
/// The vectors that are tested against a range at once.
const STRETCH: usize = 8;
/// 2^32 over the golden ratio. Its multiples are spread evenly and have no period, so records of any length are sampled fairly.
const GOLDEN_STEP: u32 = 0x9e37_79b9;

/// Replaces the contents of `sample` by a sample of `bytes`.
pub(super) fn take_sample(bytes: &[u8], sample: &mut Vec<[u8; TAKEN]>) {
    let mut phase = 0_u32;
    sample.clear();
    sample.extend(bytes.as_chunks().0.as_chunks::<RATIO>().0.iter().map(|parts| {
        phase = phase.wrapping_add(GOLDEN_STEP);
        parts[(phase >> (u32::BITS - RATIO.ilog2())) as usize]
    }));
}

/// The estimate for `bytes`, whose sample has the counts `sampled`.
pub(super) fn complete(cpu: Cpu, bytes: &[u8], sampled: &Counts) -> Counts {
    let mut counts = sampled.map(|count| RATIO as u64 * count);
    if sampled.contains(&0) {
        let stretches = bytes.as_chunks().0.as_chunks().0;
        let searched = on_vectors!(cpu, CountUnsampled { stretches, sampled, counts: &mut counts });
        let is_unsampled = sampled.map(|count| count == 0);
        let (groups, rest) = bytes[searched.unwrap_or(0)..].as_chunks::<16>();
        // Testing a group without a branch takes two instructions a byte, and nearly every group passes.
        let has_unsampled =
            |group: &&[u8; 16]| group.iter().fold(false, |any, &byte| any | is_unsampled[usize::from(byte)]);
        for &byte in groups.iter().filter(has_unsampled).flatten().chain(rest) {
            counts[usize::from(byte)] += u64::from(is_unsampled[usize::from(byte)]);
        }
    }
    counts
}

/// A range of values that have all been sampled, if so few of the sample lie outside it that most stretches have none.
fn common_range(sampled: &Counts) -> Option<RangeInclusive<u8>> {
    let total: u64 = sampled.iter().sum();
    let mut first = 0;
    for counts in sampled.split(|&count| count == 0) {
        if !counts.is_empty() && (total - counts.iter().sum::<u64>()) * (16 * STRETCH * BYTES) as u64 <= total {
            return Some(first as u8..=(first + counts.len() - 1) as u8);
        }
        first += counts.len() + 1;
    }
    None
}

/// Whether all the bytes lie in `range`. The addition moves that range to the top, so that one minimum decides.
#[inline(always)]
fn is_within<V: Vector>(zero: V, stretch: &[[u8; BYTES]; STRETCH], range: &RangeInclusive<u8>) -> bool {
    let to_top = u8::MAX - range.end();
    let floor = zero.repeat([range.start() + to_top]);
    let mut least = floor;
    for bytes in stretch {
        least = least.min8(zero.load(bytes).add8(zero.repeat([to_top])));
    }
    least.equal8(floor).zero_mask() == 0
}

struct CountUnsampled<'a> {
    stretches: &'a [[[u8; BYTES]; STRETCH]],
    sampled: &'a Counts,
    counts: &'a mut Counts,
}

impl VectorKernel for CountUnsampled<'_> {
    /// How many bytes were searched.
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self, zero: V) -> usize {
        // For values under 128 and for the others: by the low four bits, a bit for each value of the next three.
        let bitmap = |first: usize| -> [u8; HALF] {
            let is_unsampled = |low: usize, high: usize| u8::from(self.sampled[first + HALF * high + low] == 0);
            std::array::from_fn(|low| (0..8).fold(0, |bits, high| bits | is_unsampled(low, high) << high))
        };
        let (lower, upper) = (zero.repeat(bitmap(0)), zero.repeat(bitmap(128)));
        let bit_of = zero.repeat([1, 2, 4, 8, 16, 32, 64, 128]);
        let range = common_range(self.sampled);
        for stretch in self.stretches {
            if let Some(range) = &range
                && is_within(zero, stretch, range)
            {
                continue;
            }
            for bytes in stretch {
                let vector = zero.load(bytes);
                // A look-up gives zero where the index has its top bit set, so each byte sees only its own bitmap.
                let index = vector.and(zero.repeat([0x8f]));
                let bits = lower.look_up(index).or(upper.look_up(index.xor(zero.repeat([0x80]))));
                let own_bit = bit_of.look_up(vector.shift_right32::<4>().and(zero.repeat([0x0f])));
                let mut found = bits.and(own_bit).equal8(zero).zero_mask();
                while found != 0 {
                    std::hint::cold_path();
                    self.counts[usize::from(bytes[found.trailing_zeros() as usize])] += 1;
                    found &= found - 1;
                }
            }
        }
        size_of_val(self.stretches)
    }
}
