//! The library on one thread, from a slice into a buffer that is used again and again, as huff0's is.

use hencode::{Decoder, Encoder, Format};

use crate::timing::{ROUNDS, alternate, cells, heading, means, percent, seconds};
use crate::{ALL_FILES, Folders, MAIN_FILES, huff0};

/// Some data, a format, and the buffers for a round trip.
pub struct Trip<'a> {
    data: &'a [u8],
    format: Format,
    pub encoded: Vec<u8>,
    decoded: Vec<u8>,
}

impl<'a> Trip<'a> {
    /// Makes the trip once, to see that it works.
    pub fn new(data: &'a [u8], format: Format) -> Self {
        let mut trip = Self { data, format, encoded: Vec::new(), decoded: Vec::new() };
        trip.encode();
        trip.decode();
        assert!(trip.decoded == data, "{format} does not round-trip");
        trip
    }

    pub fn encode(&mut self) -> f64 {
        self.encoded.clear();
        seconds(|| _ = Encoder::new(self.format).encode_slice(self.data, &mut self.encoded).expect("it fits"))
    }

    pub fn decode(&mut self) -> f64 {
        self.decoded.clear();
        seconds(|| _ = Decoder::new().decode_slice(&self.encoded, &mut self.decoded).expect("it is sound"))
    }
}

pub fn beside_huff0(folders: &Folders) {
    println!("Speed over huff0's, one thread, in memory.\n");
    heading(
        "file | huff0 encode, MB/s | decode | calpoly encode | decode | stream encode | decode | huff0 size | calpoly | stream",
    );
    let mut rows = Vec::new();
    for name in ALL_FILES {
        let data = folders.read(name);
        let (mut peer, mut peer_out) = (huff0::Encoded::default(), vec![0; data.len()]);
        let mut trips = [Format::Calpoly, Format::Stream].map(|format| Trip::new(&data, format));
        let times = alternate(ROUNDS, 6, |contender| match contender {
            0 => seconds(|| peer.encode(&data)),
            1 | 2 => trips[contender - 1].encode(),
            3 => seconds(|| peer.decode(&mut peer_out)),
            _ => trips[contender - 4].decode(),
        });
        assert!(peer_out == data, "huff0 does not round-trip");
        let ratios = [(0, 1), (3, 4), (0, 2), (3, 5)].map(|(peer, own)| times[peer].over(&times[own]));
        let sizes = [peer.len(), trips[0].encoded.len(), trips[1].encoded.len()].map(|len| percent(len, data.len()));
        let (encode, decode) = (times[0].speed(data.len()), times[3].speed(data.len()));
        println!("| {name} | {encode:.0} | {decode:.0} | {} | {} |", cells(&ratios), sizes.join(" | "));
        rows.push(ratios);
    }
    println!("| mean of the first four | | | {} | | | |", cells(&means(&rows[..MAIN_FILES.len()])));
}

pub fn formats(folders: &Folders) {
    println!("Speed over calpoly's, one thread, in memory, as a mean over the four files.\n");
    let formats: Vec<Format> = Format::all().filter(|&format| format != Format::Stream).collect();
    let mut rows = vec![Vec::new(); formats.len()];
    for name in MAIN_FILES {
        let data = folders.read(name);
        let mut trips: Vec<Trip<'_>> = formats.iter().map(|&format| Trip::new(&data, format)).collect();
        let encode = alternate(ROUNDS, trips.len(), |contender| trips[contender].encode());
        let decode = alternate(ROUNDS, trips.len(), |contender| trips[contender].decode());
        for (index, rows) in rows.iter_mut().enumerate() {
            rows.push([encode[0].over(&encode[index]), decode[0].over(&decode[index])]);
        }
    }
    heading("format | encode | decode");
    for (format, rows) in formats.iter().zip(&rows).skip(1) {
        println!("| {format} | {} |", cells(&means(rows)));
    }
}
