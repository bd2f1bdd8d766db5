//! Differences from a base.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use hencode::{Base, Decoder, Encoder, Error, Format, StreamDecoder, StreamEncoder};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::data::{cases, decode, encode, genome, numbers, prose, pruned, trickle, weights};
use crate::stream_reference;

pub fn base_of(bytes: &[u8]) -> Base {
    Base::new(Cursor::new(bytes.to_vec()))
}

/// Encodes `input` with `base`, and asserts that both the library and the reference decoder restore it.
fn encode_with(base: &[u8], input: &[u8]) -> Vec<u8> {
    let mut encoded = Vec::new();
    Encoder::new(Format::Stream).base(base_of(base)).encode_slice(input, &mut encoded).unwrap();
    let (result, output) = decode(&Decoder::new().base(base_of(base)), &encoded[..]);
    assert!(result.is_ok() && output == input);
    assert!(stream_reference::decode(&encoded, base).iter().flat_map(|block| &block.data).eq(input));
    encoded
}

/// A safetensors file of `tensors`, each a name, a dtype and its bytes. `extra` is put at the start of the JSON header.
fn model(extra: &str, tensors: &[(&str, &str, &[u8])]) -> Vec<u8> {
    let mut data = Vec::new();
    let mut members = Vec::new();
    for (name, dtype, bytes) in tensors {
        let offsets = [data.len(), data.len() + bytes.len()];
        members.push(format!(
            r#""{name}": {{"dtype":"{dtype}","shape":[{}],"data_offsets":{offsets:?}}}"#,
            bytes.len() / 2
        ));
        data.extend_from_slice(bytes);
    }
    let header = format!("{{{extra}{}}}  ", members.join(" , "));
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data].concat()
}

/// Imitates fine-tuning: changes each 16-bit number by up to 2 in either direction.
pub fn tuned(bytes: &[u8]) -> Vec<u8> {
    let moved =
        |(number, bits): (&[u8; 2], u32)| u16::from_le_bytes(*number).wrapping_add((bits % 5) as u16).wrapping_sub(2);
    bytes.as_chunks().0.iter().zip(numbers(11)).map(moved).flat_map(u16::to_le_bytes).collect()
}

/// A model, and a fine-tune of it with a new head, other prefixes and another order.
fn fine_tune(extra: &str) -> [Vec<u8>; 2] {
    let all = weights(900_000, 2);
    let [a, b, c] = [&all[..700_000], &all[700_000..1_400_000], &all[1_400_000..]];
    let old = model(extra, &[("layer.0.w", "BF16", a), ("layer.1.w", "BF16", b), ("model.embeddings", "BF16", c)]);
    let tensors = [("bert.embeddings", c), ("bert.layer.1.w", b), ("bert.layer.0.w", a)]
        .map(|(name, bytes)| (name, tuned(bytes)));
    let mut new = vec![("head", "I8", &all[..777])];
    new.extend(tensors.iter().map(|(name, bytes)| (*name, "BF16", &bytes[..])));
    [old, model(extra, &new)]
}

