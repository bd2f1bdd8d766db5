//! Measures hencode beside its peers, and prints Markdown tables.
//!
//! usage: hencode-bench CORPUS_DIR BIN_DIR [SECTION ...]

mod busy;
mod chart;
mod huff0;
mod huff0_filter;
mod many_files;
mod memory;
mod process;
mod python;
mod scratch;
mod shapes;
mod timing;
mod transforms;
mod zipnn;

use std::path::PathBuf;
use std::process::Command;

/// The files that the geometric means are taken over.
const MAIN_FILES: [&str; 4] = ["text", "dna", "executable", "bf16"];
const ALL_FILES: [&str; 8] = ["text", "dna", "executable", "bf16", "f32", "fp8", "html", "packed"];

struct Folders {
    corpus: PathBuf,
    commands: PathBuf,
}

impl Folders {
    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.corpus.join(name)).expect("the corpus has been fetched")
    }
}

type Section = (&'static str, fn(&Folders));

const SECTIONS: [Section; 17] = [
    ("avx512", beside_huff0),
    ("avx2", beside_huff0),
    ("portable", beside_huff0),
    ("formats", memory::formats),
    ("shapes", shapes::report),
    ("sizes", transforms::sizes),
    ("transforms", transforms::speeds),
    ("zipnn", zipnn::report),
    ("python", python::report),
    ("pretrained", python::from_pretrained),
    ("checkpoint", python::checkpoint),
    ("commands", process::beside_peers),
    ("threads", process::threads),
    ("busy", busy::report),
    ("pipes", process::pipes_and_growth),
    ("small", process::small_inputs),
    ("folders", many_files::report),
];

fn beside_huff0(folders: &Folders) {
    process::beside_huff0(folders);
    println!();
    memory::beside_huff0(folders);
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    if let [_, name, direction, path] = &arguments[..]
        && name == "huff0"
    {
        return huff0_filter::run(direction, path).expect("the filter can read and write");
    }
    let [program, corpus, commands, chosen @ ..] = &arguments[..] else {
        eprintln!("usage: hencode-bench CORPUS_DIR BIN_DIR [SECTION ...]");
        std::process::exit(1);
    };
    if let [flag, name] = chosen
        && flag == "--alone"
    {
        let (_, section) = SECTIONS.iter().find(|(known, _)| known == name).expect("a section's name");
        return section(&Folders { corpus: corpus.into(), commands: commands.into() });
    }
    // Each section gets a process: the tier is chosen once in each, and a child's peak memory starts at its parent's.
    for (name, _) in SECTIONS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name))
    {
        println!("\n## {name}\n");
        let mut command = Command::new(program);
        command.args([corpus, commands, "--alone", name]);
        match has_tier(name) {
            Some(false) => {
                println!("This processor lacks it.");
                continue;
            }
            Some(true) => _ = command.env("HENCODE_CPU", name),
            None => {}
        }
        let before = processor_ticks();
        assert!(command.status().is_ok_and(|status| status.success()), "the section {name} failed");
        if let Some((before, after)) = before.zip(processor_ticks()) {
            let (busy, stolen) = (after.busy - before.busy, after.stolen - before.stolen);
            println!(
                "\nThe host withheld {} of the processor time wanted.",
                timing::percent(stolen, (busy + stolen).max(1))
            );
        }
    }
}

struct Ticks {
    busy: usize,
    stolen: usize,
}

/// Linux's count of processor time. A virtual machine from which much is stolen says little about threads.
fn processor_ticks() -> Option<Ticks> {
    let table = std::fs::read_to_string("/proc/stat").ok()?;
    let ticks: Vec<usize> = table.split_whitespace().skip(1).map_while(|word| word.parse().ok()).collect();
    let [user, nice, system, _idle, _waiting, _hard, _soft, stolen, ..] = ticks[..] else { return None };
    Some(Ticks { busy: user + nice + system, stolen })
}

/// `None` if `name` is not a tier.
fn has_tier(name: &str) -> Option<bool> {
    match name {
        "portable" => Some(true),
        #[cfg(target_arch = "x86_64")]
        "avx2" => Some(is_x86_feature_detected!("avx2")),
        #[cfg(target_arch = "x86_64")]
        "avx512" => Some(is_x86_feature_detected!("avx512vbmi2")),
        #[cfg(not(target_arch = "x86_64"))]
        "avx2" | "avx512" => Some(false),
        _ => None,
    }
}
