//! The file formats: those of the university courses, this project's own `stream` format, and how to tell them apart.

pub(crate) mod course;
pub(crate) mod detect;
mod fault;
mod kind;
mod name;
pub(crate) mod proof;
pub(crate) mod stream;
mod window;

pub(crate) use self::fault::Unreadable;
pub use self::fault::{Fault, Missing};
pub(crate) use self::kind::FormatKind;
pub use self::kind::ParseFormatError;
pub use self::name::Format;
pub(crate) use self::window::Window;
