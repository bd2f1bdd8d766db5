//! Mistakes in reading the input. Each gives a changed version of the original, which the program then encodes.

use crate::inspect::diagnosis::byte_changes::{Change, Values};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::hypothesis::{Hypothesis, RARE, USUAL, VERY_RARE, any_number};
use crate::inspect::diagnosis::lazy_bytes::LazyBytes;
use crate::inspect::diagnosis::rules;
use crate::inspect::diagnosis::stored::Stored;
use crate::inspect::view::words::{amount, symbol_name};
use crate::kernel::Histogram;

#[derive(Clone)]
pub(crate) struct InputAsRead<'a> {
    /// The index in the list that [`Self::with_misreadings`] returns.
    pub index: usize,
    pub original: &'a Stored,
    changes: Vec<Change>,
    pub histogram: Histogram,
    pub hypothesis: Hypothesis,
}

/// A way to misread the input.
type Misreading = (Change, Hypothesis);

impl<'a> InputAsRead<'a> {
    pub fn whole(original: &'a Stored) -> Self {
        Self {
            index: 0,
            original,
            changes: Vec::new(),
            histogram: count(original.pieces()),
            hypothesis: Hypothesis::default(),
        }
    }

    pub fn len(&self) -> u64 {
        self.histogram.total()
    }

    pub fn pieces(&self) -> LazyBytes<'a> {
        self.changes.iter().fold(self.original.pieces(), |pieces, change| change.apply(pieces))
    }

    /// An encoder reads its input twice, to count and to encode. This says whether the search should try the misreading
    /// in one pass alone. It does so only for bytes that are skipped or taken for the end. A wrong length in one pass gives
    /// the same file as a mistake in [`ending`](super::ending), which is named instead.
    pub fn may_differ_by_pass(&self) -> bool {
        self.changes.iter().all(|change| matches!(change, Change::Skip(_) | Change::StopAt(_)))
    }

    /// The input as it is, and then each misreading that changes its counts. `claimed_len` is the size in the file's
    /// header.
    pub fn with_misreadings(self, claimed_len: Option<u64>) -> Vec<Self> {
        let mut all = vec![self.clone()];
        all.extend(of_signed_chars().into_iter().filter_map(|misreading| self.misread(misreading)));
        // A signed char and a marker byte often occur together, as in `while ((c = next()) > 0)`.
        for at in 0..all.len() {
            let base = all[at].clone();
            all.extend(of_markers().filter_map(|misreading| base.misread(misreading)));
        }
        // With a signed char, 0xff can end the input as EOF while the other high bytes are skipped.
        let ended = of_markers().next().and_then(|at_first_ff| self.misread(at_first_ff));
        all.extend(ended.zip(of_signed_chars().into_iter().next()).and_then(|(data, skipping)| data.misread(skipping)));
        let others = self.of_lengths(claimed_len).into_iter().chain(of_text());
        all.extend(others.filter_map(|misreading| self.misread(misreading)));
        all.into_iter().enumerate().map(|(index, data)| Self { index, ..data }).collect()
    }

    fn misread(&self, (change, hypothesis): Misreading) -> Option<Self> {
        let mut histogram = self.histogram.clone();
        let has = |values: Values| self.histogram.iter().any(|(symbol, _)| values.include(symbol));
        // Where the new counts follow from the old ones, the file need not be read again.
        match change {
            Change::Skip(values) => (0..=u8::MAX).filter(|&it| values.include(it)).for_each(|it| histogram.set(it, 0)),
            Change::Append { byte, count } => histogram.increase(byte, count.into()),
            Change::StopAt(values) if !has(values) => {}
            Change::ToUnix | Change::TextMode | Change::ToDos if !has(Values::Only(b'\n')) => {}
            _ => histogram = count(change.apply(self.pieces())),
        }
        let changes = [&self.changes[..], &[change]].concat();
        (histogram != self.histogram).then(|| Self {
            changes,
            histogram,
            hypothesis: self.hypothesis.and(&hypothesis),
            ..*self
        })
    }

    fn of_lengths(&self, claimed_len: Option<u64>) -> Vec<Misreading> {
        let len = self.len();
        let misreading = |change, surprise, found: u64, clue: &str| {
            let explanation = format!("It counts or encodes {}, not {len}. {clue}", amount(found, "byte"));
            (change, Hypothesis::tentative(surprise, Finding::new(Cause::Counts, explanation, rules::READING)))
        };
        let last = self.original.read_at(len.saturating_sub(1), 1);
        let mut misreadings = Vec::new();
        let surplus = claimed_len.and_then(|claimed| u16::try_from(claimed.checked_sub(len)?).ok());
        for byte in [0xff, 0x00, b'\n'].into_iter().chain(last) {
            let name = symbol_name(byte);
            let clue = format!("It has an extra {name}, as when a loop uses a byte before it tests for the end.");
            misreadings.push(misreading(Change::Append { byte, count: 1 }, RARE, len + 1, &clue));
            if let Some(count @ 2..) = surplus {
                let clue = format!("{} of {name} are added.", amount(count.into(), "byte"));
                let surprise = RARE + any_number(count.into());
                misreadings.push(misreading(Change::Append { byte, count }, surprise, len + u64::from(count), &clue));
            }
        }
        if let Some(fewer @ 1..) = len.checked_sub(1) {
            misreadings.push(misreading(Change::KeepFirst(fewer), RARE, fewer, "The last byte is left out."));
            misreadings.push(misreading(Change::DropFirst(1), VERY_RARE, fewer, "The first byte is left out."));
        }
        if let Some(claimed) = claimed_len.filter(|&claimed| claimed > 0 && claimed < len.saturating_sub(1)) {
            let surprise = RARE + any_number(claimed);
            misreadings.push(misreading(Change::KeepFirst(claimed), surprise, claimed, "Only the start was read."));
        }
        misreadings
    }
}

