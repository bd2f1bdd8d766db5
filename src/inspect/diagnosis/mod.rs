//! Says why a file differs from what the reference writes.
//!
//! # Method
//!
//! A *hypothesis* is a set of known mistakes. The search encodes the original as a program with those mistakes would, and
//! compares the result with the student's file. Several hypotheses may reproduce a small file, so the winner is chosen by
//! minimum description length (MDL): it is the one that describes the file in the fewest bits. That length is called the
//! hypothesis's *surprise*, and is the sum of:
//!
//! - n bits for each mistake that about one faulty program in 2^n makes;
//! - the bits needed to spell out each free choice, such as an arbitrary order of ties or the value of a wrong field;
//! - 8 bits for each byte that stays unexplained.
//!
//! A hypothesis that could fit any file must pay for that freedom, so it loses to a specific one.
//!
//! # Example
//!
//! In `calpoly`, `abcd` encodes to 21 bytes of header and the body `b1`. A student's file has that header, and the body `1b`.
//!
//! | Hypothesis | Surprise, in bits |
//! |---|---|
//! | A merged node goes after the nodes of equal weight. That gives a=00 b=01 c=10 d=11, and so `1b`. | 5 |
//! | The header is right, and an unknown mistake begins at one of the 22 bytes. | 10 + log2(23) = 14.5 |
//! | An unknown mistake, and nothing is explained. | 10 + 8 x 22 = 186 |
//!
//! So the cause is `tie-break`. Another cause within 2.5 bits of the winner would be reported as a rival.
//!
//! # Adding a mistake
//!
//! 1. Add it to its family in [`mistakes`], as a change to what the program reads, counts, builds or writes.
//! 2. Give it the weight for the share of faulty programs that you expect to make it: `COMMON` (1 in 8), `USUAL` (1 in 32),
//!    `RARE` (1 in 128) or `VERY_RARE` (1 in 1,024). The weights are estimates, and were not fitted to data.
//! 3. Add `any_number(n)` for each number that the mistake takes from the file, and `ANY_BYTE` for each byte.
//! 4. Make it with `Hypothesis::tentative` if random damage could imitate it, and otherwise with `Hypothesis::of`.
//! 5. Add it to the faulty encoder in `tests/commands/inspect/student.rs`. If the tests then blame it for another mistake's
//!    files, its weight is too low.
//!
//! # Modules
//!
//! | Job | Modules |
//! |---|---|
//! | the known mistakes | [`mistakes`], [`byte_changes`], [`rules`], [`freedom`] |
//! | the search and its weights | [`search`], [`code_inference`], [`hypothesis`], [`ranking`] |
//! | reading files in bounded memory | [`stored`], [`lazy_bytes`], [`examined_file`] |
//! | the result | [`comparison`], [`finding`], [`first_difference`] |
//! | for the decoders' messages: a file that was altered in transit | [`alteration`] |

pub(crate) mod alteration;
pub(super) mod byte_changes;
mod code_inference;
mod comparison;
mod examined_file;
pub(super) mod finding;
mod first_difference;
mod freedom;
mod hypothesis;
pub(super) mod lazy_bytes;
mod mistakes;
mod ranking;
pub(super) mod rules;
mod search;
pub(crate) mod stored;

use std::time::Duration;

pub(crate) use self::comparison::Comparison;
use self::comparison::Discrepancy;
use self::examined_file::ExaminedFile;
use self::finding::{Cause, Finding};
use self::first_difference::FirstDifference;
pub(crate) use self::freedom::Freedom;
use self::hypothesis::{ANY_CHARACTER, COMMON, Hypothesis, RARE, USUAL, VERY_RARE};
use self::lazy_bytes::{Cursor, LazyBytes, Mismatch, are_equal};
use self::mistakes::body::{self, codes};
pub(super) use self::mistakes::edition::OtherEdition;
use self::mistakes::edition::{self, Assignment};
use self::mistakes::ending;
use self::mistakes::header::numbers;
pub(super) use self::mistakes::header::numbers::{FILE_TYPE, PIPE, REGULAR_FILE};
use self::mistakes::input::InputAsRead;
use self::mistakes::ties::methods::Placement;
pub(crate) use self::ranking::Diagnosis;
use self::ranking::{Ranking, Reach};
use self::stored::Stored;
use crate::code::Codebook;
use crate::engine::joined::Extent;
use crate::engine::{Decoder, Error};
use crate::format::Format;
use crate::format::course::fields::{FieldReader, Meaning, write_fields};
use crate::format::course::{LAYOUTS, Layout, Plan};
use crate::format::stream::opening::MAGIC;
use crate::inspect::view::words::quoted;

