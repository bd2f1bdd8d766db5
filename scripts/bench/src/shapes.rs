//! Data on which a decoder that guesses where codes start could fall off a cliff.

use hencode::Format;

use crate::Folders;
use crate::memory::Trip;
use crate::timing::{ROUNDS, alternate, cells, heading};

const LEN: usize = 32 << 20;

/// SplitMix64 of a counter.
fn noise(index: usize) -> usize {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as usize
}

type Shape = (&'static str, fn(usize) -> usize);

const SHAPES: [Shape; 9] = [
    ("flat, 7 bits", |at| noise(at) % 128),
    ("flat, 8 bits", |at| noise(at) % 256),
    ("nearly flat, 129 symbols", |at| noise(at) % 129),
    ("nearly flat, 255 symbols", |at| noise(at) % 255),
    ("99% of one byte", |at| if noise(at).is_multiple_of(100) { noise(at + LEN) } else { 0 }),
    ("runs of 1,000", |at| noise(at / 1000) % 200),
    ("runs of 100,000", |at| noise(at / 100_000) % 200),
    ("period of 5", |at| at % 5),
    ("period of 255", |at| at % 255),
];

pub fn report(folders: &Folders) {
    println!("Decoding speed over that of text, one thread, in memory.\n");
    heading("shape | calpoly | stream");
    let text = folders.read("text");
    for (name, byte_at) in SHAPES {
        let data: Vec<u8> = (0..LEN).map(|at| byte_at(at) as u8).collect();
        let ratios = [Format::Calpoly, Format::Stream].map(|format| {
            let mut trips = [Trip::new(&text, format), Trip::new(&data, format)];
            let times = alternate(ROUNDS, 2, |contender| trips[contender].decode());
            times[0].over(&times[1]) * LEN as f64 / text.len() as f64
        });
        println!("| {name} | {} |", cells(&ratios));
    }
}
