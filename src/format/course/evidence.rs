//! How strongly the fields of a header suggest that it is one.
//!
//! Three formats have no magic number, so a file that is too damaged to be read can be told from other data only by how
//! unlikely its fields are. Each weight is roughly the number of bits that arbitrary data would have had otherwise.

/// With this much evidence, bytes that fail to read are a damaged file of the format rather than something else. Arbitrary
/// data gets so far about once in 65,536 times.
pub(super) const CONVINCING: u32 = 16;

/// Something that a parser has found in order.
#[derive(Clone, Copy)]
pub(super) enum Evidence {
    /// A magic number of this many bits.
    Magic(u32),
    /// A number of symbols that is at most 256, in a field of this many bits.
    SymbolCount(u32),
    /// A symbol with this count, in a list that has been ascending so far.
    AscendingCount(u32),
    /// A symbol with a code, in a list that has been ascending so far. The code's padding is so many zeros.
    AscendingCode { len: usize, padding: u32 },
    /// The size of the original, in a field of 64 bits.
    Size(u64),
}

impl Evidence {
    pub fn weight(self) -> u32 {
        match self {
            Self::Magic(bits) => bits,
            // The field's high bytes are zeros. Small numbers are common in other files too, so only half counts.
            Self::SymbolCount(bits) => bits / 2,
            // A symbol is above the last half of the time, and each leading zero byte of the count is eight bits more.
            Self::AscendingCount(count) => 1 + count.leading_zeros() / 8 * 8,
            // Real codes are mostly short, where an arbitrary length is at most 16 only once in 16 times.
            Self::AscendingCode { len: ..=16, padding } => 4 + padding,
            // A size of zero is more likely to be a run of zeros in some other file.
            Self::AscendingCode { .. } | Self::Size(0) => 0,
            Self::Size(size) => size.leading_zeros() / 2,
        }
    }
}
