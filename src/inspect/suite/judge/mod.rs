//! Decides whether what a command did is right, and if not, what is wrong with it. Nothing here runs a program.

mod decoded;
mod encoded;
pub(super) mod exit;
pub(super) mod permissions;
mod table;

use std::io;
use std::time::Duration;

use super::courses::Role;
use super::launch::old_contents;
use super::measures::plan_for;
use super::results::{Skip, Verdict};
use super::test_list::Trial;
use crate::format::course::{Layout, Plan};
use crate::inspect::diagnosis::finding::{Cause, Finding, causes};
use crate::inspect::diagnosis::{self, Diagnosis, Freedom, REGULAR_FILE};
use crate::kernel::Histogram;

/// What a program is judged against.
#[derive(Clone, Copy)]
pub(crate) struct Standard {
    pub layout: &'static Layout,
    pub freedom: Freedom,
    /// The program's edition, if there is no reference for it. `layout` then gives only the commands.
    pub unsupported: Option<&'static str>,
}

pub(crate) type Judgement = Verdict<Diagnosis>;

impl From<Option<Finding>> for Judgement {
    fn from(finding: Option<Finding>) -> Self {
        finding.map_or(Self::PASSED, |finding| Self::Failed(finding.into()))
    }
}

impl Standard {
    /// Judges what the trial's command made of `input`. The search for a cause ends at `deadline`.
    pub fn judge(&self, trial: &Trial, input: &[u8], output: &[u8], deadline: Duration) -> Judgement {
        let (role, original) = (trial.program.role, &trial.case.input);
        if output.starts_with(&old_contents()) {
            let of_more = if role == Role::Decoder { Cause::BytesAdded } else { Cause::ExtraBytes };
            let cause = if output == old_contents() { Cause::NoOutput } else { of_more };
            let rule = "Replace an outfile that exists: open it with O_TRUNC, and without O_APPEND or O_EXCL.";
            return Some(Finding::new(cause, "The outfile still begins with all its old contents.", rule)).into();
        }
        match role {
            Role::Decoder if self.unsupported.is_some() => decoded::judge(output, original, &self.plan(trial), &[]),
            Role::Decoder => decoded::judge(output, original, &self.plan(trial), input),
            _ if self.unsupported.is_some() => Judgement::Skipped(Skip::UnsupportedEdition),
            Role::Encoder => encoded::judge(output, original, &self.plan(trial), self.freedom, deadline),
            Role::Table => table::judge(output, &self.plan(trial), self.freedom),
        }
    }

    /// Judges a way of calling. `baseline` is the output of the plain way, if that gave any.
    pub fn judge_way(
        &self,
        trial: &Trial,
        input: &[u8],
        output: &[u8],
        baseline: Option<&[u8]>,
        deadline: Duration,
    ) -> Judgement {
        // The stored mode rightly depends on where the input comes from.
        let comparable = |bytes: &[u8]| match trial.program.role {
            Role::Encoder => encoded::with_plain_mode(bytes, &self.plan(trial), self.freedom),
            Role::Decoder | Role::Table => bytes.to_vec(),
        };
        let is_same = baseline.is_some_and(|baseline| comparable(baseline) == comparable(output));
        // Two empty outputs agree, but do not show that either way works.
        if is_same && (!output.is_empty() || trial.case.input.is_empty()) {
            let notes = self.stored_mode(trial, output).and_then(encoded::note_on_mode);
            return Judgement::Passed { notes: Vec::from_iter(notes.filter(|_| self.freedom != Freedom::None)) };
        }
        let mut judgement = self.judge(trial, input, output, deadline);
        let Some(baseline) = baseline else { return judgement };
        match (&mut judgement, self.judge(trial, input, baseline, deadline)) {
            // The mistakes that the plain way makes too are reported by its own tests.
            (Judgement::Failed(Diagnosis { findings, .. }), Judgement::Failed(of_baseline)) => {
                let shared = causes(&of_baseline.findings);
                if findings.iter().any(|finding| !shared.contains(&finding.cause)) {
                    findings.retain(|finding| !shared.contains(&finding.cause));
                }
            }
            (Judgement::Skipped(_), _) => {
                let explanation = "The output differs from what the plain way of calling gives.";
                judgement = Some(Finding::new(Cause::Unknown, explanation, "")).into();
            }
            _ => {}
        }
        judgement
    }

    /// Whether `output` is a right encoding of the trial's case.
    pub fn accepts(&self, trial: &Trial, output: &[u8]) -> bool {
        encoded::accept(output, &trial.case.input, &self.plan(trial), self.freedom).is_some()
    }

    /// The editions without a reference for which `output` is exactly the encoding of the trial's case.
    pub fn unsupported_editions_of(&self, trial: &Trial, output: &[u8]) -> Vec<&'static str> {
        let freedom = self.layout.course.freedom();
        let encoded = encoded::with_plain_mode(output, &self.plan(trial), freedom);
        diagnosis::unsupported_editions_of(&trial.case.input.clone().into(), &encoded.into(), freedom)
    }

    /// Whether a right decoder might be unable to read the reference's encoding of `original`.
    pub fn leaves_file_open(&self, original: &[u8]) -> bool {
        let has_few_symbols = || plan_for(self.layout, original).codebook.len() < 2;
        self.unsupported.is_some() || (self.freedom == Freedom::FewSymbols && has_few_symbols())
    }

    /// The reference's encoding of the trial's case.
    pub fn reference(&self, trial: &Trial) -> io::Result<Vec<u8>> {
        Ok(trial.case.encoding(self.layout, self.plan(trial).mode)?)
    }

    /// The mode in the header of an encoder's output, if the format has one.
    pub fn stored_mode(&self, trial: &Trial, output: &[u8]) -> Option<u16> {
        encoded::stored_mode(output, &self.plan(trial)).filter(|_| trial.program.role == Role::Encoder)
    }

    fn plan(&self, trial: &Trial) -> Plan {
        Plan::new(self.layout, Histogram::of(&trial.case.input), REGULAR_FILE | trial.permissions() as u16)
    }
}
