//! The parts of a file that have names: the tensors of a safetensors file, or the stored members of a zip.

use std::ops::Range;

use super::key_index::key;
use crate::kernel::floats::Float;
use crate::kernel::planes::Width;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Safetensors,
    Zip,
}

/// All the named ranges of one file.
pub(crate) struct Directory {
    pub container: Container,
    /// In the order of the file. None is empty, and none overlaps another.
    pub ranges: Vec<NamedRange>,
    /// How many members of a zip are left out of `ranges` because they are deflated or otherwise compressed.
    pub compressed: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NumberType {
    /// The file does not say, as a zip does not.
    Unknown,
    /// A float that can be converted to the others.
    Float(Float),
    /// Any other type, known by the hash of its name.
    Other(u32, Width),
}

pub(crate) struct NamedRange {
    /// The range's offsets in the file.
    pub bytes: Range<u64>,
    pub numbers: NumberType,
    /// The hashes of the whole name and of its last two parts, such as `embed_tokens.weight` or `data/7`. The second is
    /// for a name that has gained a prefix: `torch.save` puts the file's own name before each member.
    pub(super) name_keys: [u32; 2],
}

impl Directory {
    pub(super) fn new(container: Container, mut ranges: Vec<NamedRange>, compressed: usize) -> Self {
        ranges.retain(|range| !range.bytes.is_empty());
        ranges.sort_by_key(|range| range.bytes.start);
        ranges.dedup_by(|later, earlier| later.bytes.start < earlier.bytes.end);
        Self { container, ranges, compressed }
    }

    /// The bytes in all the ranges.
    pub(super) fn size(&self) -> u64 {
        self.ranges.iter().map(NamedRange::len).sum()
    }
}

impl NumberType {
    pub(super) fn width(self) -> Option<Width> {
        match self {
            Self::Unknown => None,
            Self::Float(float) => Some(float.width()),
            Self::Other(_, width) => Some(width),
        }
    }
}

impl NamedRange {
    pub(super) fn new(name: &[u8], bytes: Range<u64>, numbers: NumberType) -> Self {
        let last_parts = name.rsplit(|byte| b"./".contains(byte)).take(2);
        Self { bytes, numbers, name_keys: [key(0, name), last_parts.fold(1, key)] }
    }

    pub fn len(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }
}
