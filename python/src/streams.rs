//! The `stream` format a piece at a time.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use hencode::{StreamDecoder, StreamEncoder};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::of_io;
use crate::file::PythonFile;
use crate::memory::{Access, Memory};
use crate::signals::Interruptible;
use crate::source::base_of;

/// Data to be written is copied out of Python's memory in pieces of at most this size.
const PIECE: usize = 64 << 10;

#[pyclass(module = "hencode._hencode")]
pub struct Reader(StreamDecoder<PythonFile>);

#[pymethods]
impl Reader {
    #[new]
    fn new(file: &Bound<'_, PyAny>, max_size: Option<u64>, base: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        let decoder = StreamDecoder::new(PythonFile::of(file)?).max_size(max_size.unwrap_or(u64::MAX));
        Ok(Self(if let Some(base) = base_of(base)? { decoder.base(base) } else { decoder }))
    }

    /// Reads from one block at most, so that Python sees signals between blocks.
    fn readinto(&mut self, buffer: &Bound<'_, PyAny>) -> PyResult<usize> {
        let mut memory = Memory::of(buffer, Access::Write)?;
        let read = || {
            let count = if memory.len() == 0 { 0 } else { memory.write(self.0.fill_buf()?)? };
            self.0.consume(count);
            Ok(count)
        };
        buffer.py().detach(read).map_err(of_io)
    }

    fn seek(&mut self, py: Python<'_>, offset: i64, whence: i32) -> PyResult<u64> {
        let to = match whence {
            0 => SeekFrom::Start(offset.try_into().map_err(|_| PyValueError::new_err("negative seek position"))?),
            1 => SeekFrom::Current(offset),
            2 => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err("whence must be 0, 1 or 2")),
        };
        py.detach(|| self.0.seek(to)).map_err(of_io)
    }

    fn tell(&mut self) -> PyResult<u64> {
        self.0.stream_position().map_err(of_io)
    }
}

#[pyclass(module = "hencode._hencode")]
pub struct Writer(StreamEncoder<PythonFile>);

#[pymethods]
impl Writer {
    #[new]
    fn new(file: &Bound<'_, PyAny>, base: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        let encoder = StreamEncoder::new(PythonFile::of(file)?);
        Ok(Self(if let Some(base) = base_of(base)? { encoder.base(base) } else { encoder }))
    }

    fn write(&mut self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        let mut memory = Memory::of(data, Access::Read)?;
        let write = || -> io::Result<usize> {
            let mut piece = vec![0; memory.len().min(PIECE)];
            let mut encoder = Interruptible::new(&mut self.0);
            while let count @ 1.. = memory.read(&mut piece)? {
                encoder.write_all(&piece[..count])?;
            }
            Ok(memory.len())
        };
        data.py().detach(write).map_err(of_io)
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.0.flush()).map_err(of_io)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.0.try_finish()).map_err(of_io)
    }
}
