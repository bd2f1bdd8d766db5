//! A fault at every call of a run, one call at a time.

use std::fs;

use libc::{EAGAIN, EINTR, EIO, ENOSPC, EOPNOTSUPP, SIGKILL, SIGTERM};

use super::{Call, Effect, Inject, Which, has_struck};
use crate::common::data::{SPILLED, encoded, input_in, text};
use crate::common::{FAMILIES, Ran, Run, Sandbox, WRITERS};

/// A run that reads `in` or a pipe, and replaces `out`.
struct Trial {
    sandbox: Sandbox,
    line: String,
    piped: Vec<u8>,
    /// What it writes when nothing goes wrong.
    output: Vec<u8>,
}

impl Trial {
    fn new(line: &str, input: Vec<u8>) -> Self {
        let sandbox = Sandbox::with_input(&input);
        let piped = if line.contains(" - ") { input } else { Vec::new() };
        sandbox.command(line).feed(&piped).succeeds();
        Self { output: sandbox.read("out"), sandbox, line: line.into(), piped }
    }

    /// Gives `out` a second name, so that it must be overwritten in place.
    fn linked(self) -> Self {
        fs::hard_link(self.sandbox.path("out"), self.sandbox.path("../twin")).unwrap();
        self
    }

    /// `None` if the run makes no such call.
    fn run(&self, call: Call, which: Which, effect: Effect) -> Option<Ran> {
        self.sandbox.write("out", "old");
        let ran = self.sandbox.command(&self.line).with_fault(call, which, effect).feed(&self.piped);
        assert_eq!(self.sandbox.names(), ["in", "out"], "{} with {effect:?} at {call:?} {which:?}", self.line);
        has_struck(&self.sandbox).then_some(ran)
    }

    fn at_each(&self, call: Call, effect: Effect) -> impl Iterator<Item = Ran> {
        (0..).map_while(move |number| self.run(call, Which::Number(number), effect))
    }

    #[track_caller]
    fn assert_done(&self, ran: Ran) {
        ran.succeeds();
        self.sandbox.assert_holds("out", &self.output);
    }

    #[track_caller]
    fn assert_undone(&self, ran: Ran, words: &str) {
        ran.fails(words);
        self.sandbox.assert_holds("out", "old");
    }
}

/// Every command on a small input.
fn small_trials() -> impl Iterator<Item = Trial> {
    let trial = |(before, between, format): (&str, &str, Option<&str>)| {
        Trial::new(&format!("{before} in {between} out"), input_in(&text(40_000), format))
    };
    WRITERS.into_iter().map(trial)
}

/// Both kinds of format on threads, and a spool that reaches the disk.
fn large_trials() -> [Trial; 5] {
    let data = text(2_200_000);
    [
        Trial::new("hencode -T2 in out", data.clone()),
        Trial::new("hencode -T2 -F stream in out", data.clone()),
        Trial::new("hdecode -T2 in out", encoded(&data, "calpoly")),
        Trial::new("hdecode -T2 in out", encoded(&data, "stream")),
        Trial::new("hencode -T2 - out", text(SPILLED)),
    ]
}

#[test]
fn a_failed_read_or_write_is_always_reported() {
    for trial in small_trials().chain(large_trials()) {
        for (call, errno, words) in [(Call::Read, EIO, "Input/output error"), (Call::Write, ENOSPC, "No space left")] {
            let failures = trial.at_each(call, Effect::Fail(errno)).map(|ran| trial.assert_undone(ran, words)).count();
            assert!(failures > 0, "{} makes no {call:?}", trial.line);
        }
    }
}

#[test]
fn any_other_failed_call_is_reported_or_does_no_harm() {
    for trial in small_trials().chain([Trial::new("hencode -T2 - out", text(SPILLED))]) {
        for call in [Call::Lseek, Call::Close, Call::Open, Call::Linkat, Call::Renameat] {
            let mut reported = 0;
            for ran in trial.at_each(call, Effect::Fail(EIO)) {
                if ran.status.success() {
                    trial.assert_done(ran);
                } else {
                    ran.complains("Input/output error");
                    trial.sandbox.assert_holds("out", "old");
                    reported += 1;
                }
            }
            assert!(reported > 0 || matches!(call, Call::Lseek | Call::Open), "{} ignores {call:?}", trial.line);
        }
    }
}

