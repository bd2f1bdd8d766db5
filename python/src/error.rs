//! The library's errors as Python's exceptions.

use std::io;

use pyo3::exceptions::{PyException, PyMemoryError, PyOSError};
use pyo3::prelude::*;

pyo3::create_exception!(hencode, Error, PyException, "The data is damaged or in no known format, or passes a limit.");

pub fn of_library(error: hencode::Error) -> PyErr {
    use hencode::Error::{Read, ReadBase, Spool, Write};
    match error {
        Read(cause) | Write(cause) | ReadBase(cause) | Spool { cause, .. } => of_io(cause),
        error => Error::new_err(error.to_string()),
    }
}

/// An `io::Error` may only be the wrapping of an exception, or of an error in the data.
pub fn of_io(error: io::Error) -> PyErr {
    let error = match error.downcast::<PyErr>().or_else(|error| error.downcast().map(of_library)) {
        Ok(exception) => return exception,
        Err(error) => error,
    };
    let words = error.to_string();
    match (error.raw_os_error(), error.kind()) {
        // Python picks the subclass by the number, and shows the number itself.
        (Some(number), _) => {
            PyOSError::new_err((number, words.split(" (os error").next().unwrap_or_default().to_owned()))
        }
        (None, io::ErrorKind::InvalidData) => Error::new_err(words),
        (None, io::ErrorKind::OutOfMemory) => PyMemoryError::new_err(words),
        (None, _) => PyOSError::new_err(words),
    }
}

/// Lets an exception pass through the library. Its kind is never one that is retried.
pub fn wrapped(exception: PyErr) -> io::Error {
    io::Error::other(exception)
}
