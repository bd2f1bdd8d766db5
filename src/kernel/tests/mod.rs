//! Every kernel on every CPU path that the machine has, against the oracle and between guard pages.

mod fast_paths;
mod planes_of_stream;
mod transforms;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::bits::{self, Tail};
use super::count::Counter;
use super::guard_pages::Guarded;
use super::oracle::{bits_of, check_unpack, grow_codebook};
use super::pack::{Packer, PairTable};
use super::planes::{self, LowPlanes, Rotation, Width};
use super::unpack::Codes;
use super::{Cpu, Histogram, Tier};
use crate::code::{Codebook, Counts};

fn cases(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(357);
    let max_shrink_iters = 32;
    ProptestConfig { cases, rng_seed, max_shrink_iters, failure_persistence: None, ..ProptestConfig::default() }
}

fn noise(seed: u64) -> impl FnMut() -> usize {
    let mut state = seed;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize
    }
}

/// Bushy trees, chains up to 255 deep, flat and nearly flat codes, and flat ones with a deep tail.
fn tree_shapes() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        vec(any::<u8>(), 0..255),
        vec(any::<u8>(), 0..12),
        // A few short codes and a subtree of rare ones, as for DNA.
        (2..6_usize, vec(0..40_u8, 0..140)).prop_map(|(flat, deep)| [vec![255; flat], deep].concat()),
        (0..255_usize).prop_map(|splits| vec![0; splits]),
        (1..=8_u32).prop_map(|bits| vec![255; (1 << bits) - 2]),
        (0..255_usize).prop_map(|splits| vec![255; splits]),
        (0..200_usize, 0..50_usize).prop_map(|(flat, deep)| [vec![255; flat], vec![0; deep]].concat()),
    ]
}

#[derive(Clone, Copy, Debug)]
enum Pattern {
    Uniform,
    /// Short codes more often, as in real data.
    Skewed,
    Runs(usize),
    Period(usize),
    /// Stretches of the shortest code between stretches of any, so that lanes have very unequal work.
    Patchy,
    /// So many of the shortest codes, and once in a thousand times any.
    SmallAlphabet(usize),
}

fn patterns() -> impl Strategy<Value = Pattern> {
    prop_oneof![
        Just(Pattern::Uniform),
        Just(Pattern::Skewed),
        Just(Pattern::Patchy),
        (1..=16_usize).prop_map(Pattern::SmallAlphabet),
        (8..=20_usize).prop_map(Pattern::SmallAlphabet),
        (1..20_000_usize).prop_map(Pattern::Runs),
        (1..300_usize).prop_map(Pattern::Period),
        (1..6_usize).prop_map(Pattern::Period),
    ]
}

/// Symbols whose codes come to about `bits`.
fn symbols(codebook: &Codebook, pattern: Pattern, seed: u64, bits: usize) -> Vec<u8> {
    let mut alphabet: Vec<(usize, u8)> = codebook.iter().map(|(symbol, code)| (code.len(), symbol)).collect();
    alphabet.sort_unstable();
    let mut random = noise(seed);
    let mut symbols = Vec::new();
    let mut spent = 0;
    while spent < bits {
        let at = symbols.len();
        let index = match pattern {
            Pattern::Patchy if spent / 50_000 % 3 == 0 => 0,
            Pattern::SmallAlphabet(common) if !random().is_multiple_of(1000) => random() % common,
            Pattern::Uniform | Pattern::Patchy | Pattern::SmallAlphabet(_) => random(),
            Pattern::Skewed => (random() % alphabet.len()) >> (random() % 8),
            Pattern::Runs(len) => noise(seed ^ (at / len) as u64)(),
            Pattern::Period(len) => noise(seed ^ (at % len) as u64)(),
        };
        let (len, symbol) = alphabet[index % alphabet.len()];
        symbols.push(symbol);
        spent += len;
    }
    symbols
}

fn pack_plainly(codebook: &Codebook, symbols: &[u8]) -> Vec<bool> {
    symbols.iter().flat_map(|&symbol| codebook.code(symbol).unwrap().bits()).collect()
}

fn bytes_of(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8).map(|bits| bits.iter().zip((0..8).rev()).map(|(&bit, place)| u8::from(bit) << place).sum()).collect()
}

fn stream_bits(bytes: &[u8], tail: Tail) -> Vec<bool> {
    [bits_of(bytes), bits_of(&[tail.value])[8 - usize::from(tail.len)..].to_vec()].concat()
}

/// Checks the counter on every tier, when it is new and when it has a table of pairs.
fn check_count(bytes: &[u8]) {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    for cpu in Cpu::all() {
        for mut counter in [Counter::default(), used_counter(cpu)] {
            assert_eq!(counter.count(cpu, bytes), counts, "{cpu:?}");
        }
    }
}

