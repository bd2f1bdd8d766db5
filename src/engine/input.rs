//! An input with look-ahead, which hands out chunks with as little copying as it can: none at all from a slice.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use super::Error;
use super::placement::ReadBuffer;
use crate::format::detect::Window;

/// The least that a look-ahead asks of the source.
const LEAST_READ: usize = 16 << 10;

/// Where bytes come from.
pub(crate) trait Source {
    /// Reads some bytes, or none at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error>;

    /// Whether a read would return at once, after waiting up to `patience` for that.
    fn is_ready(&mut self, _patience: Duration) -> bool {
        true
    }

    /// How many bytes there were at the start, if the source can tell. It may turn out otherwise.
    fn size(&self) -> Option<u64> {
        None
    }

    /// Whether [`Self::rewind`] works.
    fn can_rewind(&self) -> bool {
        false
    }

    /// Goes back to where the source stood at the start.
    fn rewind(&mut self) -> Result<(), Error> {
        Err(Error::Read(io::ErrorKind::NotSeekable.into()))
    }
}

/// Any reader as a source.
pub(crate) struct OneWay<R>(pub R);

impl<R: Read> Source for OneWay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        read_some(&mut self.0, buffer).map_err(Error::Read)
    }
}

/// A reader that can seek as a source.
pub(super) struct TwoWay<R> {
    pub reader: R,
    pub start: u64,
}

impl<R: Read + Seek> Source for TwoWay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        read_some(&mut self.reader, buffer).map_err(Error::Read)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> Result<(), Error> {
        self.reader.seek(SeekFrom::Start(self.start)).map(drop).map_err(Error::Read)
    }
}

pub(super) fn read_some(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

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
    /// Until it has this many bytes.
    AtLeast(usize),
    Full,
    /// Until it is full, or its first byte has waited this long and no more are ready.
    Pause(Duration),
}

/// The input of a run on threads.
pub(crate) type SharedInput<'a> = Input<'a, dyn Source + Send + 'a>;

pub(crate) struct Input<'a, S: ?Sized> {
    /// Without a source, `slice` is the whole input.
    source: Option<Box<S>>,
    slice: &'a [u8],
    /// `held[start..end]` has been read but not consumed.
    held: Vec<u8>,
    start: usize,
    end: usize,
    has_ended: bool,
    position: u64,
}

impl<'a> SharedInput<'a> {
    pub fn of_slice(slice: &'a [u8]) -> Self {
        Self { source: None, slice, held: Vec::new(), start: 0, end: slice.len(), has_ended: true, position: 0 }
    }

    pub fn of_source(source: impl Source + Send + 'a) -> Self {
        Self::new(Box::new(source))
    }
}

impl<'a, S: Source + ?Sized> Input<'a, S> {
    pub fn new(source: Box<S>) -> Self {
        Self { source: Some(source), slice: &[], held: Vec::new(), start: 0, end: 0, has_ended: false, position: 0 }
    }

    /// The bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The bytes still to come, if the source can tell.
    pub fn size_left(&self) -> Option<u64> {
        let size = self.source.as_ref().map_or(Some(self.slice.len() as u64), |source| source.size())?;
        size.checked_sub(self.position)
    }

    /// Whether it is in memory, where nothing can change it.
    pub fn is_slice(&self) -> bool {
        self.source.is_none()
    }

    pub fn can_rewind(&self) -> bool {
        self.source.as_ref().is_none_or(|source| source.can_rewind())
    }

    pub fn rewind(&mut self) -> Result<(), Error> {
        (self.start, self.end, self.position, self.has_ended) = (0, self.slice.len(), 0, self.is_slice());
        self.source.as_mut().map_or(Ok(()), |source| source.rewind())
    }

    /// Whether the next read of the source might wait.
    pub fn would_wait(&mut self) -> bool {
        !self.has_ended && self.source.as_mut().is_some_and(|source| !source.is_ready(Duration::ZERO))
    }

