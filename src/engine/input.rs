//! A buffered input with look-ahead. It hands out chunks with as little copying as possible, and with none if the input
//! is a slice.

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use super::error::Error;
use super::placement::ReadBuffer;
use super::source::{AllRead, OneWay, Source};
use crate::format::Window;

/// The smallest look-ahead buffer, so that peeking at a few bytes at a time does not cost a system call each.
const LEAST_READ: usize = 16 << 10;

/// A piece of the input that one thread works on.
#[derive(Default)]
pub(crate) struct Chunk<'a> {
    lent: Option<&'a [u8]>,
    buffer: ReadBuffer,
    len: usize,
}

impl Chunk<'_> {
    pub fn bytes(&self) -> &[u8] {
        self.lent.unwrap_or_else(|| &self.buffer.bytes()[..self.len])
    }
}

/// How long [`Input::take`] goes on reading.
#[derive(Clone, Copy)]
pub(crate) enum Until {
    /// Until the chunk has at least this many bytes.
    AtLeast(usize),
    Full,
    /// Until the chunk is full, or its first byte has waited this long and no more input is ready.
    Pause(Duration),
}

/// An input that the threads of a run can share.
pub(crate) type SharedInput<'a> = Input<'a, dyn Source + Send + 'a>;

/// Whether a look-ahead may read more than it was asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReadAhead {
    Allowed,
    Never,
}

/// Whether a read may wait for more input to arrive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Waiting {
    Allowed,
    Refused,
    /// As `Refused`, and a read has since failed because it would have had to wait.
    WasRefused,
}

/// A source, and the bytes that have been read from it but not consumed.
pub(crate) struct Input<'a, S: ?Sized> {
    source: Box<S>,
    /// Those bytes are `held[start..end]`. A slice is held whole from the start, without a copy.
    held: Cow<'a, [u8]>,
    start: usize,
    end: usize,
    has_ended: bool,
    position: u64,
    pub read_ahead: ReadAhead,
    pub waiting: Waiting,
}

impl<'a> SharedInput<'a> {
    pub fn of_slice(slice: &'a [u8]) -> Self {
        Self { held: slice.into(), end: slice.len(), has_ended: true, ..Self::of_source(AllRead(slice)) }
    }

    pub fn of_source(source: impl Source + Send + 'a) -> Self {
        Self::new(Box::new(source))
    }
}

impl<R> Input<'_, OneWay<R>> {
    pub fn reader(&self) -> &R {
        &self.source.0
    }

    pub fn reader_mut(&mut self) -> &mut R {
        &mut self.source.0
    }

    pub fn into_reader(self) -> R {
        self.source.0
    }
}

impl<R: Read + Seek> Input<'_, OneWay<R>> {
    /// Seeks to `position`, which like [`Self::position`] is relative to where the reader was when this input was
    /// created.
    pub fn seek(&mut self, position: u64) -> Result<(), Error> {
        let read_so_far = self.position + (self.end - self.start) as u64;
        if (self.position..=read_so_far).contains(&position) {
            self.consume((position - self.position) as usize);
            return Ok(());
        }
        self.source.0.seek(SeekFrom::Current(position.wrapping_sub(read_so_far).cast_signed())).map_err(Error::Read)?;
        self.restart_at(position);
        Ok(())
    }
}

impl<'a, S: Source + ?Sized> Input<'a, S> {
    pub fn new(source: Box<S>) -> Self {
        Self {
            source,
            held: Vec::new().into(),
            start: 0,
            end: 0,
            has_ended: false,
            position: 0,
            read_ahead: ReadAhead::Allowed,
            waiting: Waiting::Allowed,
        }
    }

    /// The bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// How many bytes remain, if the source knows its size.
    pub fn size_left(&self) -> Option<u64> {
        self.source.size()?.checked_sub(self.position)
    }

    /// Whether the input is a slice in memory, which nothing can change between two passes.
    pub fn is_slice(&self) -> bool {
        matches!(self.held, Cow::Borrowed(_))
    }

    pub fn can_rewind(&self) -> bool {
        self.source.can_rewind()
    }

    /// The size of the whole input, if [`Self::read_at`] works.
    pub fn measure(&mut self) -> Result<Option<u64>, Error> {
        self.source.measure()
    }

