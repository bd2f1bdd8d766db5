//! `hencode._hencode`: the library for the Python package. `_hencode.pyi` has the signatures, and the package's Python
//! files have the documentation. All the work is done with the GIL released.

mod copy;
mod error;
mod file;
mod memory;
mod new_bytes;
mod signals;
mod source;
mod streams;
mod whole;

use pyo3::prelude::*;

#[pymodule]
mod _hencode {
    #[pymodule_export]
    use super::error::Error;
    #[pymodule_export]
    use super::streams::{Reader, Writer};
    #[pymodule_export]
    use super::whole::{compress, decode_into, decode_to, decompress, encode_to};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
