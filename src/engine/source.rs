//! Where an input's bytes come from.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::Duration;

use super::error::Error;
use super::read_at::copy_at;

/// A reader with optional extra abilities: polling, a known size, rewinding and reading at an offset.
pub(crate) trait Source {
    /// Reads some bytes, or none at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error>;

    /// Whether a read would return at once, after waiting up to `patience` for that.
    fn is_ready(&mut self, _patience: Duration) -> bool {
        true
    }

    /// The source's size when it was opened, if known. This is only a hint, since a file can grow or shrink.
    fn size(&self) -> Option<u64> {
        None
    }

    /// Whether [`Self::rewind`] works.
    fn can_rewind(&self) -> bool {
        false
    }

    /// As [`Self::size`], but may seek to find the size. [`Self::read_at`] works only if this returns `Some`.
    fn measure(&mut self) -> Result<Option<u64>, Error> {
        Ok(None)
    }

    /// Reads some bytes at `offset`, relative to the source's starting position, without changing its current position.
    fn read_at(&mut self, _offset: u64, _buffer: &mut [u8]) -> Result<usize, Error> {
        Err(Error::Read(io::ErrorKind::NotSeekable.into()))
    }

    /// Skips `count` bytes without reading them, and returns whether the source can do that.
    #[cfg(feature = "cli")]
    fn skip(&mut self, _count: u64) -> Result<bool, Error> {
        Ok(false)
    }

    /// Returns to the source's starting position.
    fn rewind(&mut self) -> Result<(), Error> {
        Err(Error::Read(io::ErrorKind::NotSeekable.into()))
    }
}

/// A source that can only be read forward, made from any reader.
pub(crate) struct OneWay<R>(pub R);

impl<R: Read> Source for OneWay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        read_some(&mut self.0, buffer).map_err(Error::Read)
    }
}

/// The source behind a slice, all of which the input already holds.
pub(super) struct AllRead<'a>(pub &'a [u8]);

impl Source for AllRead<'_> {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, Error> {
        Ok(0)
    }

    fn size(&self) -> Option<u64> {
        Some(self.0.len() as u64)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn measure(&mut self) -> Result<Option<u64>, Error> {
        Ok(self.size())
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        Ok(copy_at(self.0, offset, buffer))
    }
}

/// A source that can rewind, made from a reader that can seek.
pub(super) struct TwoWay<R> {
    reader: R,
    start: u64,
}

impl<R: Seek> TwoWay<R> {
    pub fn from_here(mut reader: R) -> Result<Self, Error> {
        Ok(Self { start: reader.stream_position().map_err(Error::Read)?, reader })
    }

    /// Runs `work`, which may move the reader, and then moves it back.
    fn and_return<T>(&mut self, work: impl FnOnce(&mut R) -> io::Result<T>) -> Result<T, Error> {
        let position = self.reader.stream_position().map_err(Error::Read)?;
        let result = work(&mut self.reader);
        self.reader.seek(SeekFrom::Start(position)).and(result).map_err(Error::Read)
    }
}

impl<R: Read + Seek> Source for TwoWay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        read_some(&mut self.reader, buffer).map_err(Error::Read)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn measure(&mut self) -> Result<Option<u64>, Error> {
        Ok(self.and_return(|reader| reader.seek(SeekFrom::End(0)))?.checked_sub(self.start))
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        let offset = self.start.saturating_add(offset);
        self.and_return(|reader| seek_and_read(reader, offset, buffer))
    }

    fn rewind(&mut self) -> Result<(), Error> {
        self.reader.seek(SeekFrom::Start(self.start)).map(drop).map_err(Error::Read)
    }
}

/// Reads some bytes at `offset`, or none if that is past the end.
pub(super) fn seek_and_read(reader: &mut (impl Read + Seek), offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    // Compare with the size first, because a seek beyond the file system's largest file size is an error.
    if offset >= reader.seek(SeekFrom::End(0))? {
        return Ok(0);
    }
    reader.seek(SeekFrom::Start(offset))?;
    read_some(reader, buffer)
}

/// The next `len` bytes, or fewer at the end. It asks for all of them at once. `read_to_end` would make several smaller
/// reads, and a caller that retries after an error has to repeat them all.
pub(crate) fn read_start(reader: &mut impl Read, len: usize) -> io::Result<Vec<u8>> {
    let (mut start, mut filled) = (vec![0; len], 0);
    while filled < len
        && let count @ 1.. = read_some(reader, &mut start[filled..])?
    {
        filled += count;
    }
    start.truncate(filled);
    Ok(start)
}

pub(crate) fn read_some(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
