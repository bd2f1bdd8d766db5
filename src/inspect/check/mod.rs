//! Says why a file differs from what the reference writes.
//!
//! A cause is named only with proof: either an encoder with that mistake writes the very bytes in question, or the
//! file's own header shows it.

mod comparison;
mod differing_merge;
mod draft;
mod finding;
mod first_difference;
mod header;
mod line_ends;
mod mistakes;
mod subject;
mod ties;

use std::io::{self, Write};

use self::comparison::{Comparison, Difference};
use self::draft::{Draft, Ending};
use self::finding::{Cause, Finding};
use self::first_difference::FirstDifference;
use self::subject::Subject;
use super::words::amount;
use crate::engine::input::SharedInput;
use crate::engine::joined::Extent;
use crate::engine::recognise::recognise;
use crate::engine::{Decoder, Encoder, Error};
use crate::format::course::fields::{FieldReader, Meaning};
use crate::format::course::{LAYOUTS, Layout, Plan};
use crate::format::stream::opening::OPENING;
use crate::format::{Format, FormatKind};
use crate::kernel::Histogram;

/// Compares `encoded` with the reference's encoding of `original`, whose file has this `st_mode`.
pub(crate) fn compare(
    layout: &'static Layout,
    original: &[u8],
    mode: u16,
    encoded: &[u8],
) -> Result<Comparison, Error> {
    let mut notes = Vec::new();
    let stored = stored_mode(encoded).filter(|&stored| stored != mode && stored != mode.swap_bytes());
    let plan = Plan::new(layout, Histogram::of(original), stored.unwrap_or(mode));
    let mut expected = Vec::new();
    Encoder::new(layout.edition.into()).mode(plan.mode).encode_slice(original, &mut expected)?;
    if let Some(stored) = stored {
        notes.push(format!(
            "The file stores the mode 0{stored:o} and the original now has 0{mode:o}. Permissions are not compared."
        ));
    }
    let subject = Subject { plan, original, expected: &expected, encoded };
    let difference = (expected != encoded).then(|| Difference {
        finding: diagnose(&subject, &mut notes),
        place: FirstDifference::of(&subject),
        decodes: decodes_to(encoded, layout.edition.into(), original),
    });
    Ok(Comparison { format: layout.edition.into(), difference, notes })
}

/// The mode in a header, if the reference could have put it there. Permissions change as files are copied about, so
/// any regular file's mode will do.
fn stored_mode(encoded: &[u8]) -> Option<u16> {
    const FILE_TYPE: u16 = 0o170_000;
    const REGULAR: u16 = 0o100_000;
    let mut fields = LAYOUTS.into_iter().flat_map(|layout| {
        let mut reader = FieldReader::new(encoded, layout.bit_order);
        // The mode counts even if what follows it is wrong.
        let _ = (layout.read)(&mut reader);
        reader.fields
    });
    let mode = fields.find(|field| field.meaning == Meaning::Mode)?.value as u16;
    (mode & FILE_TYPE == REGULAR).then_some(mode)
}

fn diagnose(subject: &Subject<'_>, notes: &mut Vec<String>) -> Finding {
    if let Some(finding) = other_edition(subject).or_else(|| line_ends::explain(subject)).or_else(|| bad_end(subject)) {
        return finding;
    }
    let mut fitting: Vec<(Finding, Ending)> = mistakes::all(subject)
        .into_iter()
        .filter_map(|(draft, finding)| Some((finding, draft.fit(subject.encoded)?)))
        .collect();
    fitting.sort_by_key(|&(_, ending)| ending != Ending::Right);
    let mut fitting = fitting.into_iter();
    let Some((finding, ending)) = fitting.next().or_else(|| header::explain(subject)) else {
        return unexplained(subject);
    };
    if let Some((rival, _)) = fitting.find(|(rival, other)| rival.cause != finding.cause && *other == ending) {
        notes.push(format!("For this input, another mistake gives the same bytes. {}", rival.explanation));
    }
    notes.extend(ending.finding().map(|second| format!("There is a second mistake. {}", second.explanation)));
    finding
}

