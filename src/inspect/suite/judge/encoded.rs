//! Judges an encoder's output. Where the course leaves a choice open, any valid choice passes, with a note.

use std::ops::Range;
use std::time::Duration;

use super::Judgement;
use crate::format::course::Plan;
use crate::format::course::fields::Meaning;
use crate::inspect::diagnosis::finding::{Cause, Finding, causes};
use crate::inspect::diagnosis::stored::Stored;
use crate::inspect::diagnosis::{self, FILE_TYPE, Freedom, PIPE, REGULAR_FILE, tie_rule};

const OTHER_TIES: &str =
    "settles ties differently from the reference. Its codes are just as short, and the course allows that.";
pub(super) const FEW_SYMBOLS: &str =
    "differs from the reference for an empty input or a lone symbol. The course leaves those open.";
const MODE_OF_PIPE: &str = "stores a pipe's own mode, where the reference stores 0100600. The course allows both.";
const MODE_WITHOUT_TYPE: &str = "stores the permissions without the file-type bits. The course allows that.";

/// `plan` is the reference's for `original`.
pub(super) fn judge(output: &[u8], original: &[u8], plan: &Plan, freedom: Freedom, deadline: Duration) -> Judgement {
    if let Some(notes) = accept(output, original, plan, freedom) {
        return Judgement::Passed { notes };
    }
    if output.is_empty() {
        let rule = if original.is_empty() { "Even an empty input gets a header." } else { "" };
        return Some(Finding::new(Cause::NoOutput, "The output is empty.", rule)).into();
    }
    let encoded = with_plain_mode(output, plan, freedom).into();
    // A diagnosis ignores the mode. So if it finds no difference, `--exact` has rejected a pipe's mode.
    let diagnosis = diagnosis::diagnose(plan, freedom, &original.to_vec().into(), &encoded, deadline);
    let mut diagnosis = diagnosis.unwrap_or_else(|| {
        let explanation = format!("The mode reads 0{:o}.", stored_mode(output, plan).unwrap_or_default());
        Finding::new(Cause::HeaderField, explanation, "For a pipe, the reference stores the mode 0100600.").into()
    });
    // An optimal tree with unusual ties can be the tree of some miscount by chance. The other tests decide between the two.
    if causes(&diagnosis.findings) == [Cause::Counts]
        && accept(output, original, plan, Freedom::AnyShortestTree).is_some()
    {
        let explanation = "The codes are as short as the reference's, but the tree differs.";
        diagnosis.rivals.push(vec![Finding::new(Cause::TieBreak, explanation, tie_rule(plan.layout))]);
    }
    Judgement::Failed(diagnosis)
}

/// `None` if `output` is wrong. Otherwise a note on each way in which it differs from the reference's file.
pub(super) fn accept(output: &[u8], original: &[u8], plan: &Plan, freedom: Freedom) -> Option<Vec<&'static str>> {
    let mut notes = Vec::from_iter(stored_mode(output, plan).and_then(note_on_mode));
    let (output, original) = (with_plain_mode(output, plan, freedom), Stored::from(original.to_vec()));
    let follows = |plan: &Plan| diagnosis::encoding(plan, &original).flatten().eq(output.iter().copied());
    if follows(plan) {
        return Some(notes);
    }
    let follows_own_codes = || {
        plan.layout.read_header(&output).is_ok_and(|header| {
            freedom.allows(&header.codebook, &plan.codebook, &plan.layout.weights(&plan.histogram))
                && follows(&Plan { tree: header.tree, codebook: header.codebook, ..plan.clone() })
        })
    };
    notes.push(match freedom {
        Freedom::AnyShortestTree if follows_own_codes() => OTHER_TIES,
        Freedom::FewSymbols if follows_own_codes() => FEW_SYMBOLS,
        // A header for no symbols: their number in one byte, the size in eight, or both.
        Freedom::FewSymbols if original.len() == 0 && [&[0; 1][..], &[0; 8], &[0; 9]].contains(&&output[..]) => {
            FEW_SYMBOLS
        }
        _ => return None,
    });
    Some(notes)
}

/// `output` with the plan's mode in place of its own, if its own is of an acceptable type. The permission bits have a test
/// of their own.
pub(super) fn with_plain_mode(output: &[u8], plan: &Plan, freedom: Freedom) -> Vec<u8> {
    let is_acceptable =
        |mode| mode & FILE_TYPE == REGULAR_FILE || (freedom != Freedom::None && note_on_mode(mode).is_some());
    let mut output = output.to_vec();
    if let Some(place) = place_of_mode(plan).filter(|_| stored_mode(&output, plan).is_some_and(is_acceptable)) {
        output[place].copy_from_slice(&plan.mode.to_le_bytes());
    }
    output
}

/// The note for a mode that is valid, but that the reference never stores.
pub(super) fn note_on_mode(mode: u16) -> Option<&'static str> {
    match mode & FILE_TYPE {
        PIPE => Some(MODE_OF_PIPE),
        0 => Some(MODE_WITHOUT_TYPE),
        _ => None,
    }
}

pub(super) fn stored_mode(output: &[u8], plan: &Plan) -> Option<u16> {
    Some(u16::from_le_bytes(output.get(place_of_mode(plan)?)?.try_into().ok()?))
}

/// The bytes of the file that hold the mode, if the format stores one.
fn place_of_mode(plan: &Plan) -> Option<Range<usize>> {
    let fields = plan.header();
    let index = fields.iter().position(|field| field.meaning == Meaning::Mode)?;
    let start = fields[..index].iter().map(|field| field.width as usize).sum::<usize>() / 8;
    Some(start..start + size_of::<u16>())
}
