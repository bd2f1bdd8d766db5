//! What each format is: a course format with its layout, or `stream`. A format's name and its tree follow from that.

use std::fmt;
use std::str::FromStr;

use super::course::{LAYOUTS, Layout};
use super::name::Format;
use crate::code::Tree;
use crate::kernel::Histogram;

// `Format::kind` indexes `LAYOUTS` by variant. This fails to compile if a course format lacks its layout, or is out of order.
const _: () = {
    assert!(LAYOUTS.len() == Format::Stream as usize);
    let mut index = 0;
    while index < LAYOUTS.len() {
        assert!(LAYOUTS[index].format as usize == index);
        index += 1;
    }
};

/// The two kinds of format.
#[derive(Clone, Copy)]
pub(crate) enum FormatKind {
    /// A header and one stream of codes, by these rules.
    Course(&'static Layout),
    Stream,
}

impl Format {
    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        LAYOUTS.iter().map(|layout| layout.format).chain([Self::Stream])
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        match self.kind() {
            FormatKind::Course(layout) => layout.name,
            FormatKind::Stream => "stream",
        }
    }

    /// The format with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    /// The tree that this format uses for data with this histogram.
    ///
    /// Returns `None` for an empty input in most formats, and always for [`Stream`](Self::Stream), whose blocks each
    /// have their own codes.
    pub fn tree(self, histogram: &Histogram) -> Option<Tree> {
        match self.kind() {
            FormatKind::Course(layout) => layout.tree(histogram),
            FormatKind::Stream => None,
        }
    }

    pub(crate) fn kind(self) -> FormatKind {
        match self {
            Self::Stream => FormatKind::Stream,
            course => FormatKind::Course(LAYOUTS[course as usize]),
        }
    }

    /// The representative of the editions that share this format's header parser.
    pub(crate) fn family(self) -> Self {
        match self.kind() {
            FormatKind::Course(layout) => layout.family,
            FormatKind::Stream => self,
        }
    }

    /// Whether this format encodes an empty input as an empty file.
    pub(crate) fn allows_empty_file(self) -> bool {
        matches!(self.kind(), FormatKind::Course(layout) if layout.allows_empty_file())
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The error from parsing something that is not the [`name`](Format::name) of a format.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no format is named {0:?}")]
pub struct ParseFormatError(String);

impl FromStr for Format {
    type Err = ParseFormatError;

    fn from_str(name: &str) -> Result<Self, ParseFormatError> {
        Self::from_name(name).ok_or_else(|| ParseFormatError(name.into()))
    }
}