/// A counter that has counted enough to make its table of pairs.
fn used_counter(cpu: Cpu) -> Counter {
    let mut counter = Counter::default();
    counter.count(cpu, &(100..140).collect::<Vec<u8>>().repeat(30_000));
    counter
}

/// Counts that lead the packer to each of its methods: those of nothing, of a great deal of noise, and of `input`.
fn expectations(input: &[u8]) -> [Counts; 3] {
    [[0; 256], [1 << 20; 256], *Histogram::of(input).counts()]
}

/// Checks the packer on every tier, with every method.
fn check_pack(codebook: &Codebook, input: &[u8], before: Tail) {
    let expected = [stream_bits(&[], before), pack_plainly(codebook, input)].concat();
    for cpu in Cpu::all() {
        for (index, counts) in expectations(input).iter().enumerate() {
            let mut out = Vec::new();
            let tail = Packer::new(cpu, codebook.clone(), counts, &mut used_table()).pack(input, before, &mut out);
            assert!(stream_bits(&out, tail) == expected, "{cpu:?}, expectation {index}");
        }
    }
}

/// A table of pairs that another code has filled.
fn used_table() -> PairTable {
    let mut table = PairTable::default();
    let portable = Cpu::all().next().unwrap();
    Packer::new(portable, grow_codebook(&[255; 254], 0), &[1 << 20; 256], &mut table);
    table
}

fn tails() -> impl Strategy<Value = Tail> {
    (any::<u64>(), 0..8_u32).prop_map(|(bits, len)| Tail::new(bits, len))
}

fn sizes_in_bits() -> impl Strategy<Value = usize> {
    prop_oneof![2 => 0..2_000_usize, 5 => 20_000..120_000_usize, 2 => 120_000..600_000_usize]
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn count_agrees_with_a_plain_loop(shape in tree_shapes(), pattern in patterns(), seed: u64, bits in sizes_in_bits()) {
        let bytes = Guarded::new(&symbols(&grow_codebook(&shape, 0), pattern, seed, 3 * bits));
        check_count(&bytes);
    }

    #[test]
    fn pack_agrees_with_the_oracle(
        shape in tree_shapes(), pattern in patterns(), seed: u64, bits in sizes_in_bits(), before in tails()
    ) {
        let codebook = grow_codebook(&shape, 0);
        let input = Guarded::new(&symbols(&codebook, pattern, seed, bits));
        check_pack(&codebook, &input, before);
    }

    #[test]
    fn unpack_agrees_with_the_oracle(
        shape in tree_shapes(), pattern in patterns(), seed: u64, bits in sizes_in_bits(), before in tails(),
        percent in prop_oneof![Just(100_usize), 0..120_usize]
    ) {
        let codebook = grow_codebook(&shape, 0);
        let input = symbols(&codebook, pattern, seed, bits);
        let bytes = Guarded::new(&bytes_of(&[stream_bits(&[], before), pack_plainly(&codebook, &input)].concat()));
        let limit = input.len() * percent / 100;
        check_unpack(&codebook, Codes { bytes: &bytes, start: before.len.into(), limit, hints: &[] });
    }

    #[test]
    fn unpack_survives_noise_gaps_and_wrong_hints(
        shape in tree_shapes(), gaps in prop_oneof![Just(0_usize), 0..4_usize], seed: u64, bits in sizes_in_bits(),
        mut hints in vec(0..200_000_usize, 0..=64)
    ) {
        let mut random = noise(seed);
        let bytes = Guarded::new(&(0..bits / 16).map(|_| random() as u8).collect::<Vec<u8>>());
        hints.sort_unstable();
        check_unpack(&grow_codebook(&shape, gaps), Codes { bytes: &bytes, start: 0, limit: usize::MAX, hints: &hints });
    }

    #[test]
    fn small_passes_agree_with_their_definitions(
        bytes in vec(any::<u8>(), 0..700), before in tails(), after in tails(), ends: (usize, usize)
    ) {
        let (a, b) = (ends.0 % (8 * bytes.len() + 1), ends.1 % (8 * bytes.len() + 1));
        let range = a.min(b)..a.max(b);
        for cpu in Cpu::all() {
            let ones = bits_of(&bytes)[range.clone()].iter().filter(|&&bit| bit).count();
            prop_assert_eq!(bits::parity(cpu, &bytes, range.clone()), ones % 2 == 1);
            prop_assert_eq!(bits::sum(cpu, &bytes), bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>() as u16);

            let mut mirrored = bytes.clone();
            bits::mirror(cpu, &mut mirrored);
            mirrored.reverse();
            prop_assert!(bits_of(&mirrored).into_iter().rev().eq(bits_of(&bytes)));

            let mut reversed = vec![0xaa];
            bits::append_reversed(cpu, &bytes, &mut reversed);
            prop_assert!(reversed.iter().rev().eq(bytes.iter().chain([&0xaa])));

            let mut shifted = [&[0xaa], &bytes[..]].concat();
            let tail = bits::prepend(cpu, before, &mut shifted, 1, after);
            prop_assert_eq!(stream_bits(&shifted, tail), [stream_bits(&[0xaa], before), stream_bits(&bytes, after)].concat());
        }
    }

    #[test]
    fn planes_hold_the_bytes_of_the_rotated_numbers(width in 0..4_usize, rotate: bool, count in 1..3000_usize, seed: u64, low: usize) {
        let width = Width::ALL[width];
        let mut random = noise(seed);
        let rotation = if rotate { Rotation::OneBit } else { Rotation::None };
        let numbers = Guarded::new(&(0..count * width.bytes()).map(|_| random() as u8).collect::<Vec<u8>>());
        let mut expected = vec![Vec::new(); width.bytes()];
        for number in numbers.chunks(width.bytes()) {
            let mut bits = bits_of(&number.iter().rev().copied().collect::<Vec<u8>>());
            bits.rotate_left(rotate.into());
            expected.iter_mut().rev().zip(bytes_of(&bits)).for_each(|(plane, byte)| plane.push(byte));
        }
        let guarded: Vec<Guarded> = expected.iter().map(|plane| Guarded::new(plane)).collect();
        for cpu in Cpu::all() {
            let mut prefixed = Vec::new();
            let mut split = Vec::new();
            let mut joined = Vec::new();
            let (low, high) = expected.split_at(low % (width.bytes() + 1));
            let low_planes = LowPlanes { count: low.len(), prefix: 7, out: &mut prefixed };
            planes::split(cpu, width, rotation, &numbers, low_planes, &mut split);
            prop_assert!(prefixed.iter().eq(low.iter().flat_map(|plane| [&7].into_iter().chain(plane))), "{:?}", cpu);
            planes::join(cpu, width, rotation, &guarded.iter().map(|plane| &**plane).collect::<Vec<_>>(), &mut joined);
            prop_assert!(split == high.concat() && joined == *numbers, "{:?}", cpu);
        }
    }
}

