//! `huffzip` removes an input only when its outfile is whole and on the disk.

use std::fs;

use libc::{EIO, ENOSPC, SIGCONT, SIGKILL, SIGSTOP, SIGTERM};

use super::{Call, Effect, Inject, Which, await_stop, has_struck, interrupted};
use crate::common::data::{encoded, text};
use crate::common::{Ran, Run, Sandbox};
use crate::signals::send;

const CALLS: [Call; 8] =
    [Call::Open, Call::Read, Call::Write, Call::Close, Call::Linkat, Call::Renameat, Call::Fsync, Call::Unlink];

/// Encodes and decodes with `effect` injected at each call in turn. One whole copy must remain, and no partial file.
fn at_each_call(effect: Effect, judge: impl Fn(Ran, &[String])) {
    let data = [text(300_000), vec![0; 100_000]].concat();
    let files = [("in", data.clone()), ("in.huff", encoded(&data, "stream"))];
    for (line, (name, bytes)) in ["huffzip -T1 in", "huffzip -T1 -d in.huff"].into_iter().zip(&files) {
        for call in CALLS {
            for number in 0.. {
                let sandbox = Sandbox::with(&[(name, bytes)]);
                let ran = sandbox.command(line).with_fault(call, Which::Number(number), effect).run();
                if !has_struck(&sandbox) {
                    assert!(number > 0 || call == Call::Renameat, "{line} makes no {call:?}");
                    break;
                }
                let mut names = sandbox.names();
                // Only SIGKILL can leave a hidden name.
                names.retain(|name| !(name.starts_with('.') && matches!(effect, Effect::Raise(SIGKILL))));
                let whole =
                    files.iter().filter(|(name, bytes)| fs::read(sandbox.path(name)).is_ok_and(|it| it == *bytes));
                assert!(
                    !names.is_empty() && whole.count() == names.len(),
                    "{line} left {names:?} at {call:?} {number}"
                );
                let has_failed = ran.status.code().is_some_and(|code| code != 0);
                assert!(!has_failed || names.contains(&name.to_string()), "{line} at {call:?} {number}");
                judge(ran, &names);
            }
        }
    }
}

#[test]
fn no_failure_leaves_less_than_one_whole_copy() {
    at_each_call(Effect::Fail(ENOSPC), |ran, names| {
        if ran.status.success() { assert_eq!(names.len(), 1) } else { _ = ran.complains("No space left") }
    });
}

#[test]
fn no_signal_leaves_less_than_one_whole_copy() {
    for signal in [SIGTERM, SIGKILL] {
        at_each_call(Effect::Raise(signal), |ran, _| _ = ran.dies_by(signal));
    }
}

#[test]
fn the_outfile_and_its_folder_are_both_flushed_first() {
    for number in [0, 1] {
        let sandbox = Sandbox::with_input("banana");
        let ran = sandbox.command("huffzip in").with_fault(Call::Fsync, Which::Number(number), Effect::Fail(EIO)).run();
        ran.fails("in: not removed, since its outfile may not be on the disk: Input/output error");
        assert_eq!(sandbox.names(), ["in", "in.huff"]);
    }
}

#[test]
fn no_input_of_a_batch_goes_before_the_flush() {
    let sandbox = Sandbox::new();
    (0..600).for_each(|number| sandbox.write(number.to_string(), "banana"));
    sandbox.command("huffzip -r .").with_fault(Call::Fsync, Which::All, Effect::Fail(EIO)).run().exits(1);
    assert_eq!(sandbox.names().len(), 1200);
    // If the flush of the whole file system fails, each file gets its own.
    sandbox.shell("rm *.huff").run().succeeds();
    let ran = sandbox.command("huffzip -r .").with_fault(Call::Fsync, Which::Number(0), Effect::Fail(EIO)).run();
    assert!(has_struck(&sandbox));
    assert_eq!(sandbox.names().len(), 600 + ran.stderr.lines().count());
}

#[test]
fn a_change_to_either_file_keeps_the_input() {
    let changes = [
        ("echo more >> in", "it changed"),
        ("touch -r in ../time; echo BANANA > in; touch -r ../time in", "it changed"),
        ("cp -p in new; mv new in", "it changed"),
        ("mv in.huff moved", "its outfile has been moved"),
    ];
    for (change, words) in changes {
        let sandbox = Sandbox::with_input("banana\n");
        // A file's times advance only at each tick of the kernel's clock.
        sandbox.shell("sleep 0.02").run().succeeds();
        let child =
            sandbox.command("huffzip in").with_fault(Call::Fsync, Which::Number(0), Effect::Raise(SIGSTOP)).start();
        await_stop(&child);
        sandbox.shell(change).run().succeeds();
        send(&child, SIGCONT);
        Ran::of(child).exits(2).complains(&format!("in: not removed, since {words}"));
        assert!(sandbox.names().contains(&"in".into()));
    }
}

#[test]
fn an_outfile_that_appears_at_the_last_moment_is_not_replaced() {
    let sandbox = Sandbox::with_input("banana");
    let appear = || sandbox.write("in.huff", "theirs");
    interrupted(&mut sandbox.command("huffzip in"), Call::Renameat, 0, appear).unwrap().fails("File exists");
    sandbox.assert_holds("in.huff", "theirs");
    assert_eq!(sandbox.names(), ["in", "in.huff"]);
}

#[test]
fn syncfs_is_trusted_only_from_linux_5_8_on() {
    let uses_syncfs = |release: &str| {
        let sandbox = Sandbox::new();
        (0..20).for_each(|number| sandbox.write(number.to_string(), "banana"));
        let mut command = sandbox.command("huffzip -r .");
        command.with_fault(Call::Syncfs, Which::All, Effect::Raise(SIGCONT)).env("SHIM_RELEASE", release);
        command.run().succeeds();
        assert_eq!(sandbox.names().len(), 20);
        has_struck(&sandbox)
    };
    assert!(!["4.18.0-553.el8", "5.7.19", "5.4.0-150-generic", "unknown"].into_iter().any(uses_syncfs));
    if uses_syncfs("6.1.0") {
        assert!(["5.8.0", "5.15.0-91-generic"].into_iter().all(uses_syncfs));
    } else {
        crate::common::say_skipped("syncfs, since the temporary folder is not on a local file system");
    }
}
