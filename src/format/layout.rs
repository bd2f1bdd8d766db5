//! What a course format must say about itself, and what follows from that for a given input.

use super::fields::{Field, FieldReader};
use super::{Failure, Format, Header};
use crate::code::{Codebook, Histogram, TieRule, Tree};
use crate::kernel::{Cpu, bits};

/// Which end of a byte holds its first bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitOrder {
    HighFirst,
    LowFirst,
}

impl BitOrder {
    /// Converts between this order and the kernels' order, either way.
    pub fn convert(self, cpu: Cpu, bytes: &mut [u8]) {
        if self == Self::LowFirst {
            bits::mirror(cpu, bytes);
        }
    }

    /// `bytes` in the kernels' order, by way of `scratch` if need be.
    pub fn high_first<'a>(self, cpu: Cpu, bytes: &'a [u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        if self == Self::HighFirst {
            return bytes;
        }
        bytes.clone_into(scratch);
        self.convert(cpu, scratch);
        scratch
    }
}

/// What a header has only 32 bits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    EachCount,
    Size,
    Nothing,
}

impl Limit {
    pub fn allows(self, histogram: &Histogram) -> bool {
        match self {
            Self::EachCount => histogram.iter().all(|(_, count)| count <= u32::MAX.into()),
            Self::Size | Self::Nothing => self.allows_size(histogram.total()),
        }
    }

    /// Whether any input of this size fits.
    pub fn allows_size(self, size: u64) -> bool {
        match self {
            Self::EachCount => size <= 256 * u64::from(u32::MAX),
            Self::Size => size <= u32::MAX.into(),
            Self::Nothing => true,
        }
    }
}

/// A course format: a header, and then one stream of codes.
#[derive(Debug)]
pub(crate) struct Layout {
    pub format: Format,
    pub name: &'static str,
    /// The first format with the same `read`.
    pub family: Format,
    pub tie_rule: TieRule,
    /// Symbols that are counted once more than they occur, so that there is always a tree.
    pub extra_symbols: &'static [u8],
    pub bit_order: BitOrder,
    pub limit: Limit,
    pub write: fn(&Plan) -> Vec<Field>,
    pub read: fn(&mut FieldReader<'_>) -> Result<Header, Failure>,
}

impl Layout {
    /// The counts that the tree is built from.
    pub fn weights(&self, histogram: &Histogram) -> Histogram {
        let mut weights = histogram.clone();
        self.extra_symbols.iter().for_each(|&symbol| weights.increase(symbol, 1));
        weights
    }

    pub fn tree(&self, histogram: &Histogram) -> Option<Tree> {
        self.tie_rule.build(&self.weights(histogram))
    }

    /// Reads the header that `bytes` begins with.
    pub fn read_header(&self, bytes: &[u8]) -> Result<Header, Failure> {
        (self.read)(&mut FieldReader::new(bytes, self.bit_order))
    }

    /// Whether an empty file is a valid one, for an empty input.
    pub fn allows_empty_file(&'static self) -> bool {
        Plan::new(self, Histogram::new(), 0).header().is_empty()
    }
}

/// All that decides the encoding of an input, apart from the order of its bytes.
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
        (self.layout.write)(self)
    }

    /// The exact size of the output.
    pub fn encoded_size(&self) -> u64 {
        let header: u128 = self.header().iter().map(|field| u128::from(field.width)).sum();
        (header + self.codebook.cost(&self.histogram)).div_ceil(8) as u64
    }
}
