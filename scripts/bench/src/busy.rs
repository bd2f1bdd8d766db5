//! The default threads beside one thread, on a quiet machine and on one whose every core is busy.

use std::fs;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crate::Folders;
use crate::scratch::Bench;
use crate::timing::{ROUNDS, cells, heading};

/// Writes two zips of many members of 1 KiB, cut from `f` and from a copy with its low bits changed.
const MAKE_ZIPS: &str = "
import zipfile
data = open('f', 'rb').read(20_000 << 10)
for name, flip in ('old.zip', 0), ('new.zip', 1):
    changed = bytearray(data)
    changed[::8] = bytes(byte ^ flip for byte in data[::8])
    with zipfile.ZipFile(name, 'w') as archive:
        for start in range(0, len(data), 1024):
            archive.writestr(f'data/{start}', changed[start : start + 1024])
";

pub fn report(folders: &Folders) {
    println!("Speed with the default threads over that with `-T1`, from tmpfs. Busy means a loop for each core.\n");
    heading("job | quiet | busy");
    let bench = Bench::new(folders);
    bench.load("text", u64::MAX, 4);
    fs::rename(bench.scratch.join("f"), bench.scratch.join("text")).expect("there is input");
    bench.load("bf16", u64::MAX, 4);
    let zips = Command::new("python3").args(["-c", MAKE_ZIPS]).current_dir(&bench.scratch).status();
    assert!(zips.is_ok_and(|status| status.success()), "python3 is needed");
    for (name, encode, decode) in [
        ("calpoly, text", "hencode text", "hdecode encoded"),
        ("stream, bf16", "hencode -F stream f", "hdecode encoded"),
        ("20,000 small blocks", "hencode -F stream --base old.zip new.zip", "hdecode --base old.zip encoded"),
    ] {
        bench.run(&format!("{encode} > encoded"));
        for (direction, line) in [("encode", encode), ("decode", decode)] {
            let ratio = || {
                let times = bench.race(ROUNDS, &[format!("{line} -T1"), line.into()]);
                times[0].over(&times[1])
            };
            println!("| {name}, {direction} | {} |", cells(&[ratio(), while_busy(ratio)]));
        }
    }
}

fn while_busy<T>(work: impl FnOnce() -> T) -> T {
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    IS_DONE.store(false, Ordering::Relaxed);
    // The threads are not scoped, so that a panic in `work` ends the process and does not wait for them.
    let spin = || while !std::hint::black_box(IS_DONE.load(Ordering::Relaxed)) {};
    let loops: Vec<_> =
        (0..thread::available_parallelism().map_or(1, usize::from)).map(|_| thread::spawn(spin)).collect();
    let result = work();
    IS_DONE.store(true, Ordering::Relaxed);
    loops.into_iter().for_each(|spinning| spinning.join().expect("a loop cannot panic"));
    result
}
