//! The `stream` format as a [`Read`], for callers that pull data a piece at a time.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::base::Base;
use super::chunks::StreamScratch;
use super::frames::{Frames, Skip};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, Input, ReadAhead};
use crate::engine::joined::{Extent, JoinedFiles};
use crate::engine::source::OneWay;
use crate::format::Format;

/// Seeking remembers a frame about once in this much data, which keeps its memory small however short the blocks are.
const INDEX_STEP: u64 = 1 << 20;

/// Decodes the [`Stream`](Format::Stream) format as it is read. Joined streams decode as one.
///
/// It gives no byte of a block before the block has passed its checks. Bad data gives an [`io::Error`] that wraps an
/// [`Error`], and every read after that fails too. An error from the reader itself, such as
/// [`WouldBlock`](io::ErrorKind::WouldBlock), loses nothing, and the read can be tried again.
///
/// If the reader can seek, so can the decoder, in positions of the original data. It steps over blocks by their headers,
/// and so notices no damage within them. After a seek has failed, reads fail until one succeeds.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use hencode::{Format, StreamDecoder};
///
/// let mut decoder = StreamDecoder::new(Cursor::new(hencode::encode(b"GATTACA", Format::Stream)?));
/// decoder.seek(SeekFrom::End(-3))?;
/// let mut end = String::new();
/// decoder.read_to_string(&mut end)?;
/// assert_eq!(end, "ACA");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct StreamDecoder<R> {
    input: Input<'static, OneWay<R>>,
    /// The frame that the input stands at.
    next: FrameCursor,
    /// The data just before `next.offset`.
    block: Vec<u8>,
    /// Where the next byte to give lies in the original. After a seek it may be past the end.
    position: u64,
    /// Frames that seeking has passed, in order, each with its position in the input.
    index: Vec<(FrameCursor, u64)>,
    has_failed: bool,
    max_size: u64,
    base: Option<Base>,
    chunk: Chunk<'static>,
    scratch: StreamScratch,
}

/// All that it takes to go on decoding from some frame.
#[derive(Clone, Copy)]
struct FrameCursor {
    streams: JoinedFiles,
    /// `None` between streams.
    frames: Option<Frames>,
    /// The size of the data before it, in all the streams.
    offset: u64,
}

impl FrameCursor {
    fn at_start(extent: Extent) -> Self {
        Self { streams: JoinedFiles::new(Format::Stream, extent), frames: None, offset: 0 }
    }
}

impl<R> StreamDecoder<R> {
    /// The reader.
    pub fn get_ref(&self) -> &R {
        self.input.reader()
    }

    /// The reader. Reading from it or moving it takes bytes away from the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        self.input.reader_mut()
    }

    /// Gives back the reader. The decoder may have read ahead in it, unless it is a
    /// [`single_stream`](Self::single_stream) one.
    pub fn into_inner(self) -> R {
        self.input.into_reader()
    }
}

impl<R: Read> StreamDecoder<R> {
    /// A decoder that reads from `reader`.
    pub fn new(reader: R) -> Self {
        Self {
            input: Input::new(Box::new(OneWay(reader))),
            next: FrameCursor::at_start(Extent::All),
            block: Vec::new(),
            position: 0,
            index: Vec::new(),
            has_failed: false,
            max_size: u64::MAX,
            base: None,
            chunk: Chunk::default(),
            scratch: StreamScratch::default(),
        }
    }

    /// Fails rather than give any byte of a block that ends after this many bytes of the original.
    #[must_use]
    pub fn max_size(self, bytes: u64) -> Self {
        Self { max_size: bytes, ..self }
    }

    /// The base that the data was encoded with.
    #[must_use]
    pub fn base(self, base: Base) -> Self {
        Self { base: Some(base), ..self }
    }

    /// Ends with the first stream. Once a read has given 0, the reader stands just after that stream's last byte.
    #[must_use]
    pub fn single_stream(mut self) -> Self {
        self.next.streams.extent = Extent::FirstFile;
        self.input.read_ahead = ReadAhead::Never;
        self
    }

