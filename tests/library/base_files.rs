//! Bases in the forms that occur in practice: compressed, sharded, in another float type, or as zips.

use std::io::{Read, Write};

use hencode::{Base, BaseUse, Decoder, Encoder, Error, Format, StreamDecoder, StreamEncoder};
use rawzip::{CompressionMethod, ZipArchiveWriter};

use crate::base::{base_of, tuned};
use crate::data::{decode, encode, numbers, prose, weights};
use crate::stream_reference::{self, convert};

pub const ROW_LEN: usize = 100;

/// A name, a type and bytes.
pub type Tensor = (String, &'static str, Vec<u8>);

/// A safetensors file of matrices with rows of [`ROW_LEN`].
pub fn model(tensors: &[Tensor]) -> Vec<u8> {
    let (mut members, mut data) = (Vec::new(), Vec::new());
    for (name, dtype, bytes) in tensors {
        let shape = [bytes.len() / if *dtype == "F32" { 4 } else { 2 } / ROW_LEN, ROW_LEN];
        let offsets = [data.len(), data.len() + bytes.len()];
        members.push(format!(r#""{name}":{{"dtype":"{dtype}","shape":{shape:?},"data_offsets":{offsets:?}}}"#));
        data.extend_from_slice(bytes);
    }
    // A header of odd length makes every chunk end in the middle of a number.
    let mut header = format!("{{{}}}", members.join(","));
    header.extend(header.len().is_multiple_of(2).then_some(' '));
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data].concat()
}

pub fn layers(dtype: &'static str, bytes: &[u8]) -> Vec<Tensor> {
    let parts = bytes.chunks(bytes.len() / 4).enumerate();
    parts.map(|(index, part)| (format!("layer.{index}.query.weight"), dtype, part.to_vec())).collect()
}

/// The layers of a model in bf16, and of its fine-tune.
pub fn pair() -> [Vec<Tensor>; 2] {
    let old = weights(600_000, 2);
    [layers("BF16", &old), layers("BF16", &tuned(&old))]
}

pub fn joined(files: &[&[u8]]) -> Base {
    files
        .iter()
        .enumerate()
        .fold(Base::default(), |all, (index, file)| all.and(base_of(file).named(format!("in/{index}.st"))))
}

pub fn encode_over(base: Base, input: &[u8]) -> (Vec<u8>, BaseUse) {
    let mut encoded = Vec::new();
    let summary = Encoder::new(Format::Stream).threads(2).base(base).encode_slice(input, &mut encoded).unwrap();
    (encoded, summary.base_use.unwrap())
}

/// Encodes `input` with `files` as the base, and asserts that it decodes in two ways: with the reference decoder, and
/// with the library when the files are compressed, in reverse order and mixed with unrelated ones.
pub fn round_trip(files: &[&[u8]], input: &[u8]) -> Vec<u8> {
    let (encoded, _) = encode_over(joined(files), input);
    assert!(stream_reference::decode_with_files(&encoded, files).0.iter().flat_map(|block| &block.data).eq(input));
    let compressed = files.iter().rev().map(|file| base_of(&encode(file, Format::Stream)));
    let base = compressed.fold(base_of(&prose(100_000)).and(base_of(&encoded)), Base::and);
    let (result, output) = decode(&Decoder::new().threads(2).base(base), &encoded[..]);
    assert!(result.is_ok() && output == input, "{result:?}");
    encoded
}

/// Asserts that the base `plain` more than halves the encoded size, and that the base `files` does as well to within
/// 0.5% of the input's size.
#[track_caller]
fn assert_as_small(files: &[&[u8]], plain: &[u8], input: &[u8]) {
    let (found, best) = (round_trip(files, input).len(), round_trip(&[plain], input).len());
    assert!(found < best + input.len() / 200 && 2 * best < encode(input, Format::Stream).len(), "{found} and {best}");
}

#[test]
fn a_compressed_base_gives_the_same_bytes_as_a_plain_one() {
    let [old, new] = pair().map(|tensors| model(&tensors));
    assert!(encode_over(joined(&[&encode(&old, Format::Stream)]), &new).0 == round_trip(&[&old], &new));
}

#[test]
fn shards_may_be_cut_anywhere_and_only_those_in_use_are_named() {
    let [old, new] = pair();
    let shards = [model(&old[3..]), prose(5000), model(&old[..1]), model(&old[1..3])];
    let shards = shards.each_ref().map(Vec::as_slice);
    assert_as_small(&shards, &model(&old), &model(&new));
    let (encoded, _) = encode_over(joined(&shards), &model(&new[1..]));
    assert_eq!(stream_reference::decode_with_files(&encoded, &shards).1, ["3.st", "0.st"]);

    let mut encoder = StreamEncoder::new(Vec::new()).base(joined(&shards));
    encoder.write_all(&model(&new[1..])).and_then(|()| encoder.try_finish()).unwrap();
    assert!(*encoder.get_ref() == encoded && !encoder.base_use().unwrap().calls_for_warning());
}

#[test]
fn a_base_in_another_type_of_float_is_converted() {
    let types = [(1, "F32", 4), (2, "BF16", 2), (3, "F16", 2)];
    let mut singles = weights(400_000, 4);
    // Every kind of number occurs, NaNs and subnormals too.
    singles.splice(..40_000, numbers(1).take(10_000).flat_map(u32::to_le_bytes));
    for ((from, from_name, from_width), (to, to_name, width)) in
        types.into_iter().flat_map(|from| types.map(|to| (from, to)))
    {
        let old = convert(&singles, 400_000, from_width, if from == 1 { 0 } else { 0x10 | from });
        let converted = convert(&old, 400_000, width, if from == to { 0 } else { from << 4 | to });
        let new: Vec<u8> =
            converted.iter().enumerate().map(|(index, byte)| byte ^ u8::from(index % (8 * width) == 0)).collect();
        let [old, converted, new] =
            [(from_name, old), (to_name, converted), (to_name, new)].map(|(name, bytes)| model(&layers(name, &bytes)));
        assert_as_small(&[&old], &converted, &new);
        // A base that ends in the middle of a number, or a forced width that differs from the converted type's, costs
        // compression but must still round-trip.
        round_trip(&[&old[..old.len() - 70_001]], &new);
        let mut forced = Vec::new();
        Encoder::new(Format::Stream)
            .width(hencode::Width::Eight)
            .base(base_of(&old))
            .encode_slice(&new, &mut forced)
            .unwrap();
        assert!(decode(&Decoder::new().base(base_of(&old)), &forced[..]).1 == new);
    }
}

#[test]
fn tensors_still_match_with_rows_added_or_dropped_or_with_other_name_prefixes() {
    let [old, new] = pair();
    let changes: [fn(&mut Tensor); 5] = [
        |(_, _, bytes)| bytes.extend_from_within(..2 * ROW_LEN),
        |(_, _, bytes)| bytes.truncate(bytes.len() - 6 * ROW_LEN),
        |(name, ..)| name.insert_str(0, "base_model.model.bert.encoder."),
        |(name, ..)| *name = format!("base_model.model.{}", name.replace(".weight", ".base_layer.weight")),
        |(name, ..)| *name = name.replace("layer.", "h."),
    ];
    let best = round_trip(&[&model(&old)], &model(&new)).len();
    for (number, change) in changes.into_iter().enumerate() {
        for is_base in [false, true] {
            let mut both = [new.clone(), old.clone()];
            both[usize::from(is_base)].iter_mut().for_each(change);
            both[1].reverse();
            assert!(round_trip(&[&model(&both[1])], &model(&both[0])).len() < best + 5000, "{number} {is_base}");
        }
    }
}

/// A zip as `torch.save` writes it, with the sizes after each member. `extra` more members make it a zip64.
pub fn checkpoint(folder: &str, index_len: usize, tensors: &[Tensor], extra: usize) -> Vec<u8> {
    let mut zip = ZipArchiveWriter::new(Vec::new());
    let storages = tensors.iter().enumerate().map(|(number, (.., bytes))| (format!("data/{number}"), bytes.clone()));
    let empty = (0..extra).map(|number| (format!("{number}"), Vec::new()));
    for (name, bytes) in [("data.pkl".into(), prose(index_len))].into_iter().chain(storages).chain(empty) {
        let name = format!("{folder}/{name}");
        let (mut entry, config) =
            zip.new_file(name.as_str()).compression_method(CompressionMethod::STORE).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        writer.write_all(&bytes).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    zip.finish().unwrap()
}

#[test]
fn the_members_of_a_zip_are_matched_unless_it_comes_from_a_pipe() {
    let [old, new] = pair();
    let best = round_trip(&[&model(&old)], &model(&new)).len();
    let input = checkpoint("step-2000", 793, &new, 0);
    let other = checkpoint("scheduler", 600, &layers("BF16", &prose(8000)), 0);
    for extra in [0, 66_000] {
        assert!(round_trip(&[&other, &checkpoint("a", 600, &old, extra)], &input).len() < best + 5000);
    }
    let encoder = Encoder::new(Format::Stream).base(base_of(&checkpoint("a", 600, &old, 0)));
    let mut after_prefix = std::io::Cursor::new([b"skipped", &input[..]].concat());
    after_prefix.set_position(7);
    assert!(encoder.encode_seekable(after_prefix, Vec::new()).unwrap().encoded_size < best as u64 + 5000);
    let piped = encoder.encode(&input[..], Vec::new()).unwrap().base_use.unwrap();
    assert!(piped.calls_for_warning() && piped.to_string().contains("not in a pipe"));
    for len in (0..400).map(|cut| input.len() - 3 * cut) {
        encode_over(base_of(&other), &[&input[..2000], &input[len - 500..len]].concat());
    }
}

#[test]
fn the_alignment_of_plain_floats_is_found_from_their_differences() {
    let old = weights(200_000, 4);
    let moved =
        |(number, bits): (&[u8; 4], u32)| u32::from_le_bytes(*number).wrapping_add(bits >> 14).wrapping_sub(1 << 17);
    let new: Vec<u8> = old.as_chunks().0.iter().zip(numbers(5)).map(moved).flat_map(u32::to_le_bytes).collect();
    for lead in 0..4 {
        let [old, new] = [&old, &new].map(|numbers| [&b"abc"[..lead], numbers].concat());
        let blocks = stream_reference::decode(&round_trip(&[&old], &new), &old);
        assert!(blocks.iter().all(|block| (block.transform, block.width, block.lead) == (3, 4, lead)), "{lead}");
    }
}

#[test]
fn a_base_that_saves_little_says_why() {
    let [old, new] = pair();
    let retyped: Vec<Tensor> =
        old.iter().map(|(name, _, bytes)| (name.clone(), "I16", bytes.iter().rev().copied().collect())).collect();
    let unrelated = layers("BF16", &weights(700_000, 2)[200_000..]);
    let none = "0 of 4 tensors match well enough to be stored as differences";
    for (base, reason) in [
        (model(&retyped), none.into()),
        (model(&unrelated), none.into()),
        (prose(2_000_000), format!("{none}; no tensors or zip members were found in the base")),
    ] {
        let (_, base_use) = encode_over(base_of(&base), &model(&new));
        assert!(base_use.calls_for_warning());
        assert_eq!(base_use.to_string(), format!("the base saves under 1%: {reason}"));
    }
    let (_, base_use) = encode_over(base_of(&model(&old[..3])), &model(&new));
    assert!(!base_use.calls_for_warning() && base_use.to_string().contains("%: 3 of 4 tensors match"), "{base_use}");
}

#[test]
fn a_missing_or_wrong_file_is_named_and_the_name_escaped() {
    let [old, new] = pair();
    let (first, second) = (base_of(&model(&old[..2])), base_of(&model(&old[2..])).named("/etc/\x1b[2J\n.st"));
    let (encoded, _) = encode_over(first.clone().and(second.clone()), &model(&new[2..]));
    let error_of = |decoder: Decoder| decode(&decoder, &encoded[..]).0.unwrap_err();
    let name = r"\u{1b}[2J\n.st";
    assert!(matches!(error_of(Decoder::new()), Error::BaseNeeded));
    assert!(
        matches!(error_of(Decoder::new().base(Base::default())), Error::NamedBaseNeeded { name: found, .. } if found == name)
    );
    assert!(
        matches!(error_of(Decoder::new().base(first.clone())), Error::WrongBase { name: Some(found), .. } if found == name)
    );
    let error = StreamDecoder::new(&encoded[..]).base(first).read_to_end(&mut Vec::new()).unwrap_err();
    assert!(error.to_string().contains(name), "{error}");
}

#[test]
fn a_base_that_needs_a_base_or_is_damaged_is_refused_by_name() {
    let [old, new] = pair().map(|tensors| model(&tensors));
    let (chained, _) = encode_over(base_of(&old), &new);
    let (over_new, _) = encode_over(base_of(&new), &old);
    let mut damaged = encode(&new, Format::Stream);
    damaged[400_000] ^= 1;
    let mut damaged_outside = encode(&encode(&new, Format::Stream), Format::Stream);
    damaged_outside[400_000] ^= 1;
    for (file, words) in [
        (&chained[..], "needs a base of its own"),
        (&encode(&chained, Format::Stream), "needs a base of its own"),
        (&damaged, "checksum"),
        (&damaged_outside, "checksum"),
        (&damaged[..300_000], "truncated"),
    ] {
        let base = base_of(file).named("new.huff");
        let encoding = Encoder::new(Format::Stream).base(base.clone()).encode_slice(&old, &mut Vec::new());
        for error in [encoding.unwrap_err(), decode(&Decoder::new().base(base), &over_new[..]).0.unwrap_err()] {
            assert!(
                matches!(&error, Error::BaseFile { name, .. } if name == "new.huff")
                    && error.to_string().contains(words),
                "{error}"
            );
        }
    }
}

#[test]
fn it_does_not_matter_how_often_a_base_has_been_compressed() {
    let [old, new] = pair().map(|tensors| model(&tensors));
    let layers: Vec<Vec<u8>> =
        std::iter::successors(Some(old), |file| Some(encode(file, Format::Stream))).take(6).collect();
    let (expected, _) = encode_over(base_of(&layers[0]), &new);
    for file in &layers[..5] {
        assert!(encode_over(base_of(file), &new).0 == expected);
        assert!(decode(&Decoder::new().threads(2).base(base_of(file)), &expected[..]).1 == new);
    }
    let error = Encoder::new(Format::Stream).base(base_of(&layers[5])).encode_slice(&new, &mut Vec::new()).unwrap_err();
    assert!(matches!(error, Error::BaseFile { cause, .. } if matches!(*cause, Error::BaseTooDeep)));

    // Differences from the bytes of a middle layer would be lost once that layer is taken off.
    let (encoded, _) = encode_over(base_of(&layers[2]), &layers[1]);
    assert!(decode(&Decoder::new().base(base_of(&layers[0])), &encoded[..]).1 == layers[1]);
}

#[test]
fn encoding_fails_if_a_base_file_is_written_to_meanwhile() {
    let [old, new] = pair().map(|tensors| model(&tensors));
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&old).unwrap();
    let mut encoder = StreamEncoder::new(Vec::new()).base(Base::open(file.path()).unwrap());
    encoder.write_all(&new).unwrap();
    file.as_file().set_len(1000).unwrap();
    let error = encoder.finish().unwrap_err().downcast::<Error>().unwrap();
    assert!(matches!(error, Error::BaseUnavailable { .. }) && error.to_string().ends_with("changed during the run"));
}
