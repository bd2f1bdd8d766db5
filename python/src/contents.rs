//! Random access to the original bytes of a file or a buffer, which may be encoded or plain.

use std::io::{self, ErrorKind, Read, Seek};
use std::ops::Range;

use hencode::Decoder;
use hencode::internal::{RandomAccess, ReadAt};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::base::{self, Base};
use crate::error::{of_io, of_library};
use crate::file::{SharedFile, descriptor_of};
use crate::gil::without_gil;
use crate::memory::{Access, Buffers, Memory};
use crate::signals::SignalChecks;

/// A plain source is copied in pieces of this size, which stay in the processor's cache.
const PIECE: u64 = 256 << 10;

/// The original bytes of a source. The object has no position and no lock, so threads and forked processes can share it.
#[pyclass(frozen, module = "hencode._hencode")]
pub struct Contents {
    source: Source,
    #[pyo3(get)]
    size: u64,
}

enum Source {
    Encoded(RandomAccess),
    Plain(Box<dyn ReadAt>),
}

#[pymethods]
impl Contents {
    /// A source in a course format is decoded at once, and may have at most `max_spooled` bytes.
    #[staticmethod]
    #[pyo3(signature = (source, base, max_spooled=None))]
    fn encoded(source: &Bound<'_, PyAny>, base: Option<&Base>, max_spooled: Option<u64>) -> PyResult<Self> {
        let (py, base) = (source.py(), base::for_decoding(base));
        let opened = if let Some(file) = descriptor_of(source)? {
            without_gil(py, || RandomAccess::open_within(file, base, max_spooled))
        } else if source.hasattr("read_at")? {
            let file = SharedFile(source.clone().unbind());
            without_gil(py, || RandomAccess::open_within(file, base, max_spooled))
        } else {
            let memory = Memory::of(source, Access::Read)?;
            without_gil(py, || RandomAccess::open_within(memory, base, max_spooled))
        };
        let access = opened.map_err(of_library)?;
        Ok(Self { size: access.size(), source: Source::Encoded(access) })
    }

    #[staticmethod]
    fn plain(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        let source: Box<dyn ReadAt> = match descriptor_of(source)? {
            Some(file) => Box::new(file),
            None => Box::new(Memory::of(source, Access::Read)?),
        };
        Ok(Self { size: source.size().map_err(of_io)?, source: Source::Plain(source) })
    }

    /// Whether any of the source is stored as differences from a base.
    #[getter]
    fn has_differences(&self) -> bool {
        matches!(&self.source, Source::Encoded(access) if access.has_differences())
    }

    /// Fills `buffers`, one after another, with the bytes from `start` on.
    fn read_into(&self, py: Python<'_>, start: u64, buffers: Vec<Bound<'_, PyAny>>, threads: usize) -> PyResult<()> {
        let buffers = Buffers::of(&buffers)?;
        let end = start.checked_add(buffers.len()).filter(|&end| end <= self.size);
        let range = start..end.ok_or_else(|| PyValueError::new_err("the range passes the end of the data"))?;
        let signals = SignalChecks::new();
        let deliver =
            |offset: u64, bytes: &[u8]| signals.run_if_due().map(|()| buffers.write_at(offset - start, bytes));
        without_gil(py, || match &self.source {
            Source::Encoded(access) => access.read(range, threads, &deliver).map_err(of_library),
            Source::Plain(source) => read_plain(&**source, range, deliver).map_err(of_io),
        })
    }
}

/// The first `count` bytes of the original of a file or a buffer, or all if it has fewer. Decoding stops soon after them.
#[pyfunction]
pub fn decoded_start(source: &Bound<'_, PyAny>, count: usize) -> PyResult<Vec<u8>> {
    let mut input: Box<dyn Read + Send> = match descriptor_of(source)? {
        Some(mut file) => {
            file.rewind().map_err(of_io)?;
            Box::new(file)
        }
        None => Box::new(Memory::of(source, Access::Read)?),
    };
    let mut start = vec![0; count];
    let mut room = &mut start[..];
    match without_gil(source.py(), || Decoder::new().decode(&mut input, &mut room)) {
        // A write to a slice fails only when the slice is full.
        Ok(_) | Err(hencode::Error::Write(_)) => {}
        Err(error) => return Err(of_library(error)),
    }
    let filled = count - room.len();
    start.truncate(filled);
    Ok(start)
}

fn read_plain(
    source: &dyn ReadAt,
    range: Range<u64>,
    deliver: impl Fn(u64, &[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut piece = vec![0; PIECE.min(range.end - range.start) as usize];
    let mut offset = range.start;
    while offset < range.end {
        let wanted = PIECE.min(range.end - offset) as usize;
        match source.read_at(offset, &mut piece[..wanted])? {
            0 => return Err(io::Error::new(ErrorKind::InvalidData, "the file is shorter than when it was opened")),
            count => {
                deliver(offset, &piece[..count])?;
                offset += count as u64;
            }
        }
    }
    Ok(())
}