    /// What is to come: at least `least` bytes, unless the input ends first.
    pub fn peek(&mut self, least: usize) -> Result<&[u8], Error> {
        let Some(source) = &mut self.source else { return Ok(&self.slice[self.start..]) };
        while self.end - self.start < least && !self.has_ended {
            self.held.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.held.resize(self.held.len().max(least).max(LEAST_READ), 0);
            let count = source.read(&mut self.held[self.end..])?;
            self.has_ended = count == 0;
            self.end += count;
        }
        Ok(&self.held[self.start..self.end])
    }

    /// Shows `judge` more and more of what is to come, until it answers. It must answer when it is shown all.
    pub fn peek_until<T>(&mut self, mut judge: impl FnMut(Window<'_>) -> Option<T>) -> Result<T, Error> {
        let (mut least, mut most) = (1, LEAST_READ);
        loop {
            let (held, size) = (self.peek(least)?.len(), self.size_left());
            let is_all = self.has_ended && held <= most;
            let bytes = &self.peek(0)?[..held.min(most)];
            if let Some(answer) = judge(Window { bytes, is_all, size }) {
                return Ok(answer);
            }
            // Growing by a share keeps the judging linear, however the input trickles in.
            (least, most) = (bytes.len() + bytes.len() / 8 + 1, most.max(2 * bytes.len()));
        }
    }

    /// Drops bytes that have been peeked at.
    pub fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }

    /// Takes back the last bytes that were consumed or taken.
    pub fn unread(&mut self, bytes: &[u8]) {
        if !self.is_slice() {
            let lacking = bytes.len().saturating_sub(self.start);
            if lacking > 0 {
                self.held.splice(0..0, std::iter::repeat_n(0, lacking));
                (self.start, self.end) = (self.start + lacking, self.end + lacking);
            }
            self.held[self.start - bytes.len()..self.start].copy_from_slice(bytes);
        }
        self.start -= bytes.len();
        self.position -= bytes.len() as u64;
    }

    /// Moves up to `most` bytes into `chunk`. It gets fewer than `until` asks for only at the end of the input. After
    /// an error, the bytes that had arrived are still to come.
    pub fn take(&mut self, chunk: &mut Chunk<'a>, most: usize, until: Until) -> Result<(), Error> {
        let held = most.min(self.end - self.start);
        let (range, position) = (self.start..self.start + held, self.position);
        self.consume(held);
        if self.is_slice() {
            chunk.lent = Some(&self.slice[range]);
            return Ok(());
        }
        // A small file must not pay for clearing a large buffer.
        let likely = self.size_left().map_or(most, |left| most.min(held + left.min(most as u64) as usize + 1));
        chunk.buffer.place(position, likely, 0);
        chunk.buffer.bytes_mut()[..held].copy_from_slice(&self.held[range]);
        (chunk.lent, chunk.len) = (None, held);
        self.read_into(chunk, most, until).inspect_err(|_| self.unread(chunk.bytes()))
    }

    fn read_into(&mut self, chunk: &mut Chunk<'a>, most: usize, until: Until) -> Result<(), Error> {
        let mut first_arrival: Option<Instant> = None;
        while let Some(source) = &mut self.source
            && chunk.len < most
            && !self.has_ended
        {
            match until {
                Until::AtLeast(least) if chunk.len >= least => break,
                Until::Pause(patience) if chunk.len > 0 => {
                    let waited = first_arrival.get_or_insert_with(Instant::now).elapsed();
                    if !source.is_ready(patience.saturating_sub(waited)) {
                        break;
                    }
                }
                _ => {}
            }
            if chunk.len == chunk.buffer.bytes().len() {
                chunk.buffer.place(self.position - chunk.len as u64, most, chunk.len);
            }
            let end = most.min(chunk.buffer.bytes().len());
            let count = source.read(&mut chunk.buffer.bytes_mut()[chunk.len..end])?;
            self.has_ended = count == 0;
            chunk.len += count;
            self.position += count as u64;
        }
        Ok(())
    }
}
