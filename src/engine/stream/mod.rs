//! Encodes and decodes the `stream` format: on the threaded pipeline, through `Read` and `Write`, and with random
//! access.

pub(super) mod blocks;
pub(crate) mod chunks;
mod decoder;
mod encoder;
pub(crate) mod frames;
pub(super) mod indexed;
mod reader;
pub(super) mod seek_index;
#[cfg(feature = "cli")]
pub(crate) mod sizes;
pub(crate) mod walker;

pub use self::decoder::StreamDecoder;
pub use self::encoder::StreamEncoder;
