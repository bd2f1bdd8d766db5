//! The output of a run, and the observer that can watch the run.

use std::io::{self, Write};

use super::error::Error;
use super::placement;
use crate::format::course::{Header, Plan};
use crate::format::stream::reference::Reference;

/// Callbacks that follow a run's progress, for printing tables and traces. They are called in the order of the data.
pub(crate) trait Observer: Send {
    /// The encoder has counted its input and is about to write.
    fn planned(&mut self, _plan: &Plan) {}
    /// The decoder has read the header of a course format.
    fn read_header(&mut self, _header: &Header) {}
    /// The next part of the original data has been encoded or decoded.
    fn passed(&mut self, _original: &[u8]) {}
    /// The decoder has taken the bytes of `reference` from the base file with this index.
    fn used_base_file(&mut self, _file: usize, _reference: Reference) {}
}

/// The observer that ignores everything.
impl Observer for () {}

enum Target<'a> {
    Memory(&'a mut Vec<u8>),
    Writer(&'a mut (dyn Write + Send)),
}

pub(crate) struct Output<'a> {
    target: Target<'a>,
    written: u64,
}

impl<'a> Output<'a> {
    pub fn to_memory(memory: &'a mut Vec<u8>) -> Self {
        Self { target: Target::Memory(memory), written: 0 }
    }

    pub fn to_writer(writer: &'a mut (dyn Write + Send)) -> Self {
        Self { target: Target::Writer(writer), written: 0 }
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.reserve(bytes.len())?;
        match &mut self.target {
            Target::Memory(memory) => memory.extend_from_slice(bytes),
            Target::Writer(writer) => writer.write_all(bytes).map_err(Error::Write)?,
        }
        self.written += bytes.len() as u64;
        Ok(())
    }

    /// Calls `make` with a vector to append to, and outputs what it appended unless it fails.
    ///
    /// An output in memory passes its own vector, which saves a copy, and a writer passes `scratch`. In memory, room
    /// for `likely` bytes is reserved first, so that running out of memory is usually an error rather than an abort.
    pub fn write_with(
        &mut self,
        scratch: &mut Vec<u8>,
        likely: usize,
        make: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.reserve(likely)?;
        let Target::Memory(memory) = &mut self.target else {
            let start = placement::clear_for_writing(scratch);
            return make(scratch).and_then(|()| self.write(&scratch[start..]));
        };
        let start = memory.len();
        make(memory).inspect_err(|_| memory.truncate(start))?;
        self.written += (memory.len() - start) as u64;
        Ok(())
    }

    /// Reserves room for `count` more bytes if the output is in memory.
    pub fn reserve(&mut self, count: usize) -> Result<(), Error> {
        let Target::Memory(memory) = &mut self.target else { return Ok(()) };
        memory.try_reserve(count).map_err(|_| Error::Write(io::ErrorKind::OutOfMemory.into()))
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        let Target::Writer(writer) = &mut self.target else { return Ok(()) };
        writer.flush().map_err(Error::Write)
    }
}
