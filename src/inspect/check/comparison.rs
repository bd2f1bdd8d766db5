//! The result of a check, for people and for programs.

use serde_json::json;

use super::finding::Finding;
use super::first_difference::FirstDifference;
use crate::format::Format;
use crate::inspect::palette::{Palette, Tone};

const LABEL_WIDTH: usize = 11;
const LINE_WIDTH: usize = 80;

pub(crate) struct Comparison {
    pub(super) format: Format,
    pub(super) difference: Option<Difference>,
    pub(super) notes: Vec<String>,
}

pub(super) struct Difference {
    pub place: FirstDifference,
    /// Whether a reader of the format gets the original back.
    pub decodes: bool,
    pub finding: Finding,
}

impl Comparison {
    pub fn is_same(&self) -> bool {
        self.difference.is_none()
    }

    /// A few lines about the file with this name.
    pub fn text(&self, name: &str, palette: Palette) -> String {
        let paragraph = |label: &str, text: &str| {
            format!("{}{}\n", palette.paint(Tone::Heading, &format!("  {label:<0$}", LABEL_WIDTH - 2)), wrap(text))
        };
        let notes: String = self.notes.iter().map(|note| paragraph("note:", note)).collect();
        let Some(Difference { place, decodes, finding }) = &self.difference else {
            return format!("{name}: {} as the {} reference\n{notes}", palette.paint(Tone::Good, "same"), self.format);
        };
        let byte = |byte: Option<u8>| byte.map_or("the end of the file".into(), |byte| format!("{byte:#04x}"));
        let FirstDifference { offset, bit, part, .. } = place;
        let (found, expected) = (byte(place.found), byte(place.expected));
        [
            format!("{name}: {} from the {} reference\n", palette.paint(Tone::Bad, "differs"), self.format),
            paragraph("where:", &format!("byte {offset} ({offset:#x}), bit {bit}, {part}")),
            paragraph("found:", &format!("{found}, where the reference has {expected}")),
            paragraph("decodes:", if *decodes { "yes, to the original" } else { "no, not to the original" }),
            paragraph("cause:", finding.cause.name()),
            paragraph("why:", &finding.explanation),
            paragraph("rule:", &finding.rule),
            notes,
        ]
        .concat()
    }

    /// One object on one line. It has the same keys whatever the result.
    pub fn json(&self) -> String {
        let difference = self.difference.as_ref();
        let place = difference.map(|it| &it.place);
        let finding = difference.map(|it| &it.finding);
        let object = json!({
            "format": self.format.name(),
            "same": self.is_same(),
            "decodes": difference.is_none_or(|difference| difference.decodes),
            "offset": place.map(|place| place.offset),
            "bit": place.map(|place| place.bit),
            "where": place.map(|place| &place.part),
            "expected": place.and_then(|place| place.expected),
            "found": place.and_then(|place| place.found),
            "cause": finding.map(|finding| finding.cause.name()),
            "explanation": finding.map(|finding| &finding.explanation),
            "rule": finding.map(|finding| &finding.rule),
            "notes": self.notes,
        });
        format!("{object}\n")
    }
}

/// Breaks `text` into lines that fit beside the labels.
fn wrap(text: &str) -> String {
    // A quoted symbol stays with what comes before it, and may itself be a space.
    let spaces = text.match_indices(' ').map(|(at, _)| at).filter(|at| !text[at + 1..].starts_with(['\'', '(']));
    let mut lines = Vec::new();
    let mut start = 0;
    let mut last_fit = 0;
    for end in spaces.chain([text.len()]) {
        if LABEL_WIDTH + end - start > LINE_WIDTH && last_fit > start {
            lines.push(&text[start..last_fit]);
            start = last_fit + 1;
        }
        last_fit = end;
    }
    lines.push(&text[start..]);
    lines.join(&format!("\n{:LABEL_WIDTH$}", ""))
}
