//! The commands on each tier of instructions that this processor has.

use crate::common::data::{THREADED, encoded, noise, text};
use crate::common::{FAMILIES, Run, Sandbox, say_skipped};

/// Inputs for each of the kernels: a wide alphabet, a small one, 16-bit floats, and sparse bytes.
fn inputs() -> [Vec<u8>; 4] {
    let bases = noise(THREADED).iter().map(|byte| b"ACGT"[usize::from(byte % 4)]).collect();
    let floats = noise(THREADED).chunks(2).flat_map(|pair| [pair[0], 0x3f - pair[1].trailing_zeros() as u8]).collect();
    let sparse = noise(THREADED).iter().map(|&byte| if byte < 20 { byte } else { 0 }).collect();
    [text(THREADED), bases, floats, sparse]
}

fn check(tier: &str) {
    let sandbox = Sandbox::new();
    let report = sandbox.command("hencode -v").env("HENCODE_CPU", tier).feed(b"a").exits(0).stderr;
    let used = report.split_once("CPU tier:").expect("-v names the tier").1.trim();
    if used != tier {
        assert_ne!(tier, "portable");
        return say_skipped(&format!("the commands on the {tier} tier, which this processor lacks"));
    }
    for data in inputs() {
        sandbox.write("in", &data);
        for format in FAMILIES {
            let expected = encoded(&data, format);
            let encode = format!("hencode -F {format} in");
            sandbox.command(&encode).env("HENCODE_CPU", tier).run().succeeds().prints(&expected);
            sandbox.command("hdecode").env("HENCODE_CPU", tier).feed(&expected).succeeds().prints(&data);
        }
    }
}

#[test]
fn portable() {
    check("portable");
}

#[test]
fn neon() {
    check("neon");
}

#[test]
fn avx2() {
    check("avx2");
}

#[test]
fn avx512() {
    check("avx512");
}
