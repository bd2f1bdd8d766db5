//! The `stream` format: its blocks on threads, and as a reader and a writer.

mod base;
pub(super) mod blocks;
pub(crate) mod chunks;
mod decoder;
mod encoder;
pub(crate) mod frames;
#[cfg(feature = "cli")]
pub(crate) mod sizes;

pub use self::base::Base;
pub use self::decoder::StreamDecoder;
pub use self::encoder::StreamEncoder;
