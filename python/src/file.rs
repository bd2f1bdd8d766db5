//! A Python file as a Rust reader and writer.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::BorrowedFd;

use hencode::internal::ReadAt;
use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyBytes;

use crate::error::of_io;
use crate::gil::with_gil;
use crate::memory::{Access, Memory};
use crate::signals;

/// A class of the module `io`. The module is imported only once, since nothing can be imported during shutdown.
fn io_class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    MODULE.get_or_try_init(py, || py.import("io").map(Bound::unbind))?.bind(py).getattr(name)
}

/// A duplicate of the descriptor behind a result of `open(path, "rb")`, for use with pread(2).
///
/// Other objects get `None` even if they have a `fileno`: a `gzip.GzipFile`'s descriptor holds the compressed bytes.
pub fn descriptor_of(object: &Bound<'_, PyAny>) -> PyResult<Option<File>> {
    if object.is_exact_instance(&io_class(object.py(), "BufferedReader")?) {
        return duplicate_of_raw(&object.getattr("raw")?);
    }
    if object.is_exact_instance(&io_class(object.py(), "BufferedRandom")?) {
        object.call_method0("flush")?;
        return duplicate_of_raw(&object.getattr("raw")?);
    }
    duplicate_of_raw(object)
}

#[allow(unsafe_code)]
fn duplicate_of_raw(object: &Bound<'_, PyAny>) -> PyResult<Option<File>> {
    if !object.is_exact_instance(&io_class(object.py(), "FileIO")?) {
        return Ok(None);
    }
    let number = object.call_method0("fileno")?.extract()?;
    debug_assert!(number >= 0);
    // SAFETY: a `FileIO` gives its number only while it is open, and the GIL is held until the number is duplicated.
    let descriptor = unsafe { BorrowedFd::borrow_raw(number) };
    Ok(Some(descriptor.try_clone_to_owned().map_err(of_io)?.into()))
}

pub enum PythonFile {
    /// A duplicate of the descriptor of an `io.FileIO`, which can be used without the GIL.
    Descriptor {
        file: File,
        last_write_was_short: bool,
    },
    Object(Py<PyAny>),
}

impl PythonFile {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(match duplicate_of_raw(object)? {
            Some(file) => Self::Descriptor { file, last_write_was_short: false },
            None => Self::Object(object.clone().unbind()),
        })
    }
}

/// The library repeats a call that a signal has interrupted, so Python's handler must get its chance to raise first.
fn after_signal_handlers(result: io::Result<usize>) -> io::Result<usize> {
    if result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
        signals::run_handlers()?;
    }
    result
}

fn read_object(file: &Bound<'_, PyAny>, buffer: &mut [u8]) -> PyResult<usize> {
    // `read1` returns what has arrived, where `read` would wait for a pipe to fill the buffer.
    let is_buffered = file.is_instance(&io_class(file.py(), "BufferedReader")?)?;
    let mut bytes = file.call_method1(if is_buffered { "read1" } else { "read" }, (buffer.len(),))?;
    // `read1` returns no bytes both at the end and when a non-blocking file has none yet. `read` tells the two apart.
    if is_buffered && !bytes.is_truthy()? {
        bytes = file.call_method1("read", (buffer.len(),))?;
    }
    copy_read(&bytes, buffer)
}

/// Copies the result of a file's `read` to `buffer`, and returns its length.
fn copy_read(bytes: &Bound<'_, PyAny>, buffer: &mut [u8]) -> PyResult<usize> {
    if bytes.is_none() {
        return Err(PyBlockingIOError::new_err("the file has nothing to read yet"));
    }
    let mut memory = Memory::of(bytes, Access::Read)?;
    if memory.len() > buffer.len() {
        return Err(PyOSError::new_err("the file's read gave more than was asked for"));
    }
    memory.read(buffer).map_err(of_io)
}

fn write_object(file: &Bound<'_, PyAny>, bytes: &[u8]) -> PyResult<usize> {
    let py = file.py();
    let count: Option<usize> = match file.call_method1("write", (PyBytes::new(py, bytes),)) {
        Ok(count) => count.extract()?,
        // A buffered file that would block may have taken some bytes first. Those must not be sent again.
        Err(error) => match error.value(py).getattr("characters_written").and_then(|count| count.extract()) {
            Ok(count @ 1..) => Some(count),
            _ => return Err(error),
        },
    };
    // Many classes return `None` after writing everything, but from a raw file `None` means that the write would block.
    if count.is_none() && file.is_instance(&io_class(py, "RawIOBase")?)? {
        return Err(PyBlockingIOError::new_err("the file has no room yet"));
    }
    Ok(count.unwrap_or(usize::MAX).min(bytes.len()))
}

impl Read for PythonFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Descriptor { file, .. } => after_signal_handlers(file.read(buffer)),
            Self::Object(object) => with_gil(|py| read_object(object.bind(py), buffer)),
        }
    }
}

impl Write for PythonFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Descriptor { file, last_write_was_short } => {
                // A signal that arrives after some bytes only makes the write short. Its handler runs at the next call,
                // so that an exception cannot hide the count of those bytes.
                if std::mem::take(last_write_was_short) {
                    signals::run_handlers()?;
                }
                after_signal_handlers(file.write(bytes)).inspect(|&count| *last_write_was_short = count < bytes.len())
            }
            Self::Object(object) => with_gil(|py| write_object(object.bind(py), bytes)),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let Self::Object(object) = self else { return Ok(()) };
        with_gil(|py| object.bind(py).getattr_opt("flush")?.map(|flush| flush.call0()).transpose().map(drop))
    }
}

impl Seek for PythonFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Descriptor { file, .. } => file.seek(to),
            Self::Object(object) => with_gil(|py| {
                let (offset, whence) = match to {
                    SeekFrom::Start(offset) => (i128::from(offset), 0),
                    SeekFrom::Current(step) => (step.into(), 1),
                    SeekFrom::End(step) => (step.into(), 2),
                };
                object.call_method1(py, "seek", (offset, whence))?;
                object.bind(py).call_method0("tell")?.extract()
            }),
        }
    }
}

/// The `SharedFile` of `_shared_file.py`. Its lock is Python's, since a Rust lock could stay locked in a forked child.
pub struct SharedFile(pub Py<PyAny>);

impl ReadAt for SharedFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        with_gil(|py| copy_read(&self.0.bind(py).call_method1("read_at", (offset, buffer.len()))?, buffer))
    }

    fn size(&self) -> io::Result<u64> {
        with_gil(|py| self.0.bind(py).call_method0("size")?.extract())
    }
}
