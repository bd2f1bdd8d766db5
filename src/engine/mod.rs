//! Moves data through the kernels. [`Encoder`] and [`Decoder`] choose between the two products, `course` and `stream`,
//! which share the input, the output and the threads.

pub(crate) mod course;
mod decoder;
mod encoder;
mod error;
pub(crate) mod input;
pub(crate) mod joined;
pub(crate) mod output;
mod pipeline;
mod placement;
pub(crate) mod recognise;
pub(crate) mod source;
pub(crate) mod stream;
mod summary;
mod threads;

pub use self::course::Verify;
pub use self::decoder::Decoder;
pub use self::encoder::Encoder;
pub use self::error::Error;
pub(crate) use self::pipeline::Run;
pub use self::stream::{Base, StreamDecoder, StreamEncoder};
pub use self::summary::{Summary, Warning};
