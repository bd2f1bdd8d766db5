//! Encodes and decodes the `stream` format on threads. Its blocks are independent, so each is one chunk.

use super::frames::{Framed, Frames};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, SharedInput, Until};
use crate::engine::output::Observer;
use crate::engine::pipeline::{Buffers, Job, Run};
use crate::engine::summary::Summary;
use crate::format::Format;
use crate::format::stream::block::{self, BLOCK, BlockScratch};
use crate::format::stream::frame::{PartialChecksum, StreamPosition};
use crate::format::stream::opening::OPENING;
use crate::kernel::Cpu;
use crate::kernel::planes::Width;

pub(in crate::engine) fn encode(run: &mut Run<'_>, width: Option<Width>, until: Until) -> Result<Summary, Error> {
    let mut place = StreamPosition::default();
    run.output.write(&OPENING)?;
    run.perform(&EncodeJob { cpu: run.cpu, width, until }, &mut (), &mut place)?;
    let mut end = Vec::new();
    place.end(&mut end);
    run.output.write(&end)?;
    let original_size = place.offset;
    let encoded_size = run.output.written();
    Ok(Summary { format: Format::Stream, original_size, encoded_size, mode: None, warning: None })
}

/// Decodes one stream. `limit` is on all that the run writes.
pub(in crate::engine) fn decode(run: &mut Run<'_>, limit: u64) -> Result<(), Error> {
    let mut frames = Frames::open(&mut run.input)?;
    run.perform(&DecodeJob { cpu: run.cpu, limit }, &mut frames, &mut run.output.written())
}

struct EncodeJob {
    cpu: Cpu,
    width: Option<Width>,
    until: Until,
}

impl Job for EncodeJob {
    type ReadState = ();
    type WriteState = StreamPosition;
    type Scratch = BlockScratch;
    type Task = ();
    type Worked = PartialChecksum;

    fn read<'a>(&self, (): &mut (), input: &mut SharedInput<'a>, chunk: &mut Chunk<'a>) -> Result<Option<()>, Error> {
        input.take(chunk, BLOCK, self.until)?;
        Ok((!chunk.bytes().is_empty()).then_some(()))
    }

    fn work(&self, (): (), _: Option<&StreamPosition>, buffers: &mut Buffers<'_, BlockScratch>) -> PartialChecksum {
        block::write(self.cpu, buffers.bytes, self.width, buffers.scratch, buffers.out)
    }

    fn commit(
        &self,
        frame: PartialChecksum,
        place: &mut StreamPosition,
        buffers: &mut Buffers<'_, BlockScratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        place.seal(frame, buffers.bytes.len(), buffers.out);
        observer.passed(buffers.bytes);
        Ok(())
    }
}

struct DecodeJob {
    cpu: Cpu,
    limit: u64,
}

impl Job for DecodeJob {
    type ReadState = Frames;
    /// The bytes written.
    type WriteState = u64;
    type Scratch = BlockScratch;
    type Task = Framed;
    type Worked = Result<(), Error>;

    fn read<'a>(
        &self,
        frames: &mut Frames,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Framed>, Error> {
        frames.next(input, chunk)
    }

    fn work(&self, framed: Framed, _: Option<&u64>, buffers: &mut Buffers<'_, BlockScratch>) -> Self::Worked {
        framed.decode(self.cpu, buffers.bytes, buffers.scratch, buffers.out)
    }

    fn commit(
        &self,
        done: Self::Worked,
        written: &mut u64,
        buffers: &mut Buffers<'_, BlockScratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        done?;
        *written += buffers.made().len() as u64;
        if *written > self.limit {
            return Err(Error::SizeLimit { limit: self.limit });
        }
        observer.passed(buffers.made());
        Ok(())
    }
}
