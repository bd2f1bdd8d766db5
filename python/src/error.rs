//! The library's errors as Python's exceptions.

use std::io;

use pyo3::exceptions::{PyException, PyMemoryError, PyOSError};
use pyo3::prelude::*;

pyo3::create_exception!(hencode, Error, PyException, "The data is damaged or in no known format, or passes a limit.");
pyo3::create_exception!(hencode._hencode, BaseUnavailable, Error, "A save failed for its base, and changed nothing.");

pub fn of_library(error: hencode::Error) -> PyErr {
    use hencode::Error::{BaseFile, Read, ReadBase, Spool, Write};
    let message = error.to_string();
    match error {
        Read(cause) | Write(cause) | ReadBase(cause) | Spool { cause, .. } => of_io(cause),
        BaseFile { name, cause, .. } => match *cause {
            Read(cause) | ReadBase(cause) => match cause.raw_os_error() {
                Some(number) => PyOSError::new_err((number, reason(&cause), name)),
                None if cause.get_ref().is_some_and(|inner| inner.is::<PyErr>()) => of_io(cause),
                None => Error::new_err(message),
            },
            _ => Error::new_err(message),
        },
        _ => Error::new_err(message),
    }
}

/// An `io::Error` may be the system's own, or may wrap a Python exception or an error of the library.
pub fn of_io(error: io::Error) -> PyErr {
    let error = match error.downcast::<PyErr>().or_else(|error| error.downcast().map(of_library)) {
        Ok(exception) => return exception,
        Err(error) => error,
    };
    match (error.raw_os_error(), error.kind()) {
        // Python picks the subclass of `OSError` by the number.
        (Some(number), _) => PyOSError::new_err((number, reason(&error))),
        (None, io::ErrorKind::InvalidData) => Error::new_err(error.to_string()),
        (None, io::ErrorKind::OutOfMemory) => PyMemoryError::new_err(error.to_string()),
        (None, _) => PyOSError::new_err(error.to_string()),
    }
}

/// The system's message without the error number, which Python shows by itself.
fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}

/// Wraps an exception so that it can pass through the library. The kind is `Other`, so the library does not retry the call.
pub fn wrapped(exception: PyErr) -> io::Error {
    io::Error::other(exception)
}
