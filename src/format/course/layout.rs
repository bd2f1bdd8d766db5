//! [`Layout`], the description that each course format provides.

#[cfg(feature = "cli")]
use super::assignment::Course;
use super::bit_order::BitOrder;
use super::evidence::CONVINCING;
use super::fields::{Field, FieldReader};
use super::header::Header;
use super::limit::Limit;
use crate::code::{Codebook, TieRule, Tree};
use crate::format::Format;
use crate::format::fault::Unreadable;
use crate::kernel::Histogram;

/// A course format: a header, and then one stream of codes.
#[derive(Debug)]
pub(crate) struct Layout {
    pub format: Format,
    pub name: &'static str,
    #[cfg(feature = "cli")]
    pub course: Course,
    /// The representative of the editions that share one `read` function: the first of them in `LAYOUTS`.
    pub family: Format,
    /// The length of the magic number that a file begins with, or 0 if there is none.
    pub magic_bits: u32,
    pub tie_rule: TieRule,
    /// Symbols whose counts are increased by 1 before the tree is built, so that even an empty input has a tree.
    pub extra_symbols: &'static [u8],
    pub bit_order: BitOrder,
    pub limit: Limit,
    pub write: fn(Contents<'_>) -> Vec<Field>,
    pub read: fn(&mut FieldReader<'_>) -> Result<Header, Unreadable>,
}

/// What a header is written from.
#[derive(Clone, Copy)]
pub(crate) struct Contents<'a> {
    pub histogram: &'a Histogram,
    pub tree: Option<&'a Tree>,
    pub codebook: &'a Codebook,
    /// The input's `st_mode`.
    pub mode: u16,
}

impl Layout {
    /// The counts that the tree is built from.
    pub fn weights(&self, histogram: &Histogram) -> Histogram {
        let mut weights = histogram.clone();
        self.extra_symbols.iter().for_each(|&symbol| weights.increase(symbol, 1));
        weights
    }

    pub fn tree(&self, histogram: &Histogram) -> Option<Tree> {
        self.tie_rule.build(self.weights(histogram).counts())
    }

    /// Reads the header that `bytes` begins with.
    pub fn read_header(&self, bytes: &[u8]) -> Result<Header, Unreadable> {
        (self.read)(&mut FieldReader::new(bytes, self.bit_order))
    }

    /// As [`Self::read_header`], but also returns whether the fields read are [`CONVINCING`] evidence of this format.
    pub(in crate::format) fn weigh_header(&self, bytes: &[u8]) -> (Result<Header, Unreadable>, bool) {
        let mut reader = FieldReader::new(bytes, self.bit_order);
        ((self.read)(&mut reader), reader.evidence() >= CONVINCING)
    }

    /// Whether this format encodes an empty input as an empty file.
    pub fn allows_empty_file(&self) -> bool {
        (self.write)(Contents { histogram: &Histogram::new(), tree: None, codebook: &Codebook::default(), mode: 0 })
            .is_empty()
    }
}
