//! Finds what a `stream` input holds from its frames' headers alone.

use super::frames::{Frames, Skip};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, ReadAhead, SharedInput};
use crate::engine::joined::{Extent, JoinedFiles};
use crate::engine::summary::Summary;
use crate::format::Format;

/// What decoding would report, if no block is damaged within.
pub(crate) fn summarise(input: &mut SharedInput<'_>) -> Result<Summary, Error> {
    let mut streams = JoinedFiles::new(Format::Stream, Extent::All);
    let (mut original_size, mut encoded_size) = (0, 0);
    while streams.advance(input)? {
        // Reading ahead would fetch the very blocks that a seek steps over.
        if input.can_rewind() {
            input.read_ahead = ReadAhead::Never;
        }
        original_size += size_of_one(input)?;
        encoded_size = input.position();
        input.read_ahead = ReadAhead::Allowed;
    }
    Ok(Summary { format: Format::Stream, original_size, encoded_size, mode: None, warning: streams.conclusion()? })
}

fn size_of_one(input: &mut SharedInput<'_>) -> Result<u64, Error> {
    let mut frames = Frames::open(input)?;
    let mut size = 0;
    while let Skip::Passed(block) = frames.skip(input, u64::MAX, SharedInput::advance_to)? {
        size += block as u64;
    }
    // The end marker vouches for the sizes.
    let mut chunk = Chunk::default();
    if let Some(end) = frames.next(input, &mut chunk)? {
        end.open(chunk.bytes())?;
    }
    Ok(size)
}
