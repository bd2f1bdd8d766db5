//! Behaviour that is specific to the `stream` format.

use std::io::Write;

use hencode::{Decoder, Encoder, Error, Fault, Format, StreamEncoder, Width};
use proptest::prelude::*;

use crate::data::{cases, decode, encode, numbers, prose, weights};
use crate::stream_reference::{self, Block, crc32};

/// What the checksum of a stream's first frame covers after the frame: an offset of 0, and the version.
pub const FIRST_PLACE: [u8; 12] = [0, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 0];

/// Returns the blocks of `encoded`, and asserts that both the reference decoder and the library decode it to `input`.
pub fn blocks(encoded: &[u8], input: &[u8]) -> Vec<Block> {
    let blocks = stream_reference::decode(encoded, &[]);
    assert!(blocks.iter().flat_map(|block| &block.data).eq(input) && hencode::decode(encoded).unwrap() == input);
    blocks
}

#[test]
fn the_width_of_floats_is_found_at_any_alignment() {
    for width in [2, 4, 8] {
        let numbers = weights(300_000 / width, width);
        let aligned_len = encode(&numbers, Format::Stream).len();
        for lead in 0..width {
            let input = [&vec![b'{'; lead], &numbers[..]].concat();
            let encoded = encode(&input, Format::Stream);
            // A double's exponent has 11 bits, so rotating need not help it.
            assert!(
                blocks(&encoded, &input).iter().all(|block| block.width == width && (block.is_rotated || width == 8))
            );
            assert!(
                encoded.len() < aligned_len + aligned_len / 300,
                "width {width}, lead {lead}: {} {aligned_len}",
                encoded.len()
            );
        }
    }
}

#[test]
fn text_is_coded_noise_is_stored_raw_and_a_repeated_byte_is_a_run() {
    let block = 252 << 10;
    let input = [prose(block), numbers(4).take(block).map(|bits| bits as u8).collect(), vec![9; block]].concat();
    let kinds: Vec<Vec<u8>> =
        blocks(&encode(&input, Format::Stream), &input).into_iter().map(|block| block.kinds).collect();
    assert_eq!(kinds, [[2], [0], [1]]);
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn any_width_can_be_forced_on_any_data(power in 0..4_u32, len in prop_oneof![0..40_usize, 0..30_000_usize], skew in 0..32_u32) {
        let width = Width::from_bytes(1 << power).unwrap();
        let input: Vec<u8> = numbers(len as u64).take(len).map(|bits| (bits.leading_zeros() * 7 + (bits >> skew) % 7) as u8).collect();
        let mut encoded = Vec::new();
        Encoder::new(Format::Stream).width(width).encode_slice(&input, &mut encoded).unwrap();
        prop_assert!(blocks(&encoded, &input).iter().all(|block| block.width == width.bytes() || len < width.bytes()));
    }
}

/// A stream of small blocks, in pieces: its opening, each block, and its end marker.
fn pieces(parts: &[&[u8]]) -> Vec<Vec<u8>> {
    let mut encoder = StreamEncoder::new(Vec::new());
    for part in parts {
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
    }
    let encoded = encoder.finish().unwrap();
    let frames = blocks(&encoded, &parts.concat()).into_iter().map(|block| block.frame);
    [encoded[..8].to_vec()].into_iter().chain(frames).chain([encoded[encoded.len() - 20..].to_vec()]).collect()
}

#[test]
fn a_dropped_repeated_swapped_or_foreign_block_is_caught() {
    let all = [pieces(&[b"one", b"two", b"two"]), pieces(&[b"uno", b"dos", b"dos"])].concat();
    let orders: [(&[usize], &[u8]); 6] = [
        (&[0, 2, 3, 4], b""),
        (&[0, 1, 2, 4], b"onetwo"),
        (&[0, 1, 2, 2, 4], b"onetwo"),
        (&[0, 1, 3, 2, 4], b"one"),
        (&[0, 1, 7, 3, 4], b"one"),
        (&[0, 1, 2, 3, 9], b"onetwotwo"),
    ];
    for (order, sound) in orders {
        let (result, output) =
            decode(&Decoder::new(), &order.iter().flat_map(|&piece| all[piece].clone()).collect::<Vec<u8>>()[..]);
        assert!(
            matches!(result, Err(Error::Corrupt { fault: Fault::Checksum(_), .. })) && output == sound,
            "{order:?}"
        );
    }
}

#[test]
fn a_malformed_block_with_a_right_checksum_is_refused_or_keeps_its_size() {
    let input = prose(9000);
    let frame = pieces(&[&input]).remove(1);
    let mut refused = 0;
    for (at, change) in (8..260).zip(numbers(6)) {
        let mut changed = frame[..frame.len() - 4].to_vec();
        changed[at] ^= change as u8 | 1;
        let check = crc32(&[&changed[..], &FIRST_PLACE].concat()).to_le_bytes();
        let (result, output) = decode(&Decoder::new(), &[&pieces(&[])[0], &changed[..], &check].concat()[..]);
        match result {
            Err(Error::Corrupt { fault: Fault::Block(8), .. }) if output.is_empty() => refused += 1,
            other => assert!(matches!(other, Err(Error::Truncated { .. })) && output.len() == input.len(), "{other:?}"),
        }
    }
    assert!(refused > 100);
}

#[test]
fn a_later_version_is_said_to_be_from_a_newer_release() {
    let mut encoded = encode(b"banana", Format::Stream);
    encoded[7] = 9;
    let error = hencode::decode(&encoded).unwrap_err();
    assert!(matches!(error, Error::NewerVersion { version: 9, .. }) && error.to_string().contains("newer release"));
}

