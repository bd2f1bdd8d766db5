//! Finds the base file whose first bytes are most like an input's, for an input that has no named ranges.

use std::cmp::Reverse;

use super::key_index::{KeyIndex, key};
use super::probe::Probe;
use super::ranges::NumberType;
use crate::kernel::planes::Width;

/// How many of each file's first bytes are compared.
pub(crate) const START_LEN: usize = 4 << 10;
/// With more files than this, only those that share a key with the input are compared.
const MOST_SCANNED: usize = 64;
/// The most files that one key proposes.
const MOST_WITH_KEY: usize = 4;
/// A start is cut into pieces of this many bytes. The first eight pieces each have a key, and after them every eighth.
const PIECE: usize = 16;
const SPACING: usize = 8;

pub(crate) struct FileStarts {
    starts: Vec<Vec<u8>>,
    keys: KeyIndex,
}

/// Two versions of a file probably share a key: a piece that was not edited, or a band of the sketch of its numbers.
fn keys(start: &[u8]) -> impl Iterator<Item = u32> {
    let pieces = start.chunks(PIECE).enumerate().filter(|(index, _)| *index < SPACING || index % SPACING == 0);
    let bands = |width: Width| Probe::new(start, NumberType::Other(0, width)).sketch().band_keys();
    pieces.map(|(index, piece)| key(index as u32, piece)).chain([Width::Four, Width::Eight].into_iter().flat_map(bands))
}

impl FileStarts {
    /// `starts` has up to [`START_LEN`] bytes of each file.
    pub fn new(starts: Vec<Vec<u8>>) -> Self {
        let indexed = if starts.len() > MOST_SCANNED { &starts[..] } else { &[] };
        Self { keys: KeyIndex::of(indexed.iter().map(|start| keys(start))), starts }
    }

    /// The file whose bytes equal those of `start` in the most positions. The earliest wins a tie.
    pub fn nearest(&self, start: &[u8]) -> usize {
        let start = &start[..start.len().min(START_LEN)];
        let mut files: Vec<usize> = match self.starts.len() {
            count @ ..=MOST_SCANNED => (0..count).collect(),
            _ => keys(start).flat_map(|key| self.keys.get(key).take(MOST_WITH_KEY)).collect(),
        };
        files.sort_unstable();
        files.dedup();
        let equal = |file: &usize| self.starts[*file].iter().zip(start).map(|(a, b)| u16::from(a == b)).sum::<u16>();
        files.into_iter().min_by_key(|file| Reverse(equal(file))).unwrap_or(0)
    }
}
