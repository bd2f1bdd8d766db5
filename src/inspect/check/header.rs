//! Reasons from the file's own header, which explains mistakes that nobody has listed.

use super::differing_merge;
use super::draft::{Draft, Ending};
use super::finding::{Cause, Finding};
use super::mistakes::counting_rule;
use super::subject::Subject;
use crate::code::{Code, Codebook, Tree};
use crate::format::course::Header;
use crate::format::course::fields::{Field, FieldReader, Meaning};
use crate::inspect::words::{endian_name, field_name, field_value, first_few, symbol_name};
use crate::kernel::Histogram;

pub(super) fn explain(subject: &Subject<'_>) -> Option<(Finding, Ending)> {
    match wrong_numbers(subject) {
        Some((finding, Some(Ending::Right))) => Some((finding, Ending::Right)),
        // A wrong size explains an odd ending and another tree, so neither is a mistake of its own.
        numbers => wrong_size(subject)
            .map(|finding| (finding, Ending::Right))
            .or_else(|| numbers.map(|(finding, ending)| (finding, ending.unwrap_or(Ending::Right))))
            .or_else(|| wrong_contents(subject)),
    }
}

/// Explains wrong numbers in the header. Unless they are plainly in reverse, the rest of the file must be right, and its
/// ending is given too.
fn wrong_numbers(subject: &Subject<'_>) -> Option<(Finding, Option<Ending>)> {
    let layout = subject.plan.layout;
    let right = Draft::of(&subject.plan, subject.original);
    let mut reader = FieldReader::new(subject.encoded, layout.bit_order);
    for field in &right.header {
        reader.read(field.meaning, field.width, field.endian).ok()?;
    }
    let pairs = right.header.iter().copied().zip(reader.fields.iter().copied());
    let wrong: Vec<(Field, Field)> = pairs.filter(|(wanted, found)| written(wanted) != found.value).collect();
    let ending = Draft { header: reader.fields, ..right }.fit(subject.encoded);

    let (wanted, found) = wrong.first()?;
    let fact = format!("The {} reads {}, not {}", field_name(found.meaning), field_value(found), field_value(wanted));
    let is_swapped = |(wanted, found): &(Field, Field)| wanted.value.swap_bytes() >> (64 - wanted.width) == found.value;
    let is_tally = |(wanted, _): &(Field, Field)| {
        use Meaning::{CountOf, Size, Symbols, SymbolsLessOne, TreeSize};
        matches!(wanted.meaning, CountOf(_) | Size | Symbols | SymbolsLessOne | TreeSize)
    };
    let mut numbers = wrong.iter().filter(|(wanted, _)| ending.is_some() || wanted.width > 8);
    let finding = if wanted.width > 8 && numbers.all(is_swapped) {
        let rule = format!("Write the header's numbers {}, whatever your machine uses.", endian_name(wanted.endian));
        Finding::new(Cause::ByteOrder, format!("{fact}: its bytes are in reverse order."), rule)
    } else if ending.is_none() {
        return None;
    } else if wrong.iter().all(is_tally) {
        let rule = match wanted.meaning {
            Meaning::SymbolsLessOne => "Write the number of distinct bytes minus 1, so that 256 fits in a byte.".into(),
            Meaning::Symbols => "Write the number of leaves. It can reach 256, so count it in more than 8 bits.".into(),
            Meaning::TreeSize => "Write 3 times the number of leaves, minus 1. There can be 256 leaves.".into(),
            Meaning::Size => "Write the number of bytes in the input, with nothing added.".into(),
            _ => counting_rule(layout),
        };
        Finding::new(Cause::Counts, format!("{fact}."), rule)
    } else if wrong.len() == 1 && wanted.meaning == Meaning::Mode {
        let rule = "Store the input's whole st_mode, with its file-type bits.";
        Finding::new(Cause::Unknown, format!("{fact}. All else is right."), rule)
    } else {
        return None;
    };
    Some((finding, ending))
}

/// Explains a header that stores a tree and a size, where the size is believable but not the original's.
fn wrong_size(subject: &Subject<'_>) -> Option<Finding> {
    let header = subject.plan.layout.read_header(subject.encoded).ok()?;
    let (found, wanted) = (header.size, subject.original.len() as u64);
    if header.counts.is_some() || found == wanted || found > wanted.max(8 * subject.encoded.len() as u64) + 1 {
        return None;
    }
    let first_ff = memchr::memchr(0xff, subject.original).map(|at| at as u64);
    let clue = match found {
        _ if found == wanted + 1 => " A loop that tests for the end only after it has used a byte counts one too many.",
        _ if Some(found) == first_ff => " The first 0xff is there, which equals EOF if it is kept in a char.",
        _ => "",
    };
    let explanation = format!("The original size reads {found}, not {wanted}.{clue}");
    Some(Finding::new(Cause::Counts, explanation, counting_rule(subject.plan.layout)))
}

