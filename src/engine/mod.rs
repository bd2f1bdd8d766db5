//! Moves data through the kernels: the two-pass encoder, the streaming decoder, and the threads that they share.

mod blocks;
mod body;
mod census;
mod decoder;
mod encoder;
mod error;
pub(crate) mod frames;
pub(crate) mod input;
pub(crate) mod members;
pub(crate) mod output;
mod pipeline;
mod placement;
mod spool;
mod stream_io;
mod summary;
mod two_pass;

pub(crate) use self::decoder::Extent;
pub use self::decoder::{Decoder, Verify};
pub use self::encoder::Encoder;
pub use self::error::Error;
pub(crate) use self::pipeline::Run;
pub use self::stream_io::{StreamDecoder, StreamEncoder};
pub use self::summary::{Summary, Warning};
