//! Whole commands beside their peers.

use std::fs;

use hencode::Format;

use crate::memory::Trip;
use crate::scratch::Bench;
use crate::timing::{ROUNDS, alternate, cells, heading, means, percent};
use crate::{ALL_FILES, Folders, MAIN_FILES, chart};

const COPY: &str = "dd if=f of=out bs=256k status=none";
const READ: &str = "dd if=f bs=256k status=none";

pub fn beside_huff0(folders: &Folders) {
    println!("Speed over that of a huff0 filter: whole commands on one thread, from tmpfs to /dev/null.\n");
    heading("file | huff0 encode, MB/s | decode | calpoly encode | decode | stream encode | decode");
    let bench = Bench::new(folders);
    let tools = [
        ("huff0", "huff0 encode f", "huff0 decode huff0"),
        ("calpoly", "hencode -T1 f", "hdecode -T1 calpoly"),
        ("stream", "hencode -T1 -F stream f", "hdecode -T1 stream"),
    ];
    let mut rows = Vec::new();
    for file in ALL_FILES {
        let size = bench.load(file, u64::MAX, 1);
        for (name, encode, decode) in tools {
            bench.run(&format!("{encode} > {name}"));
            bench.run(&format!("{decode} | cmp - f"));
        }
        let times = bench.race(ROUNDS, tools.map(|(_, encode, decode)| [encode, decode]).as_flattened());
        let ratios = [2, 3, 4, 5].map(|own| times[own % 2].over(&times[own]));
        println!("| {file} | {:.0} | {:.0} | {} |", times[0].speed(size), times[1].speed(size), cells(&ratios));
        rows.push(ratios);
    }
    println!("| mean of the first four | | | {} |", cells(&means(&rows[..MAIN_FILES.len()])));
    println!("| mean of all | | | {} |", cells(&means(&rows)));
    let tier = std::env::var("HENCODE_CPU").unwrap_or_default();
    fs::write(folders.corpus.with_file_name(format!("speed-{tier}.svg")), chart::draw(&ALL_FILES, &rows))
        .expect("the chart can be written");
}

pub fn beside_peers(folders: &Folders) {
    println!(
        "Time over that of `dd bs=256k`, file to file on tmpfs, two threads; then the size and the peak memory.\n"
    );
    let bench = Bench::new(folders);
    let mut tools = vec![
        ("calpoly", "hencode -T2 f out", "hdecode -T2 calpoly out"),
        ("stream", "hencode -T2 -F stream f out", "hdecode -T2 stream out"),
        ("pigz", "pigz -H -p2 -c f > out", "pigz -d -p2 -c pigz > out"),
        ("zstd", "zstd -q -1 -T2 f -o out", "zstd -q -d zstd -o out"),
    ];
    tools.retain(|(_, encode, _)| {
        let program = encode.split(' ').next().unwrap_or_default();
        bench.command(program).arg("-V").output().inspect_err(|_| println!("{program} is missing.\n")).is_ok()
    });
    let names: Vec<String> = tools.iter().map(|(name, ..)| format!("{name} encode | decode | size")).collect();
    heading(&format!("file | dd, MB/s | {}", names.join(" | ")));
    let (mut rows, mut peaks) = (vec![Vec::new(); tools.len()], vec![[0; 2]; tools.len()]);
    for file in ALL_FILES {
        let size = bench.load(file, u64::MAX, 1);
        let mut lines = vec![COPY];
        for (&(name, encode, decode), peaks) in tools.iter().zip(&mut peaks) {
            let _ = fs::remove_file(bench.scratch.join("out"));
            peaks[0] = bench.run(encode).1.max(peaks[0]);
            fs::rename(bench.scratch.join("out"), bench.scratch.join(name)).expect("there is output");
            peaks[1] = bench.run(decode).1.max(peaks[1]);
            bench.run("cmp f out");
            lines.extend([encode, decode]);
        }
        let times = bench.race(ROUNDS, &lines);
        print!("| {file} | {:.0} |", times[0].speed(size));
        for (((name, ..), pair), rows) in tools.iter().zip(times[1..].chunks(2)).zip(&mut rows) {
            rows.push([pair[0].over(&times[0]), pair[1].over(&times[0])]);
            print!(" {} | {} |", cells(&rows[rows.len() - 1]), percent(bench.size(name), size));
        }
        println!();
    }
    let row = |cells: Vec<String>| cells.join(" | | ");
    println!("| mean of the first four | | {} | |", row(rows.iter().map(|rows| cells(&means(&rows[..4]))).collect()));
    let mebibytes = |peaks: &[i64; 2]| format!("{:.1} | {:.1}", peaks[0] as f64 / 1024.0, peaks[1] as f64 / 1024.0);
    println!("| peak memory, MiB | | {} | |", row(peaks.iter().map(mebibytes).collect()));
}

