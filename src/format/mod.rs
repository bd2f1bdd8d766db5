//! The file formats, and how to tell them apart.
//!
//! The course formats differ only in how ties are broken, how the header is written, and the order of the bits in a
//! byte. Each family has a file that gives these as a [`Layout`]. The block format has no two passes, and stands apart.

mod calpoly;
pub(crate) mod detect;
mod fault;
pub(crate) mod fields;
mod header;
mod layout;
pub(crate) mod stream;
mod trial;
mod ucsc_hc;
mod ucsc_magic;
mod unm;

use std::fmt;

pub(crate) use self::fault::Failure;
pub use self::fault::{Fault, Missing};
pub(crate) use self::header::Header;
pub(crate) use self::layout::{BitOrder, Layout, Limit, Plan};
use crate::code::{Histogram, Tree};

/// A file format. It displays as the name that `--format` takes.
///
/// ```
/// use hencode::Format;
///
/// assert_eq!(Format::from_name("ucsc-2024"), Some(Format::Ucsc2024));
/// assert_eq!(Format::default().to_string(), "calpoly");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Cal Poly CPE 357: big-endian counts.
    #[default]
    Calpoly,
    /// Cal Poly CPE 357 as of 2018: little-endian counts.
    Calpoly2018,
    /// UC Santa Cruz CSE 13S, 2024: the `HC` format.
    Ucsc2024,
    /// UC Santa Cruz CSE 13S, 2023: the `HC` format with another tie rule.
    Ucsc2023,
    /// UC Santa Cruz CSE 13S, 2022: the magic number `0xBEEFBBAD`.
    Ucsc2022,
    /// UC Santa Cruz CSE 13S, fall 2021: the magic number `0xBEEFD00D`.
    Ucsc2021Fall,
    /// UC Santa Cruz CSE 13S, spring 2021: the magic number `0xDEADBEEF`.
    Ucsc2021Spring,
    /// University of New Mexico CS 241: a table of codes.
    Unm,
    /// This project's own: one pass, blocks with checksums, byte planes for numbers, and no size limit.
    Stream,
}

/// The course formats. Where two readings of a file are equally good, the earlier wins.
pub(crate) const LAYOUTS: [&Layout; 8] = [
    &calpoly::CURRENT,
    &calpoly::OF_2018,
    &ucsc_hc::OF_2024,
    &ucsc_hc::OF_2023,
    &ucsc_magic::OF_2022,
    &ucsc_magic::OF_FALL_2021,
    &ucsc_magic::OF_SPRING_2021,
    &unm::LAYOUT,
];

impl Format {
    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        LAYOUTS.iter().map(|layout| layout.format).chain([Self::Stream])
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.layout().map_or("stream", |layout| layout.name)
    }

    /// The format with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    /// The tree that this format uses for data with this histogram.
    ///
    /// There is none for an empty input in most formats, nor in [`Stream`](Self::Stream), which has a code a block.
    pub fn tree(self, histogram: &Histogram) -> Option<Tree> {
        self.layout()?.tree(histogram)
    }

    /// The rules of a course format.
    pub(crate) fn layout(self) -> Option<&'static Layout> {
        LAYOUTS.into_iter().find(|layout| layout.format == self)
    }

    /// The format that stands for all those that one reader serves.
    pub(crate) fn family(self) -> Self {
        self.layout().map_or(self, |layout| layout.family)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
