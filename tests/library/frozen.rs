//! Files that released versions wrote. Every later release must decode them, so never regenerate them.

use std::io::Cursor;
use std::path::Path;

use hencode::{Base, Decoder, Format};

use crate::data::{course_formats, encode};
use crate::stream_reference;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)).unwrap()
}

#[test]
fn the_course_formats_are_read_and_written_as_in_the_first_release() {
    let original = sample("ties");
    for format in course_formats() {
        let encoded = sample(&format!("ties.{format}"));
        assert_eq!((hencode::decode(&encoded).unwrap(), encode(&original, format)), (original.clone(), encoded));
    }
}

#[test]
fn version_1_of_the_stream_format_is_read() {
    let encoded = sample("every-block-shape.stream-v1");
    for file in [&encoded, &sample("every-block-shape.one-block.stream-v1")] {
        assert!(hencode::decode(file).unwrap() == sample("every-block-shape"));
    }

    let blocks = stream_reference::decode(&encoded, &[]);
    assert!([1, 2, 4, 8].iter().all(|&width| blocks.iter().any(|block| block.width == width)));
    assert!((0..3).all(|kind| blocks.iter().any(|block| block.kinds.contains(&kind))));
    assert!(blocks.iter().any(|block| block.is_rotated && block.lead > 0));
}

#[test]
fn version_2_of_the_stream_format_is_read() {
    let base = sample("base");
    let decoder = Decoder::new().base(Base::new(Cursor::new(base.clone())));
    let version_1 = sample("every-block-shape.stream-v1");
    for (name, transform, masks) in [("sparse", 0, 2), ("difference", 1, 2), ("sequence", 2, 0)] {
        let encoded = sample(&format!("{name}.stream-v2"));
        let mut decoded = Vec::new();
        decoder.decode_slice(&[&version_1[..], &encoded, &version_1].concat(), &mut decoded).unwrap();
        assert!(decoded == ["every-block-shape", name, "every-block-shape"].map(sample).concat(), "{name}");

        let blocks = stream_reference::decode(&encoded, &base);
        assert!(blocks.iter().flat_map(|block| &block.data).eq(&sample(name)), "{name}");
        let last = blocks.last().unwrap();
        assert_eq!(
            (last.transform, last.kinds.iter().filter(|&&kind| kind == 3).count()),
            (transform, masks),
            "{name}"
        );
    }
}

/// Version 2 compared against the stored bytes of a compressed base, without decoding it, and such files must still
/// decode. So must a version 2 file whose plain base has since been compressed.
#[test]
fn version_2_is_read_whether_or_not_its_base_is_compressed() {
    let compressed = sample("sequence.stream-v2");
    let mut changed = compressed.clone();
    changed[1000] ^= 1;
    for (name, base, original) in [
        ("over-compressed.stream-v2", compressed, changed),
        ("difference.stream-v2", encode(&sample("base"), Format::Stream), sample("difference")),
    ] {
        let mut decoded = Vec::new();
        Decoder::new().base(Base::new(Cursor::new(base))).decode_slice(&sample(name), &mut decoded).unwrap();
        assert!(decoded == original, "{name}");
    }
}

/// Version 3 took only one layer off a base, and so could refer to the bytes of a stream within a stream.
#[test]
fn version_3_is_read_while_its_base_has_the_layer_that_it_used() {
    let mut base = sample("sequence.stream-v2");
    let mut original = base.clone();
    original[1000] ^= 1;
    for _ in 0..3 {
        let mut decoded = Vec::new();
        let decoder = Decoder::new().base(Base::new(Cursor::new(base.clone())));
        decoder.decode_slice(&sample("over-two-layers.stream-v3"), &mut decoded).unwrap();
        assert!(decoded == original);
        base = encode(&base, Format::Stream);
    }
}

/// The sample has all six conversions, each with NaNs, infinities, subnormals and ties, and uses two files.
#[test]
fn version_3_of_the_stream_format_is_read() {
    let (encoded, original) = (sample("converted.stream-v3"), sample("converted"));
    let shards = ["shard-1", "shard-2"].map(sample);
    let base = shards.iter().fold(Base::default(), |base, shard| base.and(Base::new(Cursor::new(shard.clone()))));
    let mut decoded = Vec::new();
    Decoder::new().base(base).decode_slice(&encoded, &mut decoded).unwrap();
    assert!(decoded == original);

    let (blocks, names) = stream_reference::decode_with_files(&encoded, &shards.each_ref().map(Vec::as_slice));
    assert!(blocks.iter().flat_map(|block| &block.data).eq(&original));
    assert_eq!(names, ["shard-2", "shard-1"]);
    for conversion in [0, 0x12, 0x13, 0x21, 0x23, 0x31, 0x32] {
        assert!(blocks.iter().any(|block| (block.transform, block.conversion) == (3, conversion)), "{conversion:x}");
    }
}

/// The sample is a model with the notice. Its tensors have palettes at each width, with NaNs and both zeros.
#[test]
fn version_4_of_the_stream_format_is_read() {
    let (encoded, original) = (sample("quantised.stream-v4"), sample("quantised"));
    assert!(encoded.starts_with(stream_reference::NOTICE) && hencode::decode(&encoded).unwrap() == original);

    let blocks = stream_reference::decode(&encoded, &[]);
    assert!(blocks.iter().flat_map(|block| &block.data).eq(&original));
    let has_palettes = |width: usize| blocks.iter().any(|block| (block.transform, block.width) == (4, width));
    assert!(
        [2, 4, 8].into_iter().all(has_palettes) && blocks.iter().any(|block| block.transform == 4 && block.lead > 0)
    );
}

/// The encoder's choices may improve from release to release, but within one they are the same on every machine.
#[test]
fn the_stream_encoder_makes_the_same_choices_everywhere() {
    let encoded = ["every-block-shape", "sparse", "sequence", "quantised"]
        .map(|name| encode(&sample(name), Format::Stream))
        .concat();
    assert_eq!((encoded.len(), stream_reference::crc32(&encoded)), (51104, 0x8671_c256));
}
