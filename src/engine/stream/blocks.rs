//! Encodes and decodes the `stream` format on threads. Its blocks are independent, so any thread can take any.

use super::base::Base;
use super::chunks::{StreamOptions, StreamScratch};
use super::frames::{Framed, Frames};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, SharedInput, Until};
use crate::engine::output::Observer;
use crate::engine::pipeline::{Buffers, Job, Run};
use crate::engine::summary::Summary;
use crate::format::Format;
use crate::format::stream::choice::BLOCK;
use crate::format::stream::frame::{StreamPosition, Unsealed};
use crate::format::stream::matching::{Matcher, Segment};
use crate::format::stream::opening::OPENING;

pub(in crate::engine) fn encode(run: &mut Run<'_>, options: &StreamOptions, until: Until) -> Result<Summary, Error> {
    let mut place = StreamPosition::default();
    run.output.write(&OPENING)?;
    run.perform(&EncodeJob { options, until }, &mut None, &mut place)?;
    let mut end = Vec::new();
    place.end(&mut end);
    run.output.write(&end)?;
    let original_size = place.offset;
    let encoded_size = run.output.written();
    Ok(Summary { format: Format::Stream, original_size, encoded_size, mode: None, warning: None })
}

/// Decodes one stream. `limit` is on all that the run writes.
pub(in crate::engine) fn decode(run: &mut Run<'_>, limit: u64, base: Option<&Base>) -> Result<(), Error> {
    let mut frames = Frames::open(&mut run.input)?;
    run.perform(&DecodeJob { base, limit }, &mut frames, &mut run.output.written())
}

struct EncodeJob<'a> {
    options: &'a StreamOptions,
    until: Until,
}

impl Job for EncodeJob<'_> {
    type ReadState = Option<Matcher>;
    type WriteState = StreamPosition;
    type Scratch = StreamScratch;
    type Task = Vec<Segment>;
    type Worked = Result<Unsealed, Error>;

    fn read<'a>(
        &self,
        matcher: &mut Option<Matcher>,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Vec<Segment>>, Error> {
        let position = input.position();
        input.take(chunk, BLOCK, self.until)?;
        (!chunk.bytes().is_empty()).then(|| self.options.segments(matcher, position, chunk.bytes())).transpose()
    }

    fn work(
        &self,
        segments: Vec<Segment>,
        _: Option<&StreamPosition>,
        buffers: &mut Buffers<'_, StreamScratch>,
    ) -> Self::Worked {
        self.options.encode(buffers.bytes, &segments, buffers.scratch, buffers.out)
    }

    fn commit(
        &self,
        frames: Self::Worked,
        place: &mut StreamPosition,
        buffers: &mut Buffers<'_, StreamScratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        place.seal(frames?, buffers.out);
        observer.passed(buffers.bytes);
        Ok(())
    }
}

struct DecodeJob<'a> {
    base: Option<&'a Base>,
    limit: u64,
}

impl Job for DecodeJob<'_> {
    type ReadState = Frames;
    /// The bytes written.
    type WriteState = u64;
    type Scratch = StreamScratch;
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

    fn work(&self, framed: Framed, _: Option<&u64>, buffers: &mut Buffers<'_, StreamScratch>) -> Self::Worked {
        framed.decode(buffers.bytes, self.base, buffers.scratch, buffers.out)
    }

    fn commit(
        &self,
        done: Self::Worked,
        written: &mut u64,
        buffers: &mut Buffers<'_, StreamScratch>,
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
