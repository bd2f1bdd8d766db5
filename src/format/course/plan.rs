//! The tree, codes, header and output size that a course format prescribes for a given histogram.

use super::fields::Field;
use super::layout::{Contents, Layout};
use crate::code::{Codebook, Tree};
use crate::kernel::Histogram;

/// Everything that determines an input's encoding, except the order of the input's bytes.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub layout: &'static Layout,
    pub histogram: Histogram,
    pub tree: Option<Tree>,
    pub codebook: Codebook,
    /// The input's `st_mode`, for the formats that store it.
    pub mode: u16,
}

impl Plan {
    pub fn new(layout: &'static Layout, histogram: Histogram, mode: u16) -> Self {
        let tree = layout.tree(&histogram);
        Self { layout, codebook: tree.as_ref().map(Tree::codebook).unwrap_or_default(), tree, histogram, mode }
    }

    pub fn header(&self) -> Vec<Field> {
        let Self { histogram, tree, codebook, mode, .. } = self;
        (self.layout.write)(Contents { histogram, tree: tree.as_ref(), codebook, mode: *mode })
    }

    #[cfg(feature = "cli")]
    pub fn header_bits(&self) -> usize {
        self.header().iter().map(|field| field.width as usize).sum()
    }

    /// The length of the output in bits, before it is padded to a whole byte.
    #[cfg(feature = "cli")]
    pub fn bits(&self) -> u128 {
        self.header_bits() as u128 + self.codebook.cost(self.histogram.counts())
    }

    /// The exact size of the output.
    #[cfg(feature = "cli")]
    pub fn encoded_size(&self) -> u64 {
        self.bits().div_ceil(8) as u64
    }
}
