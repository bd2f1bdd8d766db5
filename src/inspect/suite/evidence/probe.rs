//! A probe runs a failed trial again with one thing changed, and asks whether the same failure comes back.

use std::rc::Rc;
use std::time::Duration;

use crate::format::course::Layout;
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::suite::cases::Case;
use crate::inspect::suite::results::{Skip, Verdict};
use crate::inspect::suite::test_list::Trial;
use crate::inspect::suite::tester::Tester;
use crate::inspect::suite::time_limits::{Budget, Budgeted, Halt};
use crate::sys::child::busy_time;

/// A probe for another failure than a hang gets at least this long, since its input may be larger than any test's.
const LEAST_LIMIT: Duration = Duration::from_secs(1);
/// A probe may need a run of the encoder, its own run, and a run in the plain way to compare with.
const RUNS_IN_A_PROBE: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    Recurs,
    Absent,
    /// The output is wrong instead, in a way that nothing explains.
    Garbled,
    /// The trial fails in another way, which may hide the failure or come from the same bug.
    Unclear,
}

pub(crate) struct Prober<'a> {
    tester: &'a mut Tester,
    finding: &'a Finding,
    /// The causes of all the command's failed tests.
    known: &'a [Cause],
    /// The limit of each run.
    limit: Duration,
    pub(super) trial: Trial,
    deadline: Duration,
    probes_left: u32,
}

impl<'a> Prober<'a> {
    pub fn new(tester: &'a mut Tester, trial: Trial, finding: &'a Finding, known: &'a [Cause]) -> Self {
        let hang_limit = tester.hang_limits[trial.program.command];
        let limit = if finding.cause == Cause::Hang { hang_limit } else { hang_limit.max(LEAST_LIMIT) };
        Self { tester, finding, known, limit, trial, deadline: Duration::ZERO, probes_left: 0 }
    }

    /// Sets the budget for the next stage.
    pub(super) fn allow(&mut self, probes: u32, time: Duration) {
        (self.probes_left, self.deadline) = (probes, busy_time().saturating_add(time));
    }

    pub(super) fn layout(&self) -> &'static Layout {
        self.tester.standard.layout
    }

    pub(super) fn cause(&self) -> Cause {
        self.finding.cause
    }

    pub(super) fn with_input(&self, input: &[u8]) -> Trial {
        Trial { case: Rc::new(Case::new(&self.trial.case.name, "", input)), ..self.trial.clone() }
    }

    pub(super) fn recurs(&mut self, input: &[u8]) -> Budgeted<bool> {
        Ok(self.ask(&self.with_input(input))? == Answer::Recurs)
    }

    pub(super) fn is_absent(&mut self, input: &[u8]) -> Budgeted<bool> {
        Ok(self.ask(&self.with_input(input))? == Answer::Absent)
    }

    pub(super) fn verdict(&mut self, trial: &Trial) -> Budgeted<Verdict> {
        let share = self.limit.saturating_mul(RUNS_IN_A_PROBE);
        if self.probes_left == 0 || busy_time() >= self.deadline || self.tester.schedule.remaining() < share {
            return Err(Halt::OutOfBudget);
        }
        self.probes_left -= 1;
        self.tester.start_afresh(Budget::new(self.limit, share, 0));
        self.tester.attempt(trial)
    }

    pub(super) fn ask(&mut self, trial: &Trial) -> Budgeted<Answer> {
        let diagnosis = match self.verdict(trial)? {
            // Without a reference the bytes are not judged, but the run has come to a normal end.
            Verdict::Passed { .. } | Verdict::Skipped(Skip::UnsupportedEdition) => return Ok(Answer::Absent),
            Verdict::Skipped(_) => return Ok(Answer::Unclear),
            Verdict::Failed(failure) => failure.diagnosis,
        };
        // A rival reading is no evidence if the command's other mistakes explain the output.
        let is_known = |other: &Finding| !other.cause.is_symptom() && self.known.contains(&other.cause);
        let rivals = if diagnosis.findings.iter().all(is_known) { &[] } else { &diagnosis.rivals[..] };
        let mut readings = diagnosis.findings.iter().chain(rivals.iter().flatten());
        // Another failure can hide this one. A crash or a hang leaves no output to judge, and garbage can resemble a known
        // mistake by chance.
        let may_hide = |other: &Finding| match self.finding.cause {
            Cause::Unknown => other.cause != Cause::TieBreak,
            _ => other.cause.is_symptom(),
        };
        // Just beyond the limit at which an output is truncated, it lacks only a few symbols.
        let is_sought = |other: &Finding| {
            other.is_same_failure_as(self.finding)
                || (self.cause(), other.cause) == (Cause::Truncated, Cause::LastSymbolDropped)
        };
        Ok(if readings.any(is_sought) {
            Answer::Recurs
        } else if diagnosis.findings[0].cause == Cause::Unknown {
            Answer::Garbled
        } else if diagnosis.findings.iter().any(may_hide) || diagnosis.rivals.iter().flatten().any(is_sought) {
            Answer::Unclear
        } else {
            Answer::Absent
        })
    }
}
