//! Masks, sequences and halved blocks.

use std::io::Cursor;

use hencode::{Base, Decoder, Encoder, Error, Fault, Format, Width};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::data::{cases, decode, encode, genome, numbers, prose, pruned, quantised, weights};
use crate::stream::{FIRST_PLACE, blocks};
use crate::stream_reference::{self, crc32};

const SEQUENCE: u8 = 2;

/// The encoded size of `input` in bits per byte. Also asserts that both the library and the reference decoder restore
/// it.
fn bits_a_byte(input: &[u8]) -> f64 {
    let encoded = encode(input, Format::Stream);
    blocks(&encoded, input);
    8.0 * encoded.len() as f64 / input.len() as f64
}

#[test]
fn sparse_numbers_cost_under_a_bit_each_at_any_width_and_alignment() {
    for width in [1, 2, 4, 8] {
        let numbers = if width == 1 { prose(300_000) } else { weights(300_000 / width, width) };
        let numbers = pruned(numbers, width, 1);
        for lead in 0..width {
            let cost = width as f64 * bits_a_byte(&[&vec![b'{'; lead], &numbers[..]].concat());
            // A mask with 1% of its bits set has an entropy of 0.08 bits per number.
            assert!(cost < 0.15 + 0.09 * width as f64, "width {width}, lead {lead}: {cost}");
        }
    }
}

#[test]
fn pruning_half_of_the_weights_nearly_halves_the_size() {
    let dense = weights(200_000, 2);
    assert!(bits_a_byte(&pruned(dense.clone(), 2, 50)) < 0.51 * bits_a_byte(&dense) + 0.5);
}

#[test]
fn fasta_in_every_common_style_takes_about_two_bits_a_base() {
    let plain = genome(300_000, b"ACGT", 60, b"\n");
    let mut masked = plain.clone();
    masked.chunks_mut(311).step_by(2).for_each(<[u8]>::make_ascii_lowercase);
    let mut with_codes = plain.clone();
    with_codes.iter_mut().step_by(1000).zip(b"RYKMSWBDHVN".iter().cycle()).for_each(|(base, &code)| *base = code);
    let bases = genome(300_000, b"ACGT", usize::MAX, b"");
    let mut rest = &bases[..];
    let ragged: Vec<u8> = numbers(1)
        .map_while(|bits| Some([rest.split_off(..50 + bits as usize % 50)?, b"\n"].concat()))
        .flatten()
        .collect();
    let record = |(number, bases): (usize, &[u8])| [format!(">read{number}\n").as_bytes(), bases, b"\n"].concat();
    let forms = [
        ("plain", plain.clone(), 1.98),
        ("no last newline, and a start within a line", plain[17..plain.len() - 1].to_vec(), 1.98),
        ("CR LF", genome(300_000, b"ACGT", 70, b"\r\n"), 1.96),
        ("RNA", genome(300_000, b"ACGU", 80, b"\n"), 1.99),
        ("one long line", [b">name\n", &bases[..]].concat(), 2.01),
        ("lower case", masked, 2.03),
        ("IUPAC codes", with_codes, 2.03),
        ("gaps", [&plain[..], &genome(300_000, b"N", 60, b"\n"), &plain].concat(), 1.33),
        ("ragged", ragged, 2.12),
        ("short records", bases.chunks(150).enumerate().flat_map(record).collect(), 2.3),
    ];
    for (name, input, most) in forms {
        assert!(bits_a_byte(&input) < most, "{name}: {}", bits_a_byte(&input));
        assert_eq!(blocks(&encode(&input, Format::Stream), &input)[0].transform, SEQUENCE, "{name}");
    }
}

#[test]
fn short_ragged_lines_with_scattered_unknown_bases_stay_plain_bytes() {
    let mut random = numbers(2);
    let with_flaws = |base: u8| match random.next().unwrap() % 100 {
        0 => b'N',
        1..=3 => b'\n',
        _ => base,
    };
    let input: Vec<u8> = genome(1_000_000, b"ACGT", usize::MAX, b"").into_iter().map(with_flaws).collect();
    assert!(blocks(&encode(&input, Format::Stream), &input).iter().all(|block| block.transform != SEQUENCE));
}

#[test]
fn a_genome_masked_with_any_character_is_as_small_as_with_n() {
    let masked_with = |mask: u8| {
        let mut bases = genome(300_000, b"ACGT", usize::MAX, b"");
        bases.chunks_mut(311).step_by(2).for_each(|stretch| stretch.fill(mask));
        bits_a_byte(&bases.chunks(60).flat_map(|line| [line, b"\n"].concat()).collect::<Vec<u8>>())
    };
    assert!(masked_with(b'N') < 1.1);
    for mask in *b"nXx-.?*" {
        assert_eq!(masked_with(mask), masked_with(b'N'), "{}", char::from(mask));
    }
}

#[test]
fn a_stray_line_end_among_regular_lines_round_trips() {
    for ending in [&b"\n"[..], b"\r\n"] {
        let regular = genome(2000, b"ACGT", 20, ending);
        for (place, stray) in (500..530).flat_map(|place| [(place, b'\n'), (place, b'\r'), (place, b'A')]) {
            let mut input = regular.clone();
            input[place] = stray;
            assert_eq!(blocks(&encode(&input, Format::Stream), &input)[0].transform, SEQUENCE);
        }
    }
}

