//! What Python can give to be read.

use std::io::{self, Read, Seek, SeekFrom};

use hencode::Base;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::error::wrapped;
use crate::file::PythonFile;
use crate::memory::{Access, Memory};

pub enum Source {
    Memory(Memory),
    File(PythonFile),
}

impl Source {
    /// A buffer, or else a file.
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        match Memory::of(object, Access::Read) {
            Err(error) if error.is_instance_of::<PyTypeError>(object.py()) && object.hasattr("read")? => {
                PythonFile::of(object).map(Self::File)
            }
            memory => memory.map(Self::Memory),
        }
    }
}

pub fn base_of(object: Option<&Bound<'_, PyAny>>) -> PyResult<Option<Base>> {
    object.map(|object| Source::of(object).map(Base::new)).transpose()
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Memory(memory) => memory.read(buffer),
            Self::File(file) => file.read(buffer),
        }
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Memory(memory) => memory.seek(to),
            Self::File(file) => file.seek(to),
        }
    }
}

/// The buffers that an iterator gives, one after another. Only one is held at a time.
pub struct Concatenation {
    later: Py<PyIterator>,
    present: Option<Memory>,
}

impl Concatenation {
    pub fn of(buffers: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self { later: buffers.try_iter()?.unbind(), present: None })
    }
}

impl Read for Concatenation {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(memory) = self.present.as_mut().filter(|memory| memory.left() > 0) {
                return memory.read(buffer);
            }
            self.present = None;
            let next =
                Python::attach(|py| self.later.bind(py).clone().next().map(|item| Memory::of(&item?, Access::Read)));
            let Some(memory) = next else { return Ok(0) };
            self.present = Some(memory.map_err(wrapped)?);
        }
    }
}
