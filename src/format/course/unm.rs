//! University of New Mexico CS 241. The header holds the codes themselves, which need not be optimal or complete.

#[cfg(feature = "cli")]
use super::assignment::Course;
use super::bit_order::BitOrder;
use super::evidence::Evidence;
use super::fields::{Field, FieldReader, Meaning};
use super::header::{Header, Listed};
use super::layout::{Contents, Layout};
use super::limit::Limit;
use crate::code::{Code, PrefixClash, TieRule, Tree};
use crate::format::Format;
use crate::format::fault::{Fault, Unreadable};

pub(super) const LAYOUT: Layout = Layout {
    format: Format::Unm,
    name: "unm",
    #[cfg(feature = "cli")]
    course: Course::Unm,
    family: Format::Unm,
    magic_bits: 0,
    tie_rule: TieRule::LeftmostLeaf,
    extra_symbols: &[],
    bit_order: BitOrder::HighFirst,
    limit: Limit::Nothing,
    write,
    read,
};

fn write(contents: Contents<'_>) -> Vec<Field> {
    if contents.tree.is_none() {
        return Vec::new();
    }
    // 256 wraps round to 0, as the format intends.
    let mut fields = vec![Field::byte(Meaning::Symbols, contents.codebook.len() as u8)];
    for (symbol, code) in contents.codebook.iter() {
        fields.push(Field::byte(Meaning::Symbol, symbol));
        fields.push(Field::byte(Meaning::CodeLengthOf(symbol), code.len() as u8));
        for bits in code.bits().collect::<Vec<bool>>().chunks(8) {
            let byte = bits.iter().zip((0..8).rev()).map(|(&bit, place)| u8::from(bit) << place).sum();
            fields.push(Field::byte(Meaning::CodeOf(symbol), byte));
        }
    }
    fields.push(Field::little(Meaning::Size, 64, contents.histogram.total()));
    fields
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Unreadable> {
    let symbols = usize::from(reader.byte(Meaning::Symbols)?.wrapping_sub(1)) + 1;
    let mut codes = Vec::new();
    let mut listed = Listed::new();
    for left in (1..=symbols).rev() {
        reader.expect(16 * left + 64);
        let symbol = listed.read(reader)?;
        let len = usize::from(reader.byte(Meaning::CodeLengthOf(symbol))?);
        reader.expect(len.next_multiple_of(8) + 16 * (left - 1) + 64);
        let (code, padding) = read_code(reader, symbol, len)?;
        // Evidence counts only while the symbols ascend. Otherwise a long table of random bytes would collect enough by
        // chance.
        if listed.is_ascending
            && let Some(padding) = padding
        {
            reader.note(Evidence::AscendingCode { len, padding });
        }
        // An empty code is a prefix of every other code. Failing now saves detection from waiting for the rest of the
        // table.
        if let Some(&(first, first_code)) = codes.first()
            && (code.is_empty() || Code::is_empty(&first_code))
        {
            let (prefix, other) = if code.is_empty() { (symbol, first) } else { (first, symbol) };
            return Err(Fault::PrefixCode(prefix, other).into());
        }
        codes.push((symbol, code));
    }
    let tree = Tree::from_codes(&codes).map_err(|PrefixClash(prefix, other)| Fault::PrefixCode(prefix, other))?;
    let size = reader.little(Meaning::Size, 64)?;
    reader.note(Evidence::Size(size));
    let is_usual = listed.is_ascending && !tree.has_gaps();
    Ok(Header { is_usual, ..Header::new(Format::Unm, reader, size, Some(tree)) })
}

/// Reads a code of `len` bits. Also returns the number of padding bits after it, or `None` if any of them is set or the
/// code is empty.
fn read_code(reader: &mut FieldReader<'_>, symbol: u8, len: usize) -> Result<(Code, Option<u32>), Unreadable> {
    let mut code = Code::default();
    let mut zeros = None;
    while code.len() < len {
        let byte = reader.byte(Meaning::CodeOf(symbol))?;
        let padding = 8_usize.saturating_sub(len - code.len()) as u32;
        code = (padding..8).rev().fold(code, |code, place| code.then(byte >> place & 1 == 1));
        zeros = (byte.trailing_zeros() >= padding).then_some(padding);
    }
    Ok((code, zeros))
}