#[test]
fn tensors_are_matched_wherever_they_lie() {
    let long_note = format!(r#""__metadata__":{{"note":"{}"}},"#, r#"a \"}, [ \\"#.repeat(30_000));
    for extra in ["", &long_note] {
        let [old, new] = fine_tune(extra);
        // Five equally likely differences take about 2.4 bits for each 16-bit number, which is 15%.
        assert!(encode_with(&old, &new).len() < 1_800_000 * 16 / 100);
    }
}

#[test]
fn another_type_or_a_bad_header_means_no_matching() {
    let bytes = weights(50_000, 2);
    let new = model("", &[("head", "I8", &bytes[..999]), ("w", "BF16", &bytes)]);
    let sound = model("", &[("w", "BF16", &bytes)]);
    assert!(encode_with(&sound, &new).len() < 1500);
    let too_long = [&100_000_001_u64.to_le_bytes(), &sound[8..]].concat();
    let unsound = [r#""x":1,"#, ",", r#""x":{"dtype":"I8","shape":[1],"data_offsets":[9,1]},"#];
    let others = [model("", &[("w", "I16", &bytes)]), too_long];
    for old in others.into_iter().chain(unsound.map(|extra| model(extra, &[("w", "BF16", &bytes)]))) {
        assert!(encode_with(&old, &new).len() > 50_000);
    }
}

#[test]
fn other_files_are_compared_at_the_same_offsets() {
    for old in
        [prose(600_000), weights(150_000, 4), genome(600_000, b"ACGT", 60, b"\n"), pruned(weights(300_000, 2), 2, 5)]
    {
        assert!(encode_with(&old, &old).len() < old.len() / 1000);
        let mut new = [&old[..], &prose(1000)].concat();
        new[300_000] ^= 0x55;
        assert!(encode_with(&old, &new).len() < 2000);
    }
}

#[test]
fn a_base_that_does_not_help_is_not_used() {
    let noise: Vec<u8> = numbers(4).take(600_000).map(|bits| bits as u8).collect();
    for input in
        [prose(600_000), weights(150_000, 4), genome(500_000, b"ACGT", 60, b"\n"), noise.clone(), b"a".to_vec()]
    {
        for base in [&[][..], &noise.iter().rev().copied().collect::<Vec<u8>>()] {
            assert!(encode_with(base, &input) == encode(&input, Format::Stream));
        }
    }
}

#[test]
fn a_missing_or_wrong_base_fails_before_any_wrong_byte() {
    let [old, new] = fine_tune("");
    let encoded = encode_with(&old, &new);
    assert!(
        matches!(decode(&Decoder::new(), &encoded[..]), (Err(Error::BaseNeeded), output) if new.starts_with(&output))
    );
    let flipped = |at: usize| [&old[..at], &[old[at] ^ 1], &old[at + 1..]].concat();
    for wrong in [flipped(1000), flipped(1_000_000), flipped(old.len() - 1), old[..old.len() - 1].to_vec(), Vec::new()]
    {
        let (result, output) = decode(&Decoder::new().threads(2).base(base_of(&wrong)), &encoded[..]);
        assert!(matches!(result, Err(Error::WrongBase { .. })) && new.starts_with(&output));
    }
}

#[test]
fn every_encoder_gives_the_same_bytes_and_the_result_is_seekable() {
    let [old, new] = fine_tune("");
    let expected = encode_with(&old, &new);
    let mut threaded = Vec::new();
    Encoder::new(Format::Stream).threads(3).base(base_of(&old)).encode(trickle(&new, 9000), &mut threaded).unwrap();
    let mut encoder = StreamEncoder::new(Vec::new()).base(base_of(&old));
    io::copy(&mut trickle(&new, 9000), &mut encoder).unwrap();
    assert!(threaded == expected && encoder.finish().unwrap() == expected);

    let mut decoder = StreamDecoder::new(Cursor::new(expected)).base(base_of(&old));
    let mut rest = Vec::new();
    decoder.seek(SeekFrom::Start(1_234_567)).and_then(|_| decoder.read_to_end(&mut rest)).unwrap();
    assert!(rest == new[1_234_567..]);
}

#[test]
fn encoding_can_be_retried_after_a_read_error_in_the_base() {
    struct Flaky(Cursor<Vec<u8>>, usize);

    impl Read for Flaky {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1 += 1;
            assert!(self.1 < 10_000, "the retries make no progress");
            if self.1 % 4 == 1 { Err(io::ErrorKind::TimedOut.into()) } else { self.0.read(buffer) }
        }
    }

    impl Seek for Flaky {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.0.seek(to)
        }
    }
    let [old, new] = fine_tune("");
    let mut encoder = StreamEncoder::new(Vec::new()).base(Base::new(Flaky(Cursor::new(old.clone()), 0)));
    let mut rest = &new[..];
    while !rest.is_empty() {
        match encoder.write(rest) {
            Ok(count) => rest = &rest[count..],
            Err(error) => assert_eq!(error.kind(), io::ErrorKind::TimedOut),
        }
    }
    while encoder.try_finish().is_err() {}
    assert!(*encoder.get_ref() == encode_with(&old, &new));
}

proptest! {
    #![proptest_config(cases(300))]

    /// Changing digits and punctuation produces invalid JSON, and offsets that overlap, lie outside the file or
    /// overflow.
    #[test]
    fn data_round_trips_however_either_header_is_corrupted(
        changes in vec((any::<bool>(), 0..170_usize, prop::sample::select(&b"0123456789{}[]\",:.\\ -e\0\xff"[..])), 0..4),
        huge: bool,
    ) {
        let bytes = weights(1500, 2);
        let extra = if huge { r#""x":{"dtype":"U8","shape":[],"data_offsets":[18446744073709551000,18446744073709551400]},"# } else { "" };
        let mut old = model(extra, &[("a", "BF16", &bytes[..1000]), ("b", "F32", &bytes[1000..])]);
        let mut new = model(extra, &[("m.b", "F32", &tuned(&bytes[1000..])), ("m.a", "BF16", &bytes[..1000])]);
        for (is_base, at, byte) in changes {
            (if is_base { &mut old } else { &mut new })[at] = byte;
        }
        encode_with(&old, &new);
    }
}
