//! Turns failed tests into distinct mistakes, each with its evidence, the likeliest root first.
//!
//! The failures of one command with one cause start as one *group*. Its smallest failure is probed for the trigger. If the
//! cause is only a symptom, such as a crash, the failures outside that trigger form a new group. Groups with the same trigger
//! are one *mistake*, whatever their lines of source. So are groups with the same line, or the same broken rule.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::io;

use super::courses::Role;
use super::evidence;
use super::evidence::location::{Location, SourceLine};
use super::evidence::probe::Prober;
use super::evidence::scope::{Calls, Inputs, Scope};
use super::evidence::trigger::Trigger;
use super::measures::{Measure, plan_for};
use super::results::{Failure, TestResult, Verdict};
use super::test_list::{Trial, Wanted};
use super::tester::Tester;
use crate::format::course::Layout;
use crate::format::course::fields::Meaning;
use crate::inspect::diagnosis::Diagnosis;
use crate::inspect::diagnosis::byte_changes::Values;
use crate::inspect::diagnosis::finding::{Cause, Finding, causes};

/// One finding of one failed test.
pub(crate) struct Occurrence<'a> {
    pub test: &'a TestResult,
    pub failure: &'a Failure,
    pub finding: Finding,
    /// `None` if no tool looked at this failure.
    pub location: Option<Location>,
}

/// The failures of one command with one trigger.
pub(crate) struct Group<'a> {
    /// There is at least one. The first is the example that the trigger was found for.
    pub occurrences: Vec<Occurrence<'a>>,
    pub trigger: Trigger,
}

/// There is at least one group, and the first has the best evidence.
pub(crate) type Mistake<'a> = Vec<Group<'a>>;

/// Where two diagnoses give the same bytes for one input, keeps the one that could explain more of the command's failures.
pub(super) fn choose_among_rivals(results: &mut [TestResult]) {
    let mut seen: Vec<(&str, Cause)> = Vec::new();
    for (command, failure) in results.iter().filter_map(|result| Some((result.command, result.failure()?))) {
        let readings = [failure.diagnosis.findings.clone(), failure.diagnosis.rivals.concat()].concat();
        seen.extend(causes(&readings).into_iter().map(|cause| (command, cause)));
    }
    for TestResult { command, verdict, .. } in results {
        let times_seen = |cause| seen.iter().filter(|&&it| it == (*command, cause)).count();
        let support = |findings: &[Finding]| causes(findings).into_iter().map(times_seen).min();
        let Verdict::Failed(failure) = verdict else { continue };
        let Diagnosis { findings, rivals } = &mut failure.diagnosis;
        if let Some(rival) = rivals.iter().max_by_key(|rival| support(rival))
            && support(rival) > support(findings)
        {
            *findings = rival.clone();
        }
        // A cause that only one test shows is chance if it needs another mistake beside it, or would show on any input.
        let has_other = findings.iter().any(|it| times_seen(it.cause) > 1);
        findings.retain(|it| times_seen(it.cause) > 1 || !(has_other || it.cause == Cause::BitOrder));
        findings.extend(findings.is_empty().then(|| wrong_output(Cause::Unknown)));
    }
}

