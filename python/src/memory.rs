//! Python's memory, for use without the GIL.
//!
//! Another thread may change a buffer at any time. So no Rust reference to one is ever made: bytes are copied in and out, a
//! block at a time, and a change can only give other bytes.

#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem::MaybeUninit;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::{ffi, intern};

use crate::copy::copy;
use crate::error::wrapped;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

/// A contiguous buffer, with a position in it. Its object cannot be resized or freed while this lives.
pub struct Memory {
    /// It stays where it is, since an exporter may point into it.
    view: Box<ffi::Py_buffer>,
    position: u64,
    access: Access,
}

// SAFETY: the view's pointer is good on any thread until it is released, which is done under the GIL.
unsafe impl Send for Memory {}
// SAFETY: nothing is done through a shared reference but reading the length.
unsafe impl Sync for Memory {}

impl Memory {
    /// An exporter refuses this request for a buffer that is strided.
    pub fn of(object: &Bound<'_, PyAny>, access: Access) -> PyResult<Self> {
        // NumPy would lend the addresses of the objects.
        if let Some(dtype) = object.getattr_opt(intern!(object.py(), "dtype"))?
            && dtype.getattr_opt("hasobject")?.is_some_and(|has| has.is_truthy().unwrap_or(true))
        {
            return Err(PyTypeError::new_err("an array of objects has no bytes of its own"));
        }
        let flags = if access == Access::Write { ffi::PyBUF_WRITABLE } else { ffi::PyBUF_SIMPLE };
        let mut view = Box::new(MaybeUninit::<ffi::Py_buffer>::zeroed());
        // SAFETY: the GIL is held, `object` is alive, and `view` is room for the structure.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), view.as_mut_ptr(), flags) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        // SAFETY: the call has succeeded, and so has filled it in.
        let view = unsafe { view.assume_init() };
        debug_assert!(view.len >= 0 && (access == Access::Read || view.readonly == 0));
        Ok(Self { view, position: 0, access })
    }

    pub fn len(&self) -> usize {
        self.view.len as usize
    }

    pub fn left(&self) -> usize {
        (self.len() as u64).saturating_sub(self.position) as usize
    }

    /// Moves past up to `most` bytes, and gives their place and their number.
    fn take(&mut self, most: usize) -> (*mut u8, usize) {
        let count = most.min(self.left());
        debug_assert!(count == 0 || self.position as usize + count <= self.len());
        let place = self.view.buf.cast::<u8>().wrapping_add(self.position as usize);
        self.position += count as u64;
        (place, count)
    }
}

impl Read for Memory {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (place, count) = self.take(buffer.len());
        // SAFETY: `take` stays within the memory, and `buffer` is Rust's own and holds `count`.
        unsafe { copy(place, buffer.as_mut_ptr(), count) };
        Ok(count)
    }
}

impl Write for Memory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (place, count) = self.take(if self.access == Access::Write { bytes.len() } else { 0 });
        // SAFETY: `take` stays within the memory, which is writable, and `bytes` are Rust's own and hold `count`.
        unsafe { copy(bytes.as_ptr(), place, count) };
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Memory {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => (self.len() as u64).checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: the GIL is held, and the view is released only here. If Python has ended, so has the buffer.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&mut *self.view) });
    }
}

/// Buffers that are filled one after another.
pub struct Buffers<'a>(pub VecDeque<&'a mut Memory>);

impl Write for Buffers<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        while self.0.pop_front_if(|memory| memory.left() == 0).is_some() {}
        let too_small = || wrapped(PyValueError::new_err("the buffer is too small for the decoded data"));
        self.0.front_mut().ok_or_else(too_small)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
