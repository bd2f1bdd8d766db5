//! UC Santa Cruz CSE 13S from 2023 on. The header holds the tree as bits, and the body starts at the very next bit.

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

const MAGIC: u64 = u16::from_le_bytes(*b"HC") as u64;

pub(super) const OF_2024: Layout = Layout {
    format: Format::Ucsc2024,
    name: "ucsc-2024",
    #[cfg(feature = "cli")]
    course: Course::UcscHc,
    family: Format::Ucsc2024,
    magic_bits: 16,
    tie_rule: TieRule::BySymbol { merged: 0x00 },
    extra_symbols: &[0x00, 0xff],
    bit_order: BitOrder::LowFirst,
    limit: Limit::Size,
    write,
    read,
};

pub(super) const OF_2023: Layout =
    Layout { format: Format::Ucsc2023, name: "ucsc-2023", tie_rule: TieRule::BySymbol { merged: b'$' }, ..OF_2024 };

fn write(contents: Contents<'_>) -> Vec<Field> {
    let mut fields = vec![
        Field::little(Meaning::Magic, 16, MAGIC),
        Field::little(Meaning::Size, 32, contents.histogram.total()),
        Field::little(Meaning::Symbols, 16, contents.codebook.len() as u64),
    ];
    for node in contents.tree.into_iter().flat_map(Tree::post_order) {
        match node {
            Node::Leaf(symbol) => {
                fields.extend([Field::little(Meaning::NodeKind, 1, 1), Field::byte(Meaning::Symbol, symbol)]);
            }
            _ => fields.push(Field::little(Meaning::NodeKind, 1, 0)),
        }
    }
    fields
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Unreadable> {
    reader.expect(64 + 9);
    if reader.little(Meaning::Magic, 16)? != MAGIC {
        return Err(Fault::Magic.into());
    }
    reader.note(Evidence::Magic(16));
    let size = reader.little(Meaning::Size, 32)?;
    let leaves = reader.little(Meaning::Symbols, 16)?;
    if !(1..=256).contains(&leaves) {
        return Err(Fault::SymbolCount(leaves).into());
    }
    reader.note(Evidence::SymbolCount(16));
    reader.expect(10 * leaves as usize - 1);
    let tree = read_tree(reader, leaves as usize, |reader| {
        Ok(if reader.little(Meaning::NodeKind, 1)? == 1 { NodeKind::Leaf } else { NodeKind::Inner })
    })?;
    Ok(Header::new(Format::Ucsc2024, reader, size, Some(tree)))
}
