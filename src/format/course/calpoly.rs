//! Cal Poly CPE 357. The header holds the counts rather than the tree, so the decoder must rebuild exactly the
//! encoder's tree.

#[cfg(feature = "cli")]
use super::assignment::Course;
use super::bit_order::BitOrder;
use super::evidence::Evidence;
use super::fields::{Endian, Field, FieldReader, Meaning};
use super::header::{Header, Listed};
use super::layout::{Contents, Layout};
use super::limit::Limit;
use crate::code::TieRule;
use crate::format::Format;
use crate::format::fault::{Fault, Unreadable};
use crate::kernel::Histogram;

pub(super) const CURRENT: Layout = Layout {
    format: Format::Calpoly,
    name: "calpoly",
    #[cfg(feature = "cli")]
    course: Course::Calpoly,
    family: Format::Calpoly,
    magic_bits: 0,
    tie_rule: TieRule::MergedFirst,
    extra_symbols: &[],
    bit_order: BitOrder::HighFirst,
    limit: Limit::EachCount,
    write,
    read,
};

pub(super) const OF_2018: Layout = Layout {
    format: Format::Calpoly2018,
    name: "calpoly-2018",
    family: Format::Calpoly2018,
    write: write_2018,
    read: read_2018,
    ..CURRENT
};

fn write(contents: Contents<'_>) -> Vec<Field> {
    let Some(less_one) = contents.histogram.distinct().checked_sub(1) else { return Vec::new() };
    with_counts(Field::byte(Meaning::SymbolsLessOne, less_one as u8), contents, Endian::Big)
}

fn write_2018(contents: Contents<'_>) -> Vec<Field> {
    with_counts(Field::little(Meaning::Symbols, 32, contents.histogram.distinct() as u64), contents, Endian::Little)
}

fn with_counts(first: Field, contents: Contents<'_>, endian: Endian) -> Vec<Field> {
    let entries = contents.histogram.iter().flat_map(|(symbol, count)| {
        [
            Field::byte(Meaning::Symbol, symbol),
            Field { meaning: Meaning::CountOf(symbol), width: 32, endian, value: count },
        ]
    });
    [first].into_iter().chain(entries).collect()
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Unreadable> {
    let symbols = usize::from(reader.byte(Meaning::SymbolsLessOne)?) + 1;
    read_counts(reader, Format::Calpoly, symbols, Endian::Big)
}

fn read_2018(reader: &mut FieldReader<'_>) -> Result<Header, Unreadable> {
    let symbols = reader.little(Meaning::Symbols, 32)?;
    if symbols > 256 {
        return Err(Fault::SymbolCount(symbols).into());
    }
    reader.note(Evidence::SymbolCount(32));
    read_counts(reader, Format::Calpoly2018, symbols as usize, Endian::Little)
}

fn read_counts(
    reader: &mut FieldReader<'_>,
    format: Format,
    symbols: usize,
    endian: Endian,
) -> Result<Header, Unreadable> {
    reader.expect(40 * symbols);
    let mut counts = Histogram::new();
    let mut listed = Listed::new();
    for _ in 0..symbols {
        let symbol = listed.read(reader)?;
        let count = reader.read(Meaning::CountOf(symbol), 32, endian)?;
        if count == 0 {
            return Err(Fault::ZeroCount(symbol).into());
        }
        if listed.is_ascending {
            reader.note(Evidence::AscendingCount(count as u32));
        }
        counts.increase(symbol, count);
    }
    let header = Header::new(format, reader, counts.total(), CURRENT.tree(&counts));
    Ok(Header { counts: Some(counts), is_usual: listed.is_ascending, ..header })
}
