//! Finds, for each part of an input, the part of a base to compare it with.
//!
//! | File | Job |
//! |---|---|
//! | [`safetensors`], [`zip`] | list a file's [`ranges`]: its tensors or its members |
//! | [`catalogue`] | indexes the ranges of the base |
//! | [`twins`] | finds the ranges of the base that resemble each range of the input, by a [`probe`] of each |
//! | [`file_choice`] | keeps to few files |
//! | this one | cuts each chunk where the matches change |
//!
//! Bytes outside all matches, such as a header or a file of any other kind, are compared with the same offsets in one file:
//! the [`nearest_file`].

pub(crate) mod catalogue;
mod file_choice;
mod key_index;
pub(crate) mod nearest_file;
pub(crate) mod probe;
pub(crate) mod ranges;
pub(crate) mod report;
pub(crate) mod safetensors;
mod twins;
pub(crate) mod zip;

use std::collections::VecDeque;
use std::ops::Range;

use self::catalogue::{Catalogue, ReadBase};
use self::file_choice::{FileChoice, Survey};
use self::ranges::Directory;
use self::twins::{Context, Effort, Search};
use super::frame::Shape;
use crate::kernel::floats::Conversion;
use crate::kernel::planes::Width;

/// A match starts a new block and ends the one before. Below this many bytes, the two blocks' headers and code tables cost
/// about as much as the match can save.
const SHORTEST_MATCH: u64 = 256;

/// A range of a chunk whose counterpart is one contiguous range of one base file.
pub(crate) struct Segment {
    pub range: Range<usize>,
    /// The index of the base file, if there is one to compare with.
    pub file: Option<usize>,
    /// The offset in the base file that corresponds to the first byte or, with a conversion, to the first whole float.
    pub base_offset: u64,
    pub conversion: Option<Conversion>,
    /// The width and alignment of the segment's numbers, if they are known.
    pub shape: Option<Shape>,
}

/// A part of the input and its counterpart in a base file.
struct Match {
    bytes: Range<u64>,
    file: usize,
    base_offset: u64,
    width: Option<Width>,
    conversion: Option<Conversion>,
}

/// Gives the bytes of the input at some offsets, or `None` if they have not arrived yet.
pub(crate) type ReadInput<'a, E> = dyn FnMut(Range<u64>) -> Result<Option<Vec<u8>>, E> + 'a;

/// Matches the ranges of one input, from its start to its end.
pub(crate) struct Matcher {
    pub own: Directory,
    search: Search,
    choice: FileChoice,
    /// In the order of the input. None overlaps another.
    matches: VecDeque<Match>,
    /// The file of the latest match.
    pub last_file: Option<usize>,
}

impl Matcher {
    pub fn new(own: Directory, catalogue: &Catalogue) -> Self {
        let choice = FileChoice::new(&own, catalogue);
        Self { own, search: Search::default(), choice, matches: VecDeque::new(), last_file: None }
    }

    /// If several files compete, probes the whole input and chooses among them, so that no early range takes on a file that a
    /// later one makes needless.
    pub fn choose_files<E>(
        &mut self,
        catalogue: &Catalogue,
        read_input: &mut ReadInput<'_, E>,
        read: &mut ReadBase<'_, E>,
    ) -> Result<(), E> {
        if !self.choice.is_open() {
            return Ok(());
        }
        let ranges = &self.own.ranges;
        let mut context = Context { ranges, catalogue, effort: Effort::All, may_use: &|_| true, read };
        let (mut search, mut survey) = (Search::default(), Survey::default());
        while let Some(wanted) = search.wanted(ranges)
            && let Some(probe) = read_input(wanted)?
        {
            survey.add(&search.step(&probe, &mut context)?);
        }
        self.choice.make(survey, catalogue);
        Ok(())
    }

