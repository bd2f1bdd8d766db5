//! Encodes and decodes the `stream` format as jobs on the pipeline. Blocks are independent, so any thread can take any
//! block.

use super::chunks::{EncodeScratch, EncodedChunk, StreamOptions, StreamProgress};
use super::frames::{BaseLookup, NoBase, UncheckedFrame};
use super::walker::StreamWalker;
use crate::engine::base::comparison::Comparison;
use crate::engine::base::{Base, BaseReader};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, SharedInput, Until};
use crate::engine::joined::Extent;
use crate::engine::output::Observer;
use crate::engine::pipeline::{Buffers, Job, Run};
use crate::engine::summary::Summary;
use crate::format::Format;
use crate::format::stream::choice::BLOCK;
use crate::format::stream::matching::Segment;
use crate::format::stream::reference::Reference;
use crate::format::stream::scratch::BlockScratch;

/// Small blocks are gathered into one task until it has this much data.
const LEAST_TASK: usize = 120 << 10;

pub(in crate::engine) fn encode(run: &mut Run<'_>, options: &StreamOptions, until: Until) -> Result<Summary, Error> {
    let mut comparison = options.base.comparison();
    if let Some(comparison) = &mut comparison {
        comparison.prepare(&mut run.input)?;
    }
    let mut progress = StreamProgress::new();
    run.output.write(&options.notice.opening())?;
    run.perform(&EncodeJob { options, until }, &mut comparison, &mut progress)?;
    if let Some(comparison) = &comparison {
        run.needed = comparison.needed_files(&progress.used_files)?;
    }
    let mut end = Vec::new();
    progress.place.end(&mut end);
    run.output.write(&end)?;
    let base_use = comparison.map(|comparison| progress.base_use(&comparison));
    Ok(Summary { base_use, ..Summary::new(Format::Stream, progress.place.offset, run.output.written()) })
}

/// Decodes all the streams in the input, and fails if the output would exceed `limit` bytes. Returns the walker, from
/// which the caller gets the summary.
pub(in crate::engine) fn decode(
    run: &mut Run<'_>,
    extent: Extent,
    limit: u64,
    base: Option<&Base>,
) -> Result<StreamWalker, Error> {
    let mut walker = StreamWalker::new(extent);
    run.perform(&DecodeJob { base, limit }, &mut walker, &mut Written::default())?;
    Ok(walker)
}

struct EncodeJob<'a> {
    options: &'a StreamOptions,
    until: Until,
}

impl Job for EncodeJob<'_> {
    type ReadState = Option<Comparison>;
    type WriteState = StreamProgress;
    type Scratch = EncodeScratch;
    /// With a base, the chunk's segments, which say what each part of the chunk is compared with.
    type Task = Option<Vec<Segment>>;
    type Worked = Result<EncodedChunk, Error>;

    fn read<'a>(
        &self,
        comparison: &mut Option<Comparison>,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Self::Task>, Error> {
        let position = input.position();
        input.take(chunk, BLOCK, self.until)?;
        if chunk.bytes().is_empty() {
            return Ok(None);
        }
        comparison
            .as_mut()
            .map(|comparison| comparison.segments(position, chunk.bytes(), Some(input)))
            .transpose()
            .map(Some)
    }

    fn work(
        &self,
        segments: Self::Task,
        _: Option<&StreamProgress>,
        buffers: &mut Buffers<'_, EncodeScratch>,
    ) -> Self::Worked {
        self.options.encode(buffers.bytes, segments.as_deref(), buffers.scratch, buffers.out)
    }

    fn commit(
        &self,
        chunk: Self::Worked,
        progress: &mut StreamProgress,
        buffers: &mut Buffers<'_, EncodeScratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        progress.seal(chunk?, &self.options.base, buffers.out, buffers.start);
        observer.passed(buffers.bytes);
        Ok(())
    }
}

struct DecodeJob<'a> {
    base: Option<&'a Base>,
    limit: u64,
}

#[derive(Default)]
struct DecodeScratch {
    block: BlockScratch,
    base: Option<BaseReader>,
}

/// A frame, whose bytes are the chunk, and the small blocks that follow it. Handing a task from thread to
/// thread takes longer than decoding a small block.
struct Frames {
    first: UncheckedFrame,
    more: Vec<UncheckedFrame>,
    bytes_of_more: Vec<u8>,
}

#[derive(Default)]
struct Written {
    len: u64,
    /// The error of a bad frame. It is reported once the good frames before it are written.
    failure: Option<Error>,
}

impl Job for DecodeJob<'_> {
    type ReadState = StreamWalker;
    type WriteState = Written;
    type Scratch = DecodeScratch;
    type Task = Frames;
    /// The outcome, and the base file that served each block of differences.
    type Worked = (Result<(), Error>, Vec<(usize, Reference)>);

    fn read<'a>(
        &self,
        walker: &mut StreamWalker,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Frames>, Error> {
        let Some(location) = walker.next_frame(input)? else { return Ok(None) };
        let first = walker.take(location, input, chunk)?;
        let mut frames = Frames { first, more: Vec::new(), bytes_of_more: Vec::new() };
        let (mut size, mut small) = (location.header.size(), Chunk::default());
        while size < LEAST_TASK
            && let Some(location) = walker.next_block_at_hand(input, LEAST_TASK - size)
        {
            frames.more.push(walker.take(location, input, &mut small)?);
            frames.bytes_of_more.extend_from_slice(small.bytes());
            size += location.header.size().max(location.header.len());
        }
        Ok(Some(frames))
    }

    fn work(&self, frames: Frames, _: Option<&Written>, buffers: &mut Buffers<'_, DecodeScratch>) -> Self::Worked {
        let DecodeScratch { block, base: reader } = buffers.scratch;
        let base: &mut dyn BaseLookup = match self.base {
            Some(base) => reader.get_or_insert_with(|| base.reader().recording()),
            None => &mut NoBase,
        };
        let mut rest = &frames.bytes_of_more[..];
        let more = frames.more.iter().map_while(|frame| Some((frame, rest.split_off(..frame.location.header.len())?)));
        let outcome = [(&frames.first, buffers.bytes)].into_iter().chain(more).try_for_each(|(frame, bytes)| {
            let start = buffers.out.len();
            frame.decode(bytes, base, block, buffers.out).inspect_err(|_| buffers.out.truncate(start))
        });
        (outcome, reader.as_mut().map(BaseReader::take_found).unwrap_or_default())
    }

    fn commit(
        &self,
        (done, found): Self::Worked,
        written: &mut Written,
        buffers: &mut Buffers<'_, DecodeScratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        *written = Written { len: written.len + buffers.made().len() as u64, failure: done.err() };
        if written.len > self.limit {
            return Err(Error::SizeLimit { limit: self.limit });
        }
        found.into_iter().for_each(|(file, reference)| observer.used_base_file(file, reference));
        observer.passed(buffers.made());
        Ok(())
    }

    fn written(&self, written: &mut Written) -> Result<(), Error> {
        written.failure.take().map_or(Ok(()), Err)
    }
}
