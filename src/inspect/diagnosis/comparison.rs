//! The result of `hinspect check`, as text and as JSON.

use serde_json::json;

use super::finding::{Cause, causes};
use super::first_difference::FirstDifference;
use super::lazy_bytes::Mismatch;
use super::ranking::Diagnosis;
use crate::format::Format;
use crate::inspect::view::palette::{Palette, Tone};
use crate::inspect::view::paragraph::paragraph;
use crate::inspect::view::words::byte_or_end;

pub(crate) struct Comparison {
    pub(crate) format: Format,
    pub(crate) difference: Option<Discrepancy>,
    pub(crate) note: Option<String>,
}

pub(crate) struct Discrepancy {
    pub place: FirstDifference,
    /// Whether a reader of the format gets the original back.
    pub decodes: bool,
    pub diagnosis: Diagnosis,
}

impl Comparison {
    pub fn is_same(&self) -> bool {
        self.difference.is_none()
    }

    /// A few lines about the file with this name.
    pub fn text(&self, name: &str, palette: Palette) -> String {
        let paragraph = |label: &str, text: &str| paragraph(label, text, palette);
        let notes: String = self.notes().iter().map(|note| paragraph("note:", note)).collect();
        let Some(Discrepancy { place, decodes, diagnosis }) = &self.difference else {
            return format!("{name}: {} as the {} reference\n{notes}", palette.paint(Tone::Good, "same"), self.format);
        };
        let FirstDifference { mismatch: Mismatch { offset, expected, found }, bit, part } = place;
        let findings = diagnosis.findings.iter().flat_map(|finding| {
            [
                paragraph("cause:", &finding.cause.name()),
                paragraph("why:", &finding.explanation),
                paragraph("rule:", &finding.rule),
            ]
        });
        [
            format!("{name}: {} from the {} reference\n", palette.paint(Tone::Bad, "differs"), self.format),
            paragraph("where:", &format!("byte {offset} ({offset:#x}), bit {bit}, {part}")),
            paragraph(
                "found:",
                &format!("{}, where the reference has {}", byte_or_end(*found), byte_or_end(*expected)),
            ),
            paragraph("decodes:", if *decodes { "yes, to the original" } else { "no, not to the original" }),
            findings.collect(),
            notes,
        ]
        .concat()
    }

    /// One object on one line. It has the same keys whatever the result.
    pub fn json(&self) -> String {
        let difference = self.difference.as_ref();
        let place = difference.map(|it| &it.place);
        let findings = difference.map_or(&[][..], |it| &it.diagnosis.findings);
        let first = findings.first();
        let others =
            findings.iter().skip(1).map(|it| format!("There is another mistake. {} {}", it.explanation, it.rule));
        let object = json!({
            "format": self.format.name(),
            "same": self.is_same(),
            "decodes": difference.is_none_or(|difference| difference.decodes),
            "offset": place.map(|place| place.mismatch.offset),
            "bit": place.map(|place| place.bit),
            "where": place.map(|place| &place.part),
            "expected": place.and_then(|place| place.mismatch.expected),
            "found": place.and_then(|place| place.mismatch.found),
            "cause": first.map(|finding| finding.cause.name()),
            "causes": causes(findings).into_iter().map(Cause::name).collect::<Vec<_>>(),
            "explanation": first.map(|finding| &finding.explanation),
            "rule": first.map(|finding| &finding.rule),
            "notes": self.notes().into_iter().chain(others).collect::<Vec<_>>(),
        });
        format!("{object}\n")
    }

    fn notes(&self) -> Vec<String> {
        let rival = self.difference.as_ref().and_then(|difference| difference.diagnosis.rivals.first()).map(|rival| {
            let explanations: Vec<&str> = rival.iter().map(|finding| &finding.explanation[..]).collect();
            format!("For this input, another mistake gives the same bytes. {}", explanations.join(" "))
        });
        self.note.clone().into_iter().chain(rival).collect()
    }
}