    /// Finds the matches that start before `end`, as far as the input has arrived. After an error, the call can be repeated.
    pub fn advance<E>(
        &mut self,
        end: u64,
        catalogue: &Catalogue,
        read_input: &mut ReadInput<'_, E>,
        read: &mut ReadBase<'_, E>,
    ) -> Result<(), E> {
        let ranges = &self.own.ranges;
        while let Some(wanted) = self.search.wanted(ranges).filter(|wanted| wanted.start < end) {
            let (effort, may_use) = (self.choice.effort(), &|file| self.choice.may_use(file));
            let mut context = Context { ranges, catalogue, effort, may_use, read };
            let stretch = match self.search.step_on_trust(&context) {
                Some(stretch) => stretch,
                None if let Some(probe) = read_input(wanted)? => self.search.step(&probe, &mut context)?,
                None => break,
            };
            let Some(next) = self.choice.pick(stretch, catalogue).map(|offer| offer.found) else { continue };
            self.last_file = Some(next.file);
            match self.matches.back_mut() {
                Some(last) if last.is_continued_by(&next) => last.bytes.end = next.bytes.end,
                _ => self.matches.push_back(next),
            }
        }
        Ok(())
    }

    /// Divides the chunk at these offsets of the input. Bytes outside all matches are compared with `other_file`.
    pub fn segments(&mut self, chunk: Range<u64>, other_file: Option<usize>) -> Vec<Segment> {
        while self.matches.pop_front_if(|found| found.bytes.end <= chunk.start).is_some() {}
        // If the chunk ends within a probe, the match before it goes on, which is right if the files have the same order.
        let undecided = self.search.wanted(&self.own.ranges).map(|wanted| wanted.start);
        let end_of = |found: &Match| if Some(found.bytes.end) == undecided { chunk.end } else { found.bytes.end };
        let is_long = |found: &&Match| found.bytes.end - found.bytes.start >= SHORTEST_MATCH;
        let mut later = self.matches.iter().filter(is_long).peekable();
        let mut segments = Vec::new();
        let mut at = chunk.start;
        while at < chunk.end {
            let found = later.next_if(|found| found.bytes.start <= at);
            let stop = found.map(end_of).or_else(|| later.peek().map(|next| next.bytes.start));
            let stop = stop.map_or(chunk.end, |stop| stop.min(chunk.end));
            let range = (at - chunk.start) as usize..(stop - chunk.start) as usize;
            segments.push(match found {
                Some(found) => found.segment(at, range),
                None => Segment::at_same_offset(range, at, other_file),
            });
            at = stop;
        }
        segments
    }
}

impl Segment {
    /// A segment that starts at `offset` in the input, and is compared with the same offsets in `file`.
    pub fn at_same_offset(range: Range<usize>, offset: u64, file: Option<usize>) -> Self {
        Self { range, file, base_offset: offset, conversion: None, shape: None }
    }
}

impl Match {
    /// The offset in the base file that corresponds to `offset` in the input. With a conversion, a float must start there.
    fn base_offset_of(&self, offset: u64) -> u64 {
        let into = offset - self.bytes.start;
        let into_base = match self.conversion {
            Some(Conversion { from, to }) => (into / to.width() as u64).saturating_mul(from.width() as u64),
            None => into,
        };
        self.base_offset.saturating_add(into_base)
    }

    fn is_continued_by(&self, next: &Self) -> bool {
        (next.bytes.start, next.base_offset) == (self.bytes.end, self.base_offset_of(self.bytes.end))
            && (next.file, next.width, next.conversion) == (self.file, self.width, self.conversion)
    }

    /// The segment that starts at `offset` in the input and has `range` in its chunk.
    fn segment(&self, offset: u64, range: Range<usize>) -> Segment {
        let lead = self.width.map_or(0, |width| self.bytes.start.wrapping_sub(offset) as usize % width.bytes());
        let first = if self.conversion.is_some() { offset + lead as u64 } else { offset };
        Segment {
            range,
            file: Some(self.file),
            base_offset: self.base_offset_of(first),
            conversion: self.conversion,
            shape: self.width.map(|width| Shape::unrotated(width, lead)),
        }
    }
}
