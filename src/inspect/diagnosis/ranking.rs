//! Keeps the least surprising hypotheses, and turns the best one into a diagnosis.

use std::time::Duration;

use super::finding::{Cause, Finding, causes};
use super::hypothesis::{Hypothesis, Proof, Surprise};
use crate::sys::child::busy_time;

/// A hypothesis within this many bits of the best is reported as a rival.
const RIVAL_MARGIN: Surprise = 2.5;

/// How much of a file a hypothesis explains.
#[derive(Clone, Copy)]
pub(crate) enum Reach {
    WholeFile,
    /// `rest` is the cost of spelling out the unexplained part.
    Part {
        rest: Surprise,
    },
}

struct Candidate {
    hypothesis: Hypothesis,
    reach: Reach,
    surprise: Surprise,
}

pub(crate) struct Ranking {
    /// When the search is to end, by [`busy_time`].
    deadline: Option<Duration>,
    /// There is at least one. Sorted by surprise. Equals stay in the order in which they were offered.
    kept: Vec<Candidate>,
}

pub(crate) struct Diagnosis {
    /// There is at least one.
    pub findings: Vec<Finding>,
    /// Other mistakes that give the same bytes.
    pub rivals: Vec<Vec<Finding>>,
}

impl From<Finding> for Diagnosis {
    fn from(finding: Finding) -> Self {
        Self { findings: vec![finding], rivals: Vec::new() }
    }
}

impl Ranking {
    /// To win, a hypothesis must be less surprising than leaving the file `unexplained`.
    pub fn new(unexplained: Surprise, deadline: Option<Duration>) -> Self {
        let reach = Reach::Part { rest: unexplained };
        Self { deadline, kept: vec![Candidate { hypothesis: Hypothesis::default(), reach, surprise: unexplained }] }
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| busy_time() > deadline)
    }

    pub fn could_take(&self, so_far: &Hypothesis) -> bool {
        self.could_take_with(so_far, 0.0)
    }

    /// Whether a hypothesis could still be kept if it extends `so_far` by at least `more` bits. This prunes the search.
    pub fn could_take_with(&self, so_far: &Hypothesis, more: Surprise) -> bool {
        self.is_near(so_far.surprise() + more)
    }

    fn is_near(&self, surprise: Surprise) -> bool {
        surprise.is_finite() && surprise <= self.kept[0].surprise + RIVAL_MARGIN
    }

    pub fn offer(&mut self, hypothesis: Hypothesis, reach: Reach) {
        let surprise = hypothesis.surprise() + if let Reach::Part { rest } = reach { rest } else { 0.0 };
        // The file differs from the reference's, so a hypothesis with no mistakes cannot explain all of it.
        let says_nothing = hypothesis.is_empty() && matches!(reach, Reach::WholeFile);
        if self.is_near(surprise) && !says_nothing {
            let at = self.kept.partition_point(|kept| kept.surprise <= surprise);
            self.kept.insert(at, Candidate { hypothesis, reach, surprise });
            let best = self.kept[0].surprise;
            self.kept.retain(|kept| kept.surprise <= best + RIVAL_MARGIN);
        }
    }

    /// `unexplained` makes the finding for any part of the file that the best hypothesis does not explain.
    pub fn conclude(self, unexplained: impl FnOnce() -> Finding) -> Diagnosis {
        let Candidate { hypothesis, reach, .. } = &self.kept[0];
        let mut findings = hypothesis.findings();
        if let Reach::Part { .. } = reach {
            // The mistakes of a hypothesis depend on each other. If one lacks its proof, none is named.
            if hypothesis.mistakes.iter().any(|mistake| mistake.proof != Proof::OwnPart) {
                findings.clear();
            }
            let mut rest = unexplained();
            if !findings.is_empty() {
                rest.explanation = "That explains the header, but no known mistake gives the rest.".into();
            }
            findings.push(rest);
            return Diagnosis { findings, rivals: Vec::new() };
        }
        let mut rivals: Vec<Vec<Finding>> = Vec::new();
        let whole = self.kept.iter().filter(|rival| matches!(rival.reach, Reach::WholeFile));
        for rival in whole.flat_map(|rival| [rival.hypothesis.findings(), rival.hypothesis.other_reading()]) {
            let is_new = |known: &Vec<Finding>| !causes(known).iter().all(|cause| causes(&rival).contains(cause));
            if rivals.iter().chain([&findings]).all(is_new) && !causes(&rival).contains(&Cause::Unknown) {
                rivals.push(rival);
            }
        }
        Diagnosis { findings, rivals }
    }
}
