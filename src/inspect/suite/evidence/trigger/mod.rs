//! Finds what triggers a failure. Each claim rests on a pair of probes that differ in one thing, of which one fails and the
//! other does not.
//!
//! 1. [`way`] simplifies the call, a step at a time.
//! 2. The input is cut to its shortest failing prefix, and [`size`] tests whether a size or a count has reached a limit.
//! 3. If none has, delta debugging shrinks the input, and [`content`] tests what matters in the bytes that are left.

mod content;
mod size;
mod way;

use std::io;
use std::time::Duration;

use super::probe::{Answer, Prober};
use super::scope::{Inputs, Scope};
use super::shrink;
use crate::inspect::suite::measures::Measure;
use crate::inspect::suite::results::Verdict;
use crate::inspect::suite::test_list::Trial;
use crate::inspect::suite::time_limits::{Budgeted, within_budget};
use crate::inspect::view::words::{amount, quoted};

/// The most probes for each step. The limit on time is usually reached first only by a program that hangs.
const PROBES_PER_STEP: u32 = 80;
/// In an input this short, no size has reached a limit.
const SHORT_INPUT: usize = 16;

pub(crate) struct Trigger {
    pub scope: Scope,
    /// What the probes showed, in sentences.
    pub observed: Vec<String>,
    /// The simplest trial that is known to fail.
    pub smallest: Trial,
    /// Whether `smallest` passes outright once the bytes or the symbol that trigger the failure are taken out.
    pub passes_without: bool,
}

/// What one step has found: a set of calls or of inputs, and the words for it.
type Condition<Set> = (Set, String);

impl Trigger {
    pub fn unknown(trial: &Trial) -> Self {
        Self { scope: Scope::widest(trial.call), observed: Vec::new(), smallest: trial.clone(), passes_without: false }
    }

    /// Probes for about `time` at most. `explained` are the scopes of other mistakes with the same symptom, into which the
    /// input must not be shrunk.
    pub fn find(mut prober: Prober<'_>, explained: &[Scope], time: Duration) -> io::Result<Self> {
        let mut trigger = Self::unknown(&prober.trial);
        prober.allow(PROBES_PER_STEP, time / 5);
        let answer = within_budget(prober.ask(&trigger.smallest))?;
        if answer != Some(Answer::Recurs) {
            let is_erratic = answer == Some(Answer::Absent);
            trigger.observed.extend(is_erratic.then(|| "It did not happen when the same run was repeated.".into()));
            return Ok(trigger);
        }
        let of_call = within_budget(way::find(&mut prober))?.flatten();
        let mut input = prober.trial.case.input.clone();
        let of_input = find_in_input(&mut prober, &mut input, explained, time)?;
        trigger.smallest = prober.with_input(&input);
        if let Some((calls, observed)) = of_call {
            trigger.scope.calls = calls;
            trigger.observed.push(observed);
        }
        match of_input {
            // If only the way of calling matters, the input is not described.
            Some((Inputs::Any, _)) | None if trigger.scope.is_narrow() => {}
            Some((inputs, observed)) => {
                trigger.scope.inputs = inputs;
                trigger.observed.push(observed);
            }
            None => trigger.widen(),
        }
        let without = match trigger.scope.inputs {
            Inputs::AtLeast(Measure::Symbols, _) => size::with_one_symbol_fewer(&input),
            Inputs::Containing(values) => input.iter().map(|&it| if values.include(it) { b'z' } else { it }).collect(),
            _ => return Ok(trigger),
        };
        prober.allow(1, time);
        let verdict = within_budget(prober.verdict(&prober.with_input(&without)))?;
        Ok(Self { passes_without: matches!(verdict, Some(Verdict::Passed { .. })), ..trigger })
    }

    /// Gives up any claim that the failure needs certain calls or inputs, and only describes the smallest input.
    pub fn widen(&mut self) {
        *self = Self::unknown(&self.smallest);
        let input = &self.smallest.case.input;
        let contents = if input.len() <= SHORT_INPUT { format!(": {}", quoted(input)) } else { String::new() };
        let size = amount(input.len() as u64, "byte");
        self.observed.push(format!("The smallest input found to show it has {size}{contents}."));
    }
}

/// Shrinks `input`, and finds what it is about the input that matters.
fn find_in_input(
    prober: &mut Prober<'_>,
    input: &mut Vec<u8>,
    explained: &[Scope],
    time: Duration,
) -> io::Result<Option<Condition<Inputs>>> {
    let still_fails = |prober: &mut Prober<'_>, input: &[u8]| -> Budgeted<bool> {
        let trial = prober.with_input(input);
        Ok(!explained.iter().any(|scope| scope.covers(&trial, prober.layout())) && prober.recurs(input)?)
    };
    prober.allow(PROBES_PER_STEP, time * 2 / 5);
    if let Some(limit) = within_budget(size::find_full_tree(prober, input))?.flatten() {
        return Ok(Some(limit));
    }
    within_budget(shrink::to_prefix(input, |input| still_fails(prober, input)))?;
    if input.len() > SHORT_INPUT {
        prober.allow(PROBES_PER_STEP, time / 5);
        if let Some(limit) = within_budget(size::find(prober, input))?.flatten() {
            return Ok(Some(limit));
        }
    }
    prober.allow(PROBES_PER_STEP, time / 5);
    within_budget(shrink::by_removal(input, |input| still_fails(prober, input)))?;
    prober.allow(PROBES_PER_STEP, time * 2 / 5);
    Ok(within_budget(content::find(prober, input))?.flatten())
}