fn other_edition(subject: &Subject<'_>) -> Option<Finding> {
    let plan_of = |layout| Plan::new(layout, subject.plan.histogram.clone(), subject.plan.mode);
    let writes_it = |format: &Format| match format.kind() {
        FormatKind::Course(layout) => {
            Draft::of(&plan_of(layout), subject.original).fit(subject.encoded) == Some(Ending::Right)
        }
        FormatKind::Stream => {
            subject.encoded.starts_with(&OPENING) && decodes_to(subject.encoded, *format, subject.original)
        }
    };
    let other = Format::all().find(writes_it)?;
    let wanted = subject.plan.layout;
    let contrast = match other.kind() {
        _ if subject.encoded.is_empty() => format!("In {}, even an empty input gets a header.", wanted.name),
        FormatKind::Course(layout) if layout.family == wanted.family && layout.tie_rule != wanted.tie_rule => {
            ties::rule(wanted)
        }
        _ => format!("Compare `hinspect dump` of this file and of `hencode -F {}`'s.", wanted.name),
    };
    Some(Finding::new(
        Cause::OtherEdition,
        format!("The file is exactly what the format {other} has for this input."),
        format!("{contrast} {}", advice_on(other)),
    ))
}

/// Explains a file that is right up to its last byte, or as far as it goes.
fn bad_end(subject: &Subject<'_>) -> Option<Finding> {
    let Some(lacking) = subject.expected.strip_prefix(subject.encoded) else {
        return Draft::of(&subject.plan, subject.original).fit(subject.encoded)?.finding();
    };
    let is_packed = subject.plan.codebook.longest() > 0;
    match lacking {
        [last] if is_packed => Ending::Dropped(*last).finding(),
        _ => Some(Finding::new(
            Cause::Truncated,
            format!("The file is right as far as it goes, but lacks {}.", amount(lacking.len() as u64, "byte")),
            "Write out every buffer before you exit, and check how much each write call really wrote.",
        )),
    }
}

fn unexplained(subject: &Subject<'_>) -> Finding {
    let layout = subject.plan.layout;
    let found = recognise(&mut SharedInput::of_slice(subject.encoded), None);
    match found.ok().filter(|found| found.family() != layout.family.into()) {
        Some(found) => Finding::new(
            Cause::Unknown,
            format!("No known mistake gives these bytes. The file reads as {found}, not as {}.", layout.name),
            advice_on(found),
        ),
        None if decodes_to(subject.original, layout.edition.into(), subject.encoded) => {
            Finding::new(Cause::Unknown, "The first file decodes to the second.", "Name the original first.")
        }
        None => Finding::new(
            Cause::Unknown,
            "No known mistake gives these bytes.",
            format!("Read the file with `hinspect dump -F {}`, and try the inputs of `hinspect cases`.", layout.name),
        ),
    }
}

fn decodes_to(encoded: &[u8], format: Format, original: &[u8]) -> bool {
    let mut decoder = Decoder::new().format(format).max_size(original.len() as u64);
    decoder.extent = Extent::FirstFile;
    let mut expected = ExpectedBytes(original);
    decoder.decode(encoded, &mut expected).is_ok() && expected.0.is_empty()
}

/// What to do with a file that is in another format than the one that it was checked against.
fn advice_on(format: Format) -> String {
    match format.kind() {
        FormatKind::Course(_) => format!("If {format} is your course's format, pass --format {format}."),
        FormatKind::Stream => format!("No course uses {format}; `hdecode -t` checks such a file."),
    }
}

/// A writer that accepts only these bytes.
struct ExpectedBytes<'a>(&'a [u8]);

impl Write for ExpectedBytes<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.strip_prefix(bytes).ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
