//! What was found to be wrong, in words that a student can act on.

/// The kinds of mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    TieBreak,
    OtherEdition,
    Counts,
    ByteOrder,
    BitOrder,
    HeaderOrder,
    LastByte,
    ExtraBytes,
    LineEnds,
    Truncated,
    Unknown,
}

impl Cause {
    pub fn name(self) -> &'static str {
        match self {
            Self::TieBreak => "tie-break",
            Self::OtherEdition => "other-edition",
            Self::Counts => "counts",
            Self::ByteOrder => "byte-order",
            Self::BitOrder => "bit-order",
            Self::HeaderOrder => "header-order",
            Self::LastByte => "last-byte",
            Self::ExtraBytes => "extra-bytes",
            Self::LineEnds => "line-ends",
            Self::Truncated => "truncated",
            Self::Unknown => "unknown",
        }
    }
}

pub(super) struct Finding {
    pub cause: Cause,
    /// What the file has.
    pub explanation: String,
    /// What to do instead.
    pub rule: String,
}

impl Finding {
    pub fn new(cause: Cause, explanation: impl Into<String>, rule: impl Into<String>) -> Self {
        Self { cause, explanation: explanation.into(), rule: rule.into() }
    }
}
