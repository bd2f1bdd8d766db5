//! `huffzip -r` beside `gzip -1 -r` on many small files.

use std::fs;
use std::path::Path;

use crate::Folders;
use crate::scratch::Bench;
use crate::timing::{alternate, cells, heading};

const FILES: usize = 10_000;
const FILES_A_FOLDER: usize = 100;

pub fn report(folders: &Folders) {
    println!("Time of `huffzip -r` over that of `gzip -1 -r`, on {FILES} pieces of the text. Only huffzip flushes.\n");
    heading("place | bytes a file | gzip, ms | gzip -d | huffzip | huffzip -d");
    let text = folders.read("text");
    for (place, bench) in [("disk", Bench::within(folders, &folders.corpus)), ("tmpfs", Bench::new(folders))] {
        for len in [200, 3_000] {
            let lines = ["gzip -1 -r tree", "gzip -d -r tree", "huffzip -r tree", "huffzip -d -r tree"];
            make_tree(&bench.scratch.join("tree"), text.chunks(len));
            let times = alternate(7, lines.len(), |contender| {
                // Neither pays for what the other left unwritten.
                bench.run("sync");
                bench.run(lines[contender]).0
            });
            let [encode, decode] = [0, 1].map(|peer| 1e3 * times[peer].median());
            let ratios = cells(&[0, 1].map(|peer| times[2 + peer].over(&times[peer])));
            println!("| {place} | {len} | {encode:.0} | {decode:.0} | {ratios} |");
        }
    }
}

fn make_tree<'a>(top: &Path, pieces: impl Iterator<Item = &'a [u8]>) {
    for (number, piece) in pieces.take(FILES).enumerate() {
        let folder = top.join((number / FILES_A_FOLDER).to_string());
        fs::create_dir_all(&folder)
            .and_then(|()| fs::write(folder.join(number.to_string()), piece))
            .expect("room for the files");
    }
}
