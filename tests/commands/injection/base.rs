//! No input is removed or replaced unless the base files that its outfile needs are still there.

use std::fs::File;

use libc::ENOLCK;

use super::{Call, Effect, Inject, Which, interrupted};
use crate::common::data::noise;
use crate::common::{Run, Sandbox};

/// The files `a` and `b` differ in their first byte, and `other` is like neither.
fn sandbox() -> Sandbox {
    let data = noise(300_000);
    Sandbox::with(&[("a", &data), ("b", &[b"b", &data[1..]].concat()), ("other", b"other")])
}

#[test]
fn the_input_stays_if_its_base_changes_at_any_time_before_the_last_check() {
    let changes = [
        ("rm b", "b was removed, moved or replaced"),
        ("mv other b", "b was removed, moved or replaced"),
        ("ln b kept; mv other b", "b was removed, moved or replaced"),
        ("sleep 0.02; printf x 1<> b", "b changed"),
        ("sleep 0.02; touch -r b other; printf x 1<> b; touch -r other b", "b changed"),
    ];
    for (line, calls) in [
        ("huffzip -T1 --base b a", &[(Call::Write, 1), (Call::Fsync, 0)][..]),
        ("huffzip -T1 --same-name --base b a", &[(Call::Write, 1), (Call::Linkat, 0)]),
        ("huffzip -T1 -c --base b a", &[(Call::Write, 1)]),
        ("hencode -T1 -F stream --base b a out", &[(Call::Write, 1)]),
    ] {
        for (&(call, number), (change, words)) in calls.iter().flat_map(|call| changes.map(|change| (call, change))) {
            let sandbox = sandbox();
            let change_base = || _ = sandbox.shell(change).run().succeeds();
            let ran = interrupted(&mut sandbox.command(line), call, number, change_base).unwrap();
            assert!(!ran.complains(words).status.success(), "{line} with {change} at {call:?}");
            sandbox.assert_holds("a", noise(300_000));
            assert!(!sandbox.names().contains(&"out".into()));
        }
    }
}

#[test]
fn a_base_file_that_was_not_used_may_change() {
    let sandbox = sandbox();
    let remove = || _ = sandbox.shell("rm other").run().succeeds();
    interrupted(&mut sandbox.command("huffzip --base other --base b a"), Call::Write, 1, remove).unwrap().succeeds();
    assert_eq!(sandbox.names(), ["a.huff", "b"]);
}

#[test]
fn two_runs_never_make_each_file_the_base_of_the_other() {
    for option in ["", "--same-name"] {
        for call in [Call::Write, Call::Fsync, Call::Flock, Call::Renameat, Call::Unlink] {
            for number in 0.. {
                let sandbox = sandbox();
                let second = || _ = sandbox.command(&format!("huffzip {option} --base a b")).run();
                let mut first = sandbox.command(&format!("huffzip {option} --base b a"));
                if interrupted(&mut first, call, number, second).is_none() {
                    assert!(number > 0, "there is no {call:?}");
                    break;
                }
                let is_plain = |name: &str| sandbox.path(name).exists() && sandbox.metadata(name).len() == 300_000;
                assert!(is_plain("a") || is_plain("b"), "{option} at {call:?} {number}");
            }
        }
    }
}

#[test]
fn a_lock_is_never_waited_for_and_never_required() {
    for (name, words) in [("a", "has locked the file"), ("b", "has locked the base file b")] {
        let sandbox = sandbox();
        let locked = File::open(sandbox.path(name)).unwrap();
        locked.lock().unwrap();
        sandbox.command("huffzip --same-name --base b a").run().fails(words);
        sandbox.assert_holds("a", noise(300_000));
        let mut command = sandbox.command("huffzip --base b a");
        command.with_fault(Call::Flock, Which::All, Effect::Fail(ENOLCK)).run().succeeds();
        assert_eq!(sandbox.names(), ["a.huff", "b", "other"]);
    }
}

#[test]
fn a_file_system_that_will_not_replace_an_open_file_takes_differences_too() {
    let sandbox = sandbox();
    let mut command = sandbox.command("huffzip --same-name --base b a");
    command.without_tmpfile().env("SHIM_NO_RENAME_FLAGS", libc::EINVAL.to_string()).run().succeeds();
    sandbox.command("hdecode --base b a").run().succeeds().prints(noise(300_000));
}