    /// Reads some bytes at any offset, without moving the input's position.
    pub fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        self.source.read_at(offset, buffer)
    }

    pub fn rewind(&mut self) -> Result<(), Error> {
        if self.is_slice() {
            self.start = 0;
            self.position = 0;
            return Ok(());
        }
        self.restart_at(0);
        self.source.rewind()
    }

    /// Discards the buffered bytes after the source has been moved to `position`.
    fn restart_at(&mut self, position: u64) {
        (self.start, self.end) = (0, 0);
        self.has_ended = false;
        self.position = position;
    }

    /// Fails with `WouldBlock` if waiting is refused and the source has nothing ready.
    fn check_waiting(&mut self) -> Result<(), Error> {
        if self.waiting != Waiting::Allowed && !self.source.is_ready(Duration::ZERO) {
            self.waiting = Waiting::WasRefused;
            return Err(Error::Read(io::ErrorKind::WouldBlock.into()));
        }
        Ok(())
    }

    /// Returns the upcoming bytes without consuming them: at least `least` of them, unless the input ends first.
    pub fn peek(&mut self, least: usize) -> Result<&[u8], Error> {
        while self.end - self.start < least && !self.has_ended {
            self.check_waiting()?;
            let held = self.held.to_mut();
            held.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            held.resize(held.len().max(least).max(LEAST_READ), 0);
            let room = if self.read_ahead == ReadAhead::Allowed { held.len() } else { least };
            let count = self.source.read(&mut held[self.end..room])?;
            self.has_ended = count == 0;
            self.end += count;
        }
        Ok(&self.held[self.start..self.end])
    }

    /// As [`Self::peek`], if there are `least` bytes to be had without waiting. A read that fails is left to be repeated.
    pub fn peek_at_hand(&mut self, least: usize) -> Option<&[u8]> {
        let waiting = std::mem::replace(&mut self.waiting, Waiting::Refused);
        let has_them = self.peek(least).is_ok_and(|bytes| bytes.len() >= least);
        self.waiting = waiting;
        has_them.then(|| self.peek(0).ok())?
    }

    /// Calls `judge` with ever longer prefixes of the remaining input, until it returns an answer. `judge` must answer
    /// once it is shown the whole input.
    pub fn peek_until<T>(&mut self, mut judge: impl FnMut(Window<'_>) -> Option<T>) -> Result<T, Error> {
        let mut least = 1;
        let mut most = LEAST_READ;
        loop {
            let held = self.peek(least)?.len();
            let size = self.size_left();
            let is_all = self.has_ended && held <= most;
            let bytes = &self.peek(0)?[..held.min(most)];
            if let Some(answer) = judge(Window { bytes, is_all, size }) {
                return Ok(answer);
            }
            // Growing the prefix geometrically keeps the total work linear, even if the input arrives a byte at a time.
            (least, most) = (bytes.len() + bytes.len() / 8 + 1, most.max(2 * bytes.len()));
        }
    }

    /// Drops bytes that have been peeked at.
    pub fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }

    /// Moves forward to `position`, seeking if the source can, and otherwise reading and discarding.
    #[cfg(feature = "cli")]
    pub fn advance_to(&mut self, position: u64) -> Result<(), Error> {
        while let left @ 1.. = position.saturating_sub(self.position) {
            if self.start == self.end && self.source.skip(left)? {
                self.restart_at(position);
                break;
            }
            match self.peek(1)?.len() as u64 {
                0 => break,
                held => self.consume(held.min(left) as usize),
            }
        }
        Ok(())
    }

    /// Consumes zero bytes up to the next other byte, or the end.
    pub fn skip_zeros(&mut self) -> Result<(), Error> {
        while let zeros @ 1.. = self.zeros_ahead()? {
            self.consume(zeros);
        }
        Ok(())
    }

    /// How many zero bytes come next, counting only those that are buffered or that one read brings.
    pub fn zeros_ahead(&mut self) -> Result<usize, Error> {
        Ok(self.peek(1)?.iter().take_while(|&&byte| byte == 0).count())
    }

    /// Puts back `bytes`, which must be the last bytes that were consumed or taken.
    pub fn unread(&mut self, bytes: &[u8]) {
        if let Cow::Owned(held) = &mut self.held {
            let lacking = bytes.len().saturating_sub(self.start);
            if lacking > 0 {
                held.splice(0..0, std::iter::repeat_n(0, lacking));
                (self.start, self.end) = (self.start + lacking, self.end + lacking);
            }
            held[self.start - bytes.len()..self.start].copy_from_slice(bytes);
        }
        self.start -= bytes.len();
        self.position -= bytes.len() as u64;
    }

    /// Moves up to `most` bytes into `chunk`. The chunk is shorter than `until` asks only at the end of the input.
    /// After an error, the bytes already read are put back, so the call can be repeated.
    pub fn take(&mut self, chunk: &mut Chunk<'a>, most: usize, until: Until) -> Result<(), Error> {
        let held = most.min(self.end - self.start);
        let range = self.start..self.start + held;
        let position = self.position;
        self.consume(held);
        if let Cow::Borrowed(slice) = self.held {
            chunk.lent = Some(&slice[range]);
            return Ok(());
        }
        // Size the buffer by what is left of the input, so that a small file does not pay for zeroing a large buffer.
        let likely = self.size_left().map_or(most, |left| most.min(held + left.min(most as u64) as usize + 1));
        chunk.buffer.place(position, likely, 0);
        chunk.buffer.bytes_mut()[..held].copy_from_slice(&self.held[range]);
        (chunk.lent, chunk.len) = (None, held);
        self.read_into(chunk, most, until).inspect_err(|_| self.unread(chunk.bytes()))
    }

    fn read_into(&mut self, chunk: &mut Chunk<'a>, most: usize, until: Until) -> Result<(), Error> {
        let mut first_arrival: Option<Instant> = None;
        while chunk.len < most && !self.has_ended {
            match until {
                Until::AtLeast(least) if chunk.len >= least => break,
                Until::Pause(patience) if chunk.len > 0 => {
                    let waited = first_arrival.get_or_insert_with(Instant::now).elapsed();
                    if !self.source.is_ready(patience.saturating_sub(waited)) {
                        break;
                    }
                }
                _ => {}
            }
            self.check_waiting()?;
            if chunk.len == chunk.buffer.bytes().len() {
                chunk.buffer.place(self.position - chunk.len as u64, most, chunk.len);
            }
            let end = most.min(chunk.buffer.bytes().len());
            let count = self.source.read(&mut chunk.buffer.bytes_mut()[chunk.len..end])?;
            self.has_ended = count == 0;
            chunk.len += count;
            self.position += count as u64;
        }
        Ok(())
    }
}

impl<S: Source + ?Sized> Read for Input<'_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.peek(1)?.read(buffer).inspect(|&count| self.consume(count))
    }
}