/// Compares `encoded` with the reference's encoding of `original`, whose file has this `st_mode`.
/// If they differ, no code that `freedom` allows is named as a mistake.
pub(crate) fn compare(
    layout: &'static Layout,
    freedom: Freedom,
    original: &Stored,
    mode: u16,
    encoded: &Stored,
) -> Result<Comparison, Error> {
    let (format, whole) = (layout.format, InputAsRead::whole(original));
    if !layout.limit.allows(&whole.histogram) {
        return Err(Error::TooLarge { format });
    }
    let stored = other_mode(encoded, mode);
    let note = stored.map(|stored| {
        format!(
            "The file stores the mode 0{stored:o} and the original now has 0{mode:o}. Permissions are not compared."
        )
    });
    let plan = Plan::new(layout, whole.histogram.clone(), stored.unwrap_or(mode));
    let subject = Subject { plan, freedom, original, encoded };
    let difference =
        Mismatch::between(encoding(&subject.plan, original), encoded.pieces()).map(|mismatch| Discrepancy {
            diagnosis: subject.diagnose(mismatch, whole, None),
            place: FirstDifference::of(mismatch, &subject.plan, original),
            decodes: decodes_to(encoded, format, original),
        });
    Ok(Comparison { format, difference, note })
}

/// As [`compare`], for a tester that has the reference's `plan` and little time. `None` if the file is the reference's.
pub(super) fn diagnose(
    plan: &Plan,
    freedom: Freedom,
    original: &Stored,
    encoded: &Stored,
    deadline: Duration,
) -> Option<Diagnosis> {
    let plan = Plan { mode: other_mode(encoded, plan.mode).unwrap_or(plan.mode), ..plan.clone() };
    let mismatch = Mismatch::between(encoding(&plan, original), encoded.pieces())?;
    Some(Subject { plan, freedom, original, encoded }.diagnose(mismatch, InputAsRead::whole(original), Some(deadline)))
}

/// The editions that are only recognised, and in which `original` encodes to exactly `encoded`.
pub(super) fn unsupported_editions_of(original: &Stored, encoded: &Stored, freedom: Freedom) -> Vec<&'static str> {
    let (files, inputs) = ([ExaminedFile::new(encoded)], [InputAsRead::whole(original)]);
    let fits = |(assignment, name): (Assignment, &'static str)| {
        // Only the edition alone, with no mistake on top, is less surprising than the ranking's start.
        let hypothesis = Hypothesis::of(COMMON, Finding::new(Cause::OtherEdition, name, ""));
        let mut ranking = Ranking::new(COMMON + 1.0, None);
        search::run(&files, &[Assignment { hypothesis, freedom, ..assignment }], &inputs, &mut ranking);
        let diagnosis = ranking.conclude(|| Finding::new(Cause::Unknown, "", ""));
        (diagnosis.findings[0].cause == Cause::OtherEdition).then_some(name)
    };
    edition::unsupported().into_iter().filter_map(fits).collect()
}

/// The file for `original` with the plan's tree and codes, which need not be the reference's.
pub(super) fn encoding<'a>(plan: &Plan, original: &'a Stored) -> LazyBytes<'a> {
    let (order, mut header) = (plan.layout.bit_order, Vec::new());
    let tail = write_fields(&plan.header(), order, &mut header);
    body::file(header, tail, &plan.codebook, order, original.pieces())
}

/// The codes that each known way of settling ties gives for the plan's counts.
pub(crate) fn known_codes(plan: &Plan) -> impl Iterator<Item = Codebook> {
    codes::known_codes(&plan.layout.weights(&plan.histogram), Placement::OfFormat(plan.layout.tie_rule)).into_iter()
}

pub(crate) fn tie_rule(layout: &Layout) -> String {
    Placement::OfFormat(layout.tie_rule).rule()
}

/// The mode in a header, if it is not `expected` but is one that fstat gives for a regular file or a pipe.
fn other_mode(encoded: &Stored, expected: u16) -> Option<u16> {
    let head = ExaminedFile::new(encoded).head;
    let mut fields = LAYOUTS.into_iter().flat_map(|layout| {
        let mut reader = FieldReader::new(&head, layout.bit_order);
        // The mode is wanted even if the rest of the header cannot be read.
        let _ = (layout.read)(&mut reader);
        reader.fields
    });
    let mode = fields.find(|field| field.meaning == Meaning::Mode)?.value;
    numbers::is_of_file_or_pipe(mode).then_some(mode as u16).filter(|&it| it != expected && it != expected.swap_bytes())
}

struct Subject<'a> {
    plan: Plan,
    freedom: Freedom,
    original: &'a Stored,
    encoded: &'a Stored,
}

