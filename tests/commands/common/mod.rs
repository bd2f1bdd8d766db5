//! What the tests of the commands share: a folder to work in, data to work on, and ways to judge a run.

pub mod data;
mod ran;
mod sandbox;
mod terminal;

pub use ran::{Ran, Run, await_bytes};
pub use sandbox::{Sandbox, built};
pub use terminal::Terminal;

/// Only a hung command takes this long.
const PATIENCE_SECONDS: u16 = 120;

pub const FORMATS: [&str; 9] = [
    "calpoly",
    "calpoly-2018",
    "ucsc-2024",
    "ucsc-2023",
    "ucsc-2022",
    "ucsc-2021-fall",
    "ucsc-2021-spring",
    "unm",
    "stream",
];

/// One format for each reader.
pub const FAMILIES: [&str; 6] = ["calpoly", "calpoly-2018", "ucsc-2024", "ucsc-2022", "unm", "stream"];

/// Every command that writes a file, as the words before its infile and before its outfile, and the format that its
/// input must be in.
pub const WRITERS: [(&str, &str, Option<&str>); 8] = [
    ("hencode", "", None),
    ("hdecode", "", Some("calpoly")),
    ("huff -i", "-o", None),
    ("dehuff -i", "-o", Some("ucsc-2024")),
    ("encode -i", "-o", None),
    ("decode -i", "-o", Some("ucsc-2022")),
    ("huffencode", "", None),
    ("huffdecode", "", Some("unm")),
];

/// Says that something could not be checked here. The harness hides what `eprintln!` prints, but not this.
pub fn say_skipped(what: &str) {
    std::io::Write::write_all(&mut std::io::stderr(), format!("SKIPPED: {what}\n").as_bytes()).unwrap();
}
