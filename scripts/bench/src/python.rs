//! The sections about the Python package. `BENCH_PYTHON` names the interpreter that has it, and any of its peers.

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

pub fn from_pretrained(folders: &Folders) {
    println!(
        "`from_pretrained` of SmolLM2-135M-Instruct and one forward pass, on two cores. The logits must be equal.\n"
    );
    heading("cache | plain, s | compressed, s | ratio | more memory at the peak, MiB");
    // A cold cache needs a real disk, and the usual scratch folder is in memory.
    let bench = Bench::within(folders, &folders.corpus);
    let huffzip = std::path::absolute(folders.commands.join("huffzip")).expect("the working folder exists");
    let mut command = interpreter();
    command.args(["-c", include_str!("../from_pretrained.py")]).arg(huffzip).current_dir(&bench.scratch);
    assert!(command.status().is_ok_and(|status| status.success()));
}

pub fn checkpoint(folders: &Folders) {
    println!("A `Trainer` checkpoint of SmolLM2-135M-Instruct with AdamW, on two cores and with a warm cache.\n");
    heading("type | files | save, over plain | more memory, MiB | load, over plain | more memory, MiB | size");
    // A compressed file is flushed to the disk, which would cost nothing in the usual scratch folder.
    let bench = Bench::within(folders, &folders.corpus);
    let arguments = ["-c", include_str!("../checkpoint.py"), "bfloat16", "float32"];
    assert!(interpreter().args(arguments).current_dir(&bench.scratch).status().is_ok_and(|status| status.success()));
}
