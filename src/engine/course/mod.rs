//! Encodes and decodes the course formats. Encoding takes two passes, one to count and one to pack. Decoding reads the
//! header and then the body in one pass.

mod body;
mod checks;
mod count;
mod decode;
mod encode;

pub use self::checks::Verify;
#[cfg(feature = "cli")]
pub(crate) use self::count::histogram;
pub(super) use self::decode::decode;
pub(super) use self::encode::encode;
