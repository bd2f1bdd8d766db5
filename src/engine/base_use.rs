//! Reports how much a base helped to compress one input.

use std::fmt;

use crate::format::stream::matching::report::MatchReport;

/// A base that saves less than one byte in this many draws a warning: so small a gain is not worth having to keep the
/// base.
const LEAST_SAVING: u64 = 100;

/// How much a [`Base`](crate::Base) helped to compress an input. It displays as one line, such as
/// `the base saves about 17.2%: 272 of 272 tensors match well enough to be stored as differences`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BaseUse {
    /// The bytes saved. This is an estimate, since most blocks are not also encoded without the base for comparison.
    pub(in crate::engine) saved: u64,
    pub(in crate::engine) original_size: u64,
    pub(in crate::engine) report: MatchReport,
}

impl BaseUse {
    /// Whether the user should be warned: either the base saves under 1% of the input, or the input is a zip that is
    /// not seekable, so its members could not be matched.
    pub fn calls_for_warning(&self) -> bool {
        self.saves_little() || self.report == MatchReport::ZipCannotSeek
    }

    fn saves_little(&self) -> bool {
        self.saved.saturating_mul(LEAST_SAVING) < self.original_size
    }
}

impl fmt::Display for BaseUse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.saves_little() {
            let percent = 100.0 * self.saved as f64 / self.original_size.max(1) as f64;
            return write!(formatter, "the base saves about {percent:.1}%: {}", self.report);
        }
        write!(formatter, "the base saves under 1%: {}", self.report)
    }
}
