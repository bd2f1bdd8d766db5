//! `hencode._hencode`: the library for the Python package. `_hencode.pyi` has the signatures, and the package's Python
//! files have the documentation. All the coding is done with the GIL released.

mod base;
mod concatenation;
mod contents;
mod copy;
mod error;
mod file;
mod gil;
mod memory;
mod new_bytes;
mod pages;
mod queue;
mod saving;
mod signals;
mod streams;
mod whole;

use pyo3::prelude::*;

#[pymodule]
mod _hencode {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::base::Base;
    #[pymodule_export]
    use super::contents::{Contents, decoded_start};
    #[pymodule_export]
    use super::error::{BaseUnavailable, Error};
    #[pymodule_export]
    use super::memory::address_of;
    #[pymodule_export]
    use super::saving::{Destination, save_pieces, save_writes};
    #[pymodule_export]
    use super::streams::{Reader, Writer};
    #[pymodule_export]
    use super::whole::{compress, decompress, decompress_into, encode_to_bytes, encode_to_file};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const START_SIZE: usize = hencode::internal::TELLING_LEN;

    /// Whether a file that begins with these bytes is in the stream format.
    #[pyfunction]
    fn is_stream(start: &[u8]) -> bool {
        hencode::internal::is_stream(start)
    }
}
