//! The `stream` format: a magic number, independent blocks with checksums, and an end marker. `docs/stream.md` is its
//! specification.

pub(crate) mod block;
pub(crate) mod frame;
pub(crate) mod opening;
pub(crate) mod plane;
mod sample;
