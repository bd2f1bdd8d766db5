//! An encoding with every choice left open, so that a suspected mistake can be made on purpose and compared.

use super::finding::{Cause, Finding};
use crate::code::{Codebook, Tree};
use crate::format::course::fields::{Field, write_fields};
use crate::format::course::{BitOrder, Plan};
use crate::inspect::words::amount;
use crate::kernel::Cpu;
use crate::kernel::bits::Tail;
use crate::kernel::pack::{Packer, PairTable};

/// The data that is packed between comparisons. A wrong guess costs little more than this.
const STRETCH: usize = 16 << 10;

pub(super) struct Draft<'a> {
    pub header: Vec<Field>,
    /// Which bit of each byte of a field is written first.
    pub field_order: BitOrder,
    /// Which end of a byte of the file is filled first.
    pub packing: BitOrder,
    pub codebook: Codebook,
    pub data: &'a [u8],
}

/// How a file ends, when all before its last bits agrees with a draft.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Right,
    Dropped(u8),
    PaddedWithOnes,
    /// The last bits are at the wrong end of their byte.
    Unshifted,
    /// One more byte, where the bits had ended with a byte.
    NeedlessPadding,
    Newline,
    Extra(usize),
}

impl<'a> Draft<'a> {
    pub fn of(plan: &Plan, data: &'a [u8]) -> Self {
        let order = plan.layout.bit_order;
        Self { header: plan.header(), field_order: order, packing: order, codebook: plan.codebook.clone(), data }
    }

    /// What `plan` comes to with another tree.
    pub fn with_tree(plan: &Plan, tree: Tree, data: &'a [u8]) -> Self {
        Self::of(&Plan { codebook: tree.codebook(), tree: Some(tree), ..plan.clone() }, data)
    }

    /// How `encoded` ends, if it is this draft but for that.
    pub fn fit(&self, encoded: &[u8]) -> Option<Ending> {
        let cpu = Cpu::best();
        let mut rest = encoded;
        let mut bytes = Vec::new();
        let mut tail = write_fields(&self.header, self.field_order, &mut bytes);
        rest = self.strip(rest, &mut bytes)?;
        let mut pairs = PairTable::default();
        let packer = Packer::new(cpu, self.codebook.clone(), &[0; 256], &mut pairs);
        for stretch in self.data.chunks(STRETCH) {
            tail = packer.pack(stretch, tail, &mut bytes);
            rest = self.strip(rest, &mut bytes)?;
        }
        // Anything at all begins with an empty draft, so that proves little.
        self.ending(tail, rest).filter(|&ending| !self.header.is_empty() || ending == Ending::Right || rest.len() <= 2)
    }

    /// What follows `bytes` in `rest`, if it begins with them. They are in the kernels' order, and are used up.
    fn strip<'r>(&self, rest: &'r [u8], bytes: &mut Vec<u8>) -> Option<&'r [u8]> {
        self.packing.convert(Cpu::best(), bytes);
        let after = rest.strip_prefix(&bytes[..]);
        bytes.clear();
        after
    }

    fn ending(&self, tail: Tail, rest: &[u8]) -> Option<Ending> {
        let reorder = |byte: u8| if self.packing == BitOrder::LowFirst { byte.reverse_bits() } else { byte };
        let extra = match (tail.padded(), rest) {
            (None, [0]) => return Some(Ending::NeedlessPadding),
            (None, _) => rest,
            (Some(last), []) => return Some(Ending::Dropped(reorder(last))),
            (Some(last), [found, extra @ ..]) if reorder(*found) == last => extra,
            (Some(_), [found, ..]) if reorder(*found) >> (8 - tail.len) == tail.value => {
                return Some(Ending::PaddedWithOnes);
            }
            (Some(_), [found]) if reorder(*found) == tail.value => return Some(Ending::Unshifted),
            _ => return None,
        };
        Some(match extra {
            b"" => Ending::Right,
            b"\n" | b"\r\n" => Ending::Newline,
            _ => Ending::Extra(extra.len()),
        })
    }
}

impl Ending {
    /// What is wrong with it, if anything.
    pub fn finding(self) -> Option<Finding> {
        const FLUSH: &str = "After the last code, write the unfinished byte if it holds any bits, even if all are 0.";
        const PAD: &str = "Start the last byte at the same end as every other, and fill the rest of it with 0 bits.";
        Some(match self {
            Self::Right => return None,
            Self::Dropped(byte) => {
                Finding::new(Cause::LastByte, format!("The last byte, {byte:#04x}, is missing."), FLUSH)
            }
            Self::PaddedWithOnes => {
                Finding::new(Cause::LastByte, "The padding of the last byte is not all zeros.", PAD)
            }
            Self::Unshifted => Finding::new(Cause::LastByte, "The last bits are at the wrong end of their byte.", PAD),
            Self::NeedlessPadding => Finding::new(
                Cause::ExtraBytes,
                "A spare 0x00 follows, though the bits end exactly at the end of a byte.",
                "After the last code, write the unfinished byte only if it holds at least one bit.",
            ),
            Self::Newline => Finding::new(
                Cause::ExtraBytes,
                "A newline follows the encoded data.",
                "Write nothing after the last byte of the body: the file is not text.",
            ),
            Self::Extra(count) => Finding::new(
                Cause::ExtraBytes,
                format!("The encoded data is followed by {}.", amount(count as u64, "extra byte")),
                "Write only the filled part of your buffer, and open the output with O_TRUNC so that none of an older \
                 file is left.",
            ),
        })
    }
}