pub(super) fn find<'a>(results: &'a [TestResult], tester: &mut Tester) -> io::Result<Vec<Mistake<'a>>> {
    let (mut waiting, layout) = (by_cause(results), tester.standard.layout);
    let mut groups: Vec<Group<'a>> = Vec::new();
    while let Some(mut occurrences) = waiting.pop_front() {
        occurrences.sort_by_key(|it| (it.trial().case.input.len(), !it.trial().is_plain()));
        let example = &occurrences[0];
        let (trial, cause) = (example.trial(), example.finding.cause);
        let mut trigger = Trigger::unknown(trial);
        // Probes with 256 symbols are slow, and a program that lacks room for them would only show that again.
        let is_full = groups.iter().any(|group| group.cause() == Cause::Capacity && group.has_garbled(example, layout));
        if trial.call.is_valid() && trial.wanted != Wanted::CleanMemory && cause != Cause::MissingCommand && !is_full {
            let alike = groups.iter().filter(|group| group.example().is_like(example));
            let explained: Vec<Scope> = alike.map(|group| group.trigger.scope).collect();
            let time = tester.schedule.time_for_trigger(waiting.len() + 1);
            let known = causes_of(example.test.command, results);
            trigger = Trigger::find(Prober::new(tester, trial.clone(), &example.finding, &known), &explained, time)?;
        }

        // If an input fails in another call but not so in the plain one, that call has a mistake of its own.
        let plain = occurrences.iter().filter(|it| it.trial().is_plain() && cause.is_symptom());
        let plain: Vec<&str> = plain.map(|it| &it.failure.trial.case.name[..]).collect();
        let needs_its_call = |it: &Trial| !plain.is_empty() && !plain.contains(&&it.case.name[..]);
        let is_outside =
            |it: &mut Occurrence<'_>| !trigger.scope.covers(it.trial(), layout) || needs_its_call(it.trial());
        let mut outside: Vec<Occurrence<'a>> = occurrences.extract_if(1.., is_outside).collect();
        if !outside.is_empty() && (cause.is_symptom() || cause == Cause::MarkerByte) {
            waiting.push_front(std::mem::take(&mut outside));
        } else if !outside.is_empty() && cause != Cause::MissingCommand {
            trigger.widen();
        }
        occurrences.append(&mut outside);
        let group = groups.push_mut(Group { occurrences, trigger });
        group.correct_cause();
        group.locate(tester)?;
    }
    for index in (0..groups.len()).rev() {
        if let Some((root, finding)) =
            (0..groups.len()).find_map(|at| Some((at, groups[at].explain(&groups[index], layout)?)))
        {
            let consequences = std::mem::take(&mut groups[index].occurrences).into_iter();
            groups[root].occurrences.extend(consequences.map(|it| Occurrence { finding: finding.clone(), ..it }));
            groups.remove(index);
        }
    }

    groups.sort_by_key(|group| (group.line().is_none(), group.cause().is_symptom()));
    let mut mistakes: Vec<Mistake<'a>> = partition(groups, Group::is_same_mistake_as);
    let size = |mistake: &Mistake<'_>| mistake.iter().map(|group| group.occurrences.len()).sum();
    mistakes.sort_by_key(|mistake| rank(mistake[0].example(), size(mistake)));
    Ok(mistakes)
}

fn causes_of(command: &str, results: &[TestResult]) -> Vec<Cause> {
    let failures = results.iter().filter(|result| result.command == command).filter_map(TestResult::failure);
    failures.flat_map(|failure| causes(&failure.diagnosis.findings)).collect()
}

fn by_cause(results: &[TestResult]) -> VecDeque<Vec<Occurrence<'_>>> {
    let failures = results.iter().filter_map(|test| Some((test, test.failure()?)));
    let occurrences = failures.flat_map(|(test, failure)| {
        let findings = failure.diagnosis.findings.iter().cloned();
        findings.map(move |finding| Occurrence { test, failure, finding, location: failure.location.clone() })
    });
    let mut groups = partition(occurrences, Occurrence::is_like);
    groups.sort_by_key(|group| rank(&group[0], group.len()));
    groups.into()
}

/// Puts each item in the first part that has one like it.
fn partition<T>(items: impl IntoIterator<Item = T>, are_alike: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut parts: Vec<Vec<T>> = Vec::new();
    for item in items {
        match parts.iter_mut().find(|part| part.iter().any(|known| are_alike(known, &item))) {
            Some(part) => part.push(item),
            None => parts.push(vec![item]),
        }
    }
    parts
}

