//! The encoder's transforms: any data, by itself and against its own second half.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hencode_fuzz::round_trip(data, &[]);
    hencode_fuzz::round_trip(data, &data[data.len() / 2..]);
});
