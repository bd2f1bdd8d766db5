//! The magic-number header.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| hencode_fuzz::decode_after(
    b"\xad\xbb\xef\xbe",
    hencode::Format::Ucsc2022,
    data
));