/// The mistake that fails the most tests is the likeliest root of the others. Output that nothing explains comes last,
/// since it often goes away with another mistake.
fn rank(example: &Occurrence<'_>, failures: usize) -> (bool, Reverse<usize>) {
    (example.finding.cause == Cause::Unknown && example.line().is_none(), Reverse(failures))
}

/// Replaces a diagnosis that the probes do not bear out.
fn wrong_output(cause: Cause) -> Finding {
    Finding::new(cause, "The output is wrong.", "")
}

impl Occurrence<'_> {
    fn trial(&self) -> &Trial {
        &self.failure.trial
    }

    pub fn line(&self) -> Option<&SourceLine> {
        self.location.as_ref()?.line()
    }

    /// Whether the only evidence for the finding is the shape of the tree. On a small input, a broken queue can give any
    /// shape.
    fn rests_on_tree_alone(&self, layout: &'static Layout) -> bool {
        let stores_counts = plan_for(layout, b"ab").header().iter().any(|it| matches!(it.meaning, Meaning::CountOf(_)));
        self.finding.cause == Cause::TieBreak || (self.finding.cause == Cause::Counts && !stores_counts)
    }

    /// The tests of memory are not probed for a trigger, so only their lines tell them apart.
    fn is_like(&self, other: &Self) -> bool {
        self.test.command == other.test.command
            && self.finding.is_same_failure_as(&other.finding)
            && (self.trial().wanted != Wanted::CleanMemory || self.line() == other.line())
    }
}