#[test]
fn a_failed_close_of_standard_output_is_reported() {
    let sandbox = Sandbox::with_input("banana");
    for line in ["hencode in", "htable in", "encode -i in", "hencode -V"] {
        let ran = sandbox.command(line).with_fault(Call::Close, Which::All, Effect::Fail(EIO)).run();
        ran.fails("(stdout): write error: Input/output error");
    }
}

#[test]
fn a_short_interrupted_or_blocked_call_changes_nothing() {
    for trial in small_trials().chain([Trial::new("hencode in out", text(40_000)).linked()]) {
        for call in [Call::Read, Call::Write] {
            for effect in [Effect::Short, Effect::Fail(EINTR)] {
                assert!(trial.at_each(call, effect).map(|ran| trial.assert_done(ran)).count() > 0);
            }
            trial.assert_done(trial.run(call, Which::Number(0), Effect::Fail(EAGAIN)).unwrap());
        }
    }
}

#[test]
fn an_interrupted_call_on_the_spool_changes_nothing() {
    let trial = Trial::new("hencode -T2 - out", text(SPILLED));
    for call in [Call::Read, Call::Write] {
        assert!(trial.at_each(call, Effect::Fail(EINTR)).map(|ran| trial.assert_done(ran)).count() > 0);
    }
}

#[test]
fn a_run_of_nothing_but_short_calls_gives_the_same_bytes() {
    let joined = |format: &str| Trial::new("hdecode - out", encoded(&text(300_000), format).repeat(2));
    for trial in small_trials().chain(large_trials()).chain(FAMILIES.map(joined)) {
        for call in [Call::Read, Call::Write] {
            trial.assert_done(trial.run(call, Which::All, Effect::Short).unwrap());
        }
    }
}

#[test]
fn sigkill_at_any_read_or_write_leaves_the_old_outfile() {
    for trial in small_trials() {
        for ran in [Call::Read, Call::Write].into_iter().flat_map(|call| trial.at_each(call, Effect::Raise(SIGKILL))) {
            ran.dies_by(SIGKILL);
            trial.sandbox.assert_holds("out", "old");
        }
    }
}

#[test]
fn a_signal_at_any_call_leaves_the_old_outfile_or_the_whole_new_one() {
    let trial = || Trial::new("hencode -T1 in out", text(900_000));
    for trial in [trial(), trial().linked()] {
        for call in [Call::Read, Call::Write, Call::Lseek, Call::Close, Call::Linkat, Call::Renameat, Call::Fallocate] {
            for ran in trial.at_each(call, Effect::Raise(SIGTERM)) {
                ran.dies_by(SIGTERM);
                let found = trial.sandbox.read("out");
                assert!(found == b"old" || found == trial.output, "{call:?}");
            }
        }
    }
}

#[test]
fn overwriting_in_place_reserves_space_first_and_hides_no_failure() {
    let trial = Trial::new("hencode -T1 in out", text(900_000)).linked();
    let first = |errno| trial.run(Call::Fallocate, Which::Number(0), Effect::Fail(errno)).unwrap();
    trial.assert_undone(first(ENOSPC), "No space left");
    trial.assert_undone(first(EIO), "Input/output error");
    trial.assert_done(first(EINTR));
    trial.assert_done(first(EOPNOTSUPP));
    for call in [Call::Read, Call::Write] {
        let runs: Vec<Ran> = trial.at_each(call, Effect::Fail(EIO)).collect();
        assert!(runs.len() > 4);
        runs.into_iter().for_each(|ran| _ = ran.fails("Input/output error"));
    }
    trial.run(Call::Close, Which::All, Effect::Fail(EIO)).unwrap().fails("Input/output error");
}