impl<'a> Subject<'a> {
    fn diagnose(&self, mismatch: Mismatch, whole: InputAsRead<'a>, deadline: Option<Duration>) -> Diagnosis {
        let file = ExaminedFile::new(self.encoded);
        if let Some(finding) = self.no_encoding(&file) {
            return finding.into();
        }
        let (layout, freedom) = (self.plan.layout, self.freedom);
        let mut ranking = Ranking::new(VERY_RARE + file.unexplained_from(0), deadline);
        self.without_header(mismatch, &file).into_iter().for_each(|it| ranking.offer(it, Reach::WholeFile));
        let inputs = whole.with_misreadings(layout.read_header(&file.head).ok().map(|header| header.size));
        search::run(&file.with_earlier_forms(), &Assignment::all(layout, freedom), &inputs, &mut ranking);
        if ranking.is_late() {
            let explanation = format!("Byte {} is wrong. No time was left to look for the cause.", mismatch.offset);
            return Finding::new(Cause::Unknown, explanation, "`hinspect check` has no time limit.").into();
        }
        let mut diagnosis = ranking.conclude(|| self.unexplained());
        // With a miscount the search charges for free ties too, since they make a chance fit likelier. They are no mistake.
        let are_ties_free = freedom == Freedom::AnyShortestTree && diagnosis.findings.len() > 1;
        diagnosis.findings.retain(|finding| !are_ties_free || finding.cause != Cause::TieBreak);
        diagnosis
    }

    /// Explains a file that is not an encoding of the original in any course's format.
    fn no_encoding(&self, file: &ExaminedFile<'_>) -> Option<Finding> {
        let format = self.plan.layout.format;
        Some(match self {
            _ if file.len == 0 => {
                let even =
                    if self.original.len() == 0 { " In this format, even an empty input gets a header." } else { "" };
                let rule = format!("Run the program by hand, and look at its exit status: it may have crashed.{even}");
                Finding::new(Cause::NoOutput, "The file is empty.", rule)
            }
            _ if file.head.starts_with(&MAGIC) => {
                let is_sound = decodes_to(self.encoded, Format::Stream, self.original);
                let cause = if is_sound { Cause::OtherEdition } else { Cause::Unknown };
                let advice = "No course uses stream; `hdecode -t` checks such a file.";
                Finding::new(cause, "The file begins with the magic number of the stream format.", advice)
            }
            _ if are_equal(self.original.pieces(), self.encoded.pieces()) => Finding::new(
                Cause::Unknown,
                "The file is a copy of the original.",
                "Name the original, and then its encoding.",
            ),
            _ if decodes_to(self.original, format, self.encoded) => {
                Finding::new(Cause::Unknown, "The first file decodes to the second.", "Name the original first.")
            }
            _ => return None,
        })
    }

    /// The hypotheses that do not depend on reading the header, which may be cut short or garbled.
    fn without_header(&self, mismatch: Mismatch, file: &ExaminedFile<'_>) -> Vec<Hypothesis> {
        let mut hypotheses = Vec::new();
        if mismatch.found.is_none() {
            hypotheses.push(ending::cut(self.plan.encoded_size() - file.len));
        }
        for (change, effect) in rules::CONVERSIONS {
            if are_equal(change.apply(encoding(&self.plan, self.original)), file.pieces()) {
                let explanation = format!("The file is the right encoding, but with {effect}.");
                hypotheses.push(Hypothesis::of(USUAL, Finding::new(Cause::LineEnds, explanation, rules::BINARY_MODE)));
            }
        }
        if mismatch.offset == 0 && mismatch.expected.is_none() {
            let rule = "For an empty input, write nothing at all.";
            let finding = Finding::new(Cause::ExtraBytes, "The file should be empty.", rule);
            hypotheses.push(Hypothesis::of(USUAL + file.unexplained_from(1), finding));
        } else if file.is_text_from(0) {
            let explanation = format!("Text stands where the encoding should be: {}.", quoted(&file.head));
            let finding = Finding::new(Cause::TextForm, explanation, rules::RAW_BYTES);
            hypotheses.push(Hypothesis::of(RARE + ANY_CHARACTER * file.len as f32, finding));
        }
        hypotheses
    }

    fn unexplained(&self) -> Finding {
        let name = self.plan.layout.name;
        let advice = format!("Read the file with `hinspect dump -F {name}`, and try the inputs of `hinspect cases`.");
        Finding::new(Cause::Unknown, "No known mistake gives these bytes.", advice)
    }
}

fn decodes_to(encoded: &Stored, format: Format, original: &Stored) -> bool {
    let mut decoder = Decoder::new().format(format).max_size(original.len());
    decoder.extent = Extent::FirstFile;
    let mut expected = Cursor::new(original.pieces());
    decoder.decode(Cursor::new(encoded.pieces()), &mut expected).is_ok() && expected.ahead().is_empty()
}

#[test]
fn a_search_that_is_cut_short_names_no_cause() {
    let plan = Plan::new(LAYOUTS[0], crate::kernel::Histogram::of(b"aa"), 0);
    let [original, encoded] = [&b"aa"[..], b"\0a\x02\0\0\0"].map(|bytes| Stored::from(bytes.to_vec()));
    let cause = |deadline| diagnose(&plan, Freedom::None, &original, &encoded, deadline).unwrap().findings[0].cause;
    assert_eq!([Duration::MAX, Duration::ZERO].map(cause), [Cause::ByteOrder, Cause::Unknown]);
}
