//! Says in words how much of an input is stored as differences from its base.

use std::fmt;
use std::ops::Range;

use super::catalogue::Catalogue;
use super::ranges::{Container, Directory, NamedRange};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MatchReport {
    /// The input has no tensors or zip members, so equal offsets were compared.
    SameOffsets,
    /// The input is a zip, but its directory at the end could not be reached.
    ZipCannotSeek,
    Ranges(RangeCounts),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RangeCounts {
    container: Container,
    /// The ranges of which at least half is stored as differences.
    used: usize,
    total: usize,
    /// How many members are compressed in the input, and in the base.
    compressed: (usize, usize),
    base_has_ranges: bool,
}

impl MatchReport {
    /// `differences` are the parts of the input that are stored as differences, in order.
    pub fn of(own: &Directory, catalogue: &Catalogue, differences: &[Range<u64>]) -> Self {
        let is_used = |range: &&NamedRange| {
            let Range { start, end } = range.bytes;
            let later = &differences[differences.partition_point(|part| part.end <= start)..];
            let overlaps = later.iter().take_while(|part| part.start < end);
            overlaps.map(|part| part.end.min(end) - part.start.max(start)).sum::<u64>() >= range.len().div_ceil(2)
        };
        Self::Ranges(RangeCounts {
            container: own.container,
            used: own.ranges.iter().filter(is_used).count(),
            total: own.ranges.len() + own.compressed,
            compressed: (own.compressed, catalogue.compressed),
            base_has_ranges: catalogue.files_with_ranges > 0,
        })
    }
}

impl fmt::Display for MatchReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SameOffsets => formatter.write_str("no tensors or zip members were found, so the same offsets were compared"),
            Self::ZipCannotSeek => formatter.write_str(
                "the members of a zip are matched only in an input that can seek, not in a pipe, so the same offsets were compared",
            ),
            Self::Ranges(counts) => counts.fmt(formatter),
        }
    }
}

impl fmt::Display for RangeCounts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranges = match self.container {
            Container::Safetensors => "tensors",
            Container::Zip => "zip members",
        };
        write!(formatter, "{} of {} {ranges} match well enough to be stored as differences", self.used, self.total)?;
        match self.compressed {
            _ if self.used == self.total => Ok(()),
            (count @ 1.., _) => write!(formatter, "; only stored members can, and this zip compresses {count}"),
            (_, count @ 1..) => write!(formatter, "; only stored members can, and the base's zip compresses {count}"),
            _ if self.base_has_ranges => Ok(()),
            _ => formatter.write_str("; no tensors or zip members were found in the base"),
        }
    }
}