#[test]
fn proteins_fastq_and_repeats_of_one_base_do_not_use_the_sequence_transform() {
    let qualities = genome(100_000, b"#,:;<=>?@ABCDEFGHIJ", 100, b"\n");
    let reads = genome(100_000, b"ACGT", 100, b"\n");
    let fastq = reads
        .chunks(101)
        .zip(qualities.chunks(101))
        .flat_map(|(read, qualities)| [b"@read\n", read, b"+\n", qualities].concat());
    for input in [genome(100_000, b"ACDEFGHIKLMNPQRSTVWY", 60, b"\n"), fastq.collect(), vec![b'A'; 100_000]] {
        assert!(blocks(&encode(&input, Format::Stream), &input).iter().all(|block| block.transform == 0));
    }
}

#[test]
fn a_block_is_halved_only_where_its_statistics_change() {
    let half = prose(126 << 10);
    let other: Vec<u8> = half.iter().map(|byte| byte ^ 0x80).collect();
    for (input, count) in [(half.repeat(2), 1), ([half, other].concat(), 2)] {
        assert_eq!(blocks(&encode(&input, Format::Stream), &input).len(), count);
    }
}

/// Fragments of sequence data. Concatenating them at random puts every kind of run next to every other.
fn pieces() -> impl Strategy<Value = Vec<u8>> {
    let of = |letters: &'static [u8], most: usize| vec(prop::sample::select(letters), 0..most);
    prop_oneof![
        4 => of(b"ACGT", 300),
        2 => of(b"acgt", 100),
        1 => of(b"ACGUacgu", 20),
        3 => of(b"\n\r", 4),
        1 => of(b"N", 100),
        1 => of(b"nN>-\0", 12),
        1 => vec(any::<u8>(), 0..12),
    ]
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn anything_like_a_sequence_round_trips(pieces in vec(pieces(), 0..60)) {
        let input = pieces.concat();
        blocks(&encode(&input, Format::Stream), &input);
    }

    #[test]
    fn anything_sparse_round_trips(power in 0..4_u32, forced in 0..5_u32, len in 0..40_000_usize, percent in 0..100_u32, low in 0..8_usize) {
        let width = 1 << power;
        let mut input: Vec<u8> = numbers(len as u64).take(len).map(|bits| bits as u8).collect();
        // Numbers that are small, or zero, or neither.
        for (number, bits) in input.chunks_mut(width).zip(numbers(3)) {
            number.iter_mut().skip(if bits % 7 == 0 { width } else { low }).for_each(|byte| *byte = 0);
        }
        let input = pruned(input, width, percent * percent / 100);
        let mut encoder = Encoder::new(Format::Stream);
        if let Some(forced) = Width::from_bytes(1 << forced) {
            encoder = encoder.width(forced);
        }
        let mut encoded = Vec::new();
        encoder.encode_slice(&input, &mut encoded).unwrap();
        blocks(&encoded, &input);
    }
}

/// Small inputs that give a masked block, a sequence, palettes and differences, and the base for the last.
fn each_kind() -> ([Vec<u8>; 4], Vec<u8>) {
    let old = weights(600, 2);
    let mut new = old.clone();
    new.iter_mut().step_by(22).for_each(|byte| *byte ^= 3);
    let sequence =
        [b">name\r\n", &genome(300, b"ACGT", 60, b"\n")[..], &[b'N'; 40], &genome(200, b"acgt", 50, b"\r\n")].concat();
    ([pruned(weights(4000, 2), 2, 1), sequence, quantised(768, 15, 128, 4), new], old)
}

/// Uses `base` only for an input of the base's length, so that each input stays one block.
fn encode_with(base: &[u8], input: &[u8]) -> Vec<u8> {
    let base = if input.len() == base.len() { Base::new(Cursor::new(base.to_vec())) } else { Base::default() };
    let mut encoded = Vec::new();
    Encoder::new(Format::Stream).base(base).encode_slice(input, &mut encoded).unwrap();
    encoded
}

#[test]
fn every_bit_flip_and_truncation_of_each_kind_of_block_is_caught() {
    let (inputs, old) = each_kind();
    let decoder = Decoder::new().base(Base::new(Cursor::new(old.clone())));
    for input in inputs {
        let encoded = encode_with(&old, &input);
        let block = &stream_reference::decode(&encoded, &old)[0];
        assert!(block.transform != 0 || block.kinds.contains(&3));
        for bit in 0..8 * encoded.len() {
            let mut flipped = encoded.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            for damaged in [&flipped[..], &encoded[..(bit / 8).max(1)]] {
                let (result, output) = decode(&decoder, damaged);
                assert!(result.is_err() && input.starts_with(&output), "bit {bit}");
            }
        }
    }
}

#[test]
fn each_kind_of_malformed_block_with_a_right_checksum_is_refused_or_keeps_its_size() {
    let (inputs, old) = each_kind();
    let decoder = Decoder::new().base(Base::new(Cursor::new(old.clone())));
    for encoded in inputs.map(|input| encode_with(&old, &input)) {
        let size = u32::from_le_bytes([encoded[10], encoded[11], encoded[12], 0]) as usize;
        let mut refused = 0;
        for bit in 8 * 16..8 * (encoded.len() - 24) {
            let mut changed = encoded[..encoded.len() - 24].to_vec();
            changed[bit / 8] ^= 1 << (bit % 8);
            changed.extend(crc32(&[&changed[8..], &FIRST_PLACE].concat()).to_le_bytes());
            match decode(&decoder, &changed[..]) {
                (Err(Error::Corrupt { fault: Fault::Block(8), .. } | Error::WrongBase { .. }), output)
                    if output.is_empty() =>
                {
                    refused += 1
                }
                (result, output) => {
                    assert!(matches!(result, Err(Error::Truncated { .. })) && output.len() == size, "bit {bit}")
                }
            }
        }
        assert!(refused > 100);
    }
}
