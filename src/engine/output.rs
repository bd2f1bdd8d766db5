//! Where the results of a run go, and who may watch it.

use std::io::{self, Write};

use super::error::Error;
use super::placement;
use crate::format::course::{Header, Plan};

/// Sees a run's course, for tables and traces. Every call comes in the order of the data.
pub(crate) trait Observer: Send {
    /// The encoder has counted its input and is about to write.
    fn planned(&mut self, _plan: &Plan) {}
    /// The decoder has read the header of a course format.
    fn read_header(&mut self, _header: &Header) {}
    /// The next of the original bytes have been encoded or decoded.
    fn passed(&mut self, _original: &[u8]) {}
}

/// Watches nothing.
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

    /// Writes what `make` appends to the vector that it is given, unless it fails. In memory that saves a copy.
    /// Otherwise `scratch` serves. Room for `likely` bytes is asked for first, in a way that can fail without aborting.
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

    /// Makes room in memory for `count` more bytes.
    pub fn reserve(&mut self, count: usize) -> Result<(), Error> {
        let Target::Memory(memory) = &mut self.target else { return Ok(()) };
        memory.try_reserve(count).map_err(|_| Error::Write(io::ErrorKind::OutOfMemory.into()))
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        let Target::Writer(writer) = &mut self.target else { return Ok(()) };
        writer.flush().map_err(Error::Write)
    }
}
