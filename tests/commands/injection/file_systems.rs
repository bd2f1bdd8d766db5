//! File systems that are full, or that have rules of their own.

use std::fs::{self, File, hard_link};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::time::UNIX_EPOCH;

use libc::{EBUSY, EEXIST, ENOSPC, ENOSYS, EOPNOTSUPP, EPERM, ETXTBSY};

use super::{Call, Effect, Inject, SHIM, Which, has_struck};
use crate::common::data::{encoded, noise};
use crate::common::{Run, Sandbox};

#[test]
fn a_refused_link_or_rename_is_got_round() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.set_mode("in", 0o640);
    for call in [Call::Linkat, Call::Renameat] {
        for errno in [ETXTBSY, ENOSYS, EOPNOTSUPP, EEXIST, EPERM, EBUSY] {
            // The first creates the outfile, and the second replaces it by a shorter one.
            for format in ["stream", "calpoly"] {
                let mut command = sandbox.command(&format!("hencode -F {format} in out"));
                command.with_fault(call, Which::All, Effect::Fail(errno)).run().succeeds();
                assert!(has_struck(&sandbox), "{call:?}");
                sandbox.assert_holds("out", encoded(b"banana", format));
                assert_eq!((sandbox.mode("out"), sandbox.names()), (0o640, vec!["in".into(), "out".into()]));
            }
            fs::remove_file(sandbox.path("out")).unwrap();
        }
    }
}

#[test]
fn the_umask_holds_where_nameless_files_ignore_it() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("hencode - out");
    command.env("LD_PRELOAD", &*SHIM).env("SHIM_NO_UMASK", libc::O_TMPFILE.to_string()).feed(b"banana").succeeds();
    assert_eq!(sandbox.mode("out"), 0o644);
}

/// A sandbox whose `out` has a second name, is old, and is a hole of `len` bytes with some data after it.
fn with_sparse_outfile(len: u64) -> Sandbox {
    let sandbox = Sandbox::with_input(noise(900_000));
    let old = File::create(sandbox.path("out")).unwrap();
    old.write_all_at(b"old", len).and_then(|()| old.set_modified(UNIX_EPOCH)).unwrap();
    hard_link(sandbox.path("out"), sandbox.path("twin")).unwrap();
    sandbox
}

#[test]
fn a_full_disk_leaves_a_linked_outfile_with_its_bytes_its_blocks_and_its_time() {
    for len in [0, 400 << 10, 4 << 20] {
        for (effect, free) in [(Effect::FailLate(ENOSPC), None), (Effect::Fail(EOPNOTSUPP), Some("20"))] {
            let sandbox = with_sparse_outfile(len);
            let blocks = sandbox.metadata("out").blocks();
            let mut command = sandbox.command("hencode in out");
            command.envs(free.map(|free| ("SHIM_FREE", free)));
            command.with_fault(Call::Fallocate, Which::Number(0), effect).run().fails("No space left");
            let after = sandbox.metadata("out");
            // The file system may keep a block of its own records.
            assert!(after.blocks() <= blocks + 8 && after.mtime() == 0, "{len} bytes, {effect:?}: {after:?}");
            sandbox.assert_holds("out", [&vec![0; len as usize][..], b"old"].concat());
        }
    }
}

#[test]
fn space_later_in_a_sparse_outfile_does_not_count_for_its_holes() {
    let sandbox = with_sparse_outfile(4 << 20);
    File::options().write(true).open(sandbox.path("out")).unwrap().write_all_at(&noise(2 << 20), 4 << 20).unwrap();
    let before = sandbox.read("out");
    let mut command = sandbox.command("hencode in out");
    command.with_fault(Call::Fallocate, Which::All, Effect::Fail(EOPNOTSUPP));
    command.env("SHIM_FREE", "20").run().fails("No space left");
    sandbox.assert_holds("out", before);
    command.env_remove("SHIM_FREE").run().succeeds();
    sandbox.assert_holds("twin", encoded(&noise(900_000), "calpoly"));
}
