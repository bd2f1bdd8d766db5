//! The encoder's side of a base: maps each part of the input to a part of a base file.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::files::Files;
use super::layer::FileScratch;
use crate::engine::error::Error;
use crate::engine::input::SharedInput;
use crate::format::stream::matching::probe::LONGEST_PROBE;
use crate::format::stream::matching::ranges::Directory;
use crate::format::stream::matching::report::MatchReport;
use crate::format::stream::matching::safetensors::HeaderReader;
use crate::format::stream::matching::{Matcher, Segment, zip};
use crate::sys::needed::{NeededFile, NeededFiles};

/// The matching of one input with a base. It sees the input's chunks in order. After an error, any call can be repeated.
pub(in crate::engine) struct Comparison {
    files: Arc<Files>,
    scratch: FileScratch,
    /// The base file whose start is most like the input's.
    nearest_file: Option<usize>,
    /// Whether the input can be read at any offset.
    can_seek: bool,
    is_zip: bool,
    header: HeaderReader,
    /// The input's tensors or zip members, from when they are listed until `matcher` takes them.
    directory: Option<Directory>,
    matcher: Option<Matcher>,
    /// The last bytes of the chunks so far, in which a probe may begin, and the offset at which they end.
    recent: (Vec<u8>, u64),
    /// For each base file that a segment has referred to, its state before the first of those was read.
    compared: BTreeMap<usize, Option<NeededFile>>,
}

impl Comparison {
    pub(super) fn new(files: Arc<Files>) -> Self {
        Self {
            scratch: files.scratch(),
            files,
            nearest_file: None,
            can_seek: false,
            is_zip: false,
            header: HeaderReader::default(),
            directory: None,
            matcher: None,
            recent: (Vec::new(), 0),
            compared: BTreeMap::new(),
        }
    }

    /// Fails early if a base file cannot be used. If the input is a zip and can seek, reads its central directory.
    pub fn prepare(&mut self, input: &mut SharedInput<'_>) -> Result<(), Error> {
        self.files.starts(&mut self.scratch)?;
        let Some(size) = input.can_rewind().then(|| input.measure()).transpose()?.flatten() else { return Ok(()) };
        self.can_seek = true;
        if input.peek(zip::MAGIC.len())?.starts_with(zip::MAGIC) {
            self.directory = zip::read_directory(size, |offset, buffer| input.read_at(offset, buffer))?;
        }
        Ok(())
    }

    /// Divides `chunk`, which starts at `position` in the input, into segments that each have one place in the base. Chunks
    /// must come in order. The `input` is that which was given to [`Self::prepare`], if any.
    pub fn segments(
        &mut self,
        position: u64,
        chunk: &[u8],
        input: Option<&mut SharedInput<'_>>,
    ) -> Result<Vec<Segment>, Error> {
        if self.nearest_file.is_none() {
            self.nearest_file = Some(self.files.starts(&mut self.scratch)?.nearest(chunk));
            self.is_zip = chunk.starts_with(zip::MAGIC);
        }
        if let Some(wanted) = self.header.wanted()
            && let Some(seen) = wanted.checked_sub(position)
        {
            self.header.feed(chunk.get(seen as usize..).unwrap_or_default());
            self.directory = self.directory.take().or_else(|| self.header.take_directory());
        }
        let has_ranges = self.matcher.is_some() || self.directory.is_some() || self.header.wanted().is_some();
        let segments = if has_ranges {
            self.match_ranges(position, chunk, input.filter(|_| self.can_seek))?
        } else {
            vec![Segment::at_same_offset(0..chunk.len(), position, self.nearest_file)]
        };
        for file in segments.iter().filter_map(|segment| segment.file) {
            self.compared.entry(file).or_insert_with(|| self.files.list[file].as_needed());
        }
        Ok(segments)
    }

    fn match_ranges(
        &mut self,
        position: u64,
        chunk: &[u8],
        seekable: Option<&mut SharedInput<'_>>,
    ) -> Result<Vec<Segment>, Error> {
        let Self { files, scratch, recent: (recent, recent_end), .. } = self;
        let catalogue = files.catalogue(scratch)?;
        // Versions of a model have the same header, so where there are several, the nearest file is no guide.
        let nearest_file = self.nearest_file.filter(|_| catalogue.files_with_ranges <= 1);
        if let Some(directory) = self.directory.take() {
            self.matcher = Some(Matcher::new(directory, catalogue));
        }
        let Some(matcher) = &mut self.matcher else {
            return Ok(vec![Segment::at_same_offset(0..chunk.len(), position, nearest_file)]);
        };
        let mut read_base = |file: usize, offset: u64, len: usize| files.read(file, offset, len, scratch);
        if let Some(input) = seekable {
            matcher.choose_files(catalogue, &mut |wanted| read_ahead(input, wanted), &mut read_base)?;
        }
        let end = position + chunk.len() as u64;
        let mut read_input = |Range { start, end: stop }: Range<u64>| {
            let earlier = &recent[recent.len().saturating_sub(position.saturating_sub(start) as usize)..];
            let within = chunk.get(start.saturating_sub(position) as usize..stop.saturating_sub(position) as usize);
            Ok(within.map(|within| [earlier, within].concat()))
        };
        matcher.advance(end, catalogue, &mut read_input, &mut read_base)?;
        if std::mem::replace(recent_end, end) < end {
            recent.extend_from_slice(&chunk[chunk.len().saturating_sub(LONGEST_PROBE)..]);
            recent.drain(..recent.len().saturating_sub(LONGEST_PROBE));
        }
        Ok(matcher.segments(position..end, nearest_file.or(matcher.last_file)))
    }

    /// `differences` are the parts of the input that are stored as differences, in order.
    pub fn report(&self, differences: &[Range<u64>]) -> MatchReport {
        match self.matcher.as_ref().zip(self.files.known_catalogue()) {
            Some((matcher, catalogue)) => MatchReport::of(&matcher.own, catalogue, differences),
            None if self.is_zip && !self.can_seek => MatchReport::ZipCannotSeek,
            None => MatchReport::SameOffsets,
        }
    }

    /// The base files with the `used` indices. Fails if one has been written to since it was first compared.
    pub fn needed_files(&self, used: &BTreeSet<usize>) -> Result<NeededFiles, Error> {
        let needed = NeededFiles(used.iter().filter_map(|file| self.compared.get(file)?.clone()).collect());
        needed.check_contents().map_err(Error::base_unavailable)?;
        Ok(needed)
    }
}

/// The `wanted` bytes of an input that can seek, or `None` if it ends before them.
fn read_ahead(input: &mut SharedInput<'_>, wanted: Range<u64>) -> Result<Option<Vec<u8>>, Error> {
    let mut bytes = vec![0; (wanted.end - wanted.start) as usize];
    let mut filled = 0;
    while filled < bytes.len() {
        match input.read_at(wanted.start + filled as u64, &mut bytes[filled..])? {
            0 => return Ok(None),
            count => filled += count,
        }
    }
    Ok(Some(bytes))
}
