//! Detects the format of an input from its first bytes.
//!
//! Three formats have no magic number, and a file in one format can begin like a file in another. So every course
//! format gets a [trial](super::course::trial), and the one that explains the most of the input wins. While the winner
//! is still uncertain, the caller is asked for more input, up to [`LOOK_AHEAD`] bytes.

use std::cmp::Reverse;

use super::course::trial::{Fit, Trial};
use super::course::{LAYOUTS, Layout};
use super::fault::Unreadable;
use super::kind::FormatKind;
use super::name::Format;
use super::stream::opening;
use super::window::Window;

/// The most input that is buffered before a decision is forced.
pub(crate) const LOOK_AHEAD: usize = 2 << 20;
/// A header whose claimed decoded size is below this is plausible without further evidence. Random bytes that parse as
/// 32-bit counts claim billions.
const MODEST_CLAIM: u64 = 1 << 28;
/// An unrecognised input shorter than this is reported as possibly truncated.
const TOO_SHORT: usize = 16;

const OTHER_COMPRESSORS: [(&str, &[u8]); 6] = [
    ("gzip", b"\x1f\x8b\x08"),
    ("zstd", b"\x28\xb5\x2f\xfd"),
    ("xz", b"\xfd7zXZ\0"),
    ("bzip2", b"BZh"),
    ("zip", b"PK\x03\x04"),
    ("zip", b"PK\x05\x06"),
];

/// The result of detection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detected {
    Is(Format),
    /// The input is a damaged file of this format.
    Damaged(Format, Unreadable),
    /// The input was written by the named compressor, such as gzip.
    Foreign(&'static str),
    TooShort,
    Unknown,
}

/// The format of the input, or `None` if more input is needed. `expected` wins over other course formats whenever it
/// fits.
pub(crate) fn detect(window: Window<'_>, expected: Option<Format>) -> Option<Detected> {
    if window.bytes.is_empty() {
        return window.is_all.then(|| Detected::Is(expected.unwrap_or_default()));
    }
    if opening::begins(window)? {
        return Some(Detected::Is(Format::Stream));
    }
    let families = LAYOUTS.into_iter().filter(|layout| layout.family == layout.format);
    if let Some(format) = sole_header(families.clone(), window) {
        return Some(Detected::Is(format));
    }
    let mut trials: Vec<Trial> = families.map(|layout| Trial::new(layout, window)).collect();
    let is_expected = |trial: &Trial| expected.is_some_and(|format| format.family() == trial.format.family());
    if let Some(trial) = trials.iter().find(|trial| is_expected(trial) && trial.fit >= Fit::Open) {
        return Some(Detected::Is(trial.format));
    }
    trials.sort_by_key(|trial| Reverse(rank(trial)));
    let (best, others) = (&trials[0], &trials[1..]);
    let has_rival = best.fit < Fit::Exact && others.iter().any(|other| could_overtake(other, best));
    if can_grow(window) && (has_rival || is_doubtful(best)) {
        return None;
    }
    let foreign = OTHER_COMPRESSORS.iter().find(|(_, magic)| window.bytes.starts_with(magic));
    Some(match (foreign, best.failure) {
        _ if is_believable(best) => Detected::Is(best.format),
        (Some(&(name, _)), _) => Detected::Foreign(name),
        (_, Some(failure)) if best.is_convincing() => Detected::Damaged(best.format, failure),
        _ if window.is_all && window.bytes.len() < TOO_SHORT => Detected::TooShort,
        _ => Detected::Unknown,
    })
}

/// Whether the bytes after a file start another file of the same format, intact or damaged. `None` if more input is
/// needed.
pub(crate) fn is_another_file(window: Window<'_>, format: Format) -> Option<bool> {
    let FormatKind::Course(layout) = format.kind() else { return opening::begins(window) };
    if sole_header([layout].into_iter(), window).is_some() {
        return Some(true);
    }
    let trial = Trial::new(layout, window);
    (!can_grow(window) || !is_doubtful(&trial)).then(|| is_believable(&trial) || trial.is_convincing())
}

/// Whether the bytes after a file are zero padding followed by an unmistakable header of the same format. `None` if
/// more input is needed. In a format with no magic number, the zeros could otherwise be mistaken for the start of a
/// header.
pub(crate) fn is_padding_before_file(window: Window<'_>, format: Format) -> Option<bool> {
    let FormatKind::Course(layout) = format.kind() else { return Some(false) };
    let rest = window.after(window.bytes.iter().take_while(|&&byte| byte == 0).count());
    let is_pending = can_grow(window) && matches!(layout.read_header(rest.bytes), Err(Unreadable::Truncated(_)));
    (!is_pending).then(|| sole_header([layout].into_iter(), rest).is_some())
}

/// The fast path, which decodes no body: returns the format if its header is unmistakable and no other header can
/// parse.
fn sole_header(layouts: impl Iterator<Item = &'static Layout>, window: Window<'_>) -> Option<Format> {
    let mut possible = layouts.map(|layout| layout.read_header(window.bytes)).filter(|header| match header {
        Ok(_) => true,
        Err(failure) => matches!(failure, Unreadable::Truncated(_)) && !window.is_all,
    });
    let header = possible.next()?.ok()?;
    // Eight distinct random symbols are in ascending order only once in 8! = 40,320 times.
    (header.is_usual && header.codebook.len() >= 8 && possible.next().is_none()).then_some(header.format)
}

/// Whether more input can be requested: the input has not ended, and the look-ahead is not used up.
pub(super) fn can_grow(window: Window<'_>) -> bool {
    !window.is_all && window.bytes.len() < LOOK_AHEAD
}

/// Orders the trials from the least likely to the most.
///
/// Almost any bits decode under a complete code, so a body that has not been refuted, or that ends before other bytes,
/// says little. Between such trials the headers decide: first by the checks that they have passed, and last by the size
/// that they claim, which is huge in a header that parses by chance.
fn rank(trial: &Trial) -> impl Ord + use<> {
    let is_unrefuted = matches!(trial.fit, Fit::Open | Fit::Whole);
    let evidence = match trial.fit {
        Fit::Fails => trial.blame(),
        _ if is_unrefuted && trial.is_usual && trial.is_convincing() => trial.evidence,
        _ => 0,
    };
    let class = if is_unrefuted { Fit::Open } else { trial.fit };
    (class, evidence, trial.fit, trial.is_usual, Reverse((trial.fit == Fit::Open).then_some(trial.claim)))
}

/// Whether `other` might outrank `best` given more input. It cannot if `best` has a usual header, while `other` has an
/// unusual one and claims more data than the look-ahead could ever confirm.
fn could_overtake(other: &Trial, best: &Trial) -> bool {
    let is_outclassed = best.is_usual && other.fit == Fit::Open && !other.is_usual && other.claim >= MODEST_CLAIM;
    (other.is_undecided() && !is_outclassed) || (other.fit == Fit::Whole && best.fit == Fit::Open)
}

fn is_doubtful(trial: &Trial) -> bool {
    trial.fit == Fit::Pending || (trial.fit == Fit::Open && (trial.claim >= MODEST_CLAIM || !trial.is_usual))
}

fn is_believable(trial: &Trial) -> bool {
    match trial.fit {
        Fit::Fails => false,
        // When a decision is forced, a trial can still be pending only if zeros fill the look-ahead after its header.
        Fit::Pending | Fit::Open => trial.is_usual || trial.claim < MODEST_CLAIM || trial.is_convincing(),
        Fit::Whole | Fit::Padded | Fit::Exact => true,
    }
}
