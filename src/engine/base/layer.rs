//! The layers of a base file. The outermost is the bytes as they are stored. If a layer is in the `stream` format, its decoded
//! bytes are the next one. The innermost is the *original*, which stays the same however often the file is compressed.

use std::sync::{Arc, OnceLock};

use crate::engine::error::{Error, MOST_LAYERS};
use crate::engine::placement::ReadBuffer;
use crate::engine::read_at::{ReadAt, fill_at};
use crate::engine::stream::indexed::{IndexedReader, IndexedStream, SharedBytes};
use crate::format::stream::base_name::Fingerprint;
use crate::format::stream::opening::{self, is_stream};
use crate::kernel::Cpu;
use crate::kernel::floats::Conversion;

pub(super) struct Layer {
    bytes: SharedBytes,
    /// How many layers lie outside this one.
    depth: usize,
    inner: OnceLock<Option<Box<Layer>>>,
}

/// One thread's buffers for reading the files of a base.
#[derive(Default)]
pub(in crate::engine) struct FileScratch {
    /// How many bookmarks the index of one layer may have.
    pub(super) bookmarks: usize,
    stream_reader: IndexedReader,
    unconverted: ReadBuffer,
}

impl FileScratch {
    pub(super) fn new(bookmarks: usize) -> Self {
        Self { bookmarks, ..Self::default() }
    }
}

/// The value in `cell`, which `read` provides on first use. Two threads may both call `read`: waiting for another thread
/// could hang in a forked child, where that thread no longer exists.
pub(super) fn get_or_read<T>(cell: &OnceLock<T>, read: impl FnOnce() -> Result<T, Error>) -> Result<&T, Error> {
    match cell.get() {
        Some(value) => Ok(value),
        None => read().map(|value| cell.get_or_init(|| value)),
    }
}

impl Layer {
    pub fn stored(source: Arc<dyn ReadAt>) -> Self {
        Self { bytes: SharedBytes::Stored(source), depth: 0, inner: OnceLock::new() }
    }

    /// The next layer, or `None` if this is the original. Fails if this one is a truncated stream, or needs a base itself.
    pub fn inner(&self, bookmarks: usize) -> Result<Option<&Self>, Error> {
        let inner = get_or_read(&self.inner, || {
            let mut start = [0; opening::TELLING_LEN];
            let len = self.read(0, &mut start, &mut FileScratch::default())?;
            if !is_stream(&start[..len]) {
                return Ok(None);
            }
            if self.depth == MOST_LAYERS {
                return Err(Error::BaseTooDeep);
            }
            let stream = IndexedStream::open(self.bytes.clone(), bookmarks)?;
            if stream.has_differences {
                return Err(Error::BaseNeedsBase);
            }
            let bytes = SharedBytes::Decoded(Arc::new(stream));
            Ok(Some(Box::new(Self { bytes, depth: self.depth + 1, inner: OnceLock::new() })))
        });
        inner.map(Option::as_deref)
    }

    /// Whether this layer is a stream that records `file` as a base of its own.
    pub fn needs(&self, file: Fingerprint) -> bool {
        IndexedStream::open(self.bytes.clone(), 0).is_ok_and(|stream| stream.base_names().get(file).is_some())
    }

    pub fn size(&self) -> Result<u64, Error> {
        match &self.bytes {
            SharedBytes::Stored(source) => source.size().map_err(Error::Read),
            SharedBytes::Decoded(stream) => Ok(stream.size()),
        }
    }

    /// Fills `buffer` from `offset` on. Returns the number of bytes filled, which is fewer at the end of the layer.
    pub fn read(&self, offset: u64, buffer: &mut [u8], scratch: &mut FileScratch) -> Result<usize, Error> {
        match &self.bytes {
            SharedBytes::Stored(source) => fill_at(&**source, offset, buffer).map_err(Error::Read),
            SharedBytes::Decoded(stream) => stream.fill_at(offset, buffer, &mut scratch.stream_reader),
        }
    }

    /// As [`Self::read`]. With a `conversion`, the bytes are read as floats and converted to another type of float.
    pub fn read_converted(
        &self,
        offset: u64,
        conversion: Option<Conversion>,
        buffer: &mut [u8],
        scratch: &mut FileScratch,
    ) -> Result<usize, Error> {
        let Some(conversion) = conversion else { return self.read(offset, buffer, scratch) };
        let mut unconverted = std::mem::take(&mut scratch.unconverted);
        let room = unconverted.room_for(offset, conversion.source_len(buffer.len()));
        let count = self.read(offset, room, scratch)?;
        let count = conversion.apply(Cpu::best(), &room[..count], buffer);
        scratch.unconverted = unconverted;
        Ok(count)
    }
}