fn count(pieces: LazyBytes<'_>) -> Histogram {
    let mut histogram = Histogram::new();
    pieces.for_each(|piece| histogram.add(&piece));
    histogram
}

fn of_signed_chars() -> [Misreading; 3] {
    let hypothesis =
        |surprise, explanation| Hypothesis::of(surprise, Finding::new(Cause::SignedChar, explanation, rules::UNSIGNED));
    [
        // The extra half bit lets `marker-byte` win if 0xff is the only high byte in the input.
        (Change::Skip(Values::High), hypothesis(USUAL + 0.5, "The bytes from 0x80 up are skipped.")),
        (
            Change::StopAt(Values::High),
            hypothesis(RARE, "The file encodes only the bytes before the first one from 0x80 up."),
        ),
        (Change::ClearHighBit, hypothesis(VERY_RARE, "The bytes from 0x80 up lose their highest bit.")),
    ]
}

fn of_markers() -> impl Iterator<Item = Misreading> {
    let misreadings = [
        (Change::StopAt(Values::Only(0xff)), "The file encodes only the bytes before the first 0xff."),
        (Change::StopAt(Values::Only(0x00)), "The file encodes only the bytes before the first 0x00."),
        (Change::Skip(Values::Only(0xff)), "Every 0xff is left out."),
        (Change::Skip(Values::Only(0x00)), "Every 0x00 is left out."),
    ];
    let hypothesis =
        |explanation| Hypothesis::of(USUAL, Finding::new(Cause::MarkerByte, explanation, rules::NO_MARKERS));
    misreadings.into_iter().map(move |(change, explanation)| (change, hypothesis(explanation)))
}

fn of_text() -> impl Iterator<Item = Misreading> {
    let conversions = rules::CONVERSIONS.into_iter().map(|(change, effect)| {
        let explanation = format!("The file encodes the original with {effect}.");
        (change, Hypothesis::of(USUAL, Finding::new(Cause::LineEnds, explanation, rules::BINARY_MODE)))
    });
    let others = [
        (
            Change::Skip(Values::Only(b'\n')),
            Cause::LineEnds,
            "Every LF is left out, as happens when the input is read in lines.",
        ),
        (Change::StopAt(Values::Only(b'\n')), Cause::Counts, "Only the first line is read."),
        (Change::Skip(Values::Spaces), Cause::Counts, "White space is left out, as happens with scanf."),
        (Change::ToUtf8, Cause::TextForm, "The original was turned into UTF-8 before it was encoded."),
    ];
    conversions.chain(others.map(|(change, cause, explanation)| {
        (change, Hypothesis::tentative(VERY_RARE, Finding::new(cause, explanation, rules::READING)))
    }))
}
