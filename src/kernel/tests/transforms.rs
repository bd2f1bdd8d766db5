//! The kernels of the `stream` format's transforms, against their definitions.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{cases, noise};
use crate::kernel::fast_path::FastPath;
use crate::kernel::floats::{Conversion, Float};
use crate::kernel::guard_pages::Guarded;
use crate::kernel::palette::{self, Segmented, Segmenter};
use crate::kernel::planes::{Rotation, Width};
use crate::kernel::{Cpu, Tier, bases, differences, masks, scan};

/// The `half` crate is the oracle. It makes every NaN quiet, where widening here keeps all of a NaN's bits.
#[test]
fn floats_are_widened_exactly_and_rounded_to_even() {
    use half::{bf16, f16};
    let halves: Vec<u32> = (0..1 << 16).collect();
    // Every top half, with the low halves at and beside each place where either type has a tie.
    let lows = [0, 1, 0xfff, 0x1000, 0x1001, 0x2000, 0x3000, 0x4000, 0x6000, 0x7fff, 0x8000, 0x8001, 0xf000, 0xffff];
    let singles: Vec<u32> = halves.iter().flat_map(|high| lows.map(|low| high << 16 | low)).collect();
    let bytes_of = |numbers: &[u32], float: Float| -> Vec<u8> {
        numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(float.width().bytes())).collect()
    };
    for conversion in Float::ALL.into_iter().flat_map(|from| Float::ALL.map(|to| Conversion { from, to })) {
        let oracle = |&bits: &u32| {
            let (value, quiet_bit) = match conversion.from {
                Float::F32 => (f32::from_bits(bits), 1 << 22),
                Float::Bf16 => (bf16::from_bits(bits as u16).to_f32_const(), 1 << 6),
                Float::F16 => (f16::from_bits(bits as u16).to_f32_const(), 1 << 9),
            };
            match conversion.to {
                Float::F32 if value.is_nan() && bits & quiet_bit == 0 => value.to_bits() & !(1 << 22),
                Float::F32 => value.to_bits(),
                Float::Bf16 => bf16::from_f32_const(value).to_bits().into(),
                Float::F16 => f16::from_f32_const(value).to_bits().into(),
            }
        };
        let numbers = if conversion.from == Float::F32 { &singles } else { &halves };
        let source = Guarded::new(&bytes_of(numbers, conversion.from));
        let expected = bytes_of(&numbers.iter().map(oracle).collect::<Vec<u32>>(), conversion.to);
        for cpu in Cpu::all() {
            let mut target = vec![0; expected.len()];
            assert!(
                conversion.apply(cpu, &source, &mut target) == target.len() && target == expected,
                "{conversion:?} {cpu:?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn masks_keep_the_places_that_are_not_zero(len in 1..3000_usize, planes in 1..4_usize, percent in 0..=100_usize, seed: u64) {
        let mut random = noise(seed);
        let bytes: Vec<u8> = (0..planes * len).map(|_| if random() % 100 < percent { 1 << (random() % 8) } else { 0 }).collect();
        let is_kept = |place: &usize| bytes.chunks(len).any(|plane| plane[*place] != 0);
        let expected = Guarded::new(&(0..len).filter(is_kept).map(|place| bytes[place]).collect::<Vec<u8>>());
        let first = Guarded::new(&bytes[..len]);
        for cpu in Cpu::all() {
            let mut mask = Vec::new();
            masks::of_nonzero(cpu, &bytes, len, &mut mask);
            prop_assert!((0..8 * mask.len()).filter(|bit| mask[bit / 8] >> (bit % 8) & 1 == 1).eq((0..len).filter(is_kept)));
            let mut kept = vec![0xaa; masks::kept(cpu, &mask)];
            let shuffled = FastPath::ShuffleMasked.taken_by(|| masks::compact(cpu, &first, &mask, &mut kept));
            let mut expanded = vec![0xaa; len];
            let shuffled = shuffled.min(FastPath::ShuffleMasked.taken_by(|| masks::expand(cpu, &expected, &mask, &mut expanded)));
            prop_assert!(kept == *expected && expanded == *first, "{:?}", cpu);
            prop_assert!(cpu.tier() == Tier::Portable || shuffled + 64 > kept.len(), "{:?}", cpu);
        }
    }

    #[test]
    fn differences_are_in_zigzag_form(width in 0..4_usize, pairs in vec((any::<u64>(), any::<i64>(), 0..64_u32), 0..300)) {
        let width = Width::ALL[width];
        let spare_bits = 64 - 8 * width.bytes() as u32;
        let bytes_of = |number_of: fn(u64, i64) -> u64| -> Vec<u8> {
            let numbers = pairs.iter().map(|&(old, step, shift)| number_of(old, step >> shift.max(spare_bits)));
            numbers.flat_map(|number| number.to_le_bytes().into_iter().take(width.bytes())).collect()
        };
        let (old, new) = (bytes_of(|old, _| old), bytes_of(u64::wrapping_add_signed));
        let expected = bytes_of(|_, step| (2 * i128::from(step).unsigned_abs() - u128::from(step < 0)) as u64);
        for cpu in Cpu::all() {
            let mut changed = old.clone();
            differences::subtract(cpu, width, &new, &mut changed);
            prop_assert_eq!(&changed, &expected);
            differences::add(cpu, width, &old, &mut changed);
            prop_assert_eq!(&changed, &new);
        }
    }

    #[test]
    fn segments_have_sorted_palettes_of_their_own_values(
        width in 1..4_usize, len in 1..3000_usize, group in 1..700_usize, levels in 1..400_usize, most in 1..=256_usize, seed: u64
    ) {
        let (width, mut random) = (Width::ALL[width], noise(seed));
        let value = |place: usize| ((random() % levels) as u64).wrapping_mul(seed.rotate_left((place / group) as u32));
        let values: Vec<u64> = (0..len).map(value).map(|value| value >> (64 - 8 * width.bytes())).collect();
        let bytes_of = |values: &[u64]| -> Vec<u8> {
            values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(width.bytes())).collect()
        };
        let rotated = |value: &u64| (value << 1 | value >> (8 * width.bytes() - 1)) & u64::MAX >> (64 - 8 * width.bytes());
        let bytes = Guarded::new(&bytes_of(&values));
        let (mut segmenter, mut cuts) = (Segmenter::default(), Vec::new());
        for cpu in Cpu::all() {
            let mut found = Segmented::default();
            segmenter.split(cpu, width, &bytes, most, &mut found);
            let (mut rest, mut steps, mut indices) = (&values[..], Vec::new(), Vec::new());
            for segment in found.segments.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes) as usize) {
                let own: Vec<u64> = rest.split_off(..segment / 256 + 1).unwrap().iter().map(rotated).collect();
                let sorted = Vec::from_iter(std::collections::BTreeSet::from_iter(own.iter().copied()));
                prop_assert!(sorted.len() == segment % 256 + 1 && sorted.len() <= most);
                steps.extend(sorted.iter().zip([&0].into_iter().chain(&sorted)).map(|(value, before)| value - before));
                indices.extend(own.iter().map(|value| sorted.binary_search(value).unwrap() as u8));
            }
            prop_assert!(rest.is_empty() && found.steps == bytes_of(&steps) && found.indices == indices, "{:?}", cpu);
            let mut joined = Vec::new();
            prop_assert!(palette::join(cpu, width, Rotation::OneBit, &found, &mut joined).is_ok() && joined == *bytes);
            cuts.push(found.segments);
        }
        prop_assert!(cuts.iter().all(|own| *own == cuts[0]));
    }

    #[test]
    fn scans_stop_at_the_first_hit(len in 0..400_usize, place in 0..450_usize, other: u8, seed: u64) {
        let mut random = noise(seed);
        let mut with_byte = |letters: &[u8], byte: u8| {
            Guarded::new(&(0..len).map(|at| if at == place { byte } else { letters[random() % letters.len()] }).collect::<Vec<u8>>())
        };
        let (line, bases, run) = (with_byte(b"ACGT\r\x8a", b'\n'), with_byte(b"acgu", other), with_byte(b"-", other));
        for cpu in Cpu::all() {
            prop_assert_eq!(scan::line_feed(cpu, &line), line.iter().position(|&byte| byte == b'\n'));
            prop_assert_eq!(scan::span(cpu, &bases, *b"acgu"), bases.iter().take_while(|byte| b"acgu".contains(byte)).count());
            prop_assert_eq!(scan::span(cpu, &run, *b"-"), run.iter().take_while(|&&byte| byte == b'-').count());
        }
    }

    #[test]
    fn bases_go_four_to_a_byte(codes in vec((0..4_usize, any::<bool>()), 0..500)) {
        let letters: Vec<u8> = codes.iter().map(|&(code, is_lower)| [b"ACUG", b"acug"][usize::from(is_lower)][code]).collect();
        let expected: Vec<u8> = codes.chunks(4).map(|four| four.iter().rfold(0, |byte, &(code, _)| byte << 2 | code as u8)).collect();
        let capitals = letters.to_ascii_uppercase();
        for cpu in Cpu::all() {
            let mut packed = Vec::new();
            bases::pack(cpu, &letters, &mut packed);
            let mut unpacked = vec![[0; 4]; packed.len()];
            let by_vectors = FastPath::UnpackBases.taken_by(|| bases::unpack(cpu, &packed, b'U', &mut unpacked));
            prop_assert!(cpu.tier() == Tier::Portable || by_vectors + 32 > packed.len(), "{:?}", cpu);
            prop_assert!(packed == expected && unpacked.as_flattened().starts_with(&capitals), "{:?}", cpu);
        }
    }
}
