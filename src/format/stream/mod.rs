//! The `stream` format: a magic number, independent blocks with checksums, and an end marker. `docs/stream.md` is its
//! specification.

pub(crate) mod block;
pub(crate) mod frame;
pub(crate) mod plane;
mod sample;

use super::detect::Window;
use super::{Failure, Fault, Missing};

/// No course format can read this. `calpoly` finds the symbol `H` twice, `calpoly-2018` a billion symbols, and `unm` an
/// empty code among others. The high bit, the zero and the line end also show a transfer in text mode.
const MAGIC: [u8; 7] = *b"\x89H\0S\r\nH";
const VERSION: u8 = 1;

/// What every stream begins with.
pub(crate) const OPENING: [u8; 8] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], MAGIC[4], MAGIC[5], MAGIC[6], VERSION];

/// The most data that a block may hold.
pub(crate) const LARGEST_BLOCK: usize = 256 << 10;

/// The data that the encoder puts in a block. With a power of two, the lanes of a code whose lengths are all the same
/// would lie a power of two apart, and crowd into a few sets of the cache.
pub(crate) const BLOCK: usize = 252 << 10;

/// Whether the input is a stream, or `None` if more of it is needed. One that is cut within its magic number, or has
/// one byte of it wrong, counts: it is to be reported as damaged, not taken for something else.
pub(super) fn begins(window: Window<'_>) -> Option<bool> {
    let wrong = window.bytes.iter().zip(MAGIC).filter(|&(&found, wanted)| found != wanted).count();
    match wrong {
        0 | 1 if window.bytes.len() >= MAGIC.len() => Some(true),
        0 | 1 if !window.is_all => None,
        _ => Some(wrong == 0),
    }
}

/// Checks the magic number and the version.
pub(crate) fn read_opening(bytes: &[u8]) -> Result<(), Failure> {
    match bytes.get(MAGIC.len()) {
        _ if bytes.iter().zip(MAGIC).any(|(&found, wanted)| found != wanted) => Err(Fault::Magic.into()),
        None => Err(Failure::Cut(Missing::AtLeast((OPENING.len() - bytes.len() + frame::END_LEN) as u64))),
        Some(&VERSION) => Ok(()),
        Some(&other) => Err(Fault::Version(other).into()),
    }
}
