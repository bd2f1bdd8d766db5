//! The `stream` format: its blocks on threads, and as a reader and a writer.

pub(super) mod blocks;
mod decoder;
mod encoder;
pub(crate) mod frames;

pub use self::decoder::StreamDecoder;
pub use self::encoder::StreamEncoder;
