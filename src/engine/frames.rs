//! Cuts an input in the `stream` format into its frames, and opens them.

use super::Error;
use super::input::{Chunk, Input, Source, Until};
use crate::format::stream::block::{Block, Scratch};
use crate::format::stream::frame::{END_LEN, Frame, HEADER_LEN, Place};
use crate::format::stream::{OPENING, read_opening};
use crate::format::{Failure, Fault, Format, Missing};
use crate::kernel::Cpu;

/// The reading end of one stream.
pub(crate) struct Frames {
    /// `None` after the end marker.
    place: Option<Place>,
}

/// A frame that has been read but not yet checked.
#[derive(Clone, Copy)]
pub(crate) struct Framed {
    pub frame: Frame,
    pub place: Place,
    /// Where it starts in the input.
    pub position: u64,
}

fn error(failure: impl Into<Failure>) -> Error {
    Error::reading(Format::Stream, failure)
}

impl Frames {
    /// Consumes the magic number and the version.
    pub fn open(input: &mut Input<'_, impl Source + ?Sized>) -> Result<Self, Error> {
        read_opening(input.peek(OPENING.len())?).map_err(error)?;
        input.consume(OPENING.len());
        Ok(Self { place: Some(Place::default()) })
    }

    /// Takes the next frame into `chunk`, or gives `None` if the end marker has been taken.
    pub fn next<'a>(
        &mut self,
        input: &mut Input<'a, impl Source + ?Sized>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Framed>, Error> {
        let Some(place) = &mut self.place else { return Ok(None) };
        let position = input.position();
        let start = input.peek(HEADER_LEN)?;
        let header =
            start.first_chunk().ok_or_else(|| error(Failure::Cut(Missing::AtLeast((END_LEN - start.len()) as u64))))?;
        let frame = Frame::read(*header).ok_or_else(|| error(Fault::Block(position)))?;
        input.take(chunk, frame.len(), Until::Full)?;
        let lacking = (frame.len() - chunk.bytes().len()) as u64;
        let framed = Framed { frame, place: *place, position };
        match frame {
            Frame::End if lacking > 0 => return Err(error(Failure::Cut(Missing::Exactly(lacking)))),
            _ if lacking > 0 => return Err(error(Failure::Cut(Missing::AtLeast(lacking + END_LEN as u64)))),
            Frame::End => self.place = None,
            Frame::Block { size, .. } => place.pass(chunk.bytes(), size),
        }
        Ok(Some(framed))
    }
}

impl Framed {
    /// Checks the frame's `bytes` and takes them apart. The end marker has no block.
    pub fn open(self, bytes: &[u8]) -> Result<Option<Block<'_>>, Error> {
        let payload = self.place.open(bytes).ok_or_else(|| error(Fault::Checksum(self.position)))?;
        let block = match self.frame {
            Frame::Block { shape, size, .. } => Block::read(shape, size, payload).map(Some),
            Frame::End => (payload == self.place.offset.to_le_bytes()).then_some(None),
        };
        block.ok_or_else(|| error(Fault::Block(self.position)))
    }

    /// Appends the frame's data. After an error, what it has appended is worthless.
    pub fn decode(self, cpu: Cpu, bytes: &[u8], scratch: &mut Scratch, out: &mut Vec<u8>) -> Result<(), Error> {
        let Some(block) = self.open(bytes)? else { return Ok(()) };
        block.decode(cpu, scratch, out).ok_or_else(|| error(Fault::Block(self.position)))
    }
}
