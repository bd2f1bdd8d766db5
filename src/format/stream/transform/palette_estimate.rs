//! Judges whether a block gains from palettes, and of what size.
//!
//! ```text
//! find the alignments at which the numbers look like floats;  text and tables of integers have none, and stop here
//! count the repeats among the first hundred distinct values;  dense weights have too few, and stop here
//! if 16-bit numbers barely pass, count among 256 values;      dense weights of a narrow range stop here
//! cut a stretch from the middle into segments, with palettes of 16, 64 and 256 values, and price each result
//! ```

use crate::format::stream::entropy;
use crate::format::stream::frame::Shape;
use crate::format::stream::sample::Estimate;
use crate::format::stream::scratch::BlockScratch;
use crate::kernel::palette::{LARGEST_PALETTE, Segmented};
use crate::kernel::planes::{Rotation, Width};

/// The first test looks at this many numbers at most, and a block with fewer gets no palettes.
const TESTED: usize = 256;
/// Among this many distinct values, dense bf16 weights have about 3 repeats, and 256 equally common values have 24.
const TESTED_VALUES: usize = 96;
const LEAST_REPEATS: usize = 12;
/// Dense 16-bit weights of a narrow range can pass by chance, but hardly ever with this many.
const CLEAR_REPEATS: usize = 20;
/// The tests look at the places that lie this many quarters into the block.
const PLACES: [usize; 2] = [1, 3];
const PRICED: usize = 2048;
const PALETTE_SIZES: [usize; 3] = [16, 64, LARGEST_PALETTE];
/// About the bits that a segment's length and size take, and those that a step takes beyond its own length.
const SEGMENT_BITS: usize = 8;
const STEP_BITS: usize = 1;
/// Palettes must be estimated to save one part in this many, since they take longer than plain numbers.
const LEAST_SAVING: usize = 8;

pub(super) struct Plan {
    pub shape: Shape,
    pub most_values: usize,
    /// The estimated size of the block.
    pub size: usize,
}

/// The best plan for `data`, if that beats `plain`.
pub(super) fn plan(data: &[u8], plain: Estimate, scratch: &mut BlockScratch) -> Option<Plan> {
    let shape = repetitive_shape(data, plain, scratch)?;
    let sample = stretch(data, shape, 2, PRICED);
    let mut best: Option<Plan> = None;
    for most_values in PALETTE_SIZES {
        scratch.segmenter.split(scratch.cpu, shape.width, sample, most_values, &mut scratch.segmented);
        let size =
            (bits(&scratch.segmented, shape.width) as u64 * data.len() as u64 / (8 * sample.len() as u64)) as usize;
        if best.as_ref().is_some_and(|best| best.size <= size) {
            break;
        }
        best = Some(Plan { shape, most_values, size });
    }
    best.filter(|best| best.size < plain.size - plain.size / LEAST_SAVING)
}

/// Up to `count` numbers around the point that lies so many `quarters` into `data`.
fn stretch(data: &[u8], shape: Shape, quarters: usize, count: usize) -> &[u8] {
    let (numbers, width) = (&data[shape.numbers_in(data.len())], shape.width.bytes());
    let count = count.min(numbers.len() / width);
    &numbers[(numbers.len() / width - count) * quarters / 4 * width..][..count * width]
}

/// The alignment in which the numbers of `data` have the fewest values, if they repeat at all.
fn repetitive_shape(data: &[u8], plain: Estimate, scratch: &mut BlockScratch) -> Option<Shape> {
    let width = plain.shape.width;
    if width == Width::One || data.len() < (TESTED + 1) * width.bytes() {
        return None;
    }
    // Plain planes cost the same in any order, so only a plane of noise makes their alignment certain. Such a block is most
    // likely dense, and is tested in one place only.
    let (leads, places) = if plain.noise.contains(&true) {
        (vec![plain.shape.lead], &PLACES[..1])
    } else {
        (float_leads(data, width), &PLACES[..])
    };
    let tested = leads.into_iter().map(|lead| {
        let shape = Shape { width, rotation: Rotation::OneBit, lead };
        let (mut distinct, mut repeats) = (0, 0);
        for &quarters in places {
            let found =
                scratch.segmenter.variety(scratch.cpu, width, stretch(data, shape, quarters, TESTED), TESTED_VALUES);
            (distinct, repeats) = (distinct + found.distinct, repeats.max(found.repeats));
        }
        (distinct, repeats, shape)
    });
    let (_, repeats, shape) = tested.min_by_key(|&(distinct, ..)| distinct)?;
    let is_doubtful = width == Width::Two && repeats < CLEAR_REPEATS;
    (repeats >= LEAST_REPEATS && (!is_doubtful || repeats_further(data, shape, scratch))).then_some(shape)
}

