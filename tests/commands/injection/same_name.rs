//! Under `huffzip --same-name`, a name leads at every moment to the whole old file or the whole new one.

use libc::{EIO, ENOSPC, EPERM, SIGCONT, SIGKILL, SIGSTOP, SIGTERM};

use super::{Call, Effect, Inject, Which, await_stop, has_struck, interrupted};
use crate::common::data::{encoded, text};
use crate::common::{Ran, Run, Sandbox};
use crate::signals::send;

const LINE: &str = "huffzip -T1 --same-name in";

#[test]
fn no_failure_or_signal_leaves_a_part() {
    let old = text(300_000);
    let new = encoded(&old, "stream");
    for effect in [Effect::Fail(ENOSPC), Effect::Raise(SIGTERM), Effect::Raise(SIGKILL)] {
        for call in [Call::Open, Call::Read, Call::Write, Call::Close, Call::Linkat, Call::Renameat, Call::Fsync] {
            for number in 0.. {
                let sandbox = Sandbox::with_input(&old);
                let ran = sandbox.command(LINE).with_fault(call, Which::Number(number), effect).run();
                if !has_struck(&sandbox) {
                    assert!(number > 0 || call == Call::Linkat, "there is no {call:?}");
                    break;
                }
                let found = sandbox.read("in");
                assert!(found == old || found == new, "{effect:?} at {call:?} {number}");
                assert!(sandbox.names() == ["in"] || matches!(effect, Effect::Raise(SIGKILL)));
                assert!(found == new || !ran.status.success(), "{effect:?} at {call:?} {number}");
            }
        }
    }
}

#[test]
fn the_old_file_stays_unless_the_new_one_is_flushed_and_can_be_renamed() {
    for (call, errno, words) in [(Call::Fsync, EIO, "in: Input/output"), (Call::Renameat, EPERM, "in: Operation not")] {
        let sandbox = Sandbox::with_input("banana");
        sandbox.command(LINE).with_fault(call, Which::All, Effect::Fail(errno)).run().fails(words);
        sandbox.assert_holds("in", "banana");
        assert_eq!(sandbox.names(), ["in"]);
    }
}

#[test]
fn a_file_that_changes_meanwhile_is_not_replaced() {
    let sandbox = Sandbox::with_input("banana\n");
    let child = sandbox.command(LINE).with_fault(Call::Fsync, Which::Number(0), Effect::Raise(SIGSTOP)).start();
    await_stop(&child);
    sandbox.shell("echo more >> in").run().succeeds();
    send(&child, SIGCONT);
    Ran::of(child).fails("in: not replaced, since it changed");
    sandbox.assert_holds("in", "banana\nmore\n");
}

/// The program saves by a rename or in place, just before each of the calls with which the command finishes.
#[test]
fn a_file_that_is_saved_again_at_any_moment_keeps_its_new_contents() {
    for line in [LINE, "huffzip -T1 in"] {
        for save in ["echo new > saved; mv saved in", "echo new > in"] {
            for call in [Call::Fsync, Call::Linkat, Call::Close, Call::Renameat, Call::Unlink] {
                for number in 0.. {
                    let sandbox = Sandbox::with_input("banana\n");
                    let save_again = || _ = sandbox.shell(save).run().succeeds();
                    if interrupted(&mut sandbox.command(line), call, number, save_again).is_none() {
                        assert!(number > 0, "there is no {call:?}");
                        break;
                    }
                    assert!(sandbox.read("in") == b"new\n", "{line} with {save} at {call:?} {number}");
                    assert!(sandbox.names().iter().all(|name| name.starts_with("in")));
                }
            }
        }
    }
}

#[test]
fn without_an_exchange_of_names_the_file_is_checked_after_the_last_flush() {
    for number in 0..2 {
        let sandbox = Sandbox::with_input("banana\n");
        let mut command = sandbox.command(LINE);
        command.env("SHIM_NO_RENAME_FLAGS", libc::EINVAL.to_string());
        let save_again = || _ = sandbox.shell("echo new > saved; mv saved in").run().succeeds();
        interrupted(&mut command, Call::Fsync, number, save_again).unwrap().fails("not replaced, since it changed");
        sandbox.assert_holds("in", "new\n");
    }
}
