//! Reads a header's table without trusting the length that the header gives for it.

use super::shape::{CodeShape, DumpOrder, TableShape};
use crate::code::{Code, Codebook, TreeStack};
use crate::format::course::fields::{Field, FieldReader, Meaning};
use crate::inspect::diagnosis::mistakes::ties::methods::inverted;

/// The entries up to the first that cannot be parsed or that repeats a symbol. The real table is some prefix of them.
pub(crate) struct Entries {
    shape: TableShape,
    /// Each entry with the bit position at which it ends.
    entries: Vec<(Entry, usize)>,
    start: usize,
}

#[derive(Clone, Copy)]
enum Entry {
    Count(u8, u64),
    Code(u8, Code),
    Leaf(u8),
    Inner,
}

impl Entry {
    fn symbol(self) -> Option<u8> {
        match self {
            Self::Count(symbol, _) | Self::Code(symbol, _) | Self::Leaf(symbol) => Some(symbol),
            Self::Inner => None,
        }
    }
}

pub(crate) struct SymbolTable {
    /// In the header's order.
    pub symbols: Vec<u8>,
    pub values: TableValues,
    /// The bit position after the table.
    pub end: usize,
}

pub(crate) enum TableValues {
    /// The count of each symbol, and the field that gives the width and the byte order of a stored count.
    Counts(Vec<u64>, Field),
    /// These codes need not be a prefix code.
    Codes(Codebook),
}

impl Entries {
    pub fn read(reader: &mut FieldReader<'_>, shape: TableShape) -> Self {
        let (start, mut entries, mut seen) = (reader.position, Vec::new(), [false; 256]);
        // The largest table is a tree of 256 leaves, which has 511 nodes.
        while entries.len() < 511
            && let Some(entry) = read_entry(reader, shape)
            && entry.symbol().is_none_or(|symbol| !std::mem::replace(&mut seen[usize::from(symbol)], true))
        {
            entries.push((entry, reader.position));
        }
        Self { shape, entries, start }
    }

    /// The table of `symbol_count` symbols, if the entries begin with one.
    pub fn table(&self, symbol_count: usize) -> Option<SymbolTable> {
        let is_tree = matches!(self.shape, TableShape::Tree { .. });
        let len = if is_tree { (2 * symbol_count).checked_sub(1)? } else { symbol_count };
        let end = self.entries.get(..len)?.last().map_or(self.start, |&(_, end)| end);
        let entries = self.entries[..len].iter().map(|&(entry, _)| entry);
        let (mut symbols, mut counts, mut codes) = (Vec::new(), Vec::new(), Vec::new());
        for entry in entries.clone() {
            symbols.extend(entry.symbol());
            match entry {
                Entry::Count(_, count) => counts.push(count),
                Entry::Code(symbol, code) => codes.push((symbol, code)),
                Entry::Leaf(_) | Entry::Inner => {}
            }
        }
        let values = match self.shape {
            TableShape::Counts(fields) => {
                TableValues::Counts(counts, fields.into_iter().find(|field| field.meaning != Meaning::Symbol)?)
            }
            TableShape::Codes(_) => TableValues::Codes(Codebook::from_codes(codes)),
            TableShape::Tree { dump: DumpOrder::ChildrenFirst, .. } => {
                TableValues::Codes(codes_of_post_order(entries)?)
            }
            // A pre-order that is read backwards is the post-order of the mirrored tree.
            TableShape::Tree { dump: DumpOrder::ParentFirst, .. } => {
                TableValues::Codes(recoded(&codes_of_post_order(entries.rev())?, inverted))
            }
        };
        Some(SymbolTable { symbols, values, end })
    }
}

/// `codes`, each changed in the same way.
pub(crate) fn recoded(codes: &Codebook, change: impl Fn(Code) -> Code) -> Codebook {
    Codebook::from_codes(codes.iter().map(|(symbol, code)| (symbol, change(code))).collect())
}

fn codes_of_post_order(entries: impl Iterator<Item = Entry>) -> Option<Codebook> {
    let mut stack = TreeStack::new();
    for entry in entries {
        match entry.symbol() {
            Some(symbol) => stack.push_leaf(symbol),
            None => stack.join().ok()?,
        }
    }
    Some(stack.finish()?.codebook())
}

fn read_entry(reader: &mut FieldReader<'_>, shape: TableShape) -> Option<Entry> {
    match shape {
        TableShape::Counts(fields) => {
            let (mut symbol, mut count) = (0, 0);
            for Field { meaning, width, endian, .. } in fields {
                if meaning == Meaning::Symbol {
                    // A symbol wider than a byte is a little-endian `int`, or a `char` followed by a struct's padding.
                    // In both cases its first byte is the value.
                    symbol = reader.little(meaning, width).ok()? as u8;
                } else {
                    count = reader.read(meaning, width, endian).ok()?;
                }
            }
            Some(Entry::Count(symbol, count))
        }
        TableShape::Codes(shape) => {
            let symbol = reader.byte(Meaning::Symbol).ok()?;
            Some(Entry::Code(symbol, read_code(reader, symbol, shape)?))
        }
        TableShape::Tree { kind_width, .. } => {
            match (kind_width, reader.little(Meaning::NodeKind, kind_width).ok()? as u8) {
                (1, 1) | (8, b'L') => Some(Entry::Leaf(reader.byte(Meaning::Symbol).ok()?)),
                (1, 0) | (8, b'I') => Some(Entry::Inner),
                _ => None,
            }
        }
    }
}

fn read_code(reader: &mut FieldReader<'_>, symbol: u8, shape: CodeShape) -> Option<Code> {
    let len = usize::from(reader.byte(Meaning::CodeLengthOf(symbol)).ok()?);
    let byte_count = match shape {
        CodeShape::Packed | CodeShape::AsNumber => len.div_ceil(8),
        CodeShape::WithSpareByte => len / 8 + 1,
        CodeShape::Characters => len,
    };
    let mut bits = Vec::new();
    for _ in 0..byte_count {
        match (shape, reader.byte(Meaning::CodeOf(symbol)).ok()?) {
            (CodeShape::Characters, digit @ (b'0' | b'1')) => bits.push(digit == b'1'),
            (CodeShape::Characters, _) => return None,
            (_, byte) => bits.extend((0..8).rev().map(|place| byte >> place & 1 == 1)),
        }
    }
    let padding = if shape == CodeShape::AsNumber { 0..bits.len() - len } else { len..bits.len() };
    let is_padded_with_zeros = bits.drain(padding).all(|bit| !bit);
    is_padded_with_zeros.then(|| bits.into_iter().fold(Code::default(), Code::then))
}
