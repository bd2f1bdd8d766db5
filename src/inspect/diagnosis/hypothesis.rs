//! A hypothesis is a set of mistakes that would produce a file. Its *surprise* is its description length, in bits.
//!
//! The [parent module](super) explains the method, and how to choose among the weights below.

use super::finding::{Cause, Finding};

pub(crate) type Surprise = f32;

pub(crate) const COMMON: Surprise = 3.0;
pub(crate) const USUAL: Surprise = 5.0;
pub(crate) const RARE: Surprise = 7.0;
pub(crate) const VERY_RARE: Surprise = 10.0;
/// The cost of spelling out one arbitrary byte, and one character of text.
pub(crate) const ANY_BYTE: Surprise = 8.0;
pub(crate) const ANY_CHARACTER: Surprise = 5.0;

/// The cost of spelling out an arbitrary number of about this size.
pub(crate) fn any_number(value: u64) -> Surprise {
    (value as f32 + 1.0).log2()
}

/// The evidence that is needed before a mistake is named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Proof {
    /// It is enough that the mistake reproduces its own part of the file exactly.
    OwnPart,
    /// The hypothesis must reproduce the whole file.
    WholeFile,
}

#[derive(Clone)]
pub(crate) struct Mistake {
    pub finding: Finding,
    /// Another mistake that always has the same effect on this input.
    pub rival: Option<Finding>,
    pub surprise: Surprise,
    pub proof: Proof,
}

#[derive(Clone, Default)]
pub(crate) struct Hypothesis {
    /// In this order: changes to the file as a whole, then its header, its tree, its body and its end.
    pub mistakes: Vec<Mistake>,
}

impl Hypothesis {
    pub fn of(surprise: Surprise, finding: Finding) -> Self {
        Self { mistakes: vec![Mistake { finding, rival: None, surprise, proof: Proof::OwnPart }] }
    }

    /// For a mistake that random damage could imitate. It is named only if the whole file is reproduced.
    pub fn tentative(surprise: Surprise, finding: Finding) -> Self {
        Self { mistakes: vec![Mistake { finding, rival: None, surprise, proof: Proof::WholeFile }] }
    }

    pub fn is_empty(&self) -> bool {
        self.mistakes.is_empty()
    }

    pub fn surprise(&self) -> Surprise {
        self.mistakes.iter().map(|mistake| mistake.surprise).sum()
    }

    /// The mistakes of both hypotheses. A mistake that shows in several parts of the file is counted once.
    pub fn and(&self, other: &Self) -> Self {
        let mut both = self.clone();
        for mistake in &other.mistakes {
            let new = &mistake.finding;
            let spans_steps = matches!(new.cause, Cause::ByteOrder | Cause::BitOrder | Cause::SignedChar);
            let is_repeat = |old: &Mistake| old.finding == *new || (spans_steps && old.finding.cause == new.cause);
            if !both.mistakes.iter().any(is_repeat) {
                both.mistakes.push(mistake.clone());
            }
        }
        both
    }

    pub fn findings(&self) -> Vec<Finding> {
        self.mistakes.iter().map(|mistake| mistake.finding.clone()).collect()
    }

    /// The findings, each replaced by its rival if it has one.
    pub fn other_reading(&self) -> Vec<Finding> {
        self.mistakes.iter().map(|mistake| mistake.rival.as_ref().unwrap_or(&mistake.finding).clone()).collect()
    }
}

/// The hypothesis with the least surprise. Of equals, the first wins.
pub(crate) fn likeliest(hypotheses: impl IntoIterator<Item = Hypothesis>) -> Option<Hypothesis> {
    hypotheses.into_iter().min_by(|one, other| one.surprise().total_cmp(&other.surprise()))
}
