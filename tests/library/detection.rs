//! Format detection: every file that an encoder writes must be detected as its own format.

use hencode::{Decoder, Error, Format};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::data::{cases, decode, encode, hex, numbers, trickle};

fn assert_detected(input: &[u8]) {
    let decoder = Decoder::new().max_size(input.len() as u64);
    for format in Format::all() {
        let encoded = encode(input, format);
        let expected = match format {
            _ if encoded.is_empty() => Format::Calpoly,
            Format::Ucsc2023 => Format::Ucsc2024,
            other => other,
        };
        let mut from_slice = Vec::new();
        let of_slice = (decoder.decode_slice(&encoded, &mut from_slice), from_slice);
        for (result, output) in [of_slice, decode(&decoder, trickle(&encoded, 1 + encoded.len() / 4))] {
            let summary = result.unwrap_or_else(|error| panic!("{format}: {error}"));
            assert_eq!((summary.format, summary.warning), (expected, None));
            assert!(output == input, "{format}");
        }
    }
}

/// Bytes biased towards the values that occur in headers, which are the likeliest to confuse detection.
fn telling_bytes() -> impl Strategy<Value = u8> {
    prop_oneof![0..4_u8, Just(b'H'), Just(b'C'), Just(255), any::<u8>()]
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn short_inputs(input in vec(telling_bytes(), 0..24)) {
        assert_detected(&input);
    }

    #[test]
    fn counts_that_look_like_other_fields(runs in vec((telling_bytes(), 0..6_usize, 0..3_usize), 1..10)) {
        assert_detected(&runs.iter().flat_map(|&(byte, high, low)| vec![byte; 256 * high + low]).collect::<Vec<u8>>());
    }

    #[test]
    fn joined_files(parts in vec(vec(telling_bytes(), 0..5), 1..9)) {
        for format in Format::all() {
            let joined: Vec<u8> = parts.iter().flat_map(|part| encode(part, format)).collect();
            let (result, output) = decode(&Decoder::new().max_size(100), &joined[..]);
 prop_assert!(result.as_ref().is_ok_and(|summary| summary.warning.is_none()) && output == parts.concat(), "{format} {joined:02x?}: {result:?}");
        }
    }
}

/// From a pipe, the format must be chosen after 2 MiB, when a wrong reading of the header may still not be refuted.
#[test]
fn files_that_outlast_the_look_ahead_and_have_long_codes() {
    for seed in 0..48 {
        let mut random = numbers(seed);
        let (first, common, rare) = match seed % 4 {
            0 => (random.next().unwrap(), 2 + seed as u32 / 4, seed as usize % 3),
            _ => (32, 95, 3000),
        };
        let mut byte = || (first % 150 + (random.next().unwrap() % common).min(random.next().unwrap() % common)) as u8;
        let mut input = std::iter::repeat_with(&mut byte).take(50_000).collect::<Vec<u8>>().repeat(70);
        input.extend(random.take(rare).map(|bits| bits as u8));
        let formats = [Format::Unm, Format::all().cycle().nth(seed as usize).unwrap()];
        for (format, encoded) in formats.map(|format| (format, encode(&input, format))) {
            let (result, output) = decode(&Decoder::new().max_size(input.len() as u64), &encoded[..]);
            assert!(result.is_ok() && output == input, "{format} with seed {seed}: {result:?}");
        }
    }
}

#[test]
fn every_single_byte() {
    (0..=u8::MAX).for_each(|byte| assert_detected(&[byte]));
}

#[test]
fn every_size_of_alphabet() {
    for last in 0..=u8::MAX {
        assert_detected(
            &(0..=last)
                .chain(numbers(last.into()).take(40).map(|bits| (bits % (u32::from(last) + 1)) as u8))
                .collect::<Vec<u8>>(),
        );
    }
}

#[test]
fn a_calpoly_file_that_begins_with_hc() {
    let input: Vec<u8> = (b'C'..).take(usize::from(b'H') + 1).collect();
    assert!(encode(&input, Format::Calpoly).starts_with(b"HC"));
    assert_detected(&input);
}

#[test]
fn a_calpoly_2018_header_that_is_also_a_calpoly_one() {
    // The second bytes of the counts ascend, so they can be mistaken for the symbols of a `calpoly` header.
    assert_detected(&(1..=12).flat_map(|byte| vec![byte; 256 * usize::from(byte) + 1]).collect::<Vec<u8>>());
}

#[test]
fn what_is_not_recognised_is_refused_before_any_output() {
    let mp4 = [hex("00000018"), b"ftypmp42\0\0\0\0mp42isom".to_vec()].concat();
    let arbitrary = (0..200).map(|seed| numbers(seed).take(3000).map(|bits| bits as u8).collect());
    for input in [mp4, b"Plain text, which nobody encoded.\n".to_vec(), vec![0; 4096]].into_iter().chain(arbitrary) {
        let (result, output) = decode(&Decoder::new(), &input[..]);
        assert!(result.is_err() && output.is_empty(), "{:02x?}", &input[..16]);
    }
}

#[test]
fn a_file_in_another_format_than_the_one_asked_for_is_named() {
    let input = b"It was the best of times, it was the worst of times";
    let families =
        [Format::Calpoly, Format::Calpoly2018, Format::Ucsc2024, Format::Ucsc2022, Format::Unm, Format::Stream];
    for written in families {
        for asked in families.into_iter().filter(|&asked| asked != written) {
            let (result, _) = decode(&Decoder::new().format(asked), &encode(input, written)[..]);
            assert!(
                matches!(result, Err(Error::WrongFormat { found, .. }) if found == written),
                "{written} as {asked}"
            );
        }
    }
}

/// Three formats have no magic number, so random bytes can look like one of them by chance. That must be rare.
#[test]
fn noise_is_hardly_ever_taken_for_a_damaged_file() {
    let files = [Format::Calpoly, Format::Calpoly2018, Format::Unm].map(|format| encode(b"banana", format));
    let is_misread = |seed: &u64| {
        let junk: Vec<u8> = numbers(*seed).take(3000).map(|bits| bits as u8).collect();
        let is_trailing =
            |file: &Vec<u8>| matches!(hencode::decode(&[file, &junk[..]].concat()), Err(Error::TrailingBytes));
        !matches!(hencode::decode(&junk), Err(Error::Unrecognised)) || !files.iter().all(is_trailing)
    };
    let misread: Vec<u64> = (0..5000).filter(is_misread).collect();
    assert!(misread.len() <= 5, "{misread:?}");
}
