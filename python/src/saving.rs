//! Encodes to a path, on threads. The file appears whole or not at all.

use std::path::PathBuf;
use std::{panic, thread};

use hencode::internal::DurableOutfile;
use hencode::{Error, Format};
use pyo3::prelude::*;

use crate::base::Base;
use crate::concatenation::Concatenation;
use crate::error::{BaseUnavailable, of_io, of_library};
use crate::gil::without_gil;
use crate::queue::{self, QueueWriter};
use crate::signals::Interruptible;
use crate::whole::{Warning, encoder, warning_of};

/// A path, and the rule for what is already there.
#[pyclass(frozen, module = "hencode._hencode")]
pub struct Destination {
    path: PathBuf,
    rule: Rule,
}

enum Rule {
    FollowName,
    ReplaceName { mode: u32 },
}

#[pymethods]
impl Destination {
    /// The file that `path` leads to, which is treated as the commands treat an outfile.
    #[staticmethod]
    fn following_name(path: PathBuf) -> Self {
        Self { path, rule: Rule::FollowName }
    }

    /// A new file, with `mode` less the umask, that takes the name `path` from whatever has it.
    #[staticmethod]
    fn replacing_name(path: PathBuf, mode: u32) -> Self {
        Self { path, rule: Rule::ReplaceName { mode } }
    }
}

impl Destination {
    fn open(&self, py: Python<'_>) -> PyResult<DurableOutfile> {
        let opened = without_gil(py, || match self.rule {
            Rule::FollowName => DurableOutfile::open(&self.path),
            Rule::ReplaceName { mode } => DurableOutfile::replacing_name(&self.path, mode),
        });
        opened.map_err(of_io)
    }
}

/// Saves the buffers that `pieces` yields. After a `BaseUnavailable` the destination is as it was, so the caller can try again.
/// If the base could not be read or decoded, that error is its cause. `has_notice` is for a model that keeps its name.
#[pyfunction]
#[pyo3(signature = (pieces, destination, threads, base, *, has_notice))]
pub fn save_pieces(
    pieces: &Bound<'_, PyAny>,
    destination: &Destination,
    threads: usize,
    base: Option<&Base>,
    has_notice: bool,
) -> PyResult<Warning> {
    let outfile = destination.open(pieces.py())?;
    let is_staged = outfile.is_staged();
    let encoder = encoder(Format::Stream, threads, base)?;
    let encoder = if has_notice { encoder.with_notice() } else { encoder };
    let mut input = Interruptible::new(Concatenation::of(pieces)?);
    match without_gil(pieces.py(), || encoder.save(&mut input, outfile)) {
        Err(error @ (Error::BaseUnavailable { .. } | Error::BaseFile { .. })) if is_staged => {
            let unavailable = BaseUnavailable::new_err(error.to_string());
            if let Error::BaseFile { .. } = error {
                unavailable.set_cause(pieces.py(), Some(of_library(error)));
            }
            Err(unavailable)
        }
        summary => warning_of(summary),
    }
}

/// Calls `write_to` with a file object, and saves what it writes there. If it raises, the destination stays as it was.
///
/// `write_to` runs on the caller's thread, whose thread-local settings it may need, so the encoder gets a thread of its
/// own. That is not a Python thread, which could not be started while the program exits.
#[pyfunction]
pub fn save_writes(write_to: &Bound<'_, PyAny>, destination: &Destination) -> PyResult<()> {
    let py = write_to.py();
    let outfile = destination.open(py)?;
    let encoder = encoder(Format::Stream, 0, None)?;
    let (writer, reader) = queue::new();
    let writer: Bound<'_, QueueWriter> = Bound::new(py, writer)?;
    let saving = thread::Builder::new().spawn(move || encoder.save(reader, outfile)).map_err(of_io)?;
    let written = write_to.call1((&writer,));
    let (writer, is_complete) = (writer.get(), written.is_ok());
    let saved = without_gil(py, || {
        if is_complete {
            writer.finish();
        } else {
            writer.abandon();
        }
        saving.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    });
    written?;
    saved.map(drop).map_err(of_library)
}
