//! Cal Poly CPE 357. The header holds the counts, so the reader must build the very tree that the writer did.

use super::fields::{Endian, Field, FieldReader, Meaning};
use super::header::Listed;
use super::{BitOrder, Failure, Fault, Format, Header, Layout, Limit, Plan};
use crate::code::{Histogram, TieRule};

pub(super) const CURRENT: Layout = Layout {
    format: Format::Calpoly,
    name: "calpoly",
    family: Format::Calpoly,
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

fn write(plan: &Plan) -> Vec<Field> {
    let Some(less_one) = plan.histogram.distinct().checked_sub(1) else { return Vec::new() };
    with_counts(Field::byte(Meaning::SymbolsLessOne, less_one as u8), plan, Endian::Big)
}

fn write_2018(plan: &Plan) -> Vec<Field> {
    with_counts(Field::little(Meaning::Symbols, 32, plan.histogram.distinct() as u64), plan, Endian::Little)
}

fn with_counts(first: Field, plan: &Plan, endian: Endian) -> Vec<Field> {
    let entries = plan.histogram.iter().flat_map(|(symbol, count)| {
        [
            Field::byte(Meaning::Symbol, symbol),
            Field { meaning: Meaning::CountOf(symbol), width: 32, endian, value: count },
        ]
    });
    [first].into_iter().chain(entries).collect()
}

fn read(reader: &mut FieldReader<'_>) -> Result<Header, Failure> {
    let symbols = usize::from(reader.byte(Meaning::SymbolsLessOne)?) + 1;
    read_counts(reader, Format::Calpoly, symbols, Endian::Big)
}

fn read_2018(reader: &mut FieldReader<'_>) -> Result<Header, Failure> {
    let symbols = reader.little(Meaning::Symbols, 32)?;
    if symbols > 256 {
        return Err(Fault::SymbolCount(symbols).into());
    }
    reader.evidence += 16;
    read_counts(reader, Format::Calpoly2018, symbols as usize, Endian::Little)
}

fn read_counts(
    reader: &mut FieldReader<'_>,
    format: Format,
    symbols: usize,
    endian: Endian,
) -> Result<Header, Failure> {
    reader.expect(40 * symbols);
    let (mut counts, mut listed) = (Histogram::new(), Listed::new());
    for _ in 0..symbols {
        let symbol = listed.read(reader)?;
        let count = reader.read(Meaning::CountOf(symbol), 32, endian)?;
        if count == 0 {
            return Err(Fault::ZeroCount(symbol).into());
        }
        if listed.is_ascending {
            reader.evidence += 1 + (count as u32).leading_zeros() / 8 * 8;
        }
        counts.increase(symbol, count);
    }
    let header = Header::new(format, reader, counts.total(), CURRENT.tree(&counts));
    Ok(Header { counts: Some(counts), is_usual: listed.is_ascending, ..header })
}
