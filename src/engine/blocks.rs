//! Encodes and decodes the `stream` format on threads. Its blocks are independent, so each is one chunk.

use super::frames::{Framed, Frames};
use super::input::{Chunk, SharedInput, Until};
use super::output::Observer;
use super::pipeline::{Desk, Job, Run};
use super::{Error, Summary};
use crate::format::Format;
use crate::format::stream::block::{self, Scratch};
use crate::format::stream::frame::{Place, Unplaced};
use crate::format::stream::{BLOCK, OPENING};
use crate::kernel::Cpu;
use crate::kernel::planes::Width;

pub(super) fn encode(run: &mut Run<'_>, width: Option<Width>, until: Until) -> Result<Summary, Error> {
    let mut place = Place::default();
    run.output.write(&OPENING)?;
    run.perform(&Encode { cpu: run.cpu, width, until }, &mut (), &mut place)?;
    let mut end = Vec::new();
    place.end(&mut end);
    run.output.write(&end)?;
    let (original_size, encoded_size) = (place.offset, run.output.written());
    Ok(Summary { format: Format::Stream, original_size, encoded_size, mode: None, warning: None })
}

/// Decodes one stream. `limit` is on all that the run writes.
pub(super) fn decode(run: &mut Run<'_>, limit: u64) -> Result<(), Error> {
    let mut frames = Frames::open(&mut run.input)?;
    run.perform(&Decode { cpu: run.cpu, limit }, &mut frames, &mut run.output.written())
}

struct Encode {
    cpu: Cpu,
    width: Option<Width>,
    until: Until,
}

impl Job for Encode {
    type Cutter = ();
    type Ledger = Place;
    type Scratch = Scratch;
    type Cut = ();
    type Done = Unplaced;

    fn cut<'a>(&self, (): &mut (), input: &mut SharedInput<'a>, chunk: &mut Chunk<'a>) -> Result<Option<()>, Error> {
        input.take(chunk, BLOCK, self.until)?;
        Ok((!chunk.bytes().is_empty()).then_some(()))
    }

    fn work(&self, (): (), _: Option<&Place>, desk: &mut Desk<'_, Scratch>) -> Unplaced {
        block::write(self.cpu, desk.bytes, self.width, desk.scratch, desk.out)
    }

    fn commit(
        &self,
        frame: Unplaced,
        place: &mut Place,
        desk: &mut Desk<'_, Scratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        place.seal(frame, desk.bytes.len(), desk.out);
        observer.passed(desk.bytes);
        Ok(())
    }
}

struct Decode {
    cpu: Cpu,
    limit: u64,
}

impl Job for Decode {
    type Cutter = Frames;
    /// The bytes written.
    type Ledger = u64;
    type Scratch = Scratch;
    type Cut = Framed;
    type Done = Result<(), Error>;

    fn cut<'a>(
        &self,
        frames: &mut Frames,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Framed>, Error> {
        frames.next(input, chunk)
    }

    fn work(&self, framed: Framed, _: Option<&u64>, desk: &mut Desk<'_, Scratch>) -> Self::Done {
        framed.decode(self.cpu, desk.bytes, desk.scratch, desk.out)
    }

    fn commit(
        &self,
        done: Self::Done,
        written: &mut u64,
        desk: &mut Desk<'_, Scratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        done?;
        *written += desk.made().len() as u64;
        if *written > self.limit {
            return Err(Error::SizeLimit { limit: self.limit });
        }
        observer.passed(desk.made());
        Ok(())
    }
}