impl<'a> Group<'a> {
    pub fn example(&self) -> &Occurrence<'a> {
        &self.occurrences[0]
    }

    fn cause(&self) -> Cause {
        self.example().finding.cause
    }

    fn line(&self) -> Option<&SourceLine> {
        self.example().line()
    }

    /// Where one of the failures happens. The example's location stands for the others, unless one of them contradicts it.
    pub fn location_of<'b>(&'b self, occurrence: &'b Occurrence<'a>) -> Option<&'b Location> {
        let is_one_line = self.occurrences.iter().filter_map(Occurrence::line).all(|line| Some(line) == self.line());
        occurrence.location.as_ref().or(self.example().location.as_ref().filter(|_| is_one_line))
    }

    /// Finds the example's line. A second crash can hide among the failures of the first, so the largest input is run too, and
    /// the smallest with the most symbols.
    fn locate(&mut self, tester: &mut Tester) -> io::Result<()> {
        let (cause, last, layout) = (self.cause(), self.occurrences.len() - 1, tester.standard.layout);
        let trial_of = |index: usize| self.occurrences[index].failure.trial.clone();
        let symbols = |&index: &usize| Measure::Symbols.of(&plan_for(layout, &trial_of(index).case.input));
        let others = (0..=last).rev().max_by_key(symbols).into_iter().chain([last]).filter(|_| cause == Cause::Crash);
        let others: Vec<(usize, Trial)> = others.map(|index| (index, trial_of(index))).collect();
        for (index, trial) in [(0, self.trigger.smallest.clone())].into_iter().chain(others) {
            if let location @ None = &mut self.occurrences[index].location {
                *location = evidence::locate(tester, &trial, cause)?;
            }
        }
        Ok(())
    }

    /// Some causes name a trigger, and wrong output can resemble them by chance. A program with room for only 255 symbols
    /// loses 0xff, for example, and so seems to take it for EOF. Such a cause is kept only if the probes bear it out.
    fn correct_cause(&mut self) {
        let Trigger { scope, passes_without, .. } = self.trigger;
        let is_decoder = self.example().trial().program.role == Role::Decoder;
        let cause = match (self.cause(), scope.inputs) {
            (cause, _) if !cause.is_about_output() || cause == Cause::HeaderField => return,
            // No array is made for only a handful of symbols, so a failure that begins with fewer has another cause.
            (_, Inputs::AtLeast(Measure::Symbols, 16..)) if passes_without => Cause::Capacity,
            (Cause::HighBytesLost, Inputs::Containing(Values::High)) if passes_without => return,
            (Cause::MarkerByte, Inputs::Containing(Values::Only(0x00 | 0xff))) if passes_without => return,
            (_, Inputs::AtLeast(Measure::Symbols, _)) | (Cause::HighBytesLost, _) => Cause::Unknown,
            // An encoder's file is reproduced bit for bit, which is enough unless the trigger says otherwise.
            (Cause::MarkerByte | Cause::SignedChar, _) if is_decoder || scope.is_about_size() => Cause::Unknown,
            _ => return,
        };
        self.occurrences.iter_mut().for_each(|occurrence| occurrence.finding = wrong_output(cause));
    }

    /// Whether `other` is a wrong output that this group's trigger accounts for.
    fn has_garbled(&self, other: &Occurrence<'_>, layout: &'static Layout) -> bool {
        let is_same_command = self.example().test.command == other.test.command;
        is_same_command && other.finding.cause.is_about_output() && self.trigger.scope.covers(other.trial(), layout)
    }

    /// If `other` is only a consequence of this group, and its diagnoses are chance resemblances, what to say instead.
    fn explain(&self, other: &Self, layout: &'static Layout) -> Option<Finding> {
        let (scope, failures) = (self.trigger.scope, &other.occurrences);
        let has_own_trigger = other.trigger.scope.is_narrow() && other.trigger.scope != scope;
        let rests_on_tree = |it: &Occurrence<'_>| it.rests_on_tree_alone(layout);
        match self.cause() {
            _ if std::ptr::eq(self, other) || self.example().test.command != other.example().test.command => None,
            Cause::Unknown | Cause::Capacity if scope.is_about_size() && !has_own_trigger => {
                failures.iter().all(|it| self.has_garbled(it, layout)).then(|| wrong_output(self.cause()))
            }
            Cause::NotHuffman if failures.len() < self.occurrences.len() && failures.iter().all(rests_on_tree) => {
                let explanation = "The tree differs from the reference's.";
                Some(Finding::new(Cause::NotHuffman, explanation, &self.example().finding.rule))
            }
            _ => None,
        }
    }

    fn is_same_mistake_as(&self, other: &Self) -> bool {
        let (mine, theirs, scope) = (self.example(), other.example(), self.trigger.scope);
        let (cause, is_same_cause) = (self.cause(), self.cause() == other.cause());
        let is_same_command = mine.test.command == theirs.test.command;
        let may_be_one_bug = if is_same_command {
            cause.is_symptom() || other.cause().is_symptom()
        } else {
            // A program's commands share their code for the tree and for reading.
            is_same_cause
                && scope.calls == Calls::AnyValid
                && matches!(cause, Cause::Crash | Cause::Hang | Cause::Capacity)
        };
        if scope.is_narrow() && scope == other.trigger.scope && may_be_one_bug {
            return true;
        }
        if let (Some(line), Some(other_line)) = (self.line(), other.line()) {
            // One endless recursion, or one tree that is never freed, can be reported at any line of its function. And the
            // line of a leak is that of the allocation, which different leaks share.
            let is_same_function = (&line.file, &line.function) == (&other_line.file, &other_line.function);
            let is_same_line = line == other_line && cause != Cause::Leak;
            return is_same_line || (is_same_function && is_same_cause && scope == other.trigger.scope);
        }
        // Calls that share an argument, such as `-`, can fail for one reason, and then fail in the same words.
        if matches!((scope.calls, other.trigger.scope.calls), (Calls::With(_), Calls::With(_))) && is_same_command {
            return mine.finding == theirs.finding && mine.failure.message == theirs.failure.message;
        }
        let has_same_rule = cause == Cause::TieBreak || mine.finding.rule == theirs.finding.rule;
        !is_same_command && is_same_cause && has_same_rule && !cause.is_symptom()
    }
}