proptest! {
    #![proptest_config(cases(10))]

    #[test]
    fn large_inputs_agree_with_the_oracle(shape in tree_shapes(), pattern in patterns(), seed: u64) {
        let codebook = grow_codebook(&shape, 0);
        let input = Guarded::new(&symbols(&codebook, pattern, seed, 4_000_000));
        check_count(&input);
        check_pack(&codebook, &input, Tail::default());
        let bytes = Guarded::new(&bytes_of(&pack_plainly(&codebook, &input)));
        check_unpack(&codebook, Codes { bytes: &bytes, start: 0, limit: input.len(), hints: &[] });
    }
}

/// An input that changes between the passes can hold bytes that have no code.
#[test]
fn packing_bytes_without_a_code_stays_within_the_output() {
    let mut random = noise(1);
    let input = Guarded::new(&(0..50_000).map(|_| random() as u8).collect::<Vec<u8>>());
    let codebook = grow_codebook(&[255; 30], 0);
    let with_codes = input.iter().filter(|&&byte| codebook.code(byte).is_some()).count();
    let [of_nothing, of_noise, of_one_value] = expectations(&[0; 50_000]);
    for cpu in Cpu::all() {
        let packed_len = |counts: &Counts| {
            let mut out = Vec::new();
            Packer::new(cpu, codebook.clone(), counts, &mut used_table()).pack(&input, Tail::default(), &mut out);
            out.len()
        };
        assert_eq!(packed_len(&of_nothing), 5 * with_codes / 8, "{cpu:?}");
        // A pair may be dropped whole if one of its bytes has no code.
        for counts in [&of_noise, &of_one_value] {
            assert!((1..=5 * with_codes / 8).contains(&packed_len(counts)), "{cpu:?}");
        }
    }
}

/// The harness hides what `eprintln!` prints, so this writes to standard error itself.
#[test]
fn the_tiers_that_did_not_run_are_named() {
    let present: Vec<Tier> = Cpu::all().map(Cpu::tier).collect();
    assert_eq!(present[0], Tier::Portable);
    assert_eq!(present.contains(&Tier::Neon), cfg!(target_arch = "aarch64"));
    for tier in Tier::ALL.into_iter().filter(|tier| !present.contains(tier)) {
        let line = format!("SKIPPED: the {} kernels, which this processor cannot run\n", tier.name());
        std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
    }
}
