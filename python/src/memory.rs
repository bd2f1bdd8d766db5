//! Python's memory, for use without the GIL.
//!
//! What is guaranteed: while a [`Memory`] lives, its object cannot be resized or freed. No Rust reference to its bytes is
//! ever made. They are copied in and out through raw pointers, and the coder works only on its own copy, so its checks
//! of that copy stay true.
//!
//! What is not: nothing stops another thread from writing to a buffer during a copy. That is a data race, which Rust and C
//! leave undefined, and the caller must avoid it, as with `hashlib` or `file.write`. In practice the copy gets a mix of old
//! and new bytes, which is then encoded and checksummed with no error.
//!
//! A view over a bare address, such as `ctypes` or PyTorch makes, protects nothing: its maker must keep the memory alive.

#![allow(unsafe_code)]

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem::MaybeUninit;

use hencode::internal::ReadAt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::{ffi, intern};

use crate::copy::copy;
use crate::pages::{prefault, prefer_huge_pages};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

/// A contiguous buffer, with a position in it. Its object cannot be resized or freed while this lives.
pub struct Memory {
    /// Boxed so that it never moves, since the object that filled it in may keep pointers into it.
    view: Box<ffi::Py_buffer>,
    position: u64,
    access: Access,
}

// SAFETY: the view's pointer is valid on any thread until it is released, which is done under the GIL.
unsafe impl Send for Memory {}
// SAFETY: the view itself is never changed. Our threads write only to separate ranges of its bytes, and Python's threads are
// the caller's duty: see the top of this file.
unsafe impl Sync for Memory {}

impl Memory {
    /// Borrows the bytes of `object`. It fails unless they are contiguous.
    pub fn of(object: &Bound<'_, PyAny>, access: Access) -> PyResult<Self> {
        // The buffer of a NumPy array of objects holds only their addresses.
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
        // SAFETY: the call has succeeded, and so has filled in `view`.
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

    /// The address of the byte at `offset`, and how many of `wanted` bytes from there lie within the buffer.
    fn span(&self, offset: u64, wanted: usize) -> (*mut u8, usize) {
        let start = offset.min(self.len() as u64) as usize;
        (self.view.buf.cast::<u8>().wrapping_add(start), wanted.min(self.len() - start))
    }

    /// Copies as many of `bytes` as fit to `offset`, and returns how many. A read-only buffer takes none.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> usize {
        let (address, count) = self.span(offset, if self.access == Access::Write { bytes.len() } else { 0 });
        debug_assert!(count <= bytes.len());
        // SAFETY: `span` stays within the memory, which is writable, and `bytes` are Rust's own and hold `count`.
        unsafe { copy(bytes.as_ptr(), address, count) };
        count
    }
}

/// The address of a buffer's first byte.
#[pyfunction]
pub fn address_of(buffer: &Bound<'_, PyAny>) -> PyResult<usize> {
    Ok(Memory::of(buffer, Access::Read)?.view.buf.addr())
}

impl ReadAt for Memory {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let (address, count) = self.span(offset, buffer.len());
        debug_assert!(count <= buffer.len());
        // SAFETY: `span` stays within the memory, and `buffer` is Rust's own and holds `count`.
        unsafe { copy(address, buffer.as_mut_ptr(), count) };
        Ok(count)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }
}

impl Read for Memory {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_at(self.position, buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Write for Memory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.write_at(self.position, bytes);
        self.position += count as u64;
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

/// Newly allocated buffers, laid end to end as one range of bytes. Several threads may fill different parts of it.
pub struct Buffers {
    /// Each buffer, paired with its offset in the range.
    parts: Vec<(u64, Memory)>,
    len: u64,
}

impl Buffers {
    pub fn of(objects: &[Bound<'_, PyAny>]) -> PyResult<Self> {
        let mut buffers = Self { parts: Vec::new(), len: 0 };
        for object in objects {
            let memory = Memory::of(object, Access::Write)?;
            prefer_huge_pages(memory.view.buf.cast(), memory.len());
            let start = buffers.len;
            buffers.len += memory.len() as u64;
            buffers.parts.push((start, memory));
        }
        Ok(buffers)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn write_at(&self, mut offset: u64, mut bytes: &[u8]) {
        debug_assert!(offset + bytes.len() as u64 <= self.len);
        let first = self.parts.partition_point(|(start, memory)| start + memory.len() as u64 <= offset);
        for (start, memory) in &self.parts[first..] {
            if bytes.is_empty() {
                break;
            }
            let (address, count) = memory.span(offset - start, bytes.len());
            prefault(address, count);
            memory.write_at(offset - start, bytes);
            (offset, bytes) = (offset + count as u64, &bytes[count..]);
        }
    }
}
