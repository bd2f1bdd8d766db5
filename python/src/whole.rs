//! Encodes and decodes a whole input at once, on threads. Each encoder also returns the warning about its base, if any.

use std::io::{self, Seek, SeekFrom, Write};

use hencode::{Decoder, Encoder, Format, StreamDecoder, Summary};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::base::{self, Base};
use crate::concatenation::Concatenation;
use crate::error::{of_io, of_library, wrapped};
use crate::file::PythonFile;
use crate::gil::without_gil;
use crate::memory::{Access, Memory};
use crate::new_bytes::NewBytes;
use crate::signals::Interruptible;

/// Room for the header of any usual file. The output grows if that is not enough.
const HEADER_ROOM: u64 = 2048;

type Object<'py> = Bound<'py, PyAny>;
pub type Warning = Option<String>;

pub fn encoder(format: Format, threads: usize, base: Option<&Base>) -> PyResult<Encoder> {
    let encoder = Encoder::new(format).threads(threads);
    match base {
        Some(_) if format != Format::Stream => Err(PyValueError::new_err("a base needs the stream format")),
        Some(base) => Ok(encoder.base(base.0.clone())),
        None => Ok(encoder),
    }
}

pub fn warning_of(summary: Result<Summary, hencode::Error>) -> PyResult<Warning> {
    Ok(base::warning(summary.map_err(of_library)?.base_use))
}

/// An output with room for the encoding of `size` bytes that do not compress.
fn room_for_encoding(py: Python<'_>, size: u64) -> NewBytes {
    NewBytes::with_room(py, size.saturating_add(size / 256 + HEADER_ROOM))
}

/// Returns the decoded size. Trailing bytes, which the commands only warn of, are an error.
fn decode(py: Python<'_>, decoder: Decoder, input: &mut Memory, output: impl Write + Send) -> PyResult<u64> {
    let summary = without_gil(py, || decoder.decode_seekable(Interruptible::new(input), Interruptible::new(output)));
    let summary = summary.map_err(of_library)?;
    if summary.warning.is_some() { Err(of_library(hencode::Error::TrailingBytes)) } else { Ok(summary.original_size) }
}

#[pyfunction]
pub fn compress<'py>(
    data: &Object<'py>,
    format: &str,
    threads: usize,
    base: Option<&Base>,
) -> PyResult<(Bound<'py, PyBytes>, Warning)> {
    let format = format.parse().map_err(|error: hencode::ParseFormatError| PyValueError::new_err(error.to_string()))?;
    let (py, encoder) = (data.py(), encoder(format, threads, base)?);
    let mut input = Memory::of(data, Access::Read)?;
    let mut output = room_for_encoding(py, input.len() as u64);
    let warning = warning_of(without_gil(py, || encoder.encode_seekable(Interruptible::new(&mut input), &mut output)))?;
    Ok((output.finish(py)?, warning))
}

#[pyfunction]
pub fn decompress<'py>(
    data: &Object<'py>,
    threads: usize,
    max_size: Option<u64>,
    base: Option<&Base>,
) -> PyResult<Bound<'py, PyBytes>> {
    let py = data.py();
    let mut decoder = Decoder::new().threads(threads).base(base::for_decoding(base));
    if let Some(max_size) = max_size {
        decoder = decoder.max_size(max_size);
    }
    let mut input = Memory::of(data, Access::Read)?;
    // The frame headers of a stream add up to its size. If that fails, the decoding below reports why.
    let size = without_gil(py, || StreamDecoder::new(&mut input).seek(SeekFrom::End(0)).unwrap_or(0));
    input.rewind().map_err(of_io)?;
    let mut output = NewBytes::with_room(py, size.min(max_size.unwrap_or(u64::MAX)));
    decode(py, decoder, &mut input, &mut output)?;
    output.finish(py)
}

#[pyfunction]
pub fn decompress_into(data: &Object<'_>, out: &Object<'_>, threads: usize, base: Option<&Base>) -> PyResult<u64> {
    let decoder = Decoder::new().threads(threads).base(base::for_decoding(base));
    let mut output = Memory::of(out, Access::Write)?;
    decode(data.py(), decoder, &mut Memory::of(data, Access::Read)?, MustFit(&mut output))
}

/// A buffer that raises `ValueError` when it is full.
struct MustFit<'a>(&'a mut Memory);

impl Write for MustFit<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.left() == 0 && !bytes.is_empty() {
            return Err(wrapped(PyValueError::new_err("the buffer is too small for the decoded data")));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn encode_pieces(
    pieces: &Object<'_>,
    output: impl Write + Send,
    threads: usize,
    base: Option<&Base>,
) -> PyResult<Warning> {
    let encoder = encoder(Format::Stream, threads, base)?;
    let mut input = Interruptible::new(Concatenation::of(pieces)?);
    warning_of(without_gil(pieces.py(), || encoder.encode(&mut input, output)))
}

/// Encodes the buffers that `pieces` yields, which add up to `size` bytes.
#[pyfunction]
pub fn encode_to_bytes<'py>(
    pieces: &Object<'py>,
    size: u64,
    threads: usize,
    base: Option<&Base>,
) -> PyResult<(Bound<'py, PyBytes>, Warning)> {
    let mut output = room_for_encoding(pieces.py(), size);
    let warning = encode_pieces(pieces, &mut output, threads, base)?;
    Ok((output.finish(pieces.py())?, warning))
}

#[pyfunction]
pub fn encode_to_file(
    pieces: &Object<'_>,
    file: &Object<'_>,
    threads: usize,
    base: Option<&Base>,
) -> PyResult<Warning> {
    encode_pieces(pieces, &mut PythonFile::of(file)?, threads, base)
}
