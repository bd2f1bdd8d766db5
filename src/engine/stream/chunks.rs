//! Encodes one chunk of input as `stream` frames, in two steps. The frames are built independently, on any thread. They
//! are then *sealed* with their checksums in order, because each checksum depends on the frames before it.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::engine::base::comparison::Comparison;
use crate::engine::base::{Base, SegmentReader};
use crate::engine::base_use::BaseUse;
use crate::engine::error::Error;
use crate::format::stream::base_name::{BaseName, Fingerprint};
use crate::format::stream::choice;
use crate::format::stream::frame::{StreamPosition, Unsealed};
use crate::format::stream::matching::Segment;
use crate::format::stream::opening::{self, Notice};
use crate::format::stream::scratch::BlockScratch;
use crate::kernel::planes::Width;

/// The buffers that one thread reuses from one chunk to the next.
#[derive(Default)]
pub(super) struct EncodeScratch {
    block: BlockScratch,
    base: Option<SegmentReader>,
}

/// The caller's settings for the `stream` format.
#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct StreamOptions {
    pub width: Option<Width>,
    pub base: Base,
    pub notice: Notice,
}

/// The frames of one chunk, not yet sealed with their checksums.
pub(super) struct EncodedChunk {
    frames: Unsealed,
    differences: Vec<Differences>,
}

/// A part of a chunk that is stored as differences.
struct Differences {
    range: Range<usize>,
    /// The base file, as its index in the base and its fingerprint.
    file: (usize, Fingerprint),
    /// About how many bytes the base has saved.
    saved: usize,
}

impl StreamOptions {
    /// Appends the frames of `chunk`, or nothing after an error. With a base, `segments` divide the chunk.
    pub(super) fn encode(
        &self,
        chunk: &[u8],
        segments: Option<&[Segment]>,
        scratch: &mut EncodeScratch,
        out: &mut Vec<u8>,
    ) -> Result<EncodedChunk, Error> {
        let start = out.len();
        let mut differences = Vec::new();
        if segments.is_none() {
            choice::write(chunk, self.width, None, &mut scratch.block, out);
        }
        for segment in segments.unwrap_or_default() {
            let reader = scratch.base.get_or_insert_with(|| self.base.segment_reader());
            let mut rest = &chunk[segment.range.clone()];
            if let Some(base) = reader.read(segment, self.width).inspect_err(|_| out.truncate(start))? {
                let (compared, fingerprint);
                ((compared, rest), fingerprint) = (rest.split_at(base.bytes.len()), base.file);
                let saved = choice::write(compared, self.width, Some(base), &mut scratch.block, out);
                let range = segment.range.start..segment.range.start + compared.len();
                let used = |(saved, file)| Differences { range, file: (file, fingerprint), saved };
                differences.extend(saved.zip(segment.file).map(used));
            }
            if !rest.is_empty() {
                choice::write(rest, self.width, None, &mut scratch.block, out);
            }
        }
        Ok(EncodedChunk { frames: Unsealed::of(&out[start..]), differences })
    }
}

/// The encoder's state after the frames that have been sealed so far.
pub(super) struct StreamProgress {
    pub place: StreamPosition,
    /// The files of the base that the frames refer to.
    pub used_files: BTreeSet<usize>,
    /// The parts of the input that are stored as differences.
    differences: Vec<Range<u64>>,
    saved: u64,
}

impl StreamProgress {
    pub fn new() -> Self {
        let place = StreamPosition::first(opening::VERSION);
        Self { place, used_files: BTreeSet::new(), differences: Vec::new(), saved: 0 }
    }

    /// Completes the checksums of the frames of `chunk`, which are `out[start..]`. If they are the first to use some
    /// base file, a frame with that file's name is inserted before them.
    pub fn seal(&mut self, chunk: EncodedChunk, base: &Base, out: &mut Vec<u8>, start: usize) {
        let mut names = Vec::new();
        for Differences { range, file: (index, file), saved } in chunk.differences {
            let [start, end] = [range.start, range.end].map(|place| self.place.offset + place as u64);
            match self.differences.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => self.differences.push(start..end),
            }
            self.saved += saved as u64;
            if self.used_files.insert(index)
                && let Some(name) = base.name_of(index)
            {
                BaseName { file, name }.write(&mut names);
            }
        }
        self.place.seal(Unsealed::of(&names), &mut names);
        self.place.seal(chunk.frames, out);
        if !names.is_empty() {
            out.splice(start..start, names);
        }
    }

    pub fn base_use(&self, comparison: &Comparison) -> BaseUse {
        BaseUse { saved: self.saved, original_size: self.place.offset, report: comparison.report(&self.differences) }
    }
}
