//! The encoder's side of a base: maps each range of the input to a range of a base file, and reads that range.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::file::BaseFile;
use super::layer::{FileScratch, Layer};
use crate::engine::error::Error;
use crate::engine::input::SharedInput;
use crate::engine::placement::ReadBuffer;
use crate::format::stream::matching::ranges::Directory;
use crate::format::stream::matching::report::MatchReport;
use crate::format::stream::matching::safetensors::HeaderReader;
use crate::format::stream::matching::{Matcher, Segment, twins, zip};
use crate::format::stream::reference::BaseBytes;
use crate::kernel::planes::Width;
use crate::sys::needed::{NeededFile, NeededFiles};

/// The matching of one input with a base. It sees the input's chunks in order. After an error, any call can be repeated.
pub(in crate::engine) struct Comparison {
    files: Arc<[Arc<BaseFile>]>,
    scratch: FileScratch,
    /// The base file that is compared, at equal offsets, with the bytes that no tensor or zip member matches.
    nearest_file: Option<usize>,
    /// Whether the input is a zip whose end, which holds the central directory, could be read.
    could_seek: bool,
    header: HeaderReader,
    /// The input's tensors or zip members, once they have been listed and until they have been matched.
    unmatched: Option<Directory>,
    matcher: Matcher,
    pub report: MatchReport,
    /// For each base file that a segment has referred to, its state before the first of those was read.
    compared: BTreeMap<usize, Option<NeededFile>>,
}

impl Comparison {
    pub(super) fn new(files: Arc<[Arc<BaseFile>]>, scratch: FileScratch) -> Self {
        Self {
            files,
            scratch,
            nearest_file: None,
            could_seek: false,
            header: HeaderReader::default(),
            unmatched: None,
            matcher: Matcher::default(),
            report: MatchReport::default(),
            compared: BTreeMap::new(),
        }
    }

    /// Fails early if a base file cannot be used. If the input is a zip and can seek, reads its central directory.
    pub fn prepare(&mut self, input: &mut SharedInput<'_>) -> Result<(), Error> {
        for file in self.files.iter() {
            file.contents(&mut self.scratch).map_err(|error| file.blame(error))?;
        }
        if input.can_rewind()
            && input.peek(zip::MAGIC.len())?.starts_with(zip::MAGIC)
            && let Some(size) = input.measure()?
        {
            self.unmatched = zip::read_directory(size, |offset, buffer| input.read_at(offset, buffer))?;
            self.could_seek = true;
        }
        Ok(())
    }

    /// Divides `chunk`, which starts at `position` in the input, into segments that each have one place in the base.
    /// Chunks must come in order.
    pub fn segments(&mut self, position: u64, chunk: &[u8]) -> Result<Vec<Segment>, Error> {
        let nearest_file = match self.nearest_file {
            Some(file) => file,
            None => self.begin(chunk)?,
        };
        if let Some(wanted) = self.header.wanted()
            && let Some(seen) = wanted.checked_sub(position)
        {
            self.header.feed(chunk.get(seen as usize..).unwrap_or_default());
            self.unmatched = self.unmatched.take().or_else(|| self.header.take_directory());
        }
        if let Some(own) = &self.unmatched {
            let directories =
                self.files.iter().map(|file| file.directory(&mut self.scratch).map_err(|error| file.blame(error)));
            let directories = directories.collect::<Result<Vec<_>, _>>()?;
            let twins = twins::find(own, &directories);
            self.report = MatchReport::of(own, &directories, &twins);
            self.matcher = Matcher::new(twins);
            self.unmatched = None;
        }
        let segments = self.matcher.segments(position..position + chunk.len() as u64, nearest_file);
        for &Segment { file, .. } in &segments {
            self.compared.entry(file).or_insert_with(|| self.files[file].as_needed());
        }
        Ok(segments)
    }

    /// The base files with the `used` indices. Fails if one has been written to since it was first compared.
    pub fn needed_files(&self, used: &BTreeSet<usize>) -> Result<NeededFiles, Error> {
        let needed = NeededFiles(used.iter().filter_map(|file| self.compared.get(file)?.clone()).collect());
        needed.check_contents().map_err(Error::base_unavailable)?;
        Ok(needed)
    }

    /// Chooses the base file whose first bytes equal the input's `start` in the most positions. The earliest wins a tie.
    fn begin(&mut self, start: &[u8]) -> Result<usize, Error> {
        let mut ranked = Vec::new();
        for (index, file) in self.files.iter().enumerate() {
            let sample = &file.contents(&mut self.scratch).map_err(|error| file.blame(error))?.sample;
            ranked.push((Reverse(sample.iter().zip(start).filter(|(one, other)| one == other).count()), index));
        }
        if start.starts_with(zip::MAGIC) && !self.could_seek {
            self.report = MatchReport::ZipCannotSeek;
        }
        Ok(*self.nearest_file.insert(ranked.into_iter().min().map_or(0, |(_, index)| index)))
    }
}

/// Reads the base's bytes for each segment. Each encoding thread has its own.
pub(in crate::engine) struct SegmentReader {
    files: Arc<[Arc<BaseFile>]>,
    scratch: FileScratch,
    buffer: ReadBuffer,
}

impl SegmentReader {
    pub(super) fn new(files: Arc<[Arc<BaseFile>]>, scratch: FileScratch) -> Self {
        Self { files, scratch, buffer: ReadBuffer::default() }
    }

    /// The base's bytes to compare `segment` with. They are fewer than the segment's if the base file ends first.
    ///
    /// Returns `None` if there are none. Where floats must be converted, it also does so if the segment holds no whole
    /// float, or if the user has `forced` a width other than the float's.
    pub fn read(&mut self, segment: &Segment, forced: Option<Width>) -> Result<Option<BaseBytes<'_>>, Error> {
        let &Segment { base_offset, conversion, shape, .. } = segment;
        let file = &self.files[segment.file];
        let converted_shape = shape.filter(|_| conversion.is_some());
        // A segment may begin in the middle of a float, which cannot be converted. Those `lead` bytes are left unfilled,
        // since a block stores them as they are.
        let lead = converted_shape.map_or(0, |shape| shape.lead);
        let room = self.buffer.room_for(base_offset, segment.range.len());
        let numbers = room.get_mut(lead..).unwrap_or_default();
        let wanted = numbers.len();
        let bookmarks = self.scratch.bookmarks;
        let read = |layer: &Layer| layer.read_converted(base_offset, conversion, numbers, &mut self.scratch);
        let count = file.original(bookmarks).and_then(read).map_err(|error| file.blame(error))?;
        if count == 0 || converted_shape.is_some_and(|shape| forced.is_some_and(|forced| forced != shape.width)) {
            return Ok(None);
        }
        let lacks_numbers = wanted - count >= converted_shape.map_or(1, |shape| shape.width.bytes());
        let len = if lacks_numbers { lead + count } else { room.len() };
        let file = file.contents(&mut self.scratch).map_err(|error| file.blame(error))?.fingerprint;
        Ok(Some(BaseBytes {
            bytes: &mut room[..len],
            file,
            conversion,
            offset: base_offset.wrapping_sub(lead as u64),
            shape,
        }))
    }
}
