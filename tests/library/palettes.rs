//! The transform for numbers that take few values.

use hencode::{Encoder, Format, Width};
use proptest::prelude::*;

use crate::data::{cases, encode, prose, pruned, quantised, weights};
use crate::stream::blocks;

const PALETTES: u8 = 4;

#[test]
fn quantised_weights_take_little_more_than_their_indices_at_any_width_and_alignment() {
    // The entropy of the indices is about 3.2 bits with 15 levels, and 7.2 with 255.
    let grids = [(15, 100_000, 3.4), (15, 512, 3.6), (15, 128, 4.2), (255, 100_000, 7.4)];
    for (levels, group, bits) in grids {
        // With 255 levels, palettes save too little of a 16-bit number.
        let shapes = [(2, 0), (2, 1), (4, 0), (4, 1), (4, 2), (4, 3), (8, 0), (8, 5)];
        for (width, lead) in shapes.into_iter().filter(|&(width, _)| width > 2 || levels < 255) {
            let input = [&b"leading"[..lead], &quantised(30_000, levels, group, width)].concat();
            let encoded = encode(&input, Format::Stream);
            let case = format!("{levels} levels, {group}, {width}, {lead}");
            assert!(blocks(&encoded, &input).iter().all(|block| block.transform == PALETTES), "{case}");
            // Each palette has half as many magnitudes as levels, and a wider float has more bits in each.
            let palette_bits = f64::from(levels / 2) * 8.0 * (width - 2) as f64 / group.min(30_000) as f64;
            let found = 8.0 * encoded.len() as f64 / 30_000.0;
            assert!(found < bits + palette_bits + 0.2, "{case}: {found}");
        }
    }
}

#[test]
fn other_data_gets_no_palettes() {
    let dense = [2, 4, 8].map(|width| weights(100_000, width));
    for input in dense.into_iter().chain([pruned(weights(100_000, 2), 2, 10), prose(100_000)]) {
        assert!(blocks(&encode(&input, Format::Stream), &input).iter().all(|block| block.transform != PALETTES));
    }
}

#[test]
fn values_are_bit_patterns() {
    let special = [0, 1 << 31, 0x7fc0_0000, 0x7fc0_0001, 0xffc0_0000, 0x7f80_0001, 0x7f80_0000, 1, u32::MAX];
    let mut input = quantised(9000, 7, 9000, 4);
    for (number, bits) in input.as_chunks_mut().0.iter_mut().step_by(10).zip(special.into_iter().cycle()) {
        *number = bits.to_le_bytes();
    }
    assert_eq!(blocks(&encode(&input, Format::Stream), &input)[0].transform, PALETTES);
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn any_mixture_of_grids_and_dense_numbers_round_trips(
        power in 1..4_u32,
        parts in prop::collection::vec((0..3000_usize, prop_oneof![1..40_u32, 200..600_u32], 1..900_usize), 1..6),
        forced in 0..8_u32,
        cut in 0..8_usize,
    ) {
        let part = |&(count, levels, group): &(usize, u32, usize)| quantised(count, levels, group, 1 << power);
        let input: Vec<u8> = parts.iter().flat_map(part).skip(cut).collect();
        let encoder = Width::from_bytes(1 << forced).into_iter().fold(Encoder::new(Format::Stream), Encoder::width);
        let mut encoded = Vec::new();
        encoder.encode_slice(&input, &mut encoded).unwrap();
        blocks(&encoded, &input);
    }
}
