//! What came of a trial or a test.

use super::evidence::location::Location;
use super::test_list::Trial;
use crate::inspect::diagnosis::Diagnosis;

/// `Fault` is what is known of a failure so far.
pub(crate) enum Verdict<Fault = Box<Failure>> {
    /// Each note names a permitted difference from the reference, in words that follow the command's name.
    Passed {
        notes: Vec<&'static str>,
    },
    Failed(Fault),
    Skipped(Skip),
}

impl<Fault> Verdict<Fault> {
    pub const PASSED: Self = Self::Passed { notes: Vec::new() };

    pub fn map_fault<Other>(self, change: impl FnOnce(Fault) -> Other) -> Verdict<Other> {
        match self {
            Self::Passed { notes } => Verdict::Passed { notes },
            Self::Failed(fault) => Verdict::Failed(change(fault)),
            Self::Skipped(skip) => Verdict::Skipped(skip),
        }
    }
}

pub(crate) struct Failure {
    pub trial: Trial,
    pub diagnosis: Diagnosis,
    /// The last line on standard error, or the summary of a sanitizer.
    pub message: Vec<u8>,
    /// Known already if the trial itself ran under valgrind, or a sanitizer stopped it.
    pub location: Option<Location>,
    pub source: EncodingSource,
}

/// Who wrote the file that a decoder is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EncodingSource {
    Reference,
    OwnEncoder,
}

/// Why a test was not judged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Skip {
    Absent,
    UnsupportedEdition,
    NoRightEncoding,
    ScriptOrSanitizer,
    UnreadableDebugInformation,
    ValgrindFailed,
    OutOfTime,
}

impl Skip {
    /// Whether the test scores 0. It is left out of the score if the fault is not the command's.
    pub fn is_scored(self) -> bool {
        matches!(self, Self::Absent | Self::ScriptOrSanitizer | Self::OutOfTime)
    }

    pub fn allows_passing(self) -> bool {
        self == Self::Absent || !self.is_scored()
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Absent => "it is not in the folder, and is a separate lab",
            Self::UnsupportedEdition => "there is no reference for its edition",
            Self::NoRightEncoding => "the encoder wrote no file for it that is known to be right",
            Self::ScriptOrSanitizer => "valgrind cannot test a script, or a program built with a sanitizer",
            Self::UnreadableDebugInformation => "this valgrind cannot read its debug information; add -gdwarf-4",
            Self::ValgrindFailed => "valgrind itself failed before the program ended",
            Self::OutOfTime => "its share of the time ran out; raise --timeout",
        }
    }
}

pub(crate) struct TestResult {
    pub command: &'static str,
    /// Without the command's name.
    pub name: String,
    pub verdict: Verdict,
}

impl TestResult {
    pub fn failure(&self) -> Option<&Failure> {
        if let Verdict::Failed(failure) = &self.verdict { Some(failure) } else { None }
    }

    pub fn skip(&self) -> Option<Skip> {
        if let Verdict::Skipped(skip) = self.verdict { Some(skip) } else { None }
    }

    pub fn has_passed(&self) -> bool {
        matches!(self.verdict, Verdict::Passed { .. })
    }
}
