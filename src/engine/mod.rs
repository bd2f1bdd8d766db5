//! The engine moves data between the input, the kernels and the output. [`Encoder`] and [`Decoder`] dispatch to
//! `course` or `stream` by format, and those two share the code for input, output and threads.

mod base;
mod base_use;
pub(crate) mod course;
mod decoder;
mod encoder;
mod error;
mod file_decoder;
pub(crate) mod input;
pub(crate) mod joined;
pub(crate) mod output;
mod pipeline;
mod placement;
mod polling;
mod random_access;
pub(crate) mod read_at;
pub(crate) mod recognise;
pub(crate) mod source;
pub(crate) mod spool;
pub(crate) mod stream;
mod summary;
mod threads;

pub use self::base::Base;
#[cfg(feature = "cli")]
pub(crate) use self::base::file::Origin;
#[cfg(feature = "cli")]
pub(crate) use self::base::used_files::UsedFiles;
pub use self::base_use::BaseUse;
pub use self::course::Verify;
pub use self::decoder::Decoder;
pub use self::encoder::Encoder;
pub use self::error::Error;
#[cfg(feature = "cli")]
pub(crate) use self::error::MOST_LAYERS;
pub use self::file_decoder::FileDecoder;
#[cfg(feature = "cli")]
pub(crate) use self::pipeline::Run;
pub use self::random_access::RandomAccess;
pub use self::stream::{StreamDecoder, StreamEncoder};
pub use self::summary::{Summary, Warning};