/// The part of a field's value that fits in it.
fn written(field: &Field) -> u64 {
    field.value & u64::MAX >> (64 - field.width)
}

/// Explains a header that can be read, but has other counts, another order or another tree.
fn wrong_contents(subject: &Subject<'_>) -> Option<(Finding, Ending)> {
    let plan = &subject.plan;
    let mut reader = FieldReader::new(subject.encoded, plan.layout.bit_order);
    let header = (plan.layout.read)(&mut reader).ok()?;
    if let Some(counts) = header.counts.as_ref().filter(|&counts| *counts != plan.histogram) {
        return Some((miscount(subject, &header, counts)?, Ending::Right));
    }
    let fit = |codebook: Codebook| {
        let draft = Draft { header: reader.fields.clone(), codebook, ..Draft::of(plan, subject.original) };
        let has_all = plan.histogram.iter().all(|(symbol, _)| draft.codebook.code(symbol).is_some());
        Some((has_all.then(|| draft.fit(subject.encoded))??, draft.codebook))
    };
    let (ending, codes) = fit(header.codebook.clone()).or_else(|| fit(codes_in_body(subject, &header)?))?;
    let finding = wrong_leaves(subject, &codes)
        .or_else(|| wrong_order(&reader.fields))
        .or_else(|| differing_merge::explain(plan, &codes))?;
    Some((finding, ending))
}

fn miscount(subject: &Subject<'_>, header: &Header, counts: &Histogram) -> Option<Finding> {
    // Bytes of some other kind can pass for a header, but they then promise a body that is far from the file's size.
    header.end_bit().filter(|&end| end / 8 <= 2 * subject.encoded.len() as u64)?;
    let right = &subject.plan.histogram;
    let wrong: Vec<u8> = (0..=u8::MAX).filter(|&symbol| counts.count(symbol) != right.count(symbol)).collect();
    let describe =
        |&symbol: &u8| format!("{} has {}, not {}", symbol_name(symbol), counts.count(symbol), right.count(symbol));
    let explanation = format!("The counts are not the original's: {}.", first_few(wrong.iter().map(describe), 3, "; "));
    Some(Finding::new(Cause::Counts, explanation, counting_rule(subject.plan.layout)))
}

fn wrong_leaves(subject: &Subject<'_>, codes: &Codebook) -> Option<Finding> {
    let right = &subject.plan.codebook;
    let symbol = (0..=u8::MAX).find(|&symbol| codes.code(symbol).is_some() != right.code(symbol).is_some())?;
    let fault = if codes.code(symbol).is_some() { "has a spare leaf for" } else { "lacks a leaf for" };
    let explanation = format!("The tree {fault} {}.", symbol_name(symbol));
    Some(Finding::new(Cause::Counts, explanation, counting_rule(subject.plan.layout)))
}

fn wrong_order(fields: &[Field]) -> Option<Finding> {
    let listed = fields.iter().filter_map(|field| match field.meaning {
        Meaning::CountOf(symbol) | Meaning::CodeLengthOf(symbol) => Some(symbol),
        _ => None,
    });
    let (first, second) = listed.clone().zip(listed.skip(1)).find(|(first, second)| first > second)?;
    Some(Finding::new(
        Cause::HeaderOrder,
        format!("The header lists {} before {}.", symbol_name(first), symbol_name(second)),
        "List the symbols in ascending order of unsigned byte, from 0x00 to 0xff.",
    ))
}

/// For a header with no tree: the codes that the body gives each symbol where it first occurs, supposing that they
/// are as long as the reference's.
fn codes_in_body(subject: &Subject<'_>, header: &Header) -> Option<Codebook> {
    header.counts.as_ref()?;
    let mut reader = FieldReader::new(subject.encoded, subject.plan.layout.bit_order);
    let lengths: Vec<usize> =
        (0..=u8::MAX).map(|symbol| header.codebook.code(symbol).map_or(0, |code| code.len())).collect();
    let mut codes = Vec::new();
    let mut seen = [false; 256];
    let mut position = header.bits;
    for &symbol in subject.original {
        let len = lengths[usize::from(symbol)];
        if !std::mem::replace(&mut seen[usize::from(symbol)], true) {
            reader.position = position;
            let mut next_bit = || reader.little(Meaning::CodeOf(symbol), 1).ok();
            codes.push((symbol, (0..len).try_fold(Code::default(), |code, _| Some(code.then(next_bit()? == 1)))?));
        }
        position += len;
    }
    Tree::from_codes(&codes).ok().map(|tree| tree.codebook())
}
