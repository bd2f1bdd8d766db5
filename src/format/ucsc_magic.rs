//! UC Santa Cruz CSE 13S up to 2022. The header holds the input's mode and the tree as bytes, and each edition has its
//! own magic number.

use super::fields::{Field, FieldReader, Meaning};
use super::header::{NodeKind, read_tree};
use super::{BitOrder, Failure, Fault, Format, Header, Layout, Limit, Plan};
use crate::code::{Node, TieRule, Tree};

const MAGICS: [(Format, u64); 3] =
    [(Format::Ucsc2022, 0xbeef_bbad), (Format::Ucsc2021Fall, 0xbeef_d00d), (Format::Ucsc2021Spring, 0xdead_beef)];

pub(super) const OF_2022: Layout = Layout {
    format: Format::Ucsc2022,
    name: "ucsc-2022",
    family: Format::Ucsc2022,
    tie_rule: TieRule::ArrayHeap,
    extra_symbols: &[0x00, 0xff],
    bit_order: BitOrder::LowFirst,
    limit: Limit::Nothing,
    write,
    read,
};

pub(super) const OF_FALL_2021: Layout = Layout { format: Format::Ucsc2021Fall, name: "ucsc-2021-fall", ..OF_2022 };

pub(super) const OF_SPRING_2021: Layout =
    Layout { format: Format::Ucsc2021Spring, name: "ucsc-2021-spring", ..OF_2022 };

fn write(plan: &Plan) -> Vec<Field> {
    let magic = MAGICS.iter().filter(|(format, _)| *format == plan.layout.format);
    let mut fields: Vec<Field> = magic.map(|&(_, magic)| Field::little(Meaning::Magic, 32, magic)).collect();
    fields.extend([
        Field::little(Meaning::Mode, 16, plan.mode.into()),
        Field::little(Meaning::TreeSize, 16, (3 * plan.codebook.len() as u64).saturating_sub(1)),
        Field::little(Meaning::Size, 64, plan.histogram.total()),
    ]);
    for node in plan.tree.iter().flat_map(Tree::post_order) {
        match node {
            Node::Leaf(symbol) => {
                fields.extend([Field::byte(Meaning::NodeKind, b'L'), Field::byte(Meaning::Symbol, symbol)]);
            }
            _ => fields.push(Field::byte(Meaning::NodeKind, b'I')),
        }
    }
    fields
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Failure> {
    reader.expect(128 + 16);
    let found = reader.little(Meaning::Magic, 32)?;
    let &(format, _) = MAGICS.iter().find(|&&(_, magic)| magic == found).ok_or(Fault::Magic)?;
    reader.evidence += 32;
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
    // An impossible size mostly comes of a node too many or too few, and the nodes then tell more than the size.
    match tree {
        Err(Failure::Wrong(fault @ (Fault::TreeUnderflow | Fault::RepeatedSymbol(_)))) => Err(fault.into()),
        _ if tree_size % 3 != 2 => Err(Fault::TreeSize(tree_size).into()),
        tree => Ok(Header { mode: Some(mode), ..Header::new(format, reader, size, Some(tree?)) }),
    }
}
