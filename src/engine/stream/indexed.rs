//! A file in the `stream` format whose frames have all been found, so that any thread can start decoding at any offset.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use super::frames::{BaseLookup, NoBase};
use super::reader::BlockReader;
use super::seek_index::SeekIndex;
use super::walker::{StreamWalker, WalkState};
use crate::engine::error::Error;
use crate::engine::joined::Extent;
use crate::engine::read_at::{PrivateCursor, ReadAt, seek_target};
use crate::format::stream::base_name::BaseNames;
use crate::format::stream::transform;

/// Bytes that any number of threads can read at any offsets.
#[derive(Clone)]
pub(in crate::engine) enum SharedBytes {
    Stored(Arc<dyn ReadAt>),
    /// The original of a stream that needs no base.
    Decoded(Arc<IndexedStream>),
}

/// One thread's position in [`SharedBytes`].
enum Cursor {
    Stored(PrivateCursor),
    Decoded { stream: Arc<IndexedStream>, reader: IndexedReader, position: u64 },
}

/// A `stream` file with its complete seek index. It is immutable once opened, so threads share it without a lock.
pub(in crate::engine) struct IndexedStream {
    source: SharedBytes,
    index: Arc<SeekIndex>,
    /// The walker in its state at the end of the file, which has the total size and the names of all base files.
    walker: StreamWalker,
    /// Whether any block is stored as a difference, and so needs a base to be decoded.
    pub has_differences: bool,
}

/// One thread's place in an [`IndexedStream`], with the last block that it decoded there.
#[derive(Default)]
pub(in crate::engine) struct IndexedReader(Option<Box<BlockReader<Cursor>>>);

impl IndexedStream {
    /// Builds the index by reading every frame's header. The index holds at most `most_bookmarks` entries.
    pub fn open(source: SharedBytes, most_bookmarks: usize) -> Result<Self, Error> {
        let mut reader = BlockReader::new(Cursor::new(&source));
        reader.index = Arc::new(SeekIndex::new(most_bookmarks));
        let mut has_differences = false;
        reader.seek_to_end(|frame| has_differences |= transform::needs_base(frame.header)).map_err(unwrapped)?;
        Ok(Self { source, index: reader.index, walker: reader.walker, has_differences })
    }

    /// The size of the original.
    pub fn size(&self) -> u64 {
        self.walker.state.offset
    }

    pub fn base_names(&self) -> &BaseNames {
        &self.walker.base_names
    }

    /// An offset at or before `offset` where a block starts.
    pub fn block_start_before(&self, offset: u64) -> u64 {
        self.index.before(offset).map_or(0, |bookmark| bookmark.state.offset)
    }

    /// Decodes `range`, clipped to the size of the original, and passes it to `deliver` in order, each piece with its
    /// offset.
    pub fn read(
        &self,
        range: Range<u64>,
        reader: &mut IndexedReader,
        base: &mut dyn BaseLookup,
        mut deliver: impl FnMut(u64, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let end = range.end.min(self.size());
        if range.start >= end {
            return Ok(());
        }
        let reader = self.attach(reader);
        reader.seek(range.start).map_err(unwrapped)?;
        while let (offset, left @ 1..) = (reader.position, end - reader.position) {
            let bytes = reader.rest_of_block(base).map_err(unwrapped)?;
            let count = left.min(bytes.len() as u64) as usize;
            if count == 0 {
                return Err(Error::InputChanged);
            }
            deliver(offset, &bytes[..count])?;
            reader.consume(count);
        }
        Ok(())
    }

    /// Fills `buffer` from `offset` on, in a stream that needs no base. Returns the number of bytes filled, which is fewer at
    /// the end.
    pub fn fill_at(&self, offset: u64, buffer: &mut [u8], reader: &mut IndexedReader) -> Result<usize, Error> {
        let mut filled = 0;
        self.read(offset..offset.saturating_add(buffer.len() as u64), reader, &mut NoBase, |_, bytes| {
            buffer[filled..][..bytes.len()].copy_from_slice(bytes);
            filled += bytes.len();
            Ok(())
        })?;
        Ok(filled)
    }

    /// Points `reader` at this file. If it was last used for another file, its buffers are reused.
    fn attach<'r>(&self, IndexedReader(slot): &'r mut IndexedReader) -> &'r mut BlockReader<Cursor> {
        let other = slot.take_if(|reader| !Arc::ptr_eq(&reader.index, &self.index));
        slot.get_or_insert_with(|| {
            let cursor = Cursor::new(&self.source);
            let mut reader = match other {
                Some(other) => other.reused_for(cursor),
                None => BlockReader::new(cursor),
            };
            reader.index = self.index.clone();
            reader.walker = self.walker.clone();
            reader.walker.state = WalkState::at_start(Extent::All);
            Box::new(reader)
        })
    }
}

/// A stream within a stream meets damage to the outer one as a failed read. This gives the damage its own error again.
fn unwrapped(error: Error) -> Error {
    match error {
        Error::Read(cause) => Error::of_reader(cause),
        error => error,
    }
}

impl Cursor {
    fn new(bytes: &SharedBytes) -> Self {
        match bytes.clone() {
            SharedBytes::Stored(source) => Self::Stored(PrivateCursor::new(source)),
            SharedBytes::Decoded(stream) => Self::Decoded { stream, reader: IndexedReader::default(), position: 0 },
        }
    }
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stored(cursor) => cursor.read(buffer),
            Self::Decoded { stream, reader, position } => {
                Ok(stream.fill_at(*position, buffer, reader).inspect(|&count| *position += count as u64)?)
            }
        }
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Stored(cursor) => cursor.seek(to),
            Self::Decoded { stream, position, .. } => {
                seek_target(to, *position, || Ok(stream.size())).inspect(|&target| *position = target)
            }
        }
    }
}
