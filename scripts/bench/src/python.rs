//! The Python package, and the interpreter that it and the optional peers are in.

use std::process::Command;

use crate::Folders;
use crate::scratch::Bench;
use crate::timing::heading;

pub fn interpreter() -> Command {
    Command::new(std::env::var_os("BENCH_PYTHON").unwrap_or_else(|| "python3".into()))
}

pub fn report(folders: &Folders) {
    println!("The Python package on bf16, with two threads and a warm cache. A peer that is missing has no row.\n");
    heading("measure | result");
    let bench = Bench::new(folders);
    bench.load("bf16", u64::MAX, 1);
    bench.run("huffzip -k f");
    let arguments = ["-c", include_str!("../python_package.py"), "f", "f.huff"];
    assert!(interpreter().args(arguments).current_dir(&bench.scratch).status().is_ok_and(|status| status.success()));
}
