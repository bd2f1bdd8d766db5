//! UC Santa Cruz CSE 13S up to 2022. The header holds the input's mode and the tree as bytes, and each edition has its
//! own magic number.

#[cfg(feature = "cli")]
use super::assignment::Course;
use super::bit_order::BitOrder;
use super::evidence::Evidence;
use super::fields::{Field, FieldReader, Meaning};
use super::header::{Header, NodeKind, read_tree};
use super::layout::{Contents, Layout};
use super::limit::Limit;
use crate::code::{Node, TieRule, Tree};
use crate::format::Format;
use crate::format::fault::{Fault, Unreadable};

const MAGIC_2022: u64 = 0xbeef_bbad;
const MAGIC_FALL_2021: u64 = 0xbeef_d00d;
const MAGIC_SPRING_2021: u64 = 0xdead_beef;
const MAGICS: [(Format, u64); 3] = [
    (Format::Ucsc2022, MAGIC_2022),
    (Format::Ucsc2021Fall, MAGIC_FALL_2021),
    (Format::Ucsc2021Spring, MAGIC_SPRING_2021),
];

pub(super) const OF_2022: Layout = Layout {
    format: Format::Ucsc2022,
    name: "ucsc-2022",
    #[cfg(feature = "cli")]
    course: Course::UcscMagic,
    family: Format::Ucsc2022,
    magic_bits: 32,
    tie_rule: TieRule::ArrayHeap,
    extra_symbols: &[0x00, 0xff],
    bit_order: BitOrder::LowFirst,
    limit: Limit::Nothing,
    write: write::<MAGIC_2022>,
    read,
};

pub(super) const OF_FALL_2021: Layout =
    Layout { format: Format::Ucsc2021Fall, name: "ucsc-2021-fall", write: write::<MAGIC_FALL_2021>, ..OF_2022 };

pub(super) const OF_SPRING_2021: Layout =
    Layout { format: Format::Ucsc2021Spring, name: "ucsc-2021-spring", write: write::<MAGIC_SPRING_2021>, ..OF_2022 };

fn write<const MAGIC: u64>(contents: Contents<'_>) -> Vec<Field> {
    let mut fields = vec![
        Field::little(Meaning::Magic, 32, MAGIC),
        Field::little(Meaning::Mode, 16, contents.mode.into()),
        Field::little(Meaning::TreeSize, 16, (3 * contents.codebook.len() as u64).saturating_sub(1)),
        Field::little(Meaning::Size, 64, contents.histogram.total()),
    ];
    for node in contents.tree.into_iter().flat_map(Tree::post_order) {
        match node {
            Node::Leaf(symbol) => {
                fields.extend([Field::byte(Meaning::NodeKind, b'L'), Field::byte(Meaning::Symbol, symbol)]);
            }
            _ => fields.push(Field::byte(Meaning::NodeKind, b'I')),
        }
    }
    fields
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Unreadable> {
    reader.expect(128 + 16);
    let found = reader.little(Meaning::Magic, 32)?;
    let &(format, _) = MAGICS.iter().find(|&&(_, magic)| magic == found).ok_or(Fault::Magic)?;
    reader.note(Evidence::Magic(32));
    let mode = reader.little(Meaning::Mode, 16)? as u16;
    let tree_size = reader.little(Meaning::TreeSize, 16)?;
    let size = reader.little(Meaning::Size, 64)?;
    if !(2..3 * 256).contains(&tree_size) {
        return Err(Fault::TreeSize(tree_size).into());
    }
    reader.expect(8 * tree_size as usize);
    let tree = read_tree(reader, (tree_size as usize).div_ceil(3), |reader| match reader.byte(Meaning::NodeKind)? {
        b'L' => Ok(NodeKind::Leaf),
        b'I' => Ok(NodeKind::Inner),
        other => Err(Fault::NodeKind(other).into()),
    });
    // An impossible tree size usually comes from one node too many or too few. An error in the nodes then says more
    // than the size does, so report that first.
    match tree {
        Err(Unreadable::Corrupt(fault @ (Fault::TreeUnderflow | Fault::RepeatedSymbol(_)))) => Err(fault.into()),
        _ if tree_size % 3 != 2 => Err(Fault::TreeSize(tree_size).into()),
        tree => Ok(Header { mode: Some(mode), ..Header::new(format, reader, size, Some(tree?)) }),
    }
}
