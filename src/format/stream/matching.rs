//! Finds for each stretch of an input the stretch of a base to compare it with.
//!
//! Between two safetensors files, that is the tensor of the same name, type and shape. Anything else is compared with the
//! base at the same offset.

use std::ops::Range;

use super::frame::Shape;
use super::safetensors::{HeaderReader, MOST_PREFIXES, Tensor};
use crate::kernel::planes::Width;

/// A shorter match would not pay for a block of its own, and for the end that it puts to the one before.
const SHORTEST_MATCH: u64 = 256;

/// A stretch of a chunk that lies in one piece in the base.
pub(crate) struct Segment {
    pub range: Range<usize>,
    pub base_offset: u64,
    /// How its numbers lie, if a header has said.
    pub shape: Option<Shape>,
}

/// Tensors of one width that follow one another in both files.
struct Match {
    bytes: Range<u64>,
    base_offset: u64,
    width: Width,
}

pub(crate) struct Matcher {
    /// Until the input's header has gone by.
    base_tensors: Vec<Tensor>,
    header: HeaderReader,
    /// In the order of the input. None overlaps another.
    matches: Vec<Match>,
}

impl Matcher {
    pub fn new(base_tensors: Vec<Tensor>) -> Self {
        Self { base_tensors, header: HeaderReader::default(), matches: Vec::new() }
    }

    /// Divides the `chunk` of the input that starts at `position`. Chunks must come in order, but one may come again.
    pub fn segments(&mut self, position: u64, chunk: &[u8]) -> Vec<Segment> {
        if !self.base_tensors.is_empty()
            && let Some(wanted) = self.header.wanted()
            && let Some(seen) = wanted.checked_sub(position)
        {
            self.header.feed(chunk.get(seen as usize..).unwrap_or_default());
            if self.header.wanted().is_none() {
                self.matches = matches(self.header.take_tensors(), &std::mem::take(&mut self.base_tensors));
            }
        }
        let end = position + chunk.len() as u64;
        let mut later =
            self.matches[self.matches.partition_point(|found| found.bytes.end <= position)..].iter().peekable();
        let mut segments = Vec::new();
        let mut at = position;
        while at < end {
            let found = later.next_if(|found| found.bytes.start <= at);
            let stop = found.map(|found| found.bytes.end).or_else(|| later.peek().map(|next| next.bytes.start));
            let stop = stop.map_or(end, |stop| stop.min(end));
            segments.push(Segment {
                range: (at - position) as usize..(stop - position) as usize,
                base_offset: found.map_or(at, |found| found.base_offset + (at - found.bytes.start)),
                shape: found.map(|found| {
                    Shape::unrotated(found.width, found.bytes.start.wrapping_sub(at) as usize % found.width.bytes())
                }),
            });
            at = stop;
        }
        segments
    }
}

fn matches(mut tensors: Vec<Tensor>, base_tensors: &[Tensor]) -> Vec<Match> {
    // For each number of dropped prefixes, the base's tensors in the order of that key.
    let by_key: [Vec<&Tensor>; MOST_PREFIXES + 1] = std::array::from_fn(|dropped| {
        let mut sorted: Vec<&Tensor> = base_tensors.iter().collect();
        sorted.sort_unstable_by_key(|tensor| tensor.keys[dropped]);
        sorted
    });
    let only_one = |key: u64, dropped: usize| {
        let from = &by_key[dropped][by_key[dropped].partition_point(|tensor| tensor.keys[dropped] < key)..];
        let has_key = |index: usize| from.get(index).is_some_and(|tensor| tensor.keys[dropped] == key);
        (has_key(0) && !has_key(1)).then(|| from[0])
    };
    // The fewer prefixes it takes to make two names equal, the likelier they are to mean the same.
    let mut ways: Vec<_> =
        (0..=MOST_PREFIXES).flat_map(|own| (0..=MOST_PREFIXES).map(move |other| (own, other))).collect();
    ways.sort_by_key(|(own, other)| own + other);

    tensors.sort_by_key(|tensor| tensor.bytes.start);
    let mut matches: Vec<Match> = Vec::new();
    for Tensor { keys, bytes, width } in tensors {
        let twin = ways.iter().find_map(|&(own, other)| only_one(keys[own], other));
        let Some(twin) = twin.filter(|twin| twin.bytes.end - twin.bytes.start == bytes.end - bytes.start) else {
            continue;
        };
        match matches.last_mut() {
            Some(last) if bytes.start < last.bytes.end => {}
            Some(last) if last.is_continued_by(bytes.start, twin.bytes.start, width) => last.bytes.end = bytes.end,
            _ => matches.push(Match { bytes, base_offset: twin.bytes.start, width }),
        }
    }
    matches.retain(|found| found.bytes.end - found.bytes.start >= SHORTEST_MATCH);
    matches
}

impl Match {
    fn is_continued_by(&self, start: u64, base_offset: u64, width: Width) -> bool {
        start == self.bytes.end && base_offset == self.base_offset + (start - self.bytes.start) && width == self.width
    }
}
