//! A Python file as a reader and a writer.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::BorrowedFd;

use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{of_io, wrapped};
use crate::memory::{Access, Memory};
use crate::signals;

pub enum PythonFile {
    /// A duplicate of an `io.FileIO`'s, which needs no GIL.
    Descriptor(File),
    Object(Py<PyAny>),
}

impl PythonFile {
    #[allow(unsafe_code)]
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if !object.is_exact_instance(&object.py().import("io")?.getattr("FileIO")?) {
            return Ok(Self::Object(object.clone().unbind()));
        }
        let number = object.call_method0("fileno")?.extract()?;
        debug_assert!(number >= 0);
        // SAFETY: a `FileIO` gives its number only while it is open, and the GIL is held until it is duplicated.
        let descriptor = unsafe { BorrowedFd::borrow_raw(number) };
        Ok(Self::Descriptor(descriptor.try_clone_to_owned().map_err(of_io)?.into()))
    }
}

/// The library repeats a call that a signal has interrupted, so the handler must run first.
fn heeding_signals(result: io::Result<usize>) -> io::Result<usize> {
    if result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
        signals::check()?;
    }
    result
}

fn with_object<T>(object: &Py<PyAny>, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> io::Result<T> {
    Python::attach(|py| call(object.bind(py))).map_err(wrapped)
}

impl Read for PythonFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Descriptor(file) => heeding_signals(file.read(buffer)),
            Self::Object(object) => with_object(object, |file| {
                // `read1` gives what has come, where `read` would wait for a pipe to fill the buffer.
                let is_buffered = file.is_instance(&file.py().import("io")?.getattr("BufferedReader")?)?;
                let mut bytes = file.call_method1(if is_buffered { "read1" } else { "read" }, (buffer.len(),))?;
                // Only `read` tells the end from a non-blocking file that has nothing yet.
                if is_buffered && !bytes.is_truthy()? {
                    bytes = file.call_method1("read", (buffer.len(),))?;
                }
                if bytes.is_none() {
                    return Err(PyBlockingIOError::new_err("the file has nothing to read yet"));
                }
                let mut memory = Memory::of(&bytes, Access::Read)?;
                if memory.len() > buffer.len() {
                    return Err(PyOSError::new_err("the file's read gave more than was asked for"));
                }
                memory.read(buffer).map_err(of_io)
            }),
        }
    }
}

impl Write for PythonFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Descriptor(file) => {
                let count = heeding_signals(file.write(bytes))?;
                // A signal that comes after some bytes only makes the write short.
                if count < bytes.len() { signals::check().map(|()| count) } else { Ok(count) }
            }
            Self::Object(object) => with_object(object, |file| {
                let count: Option<usize> = file.call_method1("write", (PyBytes::new(file.py(), bytes),))?.extract()?;
                // Many classes return nothing for a whole write, but a raw file means by it that it wrote nothing.
                if count.is_none() && file.is_instance(&file.py().import("io")?.getattr("RawIOBase")?)? {
                    return Err(PyBlockingIOError::new_err("the file has no room yet"));
                }
                Ok(count.unwrap_or(usize::MAX).min(bytes.len()))
            }),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let Self::Object(object) = self else { return Ok(()) };
        with_object(object, |file| file.getattr_opt("flush")?.map(|flush| flush.call0()).transpose().map(drop))
    }
}

impl Seek for PythonFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Descriptor(file) => file.seek(to),
            Self::Object(object) => with_object(object, |file| {
                let (offset, whence) = match to {
                    SeekFrom::Start(offset) => (i128::from(offset), 0),
                    SeekFrom::Current(step) => (step.into(), 1),
                    SeekFrom::End(step) => (step.into(), 2),
                };
                file.call_method1("seek", (offset, whence))?;
                file.call_method0("tell")?.extract()
            }),
        }
    }
}
