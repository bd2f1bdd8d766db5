//! The optional peer for weights.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use hencode::Format;

use crate::memory::Trip;
use crate::timing::{ROUNDS, alternate, cells, heading, percent, seconds};
use crate::{Folders, python};

pub fn report(folders: &Folders) {
    if !python::interpreter().args(["-c", "import zipnn"]).output().is_ok_and(|output| output.status.success()) {
        return println!("Skipped: the interpreter cannot import zipnn.");
    }
    println!(
        "The stream format's speed over ZipNN's, one thread, in memory. Both return new buffers, but in one column.\n"
    );
    heading("file | ZipNN encode, MB/s | decode | stream encode | decode | into a kept buffer | ZipNN size | stream");
    for (name, dtype) in [("bf16", "bfloat16"), ("f32", "float32")] {
        let mut peer = python::interpreter();
        peer.args(["-c", include_str!("../zipnn_peer.py")]).arg(folders.corpus.join(name)).arg(dtype);
        let mut peer = peer.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("Python starts");
        let mut answers = BufReader::new(peer.stdout.take().expect("piped")).lines();
        let mut answer = || answers.next().and_then(|line| line.ok()?.parse::<f64>().ok()).expect("ZipNN answers");
        let peer_len = answer() as usize;
        let mut ask = |request: &str| {
            writeln!(peer.stdin.as_mut().expect("piped"), "{request}").expect("ZipNN listens");
            answer()
        };
        let data = folders.read(name);
        let mut trip = Trip::new(&data, Format::Stream);
        let times = alternate(ROUNDS, 5, |contender| match contender {
            0 => ask("encode"),
            1 => seconds(|| drop(hencode::encode(&data, Format::Stream))),
            2 => ask("decode"),
            3 => seconds(|| drop(hencode::decode(&trip.encoded))),
            _ => trip.decode(),
        });
        peer.wait().expect("Python ends");
        let (encode, decode) = (times[0].speed(data.len()), times[2].speed(data.len()));
        let ratios = cells(&[times[0].over(&times[1]), times[2].over(&times[3]), times[2].over(&times[4])]);
        let sizes = [peer_len, trip.encoded.len()].map(|len| percent(len, data.len())).join(" | ");
        println!("| {name} | {encode:.0} | {decode:.0} | {ratios} | {sizes} |");
    }
}
