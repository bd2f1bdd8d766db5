//! Where a file first differs, and what belongs there.

use super::subject::Subject;
use crate::format::course::BitOrder;
use crate::inspect::words::{field_name, symbol_name};

pub(super) struct FirstDifference {
    pub offset: usize,
    /// Counted from 0, in the order in which the format fills a byte.
    pub bit: usize,
    /// `None` where that file has ended.
    pub expected: Option<u8>,
    pub found: Option<u8>,
    /// The part of the reference's file that this is.
    pub part: String,
}

impl FirstDifference {
    pub fn of(subject: &Subject<'_>) -> Self {
        let offset = subject.expected.iter().zip(subject.encoded).take_while(|(wanted, found)| wanted == found).count();
        let (expected, found) = (subject.expected.get(offset).copied(), subject.encoded.get(offset).copied());
        let bit = expected.zip(found).map_or(0, |(expected, found)| match subject.plan.layout.bit_order {
            BitOrder::HighFirst => (expected ^ found).leading_zeros() as usize,
            BitOrder::LowFirst => (expected ^ found).trailing_zeros() as usize,
        });
        let part = if expected.is_some() { part_at(subject, 8 * offset + bit) } else { "after the end".into() };
        Self { offset, bit, expected, found, part }
    }
}

fn part_at(subject: &Subject<'_>, position: usize) -> String {
    let mut end = 0;
    let mut reaches = |bits: usize| {
        end += bits;
        end > position
    };
    if let Some(field) = subject.plan.header().iter().find(|field| reaches(field.width as usize)) {
        return format!("in the header's {}", field_name(field.meaning));
    }
    let codes: Vec<_> = (0..=u8::MAX).map(|symbol| subject.plan.codebook.code(symbol).unwrap_or_default()).collect();
    match subject.original.iter().enumerate().find(|&(_, &symbol)| reaches(codes[usize::from(symbol)].len())) {
        Some((index, &symbol)) => {
            format!("in symbol {index} of the body, {} = {}", symbol_name(symbol), codes[usize::from(symbol)])
        }
        None => "in the padding".into(),
    }
}
