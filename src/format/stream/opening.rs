//! What every stream begins with: perhaps a notice, and then a magic number and a version.

use super::frame::END_LEN;
use crate::format::fault::{Fault, Missing, Unreadable};
use crate::format::window::Window;

/// These bytes are not a valid header in any course format: `calpoly` would list the symbol `H` twice, `calpoly-2018` would
/// have a billion symbols, and `unm` would have an empty code among others. As in PNG's magic number, the high bit, the zero
/// and the line end also reveal a transfer in text mode.
pub(crate) const MAGIC: [u8; 7] = *b"\x89H\0S\r\nH";
/// The latest version that this release knows. Each version only adds to the one before, so one decoder serves all.
pub(crate) const VERSION: u8 = 4;
pub(crate) const OPENING_LEN: usize = MAGIC.len() + 1;

/// The notice is laid out as the header of a safetensors file: a length, and then JSON. The `safetensors` library expects a
/// tensor in place of the sentence, and quotes the sentence in its error. Under `__metadata__` it would be a valid empty model.
const NOTICE_JSON: &[u8] = br#"{"hencode":"this file is compressed: restore it with `huffzip -d --same-name FILE`, or call hencode.install() in Python before loading it"}"#;
const NOTICE_LEN: usize = 8 + NOTICE_JSON.len();
static NOTICE: [u8; NOTICE_LEN] = {
    let mut notice = [0; NOTICE_LEN];
    let (length, json) = notice.split_at_mut(8);
    length.copy_from_slice(&(NOTICE_JSON.len() as u64).to_le_bytes());
    json.copy_from_slice(NOTICE_JSON);
    notice
};
/// This many of a file's first bytes show whether it is a stream. No valid safetensors file, and nothing that the encoder of a
/// course format writes, comes within one byte of the notice's.
pub const TELLING_LEN: usize = 32;

/// Whether a stream begins with the notice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Notice {
    #[default]
    Absent,
    Present,
}

impl Notice {
    /// Judges by up to [`OPENING_LEN`] first bytes of a stream, which may be damaged.
    pub fn of(start: &[u8]) -> Self {
        let start = &start[..start.len().min(OPENING_LEN)];
        if wrong_bytes(start, &NOTICE) < wrong_bytes(start, &MAGIC).min(2) { Self::Present } else { Self::Absent }
    }

    pub fn bytes(self) -> &'static [u8] {
        if self == Self::Present { &NOTICE } else { &[] }
    }

    /// The length of all that comes before the first frame.
    pub fn opening_len(self) -> usize {
        self.bytes().len() + OPENING_LEN
    }

    /// All that comes before the first frame.
    pub fn opening(self) -> Vec<u8> {
        [self.bytes(), &MAGIC, &[VERSION]].concat()
    }
}

fn wrong_bytes(found: &[u8], wanted: &[u8]) -> usize {
    found.iter().zip(wanted).filter(|(found, wanted)| found != wanted).count()
}

fn is_like_notice(start: &[u8]) -> bool {
    wrong_bytes(start, &NOTICE[..TELLING_LEN]) <= 1
}

/// Whether the input is a stream, or `None` if more input is needed to tell. An input that ends within the magic number,
/// or has one wrong byte in it or in the start of the notice, counts as a stream, so that it is reported as damaged and not
/// taken for another format.
pub(in crate::format) fn begins(Window { bytes, is_all, .. }: Window<'_>) -> Option<bool> {
    match wrong_bytes(bytes, &MAGIC) {
        _ if is_stream(bytes) => Some(true),
        0 | 1 if bytes.len() >= MAGIC.len() => Some(true),
        wrong if !is_all && (wrong <= 1 || is_like_notice(bytes)) => None,
        wrong => Some(wrong == 0),
    }
}

/// Whether a file that begins with `start`, which is [`TELLING_LEN`] bytes unless the file is shorter, has the whole magic
/// number or begins like the notice.
pub fn is_stream(start: &[u8]) -> bool {
    start.starts_with(&MAGIC) || (start.len() >= TELLING_LEN && is_like_notice(start))
}

/// Checks the notice, if there is one, and the magic number. Returns the version.
pub(crate) fn read(bytes: &[u8]) -> Result<u8, Unreadable> {
    let opening = Notice::of(bytes).opening();
    let before_version = &opening[..opening.len() - 1];
    match bytes.get(before_version.len()) {
        _ if wrong_bytes(bytes, before_version) > 0 => Err(Fault::Magic.into()),
        None => Err(Unreadable::Truncated(Missing::AtLeast((opening.len() - bytes.len() + END_LEN) as u64))),
        Some(0) => Err(Fault::Version(0).into()),
        Some(&version) => Ok(version),
    }
}
