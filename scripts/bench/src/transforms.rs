//! The `stream` format on genomes, sparse and quantised weights, and fine-tunes.

use std::fs;

use crate::scratch::Bench;
use crate::timing::{ROUNDS, cells, heading, percent};
use crate::{Folders, python};

/// A corpus file, and the one that is its base. A base whose name ends in `.huff` is compressed first.
type Case = (&'static str, Option<&'static str>);

const TUNED_BF16: Case = ("tuned-bf16", Some("base-bf16"));
const TUNED_F32: Case = ("tuned-f32", Some("base-f32"));

const QUANTISED: [&str; 4] = ["8-bit-tensors", "4-bit-tensors", "4-bit-rows", "4-bit-groups"];

/// Makes `f` and its encoding `stream`. Gives the size of `f`, and the command lines that encode and decode it.
fn prepare(bench: &Bench<'_>, folders: &Folders, (name, base): Case) -> (usize, [String; 2]) {
    let size = bench.load(name, u64::MAX, 1);
    let option = base.map_or("", |base| {
        let plain = base.strip_suffix(".huff").unwrap_or(base);
        fs::copy(folders.corpus.join(plain), bench.scratch.join("base")).expect("room for the base");
        if plain != base {
            bench.run("huffzip --same-name base");
        }
        " --base base"
    });
    let lines = [format!("hencode -T1 -F stream f{option}"), format!("hdecode -T1 stream{option}")];
    bench.run(&format!("{} > stream", lines[0]));
    bench.run(&format!("{} | cmp - f", lines[1]));
    (size, lines)
}

fn label((name, base): Case) -> String {
    base.map_or_else(|| name.into(), |base| format!("{name} from {base}"))
}

/// The type of a file's numbers, as the Python peers name it.
fn number_type(name: &str) -> Option<&'static str> {
    match name {
        "bf16" | "pruned" | "tuned-bf16" | "4-bit-rows" | "4-bit-groups" => Some("bfloat16"),
        "f32" | "tuned-f32" | "8-bit-tensors" | "4-bit-tensors" => Some("float32"),
        "fp8" => Some("float8_e4m3fn"),
        _ => None,
    }
}

pub fn sizes(folders: &Folders) {
    println!("Encoded sizes. Only `stream` is given the base. A peer that is missing leaves its cell empty.\n");
    heading("file | MB | stream | zstd -1 | zstd -9 | ZipNN | z4ai");
    let bench = Bench::new(folders);
    let has_zstd = bench.command("zstd").arg("-V").output().is_ok();
    let alone = ["text", "executable", "packed", "dna", "human", "fly", "bf16", "f32", "pruned", "fp8", "int8", "onnx"];
    let awkward = ["html", "ragged", "aligned", "similar", "records", "fastq", "genbank"];
    for case in alone.into_iter().chain(awkward).chain(QUANTISED).map(|name| (name, None)).chain([
        TUNED_BF16,
        TUNED_F32,
        ("f32", Some("f32")),
    ]) {
        let (size, _) = prepare(&bench, folders, case);
        let zstd = ["-1", "-9"].map(|level| {
            has_zstd.then(|| bench.run(&format!("zstd -q {level} -T0 -c f > out"))).map(|_| bench.size("out"))
        });
        let for_weights = ["zipnn", "z4ai"].map(|peer| {
            let arguments = ["-c", include_str!("../peer_size.py"), peer, number_type(case.0)?, "f"];
            let output = python::interpreter().args(arguments).current_dir(&bench.scratch).output().ok()?;
            String::from_utf8_lossy(&output.stdout).trim().parse().ok()
        });
        let lens = [Some(bench.size("stream"))].into_iter().chain(zstd).chain(for_weights);
        let row: Vec<String> = lens.map(|len| len.map(|len| percent(len, size)).unwrap_or_default()).collect();
        println!("| {} | {:.0} | {} |", label(case), size as f64 / 1e6, row.join(" | "));
    }
}

pub fn speeds(folders: &Folders) {
    println!(
        "Speed over that of huff0 or zstd on the same file, or of `stream` on dense weights: whole commands, one thread.\n"
    );
    heading("file | over | encode | decode");
    let bench = Bench::new(folders);
    let report = |case: Case, peer: &str, peer_size: Option<usize>, peer_lines: [&str; 2]| {
        let (size, [encode, decode]) = prepare(&bench, folders, case);
        bench.run(&format!("{} > peer", peer_lines[0]));
        let times = bench.race(ROUNDS, &[&encode[..], &decode, peer_lines[0], peer_lines[1]]);
        let scale = size as f64 / peer_size.unwrap_or(size) as f64;
        let ratios = [0, 1].map(|own| scale * times[2 + own].over(&times[own]));
        println!("| {} | {peer} | {} |", label(case), cells(&ratios));
    };
    for name in ["dna", "human", "fly", "ragged", "aligned", "int8"] {
        report((name, None), "huff0", None, ["huff0 encode f", "huff0 decode peer"]);
    }
    for name in QUANTISED.into_iter().filter(|_| bench.command("zstd").arg("-V").output().is_ok()) {
        report((name, None), "zstd -1", None, ["zstd -q -1 --single-thread -c f", "zstd -q -d -c peer"]);
    }
    let over_compressed = [("tuned-bf16", Some("base-bf16.huff")), ("tuned-f32", Some("base-f32.huff"))];
    for case in [("pruned", None), TUNED_BF16, TUNED_F32].into_iter().chain(over_compressed) {
        let dense = if case.0 == "pruned" { "bf16" } else { case.0 };
        let size = fs::copy(folders.corpus.join(dense), bench.scratch.join("dense")).expect("room for the weights");
        report(case, dense, Some(size as usize), ["hencode -T1 -F stream dense", "hdecode -T1 peer"]);
    }
}
