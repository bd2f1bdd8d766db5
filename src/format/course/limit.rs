//! How large an input a header can describe.

use crate::kernel::Histogram;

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
