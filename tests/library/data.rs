//! Reproducible test data, and readers that deliver it in small pieces.

use std::io::{self, Read};

use hencode::{Decoder, Error, Format, Summary};
use proptest::test_runner::{Config, RngSeed};

pub use crate::seeds::{encode, hex, numbers};

pub fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(241), failure_persistence: None, ..Config::default() }
}

/// Bytes about as uneven as text, with a tail of rare ones whose codes are long.
pub fn prose(len: usize) -> Vec<u8> {
    numbers(1).take(len).map(|bits| (32 + 8 * bits.leading_zeros() + bits % 8) as u8).collect()
}

/// Floats like a model's weights, of either sign and similar magnitude. Each is the top `width` bytes of an `f32`, or
/// an `f64` if `width` is 8.
pub fn weights(count: usize, width: usize) -> Vec<u8> {
    let float = |(a, b): (u32, u32)| (f64::from(a) + f64::from(b)) / 3e10 * if a & 256 == 0 { 1.0 } else { -1.0 };
    numbers(2).zip(numbers(3)).take(count).flat_map(|pair| float_bytes(float(pair), width)).collect()
}

/// Bell-shaped weights on a symmetric grid of `levels`, with a scale for each `group`, stored as [`weights`] are.
pub fn quantised(count: usize, levels: u32, group: usize, width: usize) -> Vec<u8> {
    let scales = numbers(4).flat_map(|bits| std::iter::repeat_n(0.002 + f64::from(bits) / 1e12, group));
    let bell = |bits: u32| bits.to_le_bytes().map(f64::from).iter().sum::<f64>() / 510.0 - 1.0;
    let values = numbers(5).zip(scales).map(|(bits, scale)| (bell(bits) * f64::from(levels / 2)).round() * scale);
    values.take(count).flat_map(|value| float_bytes(value, width)).collect()
}

fn float_bytes(value: f64, width: usize) -> Vec<u8> {
    match width {
        8 => value.to_le_bytes().to_vec(),
        _ => (value as f32).to_le_bytes()[4 - width..].to_vec(),
    }
}

pub fn course_formats() -> impl Iterator<Item = Format> {
    Format::all().filter(|&format| format != Format::Stream)
}

/// The result, and whatever was written.
pub fn decode(decoder: &Decoder, input: impl Read + Send) -> (Result<Summary, Error>, Vec<u8>) {
    let mut output = Vec::new();
    (decoder.decode(input, &mut output), output)
}

/// A reader that returns 1 to `most` bytes at a time, and sometimes fails with `Interrupted`.
pub fn trickle(bytes: &[u8], most: usize) -> impl Read + Send {
    struct Trickle<'a, Noise>(&'a [u8], usize, Noise);

    impl<Noise: Iterator<Item = u32>> Read for Trickle<'_, Noise> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let choice = self.2.next().unwrap() as usize;
            let len = buffer.len().min(1 + choice / 8 % self.1);
            if choice.is_multiple_of(8) {
                Err(io::ErrorKind::Interrupted.into())
            } else {
                self.0.read(&mut buffer[..len])
            }
        }
    }
    Trickle(bytes, most, numbers(most as u64))
}

/// Treats `bytes` as numbers of `width` bytes, keeps about `percent`% of them, and sets the others to zero.
pub fn pruned(mut bytes: Vec<u8>, width: usize, percent: u32) -> Vec<u8> {
    bytes
        .chunks_mut(width)
        .zip(numbers(9))
        .filter(|(_, bits)| bits % 100 >= percent)
        .for_each(|(number, _)| number.fill(0));
    bytes
}

/// Random `letters` in lines of `line_len`, each with `line_end`.
pub fn genome(len: usize, letters: &[u8], line_len: usize, line_end: &[u8]) -> Vec<u8> {
    let bases: Vec<u8> = numbers(7).take(len).map(|bits| letters[(bits >> 8) as usize % letters.len()]).collect();
    bases.chunks(line_len).flat_map(|line| [line, line_end].concat()).collect()
}
