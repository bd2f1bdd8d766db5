//! Says why a file differs from what the reference writes.
//!
//! A cause is named only with proof: either an encoder with that mistake writes the very bytes in question, or the
//! file's own header shows it.

mod draft;
mod finding;
mod header;
mod line_ends;
mod parting;
mod place;
mod slips;
mod ties;
mod verdict;

use std::io::{self, Write};

use self::draft::{Draft, Ending};
use self::finding::{Cause, Finding};
use self::place::Place;
use self::verdict::{Difference, Verdict};
use super::words::amount;
use crate::code::Histogram;
use crate::engine::input::SharedInput;
use crate::engine::{Decoder, Encoder, Error, Extent};
use crate::format::fields::{FieldReader, Meaning};
use crate::format::{Format, LAYOUTS, Layout, Plan, stream};

/// The file under examination, and what it should have been.
struct Subject<'a> {
    plan: Plan,
    original: &'a [u8],
    expected: &'a [u8],
    encoded: &'a [u8],
}

/// Compares `encoded` with the reference's encoding of `original`, whose file has this `st_mode`.
pub(crate) fn compare(layout: &'static Layout, original: &[u8], mode: u16, encoded: &[u8]) -> Result<Verdict, Error> {
    let mut notes = Vec::new();
    let stored = stored_mode(encoded).filter(|&stored| stored != mode && stored != mode.swap_bytes());
    let (plan, mut expected) = (Plan::new(layout, Histogram::of(original), stored.unwrap_or(mode)), Vec::new());
    Encoder::new(layout.format).mode(plan.mode).encode_slice(original, &mut expected)?;
    if let Some(stored) = stored {
        notes.push(format!(
            "The file stores the mode 0{stored:o} and the original now has 0{mode:o}. Permissions are not compared."
        ));
    }
    let subject = Subject { plan, original, expected: &expected, encoded };
    let difference = (expected != encoded).then(|| Difference {
        finding: subject.diagnose(&mut notes),
        place: Place::of_first_difference(&subject),
        decodes: decodes_to(encoded, layout.format, original),
    });
    Ok(Verdict { format: layout.format, difference, notes })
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

impl Subject<'_> {
    fn diagnose(&self, notes: &mut Vec<String>) -> Finding {
        if let Some(finding) = self.other_edition().or_else(|| line_ends::explain(self)).or_else(|| self.bad_end()) {
            return finding;
        }
        let mut fitting: Vec<(Finding, Ending)> = slips::all(self)
            .into_iter()
            .filter_map(|(draft, finding)| Some((finding, draft.fit(self.encoded)?)))
            .collect();
        fitting.sort_by_key(|&(_, ending)| ending != Ending::Right);
        let mut fitting = fitting.into_iter();
        let Some((finding, ending)) = fitting.next().or_else(|| header::explain(self)) else {
            return self.unexplained();
        };
        if let Some((rival, _)) = fitting.find(|(rival, other)| rival.cause != finding.cause && *other == ending) {
            notes.push(format!("For this input, another mistake gives the same bytes. {}", rival.explanation));
        }
        notes.extend(ending.finding().map(|second| format!("There is a second mistake. {}", second.explanation)));
        finding
    }

    fn other_edition(&self) -> Option<Finding> {
        let plan_of = |layout| Plan::new(layout, self.plan.histogram.clone(), self.plan.mode);
        let writes_it = |format: &Format| match format.layout() {
            Some(layout) => Draft::of(&plan_of(layout), self.original).fit(self.encoded) == Some(Ending::Right),
            None => self.encoded.starts_with(&stream::OPENING) && decodes_to(self.encoded, *format, self.original),
        };
        let (other, wanted) = (Format::all().find(writes_it)?, self.plan.layout);
        let contrast = match other.layout() {
            _ if self.encoded.is_empty() => format!("In {}, even an empty input gets a header.", wanted.name),
            Some(layout) if layout.family == wanted.family && layout.tie_rule != wanted.tie_rule => ties::rule(wanted),
            _ => format!("Compare `hinspect dump` of this file and of `hencode -F {}`'s.", wanted.name),
        };
        Some(Finding::new(
            Cause::OtherEdition,
            format!("The file is exactly what the format {other} has for this input."),
            format!("{contrast} {}", advice_on(other)),
        ))
    }

    /// Explains a file that is right up to its last byte, or as far as it goes.
    fn bad_end(&self) -> Option<Finding> {
        let Some(lacking) = self.expected.strip_prefix(self.encoded) else {
            return Draft::of(&self.plan, self.original).fit(self.encoded)?.finding();
        };
        let is_packed = self.plan.codebook.longest() > 0;
        match lacking {
            [last] if is_packed => Ending::Dropped(*last).finding(),
            _ => Some(Finding::new(
                Cause::Truncated,
                format!("The file is right as far as it goes, but lacks {}.", amount(lacking.len() as u64, "byte")),
                "Write out every buffer before you exit, and check how much each write call really wrote.",
            )),
        }
    }

    fn unexplained(&self) -> Finding {
        let layout = self.plan.layout;
        let found = SharedInput::of_slice(self.encoded).recognise(None);
        match found.ok().filter(|found| found.family() != layout.family) {
            Some(found) => Finding::new(
                Cause::Unknown,
                format!("No known mistake gives these bytes. The file reads as {found}, not as {}.", layout.name),
                advice_on(found),
            ),
            None if decodes_to(self.original, layout.format, self.encoded) => {
                Finding::new(Cause::Unknown, "The first file decodes to the second.", "Name the original first.")
            }
            None => Finding::new(
                Cause::Unknown,
                "No known mistake gives these bytes.",
                format!(
                    "Read the file with `hinspect dump -F {}`, and try the inputs of `hinspect cases`.",
                    layout.name
                ),
            ),
        }
    }
}

fn decodes_to(encoded: &[u8], format: Format, original: &[u8]) -> bool {
    let mut decoder = Decoder::new().format(format).max_size(original.len() as u64);
    decoder.extent = Extent::FirstFile;
    let mut awaited = Awaited(original);
    decoder.decode(encoded, &mut awaited).is_ok() && awaited.0.is_empty()
}

/// What to do with a file that is in another format than the one that it was checked against.
fn advice_on(format: Format) -> String {
    match format.layout() {
        Some(_) => format!("If {format} is your course's format, pass --format {format}."),
        None => format!("No course uses {format}; `hdecode -t` checks such a file."),
    }
}

/// A writer that accepts only these bytes.
struct Awaited<'a>(&'a [u8]);

impl Write for Awaited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.strip_prefix(bytes).ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
