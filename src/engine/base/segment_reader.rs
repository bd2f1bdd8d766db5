//! Reads the bytes of a base that an encoder compares a segment with.

use std::sync::Arc;

use super::files::Files;
use super::layer::{FileScratch, Layer};
use crate::engine::error::Error;
use crate::engine::placement::ReadBuffer;
use crate::format::stream::matching::Segment;
use crate::format::stream::reference::BaseBytes;
use crate::kernel::planes::Width;

/// Each encoding thread has its own.
pub(in crate::engine) struct SegmentReader {
    files: Arc<Files>,
    scratch: FileScratch,
    buffer: ReadBuffer,
}

impl SegmentReader {
    pub(super) fn new(files: Arc<Files>) -> Self {
        Self { scratch: files.scratch(), files, buffer: ReadBuffer::default() }
    }

    /// The base's bytes to compare `segment` with. They are fewer than the segment's if the base file ends first.
    ///
    /// Returns `None` if there are none. Where floats must be converted, it also does so if the segment holds no whole
    /// float, or if the user has `forced` a width other than the float's.
    pub fn read(&mut self, segment: &Segment, forced: Option<Width>) -> Result<Option<BaseBytes<'_>>, Error> {
        let &Segment { base_offset, conversion, shape, .. } = segment;
        let Some(file) = segment.file.map(|file| &self.files.list[file]) else { return Ok(None) };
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
        let file = file.fingerprint().map_err(|error| file.blame(error))?;
        Ok(Some(BaseBytes {
            bytes: &mut room[..len],
            file,
            conversion,
            offset: base_offset.wrapping_sub(lead as u64),
            shape,
        }))
    }
}