#[test]
fn zero_padded_records_compress_well_at_every_record_length() {
    let mut random = numbers(8).map(|bits| bits as u8);
    for len in (128..=1400).step_by(8).chain([450, 2016, 2688, 4032, 4096, 8064]) {
        let mut input = vec![0; 252 << 10];
        input
            .chunks_mut(len)
            .for_each(|record| record.iter_mut().take(64).for_each(|byte| *byte = random.next().unwrap()));
        // Each random byte should take about nine bits, and each zero byte one bit.
        let expected = input.len() / 8 + 64 * input.len().div_ceil(len);
        let found = encode(&input, Format::Stream).len();
        assert!(found < expected + expected / 20, "records of {len}: {found} bytes, not about {expected}");
    }
}

#[test]
fn a_malformed_block_says_which_rule_it_breaks() {
    let coded = |lengths: &[u8], rest: &[u8]| [&[2, lengths.len() as u8 - 1], lengths, rest].concat();
    let sequence = |lists: &[&[u8]]| {
        let list = |list: &&[u8]| [&[list.len() as u8, 0, 0], &[0][..list.len().min(1)], list].concat();
        [b"T".to_vec(), lists.iter().flat_map(list).collect()].concat()
    };
    // One segment, and every plane a run.
    let palette = |last_number: u8, last_value: u8, steps: u8, index: u8| {
        vec![1, 0, 0, 1, last_value, 1, last_number, 1, 0, 1, 0, steps, 0, 0, 1, 7, 1, 0, 1, index]
    };
    // Each case has the header's width, its byte of transform and lead, and its size, then the payload and the expected
    // reason.
    let cases: [(u8, u8, u8, Vec<u8>, &str); 29] = [
        (1, 0x40, 9, vec![], "single bytes cannot have palettes"),
        (2, 0x40, 40, vec![21, 0, 0], "it claims 21 segments, where 1 to 20 are possible"),
        (2, 0x40, 40, palette(19, 1, 0, 0), "it claims 0 steps, where 1 to 20 are possible"),
        (2, 0x40, 40, palette(18, 1, 2, 0), "the segments do not take exactly all the steps and all the indices"),
        (2, 0x40, 40, palette(19, 2, 2, 0), "the segments do not take exactly all the steps and all the indices"),
        (2, 0x40, 40, palette(19, 1, 2, 2), "an index lies past the end of its palette"),
        (3, 0, 9, vec![], "a number cannot be 3 bytes wide"),
        (1, 0x70, 9, vec![], "unknown transform 7"),
        (2, 0x20, 9, vec![], "a sequence must have a width of 1 and no rotation"),
        (2, 2, 9, vec![], "a lead of 2 bytes is not less than the width of 2"),
        (4, 1, 4, vec![], "it claims 4 bytes of data, where 5 to 262144 are possible"),
        (1, 0, 1, vec![0; 3], "it claims a payload of 3 bytes, where at most 2 are possible"),
        (1, 0, 9, vec![9], "unknown plane kind 9"),
        (1, 0, 9, vec![0, 1], "the payload ends within a raw plane"),
        (1, 0, 9, vec![1, 7, 7], "the payload has 1 bytes after its last plane, where 0 belong"),
        (1, 0, 9, vec![2, 128], "code lengths are listed for 258 byte values, but there are only 256"),
        (1, 0, 9, coded(&[0x12], &[0, 0]), "the code lengths do not make a complete prefix code of at most 11 bits"),
        (
            1,
            0,
            9,
            coded(&[0x11], &[8, 0, 0]),
            "the codes of a plane do not take the 8 bits that its lane sizes add up to",
        ),
        (1, 0, 8, vec![3, 1, 0, 0], "a mask stands before only 8 numbers"),
        (1, 0, 9, vec![3, 10, 0, 0], "a mask claims to keep 10 of 9 numbers"),
        (1, 0, 9, vec![3, 1, 0, 0, 1, 1, 1, 5], "a mask claims to keep 1 numbers, but has 2 bits set"),
        (1, 0, 9, vec![3, 2, 0, 0, 1, 2, 1, 5], "a mask has bits set after its last number"),
        (1, 0x20, 40, b"X".to_vec(), "the fourth base is 0x58, not 'T' or 'U'"),
        (1, 0x20, 40, b"T\x29\0\0".to_vec(), "the list of lines claims 41 bytes, where at most 40 are possible"),
        (1, 0x20, 40, sequence(&[b"", b"\x80", b"", b""]), "a varint is cut short or longer than three bytes"),
        (1, 0x20, 40, sequence(&[b"", b"\x20", b"", b"a"]), "the runs take more than the list of bases holds"),
        (1, 0x20, 40, sequence(&[b"", b"", b"N", b""]), "the runs leave part of the list of other bytes unused"),
        (1, 0x20, 40, sequence(&[b"\x10\x01", b"\x10", b"", b"a"]), "the lines take more text than the runs make"),
        (
            1,
            0x20,
            40,
            sequence(&[b"", b"\x10", b"", b"a"]),
            "the runs and lines do not come to the block's size of 40 bytes",
        ),
    ];
    for (width, flags, size, payload, reason) in cases {
        let frame = [&[width, flags, size, 0, 0, payload.len() as u8, 0, 0], &payload[..]].concat();
        let check = crc32(&[&frame[..], &FIRST_PLACE].concat()).to_le_bytes();
        let error = hencode::decode(&[&pieces(&[])[0], &frame[..], &check].concat()).unwrap_err();
        assert!(matches!(error, Error::Corrupt { fault: Fault::Block(8), .. }));
        assert_eq!(error.to_string(), format!("corrupt stream file: the block at offset 8 is malformed: {reason}"));
    }
}