pub fn threads(folders: &Folders) {
    println!("From tmpfs, as means over the four files. Reading is serial: its share of one thread's time is what");
    println!("`dd` takes to read the same bytes, and no number of cores can beat one over that share.\n");
    heading("job | copies of the file | two threads over one | share of reading | ceiling | time over dd, to a file");
    let bench = Bench::new(folders);
    let jobs = [
        ("calpoly encode", "hencode f", READ, 2.0),
        ("calpoly decode", "hdecode calpoly", "dd if=calpoly bs=256k status=none", 1.0),
        ("stream encode", "hencode -F stream f", READ, 1.0),
        ("stream decode", "hdecode stream", "dd if=stream bs=256k status=none", 1.0),
    ];
    // A corpus file takes some tens of milliseconds, in which a virtual machine may not yet have given a second core.
    for copies in [1, 8] {
        let mut rows = vec![Vec::new(); jobs.len()];
        for file in MAIN_FILES {
            bench.load(file, u64::MAX, copies);
            bench.run("hencode f calpoly");
            bench.run("hencode -F stream f stream");
            for ((_, line, reading, passes), rows) in jobs.iter().zip(&mut rows) {
                let [one, two, to_file] = ["-T1", "-T2", "-T2 out"].map(|rest| format!("{line} {rest}"));
                let times = bench.race(ROUNDS, &[&one[..], &two, reading, &to_file, COPY]);
                let share = passes * times[2].over(&times[0]);
                rows.push([times[0].over(&times[1]), share, 1.0 / share, times[3].over(&times[4])]);
            }
        }
        for ((name, ..), rows) in jobs.iter().zip(&rows) {
            println!("| {name} | {copies} | {} |", cells(&means(rows)));
        }
    }
}

pub fn pipes_and_growth(folders: &Folders) {
    println!(
        "Time of `cat f | hencode - | hdecode -` over that of `cat f | cat | cat`, as a mean over the four files.\n"
    );
    let bench = Bench::new(folders);
    let rows = MAIN_FILES.map(|file| {
        bench.load(file, u64::MAX, 1);
        let lines = ["cat f | cat | cat", "cat f | hencode - | hdecode -", "cat f | hencode -F stream - | hdecode -"];
        let times = bench.race(ROUNDS, &lines);
        [times[1].over(&times[0]), times[2].over(&times[0])]
    });
    heading("calpoly | stream");
    println!("| {} |\n\nTen copies of the executable against one, on two threads.\n", cells(&means(&rows)));
    heading("command | time | peak memory for one, MiB | for ten");
    for (name, copies) in [("1", 1), ("10", 10)] {
        bench.load("executable", u64::MAX, copies);
        fs::rename(bench.scratch.join("f"), bench.scratch.join(name)).expect("there is input");
        bench.run(&format!("hencode {name} {name}.huff"));
    }
    for line in ["hencode -T2 N", "hdecode -T2 N.huff", "cat N | hencode -T2 -", "hencode -T2 -F stream N"] {
        let lines = [line.replace('N', "1"), line.replace('N', "10")];
        let times = bench.race(5, &lines);
        let [one, ten] = lines.map(|line| bench.run(&line).1 as f64 / 1024.0);
        println!("| `{}` | {:.1} | {one:.1} | {ten:.1} |", line.replace('|', "\\|"), times[1].over(&times[0]));
    }
}

pub fn small_inputs(folders: &Folders) {
    println!("The start of the text: the commands' time over `cat`'s, and the library's in microseconds.\n");
    heading("bytes | cat, µs | hencode | hdecode | library encode, µs | decode | stream encode, µs | decode");
    let bench = Bench::new(folders);
    for size in [1_000, 64_000, 1_000_000] {
        bench.load("text", size, 1);
        bench.run("hencode f calpoly");
        let times = bench.race(301, &["cat f > out", "hencode f > out", "hdecode calpoly > out"]);
        print!(
            "| {size} | {:.0} | {} |",
            1e6 * times[0].median(),
            cells(&[1, 2].map(|own| times[own].over(&times[0])))
        );
        let data = fs::read(bench.scratch.join("f")).expect("there is input");
        for format in [Format::Calpoly, Format::Stream] {
            let mut trip = Trip::new(&data, format);
            let times = alternate(301, 2, |contender| if contender == 0 { trip.encode() } else { trip.decode() });
            times.iter().for_each(|times| print!(" {:.0} |", 1e6 * times.median()));
        }
        println!();
    }
}
