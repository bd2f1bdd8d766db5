//! UC Santa Cruz CSE 13S from 2023 on. The header holds the tree as bits, and the body follows in the same byte.

use super::fields::{Field, FieldReader, Meaning};
use super::header::{NodeKind, read_tree};
use super::{BitOrder, Failure, Fault, Format, Header, Layout, Limit, Plan};
use crate::code::{Node, TieRule, Tree};

const MAGIC: u64 = u16::from_le_bytes(*b"HC") as u64;

pub(super) const OF_2024: Layout = Layout {
    format: Format::Ucsc2024,
    name: "ucsc-2024",
    family: Format::Ucsc2024,
    tie_rule: TieRule::BySymbol { merged: 0x00 },
    extra_symbols: &[0x00, 0xff],
    bit_order: BitOrder::LowFirst,
    limit: Limit::Size,
    write,
    read,
};

pub(super) const OF_2023: Layout =
    Layout { format: Format::Ucsc2023, name: "ucsc-2023", tie_rule: TieRule::BySymbol { merged: b'$' }, ..OF_2024 };

fn write(plan: &Plan) -> Vec<Field> {
    let mut fields = vec![
        Field::little(Meaning::Magic, 16, MAGIC),
        Field::little(Meaning::Size, 32, plan.histogram.total()),
        Field::little(Meaning::Symbols, 16, plan.codebook.len() as u64),
    ];
    for node in plan.tree.iter().flat_map(Tree::post_order) {
        match node {
            Node::Leaf(symbol) => {
                fields.extend([Field::little(Meaning::NodeKind, 1, 1), Field::byte(Meaning::Symbol, symbol)]);
            }
            _ => fields.push(Field::little(Meaning::NodeKind, 1, 0)),
        }
    }
    fields
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Failure> {
    reader.expect(64 + 9);
    if reader.little(Meaning::Magic, 16)? != MAGIC {
        return Err(Fault::Magic.into());
    }
    reader.evidence += 16;
    let size = reader.little(Meaning::Size, 32)?;
    let leaves = reader.little(Meaning::Symbols, 16)?;
    if !(1..=256).contains(&leaves) {
        return Err(Fault::SymbolCount(leaves).into());
    }
    reader.evidence += 8;
    reader.expect(10 * leaves as usize - 1);
    let tree = read_tree(reader, leaves as usize, |reader| {
        Ok(if reader.little(Meaning::NodeKind, 1)? == 1 { NodeKind::Leaf } else { NodeKind::Inner })
    })?;
    Ok(Header::new(Format::Ucsc2024, reader, size, Some(tree)))
}
