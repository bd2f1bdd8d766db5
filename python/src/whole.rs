//! Encodes and decodes a whole input at once, on threads.

use std::io::{Read, Seek, SeekFrom, Write};

use hencode::{Decoder, Encoder, Format, StreamDecoder, Summary};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{of_io, of_library};
use crate::file::PythonFile;
use crate::memory::{Access, Buffers, Memory};
use crate::new_bytes::NewBytes;
use crate::signals::Interruptible;
use crate::source::{Concatenation, Source, base_of};

/// More than any format's header takes, as a rule.
const HEADER_ROOM: usize = 2048;

type Object<'py> = Bound<'py, PyAny>;

fn encoder(format: Format, threads: usize, base: Option<&Object<'_>>) -> PyResult<Encoder> {
    let encoder = Encoder::new(format).threads(threads);
    match base_of(base)? {
        Some(_) if format != Format::Stream => Err(PyValueError::new_err("a base needs the stream format")),
        Some(base) => Ok(encoder.base(base)),
        None => Ok(encoder),
    }
}

fn decoder(threads: usize, max_size: Option<u64>, base: Option<&Object<'_>>) -> PyResult<Decoder> {
    let mut decoder = Decoder::new().threads(threads);
    if let Some(max_size) = max_size {
        decoder = decoder.max_size(max_size);
    }
    Ok(if let Some(base) = base_of(base)? { decoder.base(base) } else { decoder })
}

/// The decoded size. There is no way to warn, so what the commands warn of is an error.
fn size_of(summary: Result<Summary, hencode::Error>) -> PyResult<u64> {
    let summary = summary.map_err(of_library)?;
    if summary.warning.is_some() { Err(of_library(hencode::Error::TrailingBytes)) } else { Ok(summary.original_size) }
}

fn decode_seekable(
    py: Python<'_>,
    decoder: &Decoder,
    input: impl Read + Seek + Send,
    output: impl Write + Send,
) -> PyResult<u64> {
    size_of(py.detach(|| decoder.decode_seekable(Interruptible::new(input), Interruptible::new(output))))
}

#[pyfunction]
pub fn compress<'py>(
    data: &Object<'py>,
    format: &str,
    threads: usize,
    base: Option<&Object<'py>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let format = format.parse().map_err(|error: hencode::ParseFormatError| PyValueError::new_err(error.to_string()))?;
    let encoder = encoder(format, threads, base)?;
    let mut input = Memory::of(data, Access::Read)?;
    let mut output = NewBytes::with_room(data.py(), (input.len() + input.len() / 256 + HEADER_ROOM) as u64);
    data.py().detach(|| encoder.encode_seekable(Interruptible::new(&mut input), &mut output)).map_err(of_library)?;
    output.finish(data.py())
}

#[pyfunction]
pub fn decompress<'py>(
    data: &Object<'py>,
    threads: usize,
    max_size: Option<u64>,
    base: Option<&Object<'py>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let (py, decoder) = (data.py(), decoder(threads, max_size, base)?);
    let mut input = Memory::of(data, Access::Read)?;
    // A sound stream tells its size in its frames' headers. Whatever is wrong with another, decoding says.
    let size = py.detach(|| StreamDecoder::new(&mut input).seek(SeekFrom::End(0)).unwrap_or(0));
    input.rewind().map_err(of_io)?;
    let mut output = NewBytes::with_room(py, size.min(max_size.unwrap_or(u64::MAX)));
    decode_seekable(py, &decoder, &mut input, &mut output)?;
    output.finish(py)
}

#[pyfunction]
pub fn decode_into(
    source: &Object<'_>,
    buffers: Vec<Object<'_>>,
    threads: usize,
    base: Option<&Object<'_>>,
) -> PyResult<u64> {
    let mut buffers = buffers.iter().map(|buffer| Memory::of(buffer, Access::Write)).collect::<PyResult<Vec<_>>>()?;
    decode_seekable(
        source.py(),
        &decoder(threads, None, base)?,
        &mut Source::of(source)?,
        Buffers(buffers.iter_mut().collect()),
    )
}

#[pyfunction]
pub fn decode_to(source: &Object<'_>, file: &Object<'_>, max_size: Option<u64>) -> PyResult<u64> {
    let decoder = decoder(0, max_size, None)?;
    let (mut input, mut output) = (Source::of(source)?, Interruptible::new(PythonFile::of(file)?));
    size_of(file.py().detach(|| decoder.decode(&mut input, &mut output)))
}

#[pyfunction]
pub fn encode_to(buffers: &Object<'_>, file: &Object<'_>, threads: usize, base: Option<&Object<'_>>) -> PyResult<()> {
    let encoder = encoder(Format::Stream, threads, base)?;
    let (mut input, mut output) = (Interruptible::new(Concatenation::of(buffers)?), PythonFile::of(file)?);
    file.py().detach(|| encoder.encode(&mut input, &mut output)).map(drop).map_err(of_library)
}
