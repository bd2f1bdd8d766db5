//! Fuzzes the `stream` decoder. Each input is decoded as it is, and again as one block with its length and checksum
//! corrected, so that mutations reach the code behind those checks.

#![no_main]

use hencode::Format;

const OPENING: &[u8; 8] = b"\x89H\0S\r\nH\x04";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hencode_fuzz::decode_as(Format::Stream, data);
    // A notice may come before the magic number.
    let start = data.windows(7).position(|bytes| bytes == &OPENING[..7]).unwrap_or(0) + OPENING.len();
    let Some((header, payload)) = data.get(start..).and_then(|frame| frame.split_at_checked(8)) else { return };
    // A real file of one block has a checksum and an end marker after its payload.
    let payload = &payload[..payload.len().saturating_sub(24)];
    let frame = [&header[..5], &(payload.len() as u32).to_le_bytes()[..3], payload].concat();
    let check = crc32fast::hash(&[&frame[..], &[0; 8], &[4, 0, 0, 0]].concat());
    hencode_fuzz::decode_after(OPENING, Format::Stream, &[&frame[..], &check.to_le_bytes()].concat());
});
