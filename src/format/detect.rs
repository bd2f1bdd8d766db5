//! Tells the format of an input from its start.
//!
//! Three formats have no magic number, and a file of one can begin like a file of another. So every format gets a
//! [trial](super::trial), and the reading that accounts for the most wins. While two are still in the running, the
//! caller is asked for more input, up to [`LOOK_AHEAD`].

use std::cmp::Reverse;

pub(crate) use super::trial::Window;
use super::trial::{Fit, Reading};
use super::{Failure, Format, LAYOUTS, Layout, stream};

/// The most input that is held back to decide.
pub(crate) const LOOK_AHEAD: usize = 2 << 20;
/// The counts in a header of arbitrary bytes are in the billions. A claim below this needs no second look.
const MODEST_CLAIM: u64 = 1 << 28;
/// An input shorter than this may have been cut before it could show its format.
const TOO_SHORT: usize = 16;

const OTHER_COMPRESSORS: [(&str, &[u8]); 6] = [
    ("gzip", b"\x1f\x8b\x08"),
    ("zstd", b"\x28\xb5\x2f\xfd"),
    ("xz", b"\xfd7zXZ\0"),
    ("bzip2", b"BZh"),
    ("zip", b"PK\x03\x04"),
    ("zip", b"PK\x05\x06"),
];

/// What an input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Is(Format),
    /// It is this format, and this is what is wrong with it.
    Damaged(Format, Failure),
    /// It was written by the named program.
    Foreign(&'static str),
    TooShort,
    Unknown,
}

/// The format of the input, or `None` if more of it is needed. `expected` is believed wherever it fits.
pub(crate) fn detect(window: Window<'_>, expected: Option<Format>) -> Option<Verdict> {
    if window.bytes.is_empty() {
        return window.is_all.then(|| Verdict::Is(expected.unwrap_or_default()));
    }
    if stream::begins(window)? {
        return Some(Verdict::Is(Format::Stream));
    }
    let families = LAYOUTS.into_iter().filter(|layout| layout.family == layout.format);
    if let Some(format) = sole_header(families.clone(), window) {
        return Some(Verdict::Is(format));
    }
    let mut readings: Vec<Reading> = families.map(|layout| Reading::new(layout, window)).collect();
    let is_expected = |reading: &Reading| expected.is_some_and(|format| format.family() == reading.format.family());
    if let Some(reading) = readings.iter().find(|reading| is_expected(reading) && reading.fit >= Fit::Open) {
        return Some(Verdict::Is(reading.format));
    }
    readings.sort_by_key(|reading| {
        let blame = (reading.fit == Fit::Fails).then(|| reading.blame());
        Reverse((reading.fit, blame, reading.is_usual))
    });
    let (best, others) = (&readings[0], &readings[1..]);
    let has_rival = best.fit < Fit::Exact && others.iter().any(|other| could_overtake(other, best));
    if can_grow(window) && (has_rival || is_doubtful(best)) {
        return None;
    }
    let foreign = OTHER_COMPRESSORS.iter().find(|(_, magic)| window.bytes.starts_with(magic));
    Some(match (foreign, best.failure) {
        _ if is_believable(best) => Verdict::Is(best.format),
        (Some(&(name, _)), _) => Verdict::Foreign(name),
        (_, Some(failure)) if best.is_convincing() => Verdict::Damaged(best.format, failure),
        _ if window.is_all && window.bytes.len() < TOO_SHORT => Verdict::TooShort,
        _ => Verdict::Unknown,
    })
}

/// Whether the bytes after a file are another of the same format, sound or not, or `None` if more of them are needed.
pub(crate) fn is_sequel(window: Window<'_>, format: Format) -> Option<bool> {
    let Some(layout) = format.layout() else { return stream::begins(window) };
    if sole_header([layout].into_iter(), window).is_some() {
        return Some(true);
    }
    let reading = Reading::new(layout, window);
    (!can_grow(window) || !is_doubtful(&reading)).then(|| is_believable(&reading) || reading.is_convincing())
}

/// The common case, which needs no trial of a body: one header is beyond doubt, and all the others are impossible.
fn sole_header(layouts: impl Iterator<Item = &'static Layout>, window: Window<'_>) -> Option<Format> {
    let mut possible = layouts.map(|layout| layout.read_header(window.bytes)).filter(|header| match header {
        Ok(_) => true,
        Err(failure) => matches!(failure, Failure::Cut(_)) && !window.is_all,
    });
    let header = possible.next()?.ok()?;
    // Eight arbitrary symbols are in ascending order once in 40,320 times.
    (header.is_usual && header.codebook.len() >= 8 && possible.next().is_none()).then_some(header.format)
}

fn can_grow(window: Window<'_>) -> bool {
    !window.is_all && window.bytes.len() < LOOK_AHEAD
}

/// An unusual header that claims more than the look-ahead can hold will never rank above a usual one that still fits.
fn could_overtake(other: &Reading, best: &Reading) -> bool {
    let is_outclassed = best.is_usual && other.fit == Fit::Open && !other.is_usual && other.claim >= MODEST_CLAIM;
    other.is_undecided() && !is_outclassed
}

fn is_doubtful(reading: &Reading) -> bool {
    reading.fit == Fit::Pending || (reading.fit == Fit::Open && (reading.claim >= MODEST_CLAIM || !reading.is_usual))
}

fn is_believable(reading: &Reading) -> bool {
    match reading.fit {
        Fit::Fails => false,
        // Only a header followed by a whole look-ahead of zeros is still pending when the verdict is due.
        Fit::Pending | Fit::Open => reading.is_usual || reading.claim < MODEST_CLAIM || reading.is_convincing(),
        Fit::Whole | Fit::Padded | Fit::Exact => true,
    }
}