/// Whether a third of a longer stretch are repeats. This is far quicker than pricing, which takes about as long as coding the
/// block.
fn repeats_further(data: &[u8], shape: Shape, scratch: &mut BlockScratch) -> bool {
    let numbers = stretch(data, shape, 2, 2 * TESTED);
    let found = scratch.segmenter.variety(scratch.cpu, shape.width, numbers, LARGEST_PALETTE);
    2 * found.repeats >= found.distinct
}

/// The leads at which at least half of the numbers that are not zero have the exponent of a weight.
fn float_leads(data: &[u8], width: Width) -> Vec<usize> {
    // The highest byte without its sign: 1e-14 to 500 in an f32, and in 16 bits also an f16 from 0.0005 on.
    let exponents = if width == Width::Two { 0x10..0x48 } else { 0x28..0x44 };
    let (mut nonzero, mut like_exponent, mut all_bits) = ([0_u16; 8], [0_u16; 8], 0);
    for quarters in PLACES {
        for group in stretch(data, Shape::unrotated(width, 0), quarters, TESTED / 2).as_chunks::<8>().0 {
            all_bits |= u64::from_le_bytes(*group);
            for (column, byte) in group.map(|byte| byte & 0x7f).into_iter().enumerate() {
                nonzero[column] += u16::from(byte != 0);
                like_exponent[column] += u16::from(exponents.contains(&byte));
            }
        }
    }
    let is_text = all_bits.to_le_bytes().is_ascii();
    let total = |counts: &[u16; 8], place: usize| counts.iter().skip(place).step_by(width.bytes()).sum::<u16>();
    let numbers = (0..width.bytes()).map(|place| total(&nonzero, place)).max().unwrap_or(0);
    let highest = (0..width.bytes()).filter(|&place| !is_text && 2 * total(&like_exponent, place) > numbers);
    highest.map(|place| (place + 1) % width.bytes()).collect()
}

/// About the bits that `segmented` takes once it is coded.
fn bits(Segmented { segments, steps, indices }: &Segmented, width: Width) -> usize {
    let mut counts = [0; LARGEST_PALETTE];
    indices.iter().for_each(|&index| counts[usize::from(index)] += 1);
    let step_bits = |step: &[u8]| {
        let value = step.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
        (u64::BITS - value.leading_zeros()) as usize + STEP_BITS
    };
    let palette_bits: usize = steps.chunks(width.bytes()).map(step_bits).sum();
    entropy::bits(&counts) + palette_bits + segments.len() / size_of::<u32>() * SEGMENT_BITS
}

#[cfg(test)]
mod tests {
    use super::super::plain;
    use super::*;

    /// How many of 100 blocks are priced, if their bf16 numbers are drawn evenly from so many `values`.
    fn priced_blocks(values: u64) -> usize {
        let (mut state, mut scratch) = (1_u64, BlockScratch::default());
        let mut number = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (0xbb00 + ((state >> 33) % values) as u16).to_le_bytes()
        };
        let blocks = (0..100).map(|_| Vec::from_iter((0..4096).flat_map(|_| number())));
        let is_priced =
            |data: &Vec<u8>| repetitive_shape(data, plain::estimate(data, Some(Width::Two)), &mut scratch).is_some();
        blocks.filter(is_priced).count()
    }

    #[test]
    fn dense_numbers_of_a_narrow_range_are_not_priced() {
        assert_eq!(priced_blocks(600), 0);
        assert_eq!(priced_blocks(200), 100);
    }
}
