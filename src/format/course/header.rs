//! The parsed header of any course format, and the parsing steps that the formats share.

use super::fields::{FieldReader, Meaning};
use crate::code::{Codebook, TooFewNodes, Tree, TreeStack};
use crate::format::Format;
use crate::format::fault::{Fault, Missing, Unreadable};
use crate::kernel::Histogram;
use crate::kernel::unpack::Halt;

/// A header that has been read.
#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub format: Format,
    /// Where the body starts, in bits.
    pub bits: usize,
    /// The size of the decoded data.
    pub size: u64,
    #[cfg(feature = "cli")]
    pub tree: Option<Tree>,
    pub codebook: Codebook,
    /// The counts, in the formats that store them.
    pub counts: Option<Histogram>,
    pub mode: Option<u16>,
    /// Whether a course's reference program could have written this header. An unusual header is still valid, but is
    /// more likely to be other data that parses by chance.
    pub is_usual: bool,
}

/// How far the decoding of a body got. Positions count from the start of the header.
#[derive(Clone, Copy)]
pub(crate) struct BodyProgress {
    /// Where the next code starts.
    pub bit: u64,
    /// How many symbols remain to be decoded.
    pub left: u64,
    /// How many bytes of the file are known to exist.
    pub len: u64,
    /// Why no more could be decoded.
    pub halt: Halt,
}

impl Header {
    /// Builds the header once `reader` has read its last field.
    pub fn new(format: Format, reader: &FieldReader<'_>, size: u64, tree: Option<Tree>) -> Self {
        let codebook = tree.as_ref().map(Tree::codebook).unwrap_or_default();
        Self {
            format,
            bits: reader.position,
            size,
            #[cfg(feature = "cli")]
            tree,
            codebook,
            counts: None,
            mode: None,
            is_usual: true,
        }
    }

    /// Whether any codes follow the header. If there is only one symbol, its code has no bits, so there is no body.
    pub fn has_body(&self) -> bool {
        self.size > 0 && self.codebook.longest() > 0
    }

    /// Where the body ends, in bits from the start of the header. This is known only if the header has counts.
    pub fn end_bit(&self) -> Option<u64> {
        self.counts.as_ref().map(|counts| self.bits as u64 + self.codebook.cost(counts.counts()) as u64)
    }

    /// The error for a body whose decoding stopped before the last symbol.
    pub fn explain(&self, BodyProgress { bit, left, len, halt }: BodyProgress) -> Unreadable {
        match (halt, self.end_bit()) {
            (Halt::Gap, _) => Fault::UnusedCode.into(),
            // The body has the length that the counts predict, yet its bits ran out, so it disagrees with the counts.
            (Halt::OutOfInput, Some(end)) if 8 * len >= end => Fault::CountMismatch.into(),
            (Halt::OutOfInput, Some(end)) => Unreadable::Truncated(Missing::Exactly(end.div_ceil(8) - len)),
            (Halt::OutOfInput, None) => {
                let least = (u128::from(bit) + u128::from(left) * self.codebook.shortest() as u128).div_ceil(8);
                let missing = u64::try_from(least).unwrap_or(u64::MAX).saturating_sub(len);
                Unreadable::Truncated(Missing::AtLeast(missing.max(1)))
            }
        }
    }
}

/// The symbols that a header has listed so far.
pub(super) struct Listed {
    seen: [bool; 256],
    last: Option<u8>,
    pub is_ascending: bool,
}

impl Listed {
    pub fn new() -> Self {
        Self { seen: [false; 256], last: None, is_ascending: true }
    }

    /// Reads a symbol, and fails if the header has listed it before.
    pub fn read(&mut self, reader: &mut FieldReader<'_>) -> Result<u8, Unreadable> {
        let symbol = reader.byte(Meaning::Symbol)?;
        if std::mem::replace(&mut self.seen[usize::from(symbol)], true) {
            return Err(Fault::RepeatedSymbol(symbol).into());
        }
        self.is_ascending &= self.last.replace(symbol) < Some(symbol);
        Ok(symbol)
    }
}

/// The kind of a node in a tree's dump.
pub(super) enum NodeKind {
    Leaf,
    Inner,
}

/// Reads the post-order dump of a tree with this many leaves. A leaf is followed by its symbol.
pub(super) fn read_tree(
    reader: &mut FieldReader<'_>,
    leaves: usize,
    read_kind: fn(&mut FieldReader<'_>) -> Result<NodeKind, Unreadable>,
) -> Result<Tree, Unreadable> {
    let mut stack = TreeStack::new();
    let mut listed = Listed::new();
    let mut leaves_left = leaves;
    for _ in 0..2 * leaves - 1 {
        match read_kind(reader)? {
            NodeKind::Inner => stack.join().map_err(|TooFewNodes| Fault::TreeUnderflow)?,
            NodeKind::Leaf => {
                leaves_left = leaves_left.checked_sub(1).ok_or(Fault::SpareNodes)?;
                stack.push_leaf(listed.read(reader)?);
            }
        }
    }
    Ok(stack.finish().ok_or(Fault::SpareNodes)?)
}
