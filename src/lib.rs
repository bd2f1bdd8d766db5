//! Fast, exact Huffman coding: the formats of four university assignments byte for byte, and a checksummed block format
//! for data such as model weights.
//!
//! ```
//! use hencode::Format;
//!
//! let encoded = hencode::encode(b"abracadabra", Format::Calpoly)?;
//! assert_eq!(hencode::decode(&encoded)?, b"abracadabra");
//! # Ok::<(), hencode::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | turn one slice into another | [`encode`], [`decode`] |
//! | work on readers and writers, or set threads and limits | [`Encoder`], [`Decoder`] |
//! | push or pull data a piece at a time | [`StreamEncoder`], [`StreamDecoder`] |
//! | store a file as its difference from others | [`Base`] |
//! | look at a code | [`Histogram`], [`Format::tree`], [`Tree`], [`Codebook`] |
//!
//! The default `cli` feature is for the commands. A library user can leave it out with `default-features = false`.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod code;
mod engine;
mod format;
#[cfg(feature = "cli")]
mod inspect;
mod kernel;
mod sys;

pub use code::{Code, Codebook, Node, NodeId, Tree};
pub use engine::{Base, BaseUse, Decoder, Encoder, Error, StreamDecoder, StreamEncoder, Summary, Verify, Warning};
pub use format::{Fault, Format, Missing, ParseFormatError};
pub use kernel::Histogram;
#[cfg(fuzzing)]
pub use kernel::oracle::fuzz_unpack;
pub use kernel::planes::Width;

/// Items that are public only for this project's Python package. They may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::read_at::ReadAt;
    pub use crate::engine::{FileDecoder, RandomAccess};
    pub use crate::format::stream::opening::{TELLING_LEN, is_stream};
    #[cfg(feature = "outfile")]
    pub use crate::sys::outfile::durable_outfile::DurableOutfile;
}

/// Encodes `input` in `format`. It fails only if the input is too large for the format, or the output does not fit in
/// memory.
pub fn encode(input: &[u8], format: Format) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    Encoder::new(format).encode_slice(input, &mut output)?;
    Ok(output)
}

/// Decodes `input`, whatever its format. Concatenated files of one format are decoded in turn, and zero padding is
/// ignored. Any other bytes after the encoded data are an error.
///
/// For untrusted data, use a [`Decoder`] with a [`max_size`](Decoder::max_size).
pub fn decode(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    match Decoder::new().decode_slice(input, &mut output)?.warning {
        Some(_) => Err(Error::TrailingBytes),
        None => Ok(output),
    }
}
