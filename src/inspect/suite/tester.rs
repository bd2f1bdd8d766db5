//! Carries out tests and trials: prepares each input, runs the command within its budget, and has the result judged.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use super::calls::Call;
use super::courses::Role;
use super::evidence::tools::{self, Tool};
use super::evidence::valgrind;
use super::judge::{Judgement, Standard, exit, permissions};
use super::launch::{Launcher, RunResult};
use super::results::EncodingSource::{self, OwnEncoder, Reference};
use super::results::{Failure, Skip, Verdict};
use super::test_list::{Test, Trial, Wanted};
use super::time_limits::{Budget, Budgeted, Schedule};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::sys::child::busy_time;

const FEWER_TRIALS: &str = "is slow, so some tests tried fewer inputs than usual. Raise --timeout to try them all.";
const NO_ROUND_TRIP: &str = "The file fits no edition that hinspect knows, and your decoder does not turn it back into the \
                             original. Either command may be at fault.";

/// Everything that determines a run: the command, the call, and the input's name, permissions and bytes.
type RunKey = (&'static str, Call, String, u32, Vec<u8>);

pub(crate) struct Tester {
    pub launcher: Launcher,
    pub standard: Standard,
    /// The budget of the command that is being tested.
    pub budget: Budget,
    pub schedule: Schedule,
    /// For each command that has been tested, the shortest time after which a run of it may be taken for a hang.
    pub hang_limits: HashMap<&'static str, Duration>,
    /// A cache. Several tests judge the same run, and a slow or hanging command should not be run again for each.
    earlier_runs: HashMap<RunKey, Rc<RunResult>>,
    /// A command that does its work and then always exits with, say, 7 fails one test for that, and not every test.
    statuses_on_success: HashMap<&'static str, i32>,
}

impl Tester {
    pub fn new(launcher: Launcher, standard: Standard, timeout: Duration) -> Self {
        let (hang_limits, earlier_runs, statuses_on_success) = Default::default();
        let schedule = Schedule::for_tests(timeout);
        let budget = Budget::new(timeout, schedule.remaining(), 1);
        Self { launcher, standard, budget, schedule, hang_limits, earlier_runs, statuses_on_success }
    }

    pub fn test(&mut self, test: &Test) -> Budgeted<Verdict> {
        self.budget.begin_test();
        let (mut all_notes, mut skipped) = (Vec::new(), None);
        for (index, trial) in test.trials.iter().enumerate() {
            if index > 0 && !self.budget.allows_further_trial() {
                all_notes.push(FEWER_TRIALS);
                break;
            }
            if index > 0 && self.fails_in_another_test(trial)? {
                continue;
            }
            match self.attempt(trial)? {
                Verdict::Passed { notes } => all_notes.extend(notes),
                Verdict::Skipped(skip) => skipped = Some(skip),
                failed @ Verdict::Failed(_) => return Ok(failed),
            }
        }
        Ok(skipped.map_or(Verdict::Passed { notes: all_notes }, Verdict::Skipped))
    }

    /// Whether the trial depends on a run that wrongly gives no output, which another test reports. Such a trial is left out,
    /// so that one crash on an empty input does not fail every way of calling.
    fn fails_in_another_test(&mut self, trial: &Trial) -> Budgeted<bool> {
        let call = match trial.wanted {
            Wanted::SameAs(baseline) => baseline,
            Wanted::UsableMode | Wanted::OriginalMode => trial.call,
            Wanted::RightOutput | Wanted::Success | Wanted::Error(_) | Wanted::CleanMemory => return Ok(false),
        };
        let output = self.output(&Trial { call, ..trial.clone() })?;
        Ok(output.is_none_or(|output| output.is_empty() && !trial.case.input.is_empty()))
    }

    pub fn attempt(&mut self, trial: &Trial) -> Budgeted<Verdict> {
        let Some((input, source)) = self.input(trial)? else { return Ok(Verdict::Skipped(Skip::NoRightEncoding)) };
        let ran = self.run(trial, &input)?;
        let failure = |diagnosis, location| {
            let (trial, message) = (trial.clone(), ran.message.clone());
            Box::new(Failure { trial, diagnosis, message, location, source })
        };
        let program = self.launcher.program(trial);
        let status = match exit::status(&ran, &program) {
            Ok(status) => status,
            Err(finding) => return Ok(Verdict::Failed(failure(finding.into(), ran.sanitizer_error.clone()))),
        };
        let judgement = match trial.wanted {
            Wanted::CleanMemory if tools::is_script(&program) || tools::has_sanitizer(&program) => {
                Judgement::Skipped(Skip::ScriptOrSanitizer)
            }
            Wanted::CleanMemory => {
                let limit = self.budget.limit_under_valgrind()?;
                let checked = self.launcher.run(trial, &input, Some(Tool::ValgrindWithLeaks), limit)?;
                self.budget.record_finished(checked.time);
                let verdict = valgrind::memory_use(&checked, &program);
                return Ok(verdict.map_fault(|(finding, location)| failure(finding.into(), Some(location))));
            }
            Wanted::Error(wanted) => exit::judge_error(status, wanted, &ran).into(),
            Wanted::Success => {
                if ran.has_written() {
                    self.statuses_on_success.insert(trial.program.command, status);
                }
                (status != 0).then(|| exit::wrong_status(status, &ran)).into()
            }
            _ => self.judge_work(trial, &ran, status, &input)?,
        };
        Ok(judgement.map_fault(|diagnosis| failure(diagnosis, None)))
    }

    /// Judges the output or the outfile's mode, and with them the status.
    fn judge_work(&mut self, trial: &Trial, ran: &RunResult, status: i32, input: &[u8]) -> Budgeted<Judgement> {
        let of_status = (!self.is_success(trial, status)).then(|| exit::wrong_status(status, ran));
        if of_status.is_some() && !ran.has_written() {
            return Ok(of_status.into());
        }
        let Some(output) = &ran.output else { return Ok(Some(exit::no_outfile()).into()) };
        let of_baseline = match trial.wanted {
            Wanted::SameAs(baseline) => self.output(&Trial { call: baseline, ..trial.clone() })?,
            _ => None,
        };
        let (started, deadline) = (busy_time(), self.budget.deadline_of_diagnosis());
        let judgement = match trial.wanted {
            Wanted::UsableMode | Wanted::OriginalMode => {
                permissions::judge(trial, ran.permissions, self.standard.stored_mode(trial, output)).into()
            }
            Wanted::SameAs(_) => self.standard.judge_way(trial, input, output, of_baseline.as_deref(), deadline),
            _ => self.standard.judge(trial, input, output, deadline),
        };
        self.budget.record_diagnosis(busy_time().saturating_sub(started));
        let is_unjudged_encoding = matches!(judgement, Judgement::Skipped(_)) && trial.program.role == Role::Encoder;
        if is_unjudged_encoding && !self.may_be_right(trial, output)? {
            return Ok(Some(Finding::new(Cause::Unknown, NO_ROUND_TRIP, "")).into());
        }
        Ok(if matches!(judgement, Judgement::Failed(_)) || of_status.is_none() { judgement } else { of_status.into() })
    }

    /// Without a reference, an encoding may be right if its own decoder restores it, or if it is exactly what is known of
    /// the edition. So a decoder is blamed only for a file that is known to be right.
    fn may_be_right(&mut self, trial: &Trial, encoding: &[u8]) -> Budgeted<bool> {
        let decoded = self.run(&Trial::plain(self.standard.layout.course.decoder(), &trial.case), encoding)?;
        Ok(decoded.output.as_ref() == Some(&trial.case.input)
            || !self.standard.unsupported_editions_of(trial, encoding).is_empty())
    }

    fn is_success(&self, trial: &Trial, status: i32) -> bool {
        status == 0 || self.statuses_on_success.get(trial.program.command) == Some(&status)
    }

    /// What the command writes, or `None` if it crashes, hangs, reports an error or makes no outfile.
    pub fn output(&mut self, trial: &Trial) -> Budgeted<Option<Vec<u8>>> {
        let Some((input, _)) = self.input(trial)? else { return Ok(None) };
        let ran = self.run(trial, &input)?;
        let status = exit::status(&ran, &self.launcher.program(trial));
        let has_worked = status.is_ok_and(|status| self.is_success(trial, status) || ran.has_written());
        Ok(ran.output.clone().filter(|_| has_worked))
    }

    /// What the trial's command is to read, or `None` if there is no fair input for it.
    ///
    /// A decoder gets the reference's file, so that it is judged apart from the encoder. Where the course does not say what
    /// that file is, the decoder gets what its own encoder wrote.
    pub fn input(&mut self, trial: &Trial) -> Budgeted<Option<(Vec<u8>, EncodingSource)>> {
        if !trial.reads_encoding() {
            return Ok(Some((trial.case.input.clone(), Reference)));
        }
        if self.standard.leaves_file_open(&trial.case.input) {
            let encoder = self.standard.layout.course.encoder();
            let encoding = Trial { program: encoder, call: encoder.plain, ..trial.clone() };
            match (self.output(&encoding)?, self.standard.unsupported) {
                (Some(own), None) if self.standard.accepts(&encoding, &own) => return Ok(Some((own, OwnEncoder))),
                (Some(own), Some(_)) if self.may_be_right(&encoding, &own)? => return Ok(Some((own, OwnEncoder))),
                (_, Some(_)) => return Ok(None),
                (_, None) => {}
            }
        }
        Ok(Some((self.standard.reference(trial)?, Reference)))
    }

    pub fn run(&mut self, trial: &Trial, input: &[u8]) -> Budgeted<Rc<RunResult>> {
        let key = (trial.program.command, trial.call, trial.input_name(), trial.permissions(), input.to_vec());
        if let Some(ran) = self.earlier_runs.get(&key) {
            return Ok(Rc::clone(ran));
        }
        let ran = Rc::new(self.launcher.run(trial, input, None, self.budget.limit(trial.case.input.len())?)?);
        if ran.was_stopped() {
            self.budget.record_hang(ran.time)
        } else {
            self.budget.record_finished(ran.time)
        }
        self.earlier_runs.insert(key, Rc::clone(&ran));
        Ok(ran)
    }

    /// Makes every later trial run afresh, within this budget.
    pub fn start_afresh(&mut self, budget: Budget) {
        self.earlier_runs.clear();
        self.budget = budget;
    }

    /// Whether any run so far had to be stopped.
    pub fn has_seen_hang(&self) -> bool {
        self.earlier_runs.values().any(|ran| ran.was_stopped())
    }
}
