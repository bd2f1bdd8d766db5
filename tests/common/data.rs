//! Seeded inputs, and their encodings as the library writes them.

use hencode::Format;

/// Past the size at which threads start.
pub const THREADED: usize = 2_500_000;
/// Past the size that a spool keeps in memory.
pub const SPILLED: usize = 4_800_000;

fn numbers(seed: u64) -> impl Iterator<Item = u64> {
    let step =
        |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407));
    std::iter::successors(Some(seed), step).skip(2).map(|state| state >> 32)
}

/// Letters, some much commoner than others.
pub fn text(len: usize) -> Vec<u8> {
    numbers(1).take(len).map(|number| b'a' + ((number % 26) * (number / 26 % 27) / 26) as u8).collect()
}

/// All byte values, equally common.
pub fn noise(len: usize) -> Vec<u8> {
    numbers(2).take(len).map(|number| number as u8).collect()
}

pub fn encoded(data: &[u8], format: &str) -> Vec<u8> {
    hencode::encode(data, Format::from_name(format).unwrap()).unwrap()
}

/// `data` in `format`, or as it is.
pub fn input_in(data: &[u8], format: Option<&str>) -> Vec<u8> {
    format.map_or_else(|| data.to_vec(), |format| encoded(data, format))
}

/// The bytes of a hex dump, in which spaces mean nothing.
pub fn hex(dump: &str) -> Vec<u8> {
    let digits: Vec<u32> = dump.chars().filter(|&c| c != ' ').map(|c| c.to_digit(16).unwrap()).collect();
    digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect()
}
