//! Files that released versions wrote. They must open in every later release, so they are never made anew.

use std::path::Path;

use hencode::Format;

use crate::data::{course_formats, encode};
use crate::stream_reference;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)).unwrap()
}

#[test]
fn the_course_formats_are_read_and_written_as_ever() {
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

    let blocks = stream_reference::decode(&encoded);
    assert!([1, 2, 4, 8].iter().all(|&width| blocks.iter().any(|block| block.width == width)));
    assert!((0..3).all(|kind| blocks.iter().any(|block| block.kinds.contains(&kind))));
    assert!(blocks.iter().any(|block| block.is_rotated && block.lead > 0));
}

/// The encoder's choices may improve from release to release, but within one they are the same on every machine.
#[test]
fn the_stream_encoder_makes_the_same_choices_everywhere() {
    let encoded = encode(&sample("every-block-shape"), Format::Stream);
    assert_eq!((encoded.len(), stream_reference::crc32(&encoded)), (35335, 0x91f247));
}