    /// Takes one step through the input, which may decode a block, and says whether there was one to take.
    fn advance(&mut self) -> Result<bool, Error> {
        let Some(frames) = &mut self.next.frames else { return self.open_stream() };
        let Some(framed) = frames.next(&mut self.input, &mut self.chunk)? else {
            self.next.frames = None;
            return Ok(true);
        };
        self.block.clear();
        self.next.offset += framed.frame.size() as u64;
        framed.decode(self.chunk.bytes(), self.base.as_ref(), &mut self.scratch, &mut self.block)?;
        if self.next.offset > self.max_size {
            return Err(Error::SizeLimit { limit: self.max_size });
        }
        Ok(true)
    }

    fn open_stream(&mut self) -> Result<bool, Error> {
        // A copy, so that nothing has changed if the reader fails before the stream is open.
        let mut streams = self.next.streams;
        if streams.advance(&mut self.input)? {
            self.next.frames = Some(Frames::open(&mut self.input)?);
        } else if streams.conclusion()?.is_some() {
            return Err(Error::TrailingBytes);
        }
        self.next.streams = streams;
        Ok(self.next.frames.is_some())
    }
}

impl<R: Read> BufRead for StreamDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.has_failed {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "the stream has already failed"));
        }
        while self.position >= self.next.offset {
            match self.advance() {
                Ok(true) => {}
                Ok(false) => return Ok(&[]),
                Err(error) => {
                    self.has_failed = !matches!(error, Error::Read(_));
                    return Err(error.into());
                }
            }
        }
        Ok(&self.block[self.block.len() - (self.next.offset - self.position) as usize..])
    }

    fn consume(&mut self, count: usize) {
        self.position += (count as u64).min(self.next.offset.saturating_sub(self.position));
    }
}

impl<R: Read> Read for StreamDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() && !self.has_failed {
            return Ok(0);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read + Seek> StreamDecoder<R> {
    /// Brings the block that holds `target` within reach of the next read, or else goes to the end of the data.
    fn approach(&mut self, target: u64) -> Result<(), Error> {
        let block = self.next.offset - self.block.len() as u64..self.next.offset;
        if block.contains(&target) && !self.has_failed {
            return Ok(());
        }
        self.block.clear();
        let known = &self.index[..self.index.partition_point(|(cursor, _)| cursor.offset <= target)];
        let (cursor, position) = known.last().copied().unwrap_or((FrameCursor::at_start(self.next.streams.extent), 0));
        let is_on_the_way = !self.has_failed && (cursor.offset..=target).contains(&self.next.offset);
        // Until the target is reached, the cursor and the position do not agree.
        self.has_failed = true;
        if !is_on_the_way {
            self.input.seek(position)?;
            self.next = cursor;
        }
        while self.step_towards(target)? {}
        self.has_failed = false;
        Ok(())
    }

    /// Steps over one frame that ends at or before `target`, and says whether there was one.
    fn step_towards(&mut self, target: u64) -> Result<bool, Error> {
        let Some(frames) = &mut self.next.frames else { return self.open_stream() };
        // Reading ahead would fetch the very blocks that are being stepped over.
        let read_ahead = std::mem::replace(&mut self.input.read_ahead, ReadAhead::Never);
        let skipped = frames.skip(&mut self.input, target - self.next.offset, Input::seek);
        self.input.read_ahead = read_ahead;
        match skipped? {
            Skip::Passed(size) => self.next.offset += size as u64,
            Skip::AtLargerBlock => return Ok(false),
            // The end marker is checked, since it alone vouches for the sizes that were stepped over.
            Skip::AtEnd => return self.advance(),
        }
        if self.next.offset >= self.index.last().map_or(0, |(cursor, _)| cursor.offset) + INDEX_STEP {
            self.index.push((self.next, self.input.position()));
        }
        Ok(true)
    }
}

impl<R: Read + Seek> Seek for StreamDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(target) => Some(target),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => {
                self.approach(u64::MAX)?;
                let target = self.next.offset.checked_add_signed(step);
                if target.is_none() {
                    self.approach(self.position)?;
                }
                target
            }
        };
        let target =
            target.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "a seek to an impossible position"))?;
        self.approach(target)?;
        self.position = target;
        Ok(target)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position)
    }
}

impl<R: fmt::Debug> fmt::Debug for StreamDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("StreamDecoder")
            .field("reader", self.get_ref())
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
