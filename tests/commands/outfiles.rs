//! An outfile appears complete or not at all, and never takes the input's place.

use std::fs::{self, hard_link};
use std::os::unix::fs::{FileTypeExt, MetadataExt, symlink};

use crate::common::data::{encoded, input_in, text};
use crate::common::{Run, Sandbox, WRITERS, say_skipped};

fn banana() -> Vec<u8> {
    encoded(b"banana", "calpoly")
}

#[test]
fn a_failed_write_leaves_things_as_they_were() {
    for (before, between, format) in WRITERS {
        let sandbox = Sandbox::with_input(input_in(&text(50_000), format));
        sandbox.write("old", "old");
        sandbox.write("linked", "old");
        hard_link(sandbox.path("linked"), sandbox.path("twin")).unwrap();
        for name in ["new", "old", "linked"] {
            let line = format!("ulimit -f 8; exec {before} in {between} {name}");
            sandbox.shell(&format!("trap '' XFSZ; {line}")).run().fails("File too large").says(name);
            sandbox.shell(&line).run().dies_by(libc::SIGXFSZ);
        }
        sandbox.assert_holds("old", "old");
        sandbox.assert_holds("linked", "old");
        assert_eq!(sandbox.names(), ["in", "linked", "old", "twin"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_an_error() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.write("packed", encoded(b"banana", "ucsc-2022"));
    for line in ["hencode in", "hdecode packed", "htable in", "decode -i packed", "huffencode in out", "hencode -V"] {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        sandbox.command(line).stdout(full).run().fails("(stdout): write error: No space left on device");
    }
    assert_eq!(sandbox.names(), ["in", "packed"]);
}

#[test]
fn a_symlink_is_written_through() {
    let sandbox = Sandbox::with_input("banana");
    fs::create_dir(sandbox.path("sub")).unwrap();
    symlink("sub/second", sandbox.path("first")).unwrap();
    symlink("../target", sandbox.path("sub/second")).unwrap();
    sandbox.command("hdecode in first").run().exits(1);
    assert_eq!(sandbox.names(), ["first", "in", "sub"]);
    // The target is missing at first, and then exists.
    for format in ["unm", "calpoly"] {
        sandbox.command(&format!("hencode -F {format} in first")).run().succeeds();
        sandbox.assert_holds("target", encoded(b"banana", format));
        assert!(sandbox.metadata("first").is_symlink() && sandbox.metadata("sub/second").is_symlink());
    }
    symlink("loop", sandbox.path("loop")).unwrap();
    sandbox.command("hencode in loop").run().fails("symbolic links");
}

#[cfg(target_os = "linux")]
#[test]
fn a_link_to_an_open_file_that_has_lost_its_name_is_written_through() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.shell("exec 7> gone; ln gone kept; rm gone; hencode in /proc/$$/fd/7; true").run().succeeds();
    assert_eq!(sandbox.names(), ["in", "kept"]);
    sandbox.assert_holds("kept", banana());
}

#[test]
fn a_fifo_is_written_to_and_never_replaced_removed_or_given_a_mode() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.shell("mkfifo -m 620 fifo").run().succeeds();
    let inode = sandbox.metadata("fifo").ino();
    sandbox.shell("cat fifo & encode -i in -o fifo").run().succeeds().prints(encoded(b"banana", "ucsc-2022"));
    sandbox.shell("cat fifo & hdecode in fifo").run().exits(1).prints("");
    assert!(sandbox.metadata("fifo").file_type().is_fifo());
    assert_eq!((sandbox.metadata("fifo").ino(), sandbox.mode("fifo")), (inode, 0o620));
}

#[test]
fn a_read_only_outfile_is_refused() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.write("out", "old");
    sandbox.set_mode("out", 0o444);
    sandbox.command("hencode in out").run().fails("out: Permission denied");
    sandbox.unprivileged("hencode -f in out").run().fails("out: Permission denied");
    sandbox.assert_holds("out", "old");
}

#[test]
fn hard_links_stay_linked() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.write("out", text(1000));
    hard_link(sandbox.path("out"), sandbox.path("twin")).unwrap();
    sandbox.command("hdecode in out").run().exits(1);
    sandbox.command("hencode in out").env("TMPDIR", "absent").run().fails("in absent: No such file");
    sandbox.assert_holds("twin", text(1000));
    sandbox.command("hencode in out").run().succeeds();
    sandbox.assert_holds("twin", banana());
    sandbox.command("hencode - out").feed(b"").succeeds();
    sandbox.assert_holds("twin", "");
    assert_eq!(sandbox.names(), ["in", "out", "twin"]);
}

#[test]
fn an_outfile_in_a_folder_that_cannot_be_written_works() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.write("out", text(1000));
    sandbox.hand_over("out");
    sandbox.set_mode("", 0o555);
    sandbox.unprivileged("hencode in new").run().fails("new: Permission denied");
    sandbox.unprivileged("hdecode in out").run().exits(1);
    sandbox.assert_holds("out", text(1000));
    sandbox.unprivileged("hencode in out").run().succeeds();
    sandbox.assert_holds("out", banana());
    sandbox.set_mode("", 0o755);
}

#[test]
fn an_outfile_keeps_its_owner() {
    if !nix::unistd::Uid::effective().is_root() {
        return say_skipped("the test of an outfile with another owner, which only root can set up");
    }
    let sandbox = Sandbox::with_input("banana");
    let owner = |name: &str| (sandbox.metadata(name).uid(), sandbox.metadata(name).gid());
    sandbox.write("theirs", "old");
    sandbox.hand_over("theirs");
    sandbox.write("ours", "old");
    sandbox.set_mode("ours", 0o666);
    let before = [owner("theirs"), owner("ours")];
    sandbox.command("hencode in theirs").run().succeeds();
    sandbox.unprivileged("hencode in ours").run().succeeds();
    assert_eq!([owner("theirs"), owner("ours")], before);
    sandbox.assert_holds("theirs", banana());
    sandbox.assert_holds("ours", banana());
}

#[test]
fn the_input_as_output_is_refused() {
    for (before, between, format) in WRITERS {
        let input = input_in(b"banana", format);
        let sandbox = Sandbox::with_input(&input);
        symlink("in", sandbox.path("soft")).unwrap();
        hard_link(sandbox.path("in"), sandbox.path("hard")).unwrap();
        let named = ["in", "./in", "../work/in", "soft", "hard", "- >> in", "- 1<> in", "/dev/fd/7 7>> in"];
        for (from, to) in named.map(|to| ("in", to)).into_iter().chain([("-", "in < in"), ("soft", "in")]) {
            sandbox.shell(&format!("{before} {from} {between} {to}")).run().fails("the output is the input");
            sandbox.assert_holds("in", &input);
        }
    }
}

#[test]
fn a_table_is_never_appended_to_the_input() {
    let sandbox = Sandbox::with_input("banana");
    for script in ["htable in >> in", "huffencode in out >> in"] {
        sandbox.shell(script).run().fails("the output is the input");
    }
    sandbox.assert_holds("in", "banana");
}
