//! What `huffzip` does to files, beyond what can be compared with gzip.

use std::fs::{File, FileTimes};
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime};

use crate::common::data::{THREADED, encoded, noise, text};
use crate::common::{FORMATS, Run, Sandbox, say_skipped};

#[test]
fn it_writes_stream_and_reads_every_format() {
    let data = text(THREADED);
    let sandbox = Sandbox::with_input(&data);
    sandbox.command("huffzip -T2 in").run().succeeds().prints("");
    sandbox.assert_holds("in.huff", encoded(&data, "stream"));
    for format in FORMATS {
        sandbox.write("in.huff", encoded(&data, format));
        sandbox.command("huffzip -df in.huff").run().succeeds();
        sandbox.assert_holds("in", &data);
        assert_eq!(sandbox.names(), ["in"]);
    }
}

#[test]
fn the_mode_the_times_and_the_owner_go_there_and_back() {
    let sandbox = Sandbox::with_input(text(100));
    let moment = |seconds| SystemTime::UNIX_EPOCH + Duration::new(seconds, 123_456_000);
    let times = FileTimes::new().set_accessed(moment(1_100_000_000)).set_modified(moment(1_000_000_000));
    sandbox.set_mode("in", 0o571);
    sandbox.hand_over("in");
    let before = sandbox.metadata("in");
    for (line, from, to) in [("huffzip in", "in", "in.huff"), ("huffzip -d in.huff", "in.huff", "in")] {
        File::open(sandbox.path(from)).unwrap().set_times(times).unwrap();
        sandbox.command(line).run().succeeds();
        let after = sandbox.metadata(to);
        assert_eq!((after.mode(), after.uid(), after.gid()), (before.mode(), before.uid(), before.gid()));
        assert_eq!(after.modified().unwrap(), moment(1_000_000_000));
        assert_eq!(after.accessed().unwrap(), moment(1_100_000_000));
    }
}

#[test]
fn an_owner_that_cannot_be_given_is_no_failure() {
    let sandbox = Sandbox::with_input(text(100));
    sandbox.unprivileged("huffzip in").run().succeeds();
    assert_eq!(sandbox.names(), ["in.huff"]);
    assert_eq!(sandbox.mode("in.huff"), 0o644);
}

#[test]
fn long_runs_of_zeros_become_holes() {
    let zeros = vec![0; 3_000_001];
    let sandbox = Sandbox::new();
    File::create(sandbox.path("probe")).unwrap().set_len(1 << 20).unwrap();
    let has_holes = sandbox.metadata("probe").blocks() < 100;
    for data in [[&zeros[..], b"middle", &zeros].concat(), [&noise(70_000)[..], &zeros, b"end"].concat(), zeros] {
        for format in ["stream", "calpoly"] {
            sandbox.write("in.huff", encoded(&data, format));
            sandbox.command("huffzip -df in.huff").run().succeeds();
            sandbox.assert_holds("in", &data);
            assert!(!has_holes || sandbox.metadata("in").blocks() * 512 < 300_000);
        }
    }
    if !has_holes {
        say_skipped("the size of a file with holes, which this file system lacks");
    }
}

#[test]
fn a_list_has_a_row_a_file_and_a_total() {
    let (long, short) = (encoded(&text(THREADED), "stream").repeat(2), encoded(&text(1000), "calpoly"));
    let sandbox = Sandbox::with(&[("long.huff", &long), ("short.huff", &short)]);
    let row = |encoded: usize, original: usize, name: &str| {
        format!("{encoded:19} {original:19} {:5.1}% {name}\n", 100.0 - 100.0 * encoded as f64 / original as f64)
    };
    let heading = "         compressed        uncompressed  ratio uncompressed_name\n".to_owned();
    let rows = row(long.len(), 2 * THREADED, "long") + &row(short.len(), 1000, "short");
    let total = row(long.len() + short.len(), 2 * THREADED + 1000, "(totals)");
    sandbox.command("huffzip -l long.huff short").run().succeeds().prints(heading + &rows + &total);
    sandbox.command("huffzip -lq long.huff short.huff").run().succeeds().prints(rows);
    sandbox.command("huffzip -lq").feed(&long).succeeds().prints(row(long.len(), 2 * THREADED, "stdout"));
    assert_eq!(sandbox.names(), ["long.huff", "short.huff"]);
}

#[test]
fn a_list_decodes_no_block_but_sees_a_cut() {
    let mut file = encoded(&text(THREADED), "stream");
    file[5000] ^= 1;
    let sandbox = Sandbox::with(&[("flipped.huff", &file), ("cut.huff", &file[..file.len() / 2])]);
    assert!(sandbox.command("huffzip -l flipped.huff").run().succeeds().text().contains(&THREADED.to_string()));
    sandbox.command("huffzip -t flipped.huff").run().fails("flipped.huff: corrupt");
    sandbox.command("huffzip -l cut.huff").run().fails("cut.huff: truncated");
}

#[test]
fn an_input_that_is_not_wholly_in_the_outfile_stays() {
    let whole = encoded(&text(1000), "stream");
    let sandbox = Sandbox::with(&[("junk.huff", &[&whole[..], b"junk"].concat()), ("large.huff", &whole)]);
    sandbox.write("empty.huff", "");
    sandbox.write("zeros.huff", [0; 4096]);
    sandbox.command("huffzip -d junk.huff").run().exits(2).complains("junk.huff");
    sandbox.command("huffzip -d --max-size 999 large.huff").run().fails("--max-size sets it");
    sandbox.command("huffzip -d empty.huff").run().fails("empty.huff: the file is empty");
    sandbox.command("huffzip -d zeros.huff").run().fails("zeros.huff: not");
    assert_eq!(sandbox.names(), ["empty.huff", "junk", "junk.huff", "large.huff", "zeros.huff"]);
}

#[test]
fn a_base_serves_every_file_and_is_never_replaced() {
    let base = noise(600_000);
    let tuned = [&base[..1000], b"changed", &base[1007..]].concat();
    let sandbox = Sandbox::with(&[("base", &base), ("one", &tuned), ("two", &base)]);
    sandbox.command("huffzip --base base base one two").run().exits(2).complains("base: is the base");
    assert!(sandbox.metadata("one.huff").len() + sandbox.metadata("two.huff").len() < 10_000);
    sandbox.command("huffzip -d one.huff").run().fails("--base is needed");
    sandbox.shell("cp one.huff base.huff; huffzip -df --base base base.huff").run().fails("the output is the base");
    sandbox.command("huffzip -d --base base one.huff two.huff").run().succeeds();
    [("base", &base), ("one", &tuned), ("two", &base)].iter().for_each(|(name, data)| sandbox.assert_holds(name, data));
}

#[test]
fn a_link_back_to_a_folder_ends_the_walk() {
    let sandbox = Sandbox::new();
    let ran = sandbox.shell("mkdir d; echo hi > d/f; ln -s . d/again; huffzip -rf d").run();
    ran.exits(2).complains("d/again: leads back");
    sandbox.assert_holds("d/f.huff", encoded(b"hi\n", "stream"));
}

#[test]
fn files_in_several_batches_all_go_there_and_back() {
    let sandbox = Sandbox::new();
    let names: Vec<String> = (1000..2200).map(|number| number.to_string()).collect();
    names.iter().for_each(|name| sandbox.write(name, name));
    // The removal of this file's first name is still under way when the walk reaches its second name.
    sandbox.shell("ln 1500 1512-twin; huffzip -rf .; huffzip -d 1512-twin; rm 1512-twin").run().succeeds();
    assert!(sandbox.names().into_iter().eq(names.iter().map(|name| format!("{name}.huff"))));
    sandbox.command("huffzip -dr .").run().succeeds();
    assert_eq!(sandbox.names(), names);
    names.iter().for_each(|name| sandbox.assert_holds(name, name));
}

#[test]
fn another_users_outfile_in_a_sticky_folder_is_an_error() {
    if !nix::unistd::Uid::effective().is_root() {
        return say_skipped("another user's outfile, which only root can set up");
    }
    let sandbox = Sandbox::with(&[("in", b"private"), ("in.huff", b"old")]);
    sandbox.hand_over("in");
    [("", 0o1777), ("in", 0o600), ("in.huff", 0o666)].into_iter().for_each(|(name, mode)| sandbox.set_mode(name, mode));
    sandbox.unprivileged("huffzip -f in").run().fails("in.huff: ");
    assert_eq!(sandbox.names(), ["in", "in.huff"]);
    sandbox.assert_holds("in.huff", "old");
}

#[test]
fn a_walk_leaves_the_hidden_files_of_another_run_alone() {
    let sandbox = Sandbox::with(&[(".hencode-k3x9qa", b"aside"), (".hencode-notes", b"text")]);
    sandbox.command("huffzip -r .").run().succeeds();
    assert_eq!(sandbox.names(), [".hencode-k3x9qa", ".hencode-notes.huff"]);
}
