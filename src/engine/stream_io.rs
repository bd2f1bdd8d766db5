//! The `stream` format as a [`Write`] and a [`Read`], for callers that push or pull data a piece at a time.

use std::io::{self, Read, Write};

use super::Error;
use super::frames::Frames;
use super::input::{Chunk, Input, OneWay};
use super::members::Next;
use crate::format::Format;
use crate::format::stream::block::{self, Scratch};
use crate::format::stream::frame::Place;
use crate::format::stream::{BLOCK, OPENING};
use crate::kernel::Cpu;
use crate::kernel::planes::Width;

/// Encodes what is written to it in the [`Stream`](Format::Stream) format.
///
/// Call [`finish`](Self::finish) at the end. Dropping it leaves a stream with no end marker, so that an abandoned one is
/// never taken for a whole one. [`flush`](Write::flush) ends a block early; without that, the bytes are the same as an
/// [`Encoder`](crate::Encoder) writes.
///
/// ```
/// use std::io::{Read, Write};
/// use hencode::{StreamDecoder, StreamEncoder};
///
/// let mut encoder = StreamEncoder::new(Vec::new());
/// encoder.write_all(b"GATTACA")?;
/// let encoded = encoder.finish()?;
///
/// let mut decoded = String::new();
/// StreamDecoder::new(&encoded[..]).read_to_string(&mut decoded)?;
/// assert_eq!(decoded, "GATTACA");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct StreamEncoder<W> {
    writer: W,
    width: Option<Width>,
    place: Place,
    /// Data that waits for its block to fill.
    data: Vec<u8>,
    /// Encoded bytes that the writer has not yet accepted. They are kept, so that a call that failed can be repeated.
    unsent: Vec<u8>,
    scratch: Scratch,
}

impl<W: Write> StreamEncoder<W> {
    /// An encoder that writes to `writer`.
    pub fn new(writer: W) -> Self {
        let (data, unsent) = (Vec::new(), OPENING.to_vec());
        Self { writer, width: None, place: Place::default(), data, unsent, scratch: Scratch::default() }
    }

    /// The size of the data's numbers, which it otherwise finds by itself.
    #[must_use]
    pub fn width(self, width: Width) -> Self {
        Self { width: Some(width), ..self }
    }

    /// Writes what is left and the end marker, and gives back the writer, flushed.
    pub fn finish(mut self) -> io::Result<W> {
        self.end_block();
        self.place.end(&mut self.unsent);
        self.flush()?;
        Ok(self.writer)
    }

    fn end_block(&mut self) {
        if !self.data.is_empty() {
            let frame = block::write(Cpu::best(), &self.data, self.width, &mut self.scratch, &mut self.unsent);
            self.place.seal(frame, self.data.len(), &mut self.unsent);
            self.data.clear();
        }
    }

    fn send(&mut self) -> io::Result<()> {
        let mut sent = 0;
        let result = loop {
            if sent == self.unsent.len() {
                break Ok(());
            }
            match self.writer.write(&self.unsent[sent..]) {
                Ok(0) => break Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => sent += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        };
        self.unsent.drain(..sent);
        result
    }
}

impl<W: Write> Write for StreamEncoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.data.len() == BLOCK {
            self.end_block();
        }
        self.send()?;
        let count = bytes.len().min(BLOCK - self.data.len());
        self.data.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.end_block();
        self.send()?;
        self.writer.flush()
    }
}

/// Decodes the [`Stream`](Format::Stream) format as it is read. Joined streams decode as one.
///
/// It gives no byte of a block before the block has passed its checks. Bad data gives an [`io::Error`] that wraps an
/// [`Error`], and every read after that fails too. [`StreamEncoder`] has an example.
pub struct StreamDecoder<R> {
    input: Input<'static, OneWay<R>>,
    state: State,
    max_size: u64,
    decoded_size: u64,
    chunk: Chunk<'static>,
    scratch: Scratch,
    block: io::Cursor<Vec<u8>>,
}

enum State {
    Opening,
    Within(Frames),
    After,
    Ended,
    Failed,
}

impl<R: Read> StreamDecoder<R> {
    /// A decoder that reads from `reader`.
    pub fn new(reader: R) -> Self {
        Self {
            input: Input::new(Box::new(OneWay(reader))),
            state: State::Opening,
            max_size: u64::MAX,
            decoded_size: 0,
            chunk: Chunk::default(),
            scratch: Scratch::default(),
            block: io::Cursor::default(),
        }
    }

    /// Fails rather than give more than this many bytes in all.
    #[must_use]
    pub fn max_size(self, bytes: u64) -> Self {
        Self { max_size: bytes, ..self }
    }

    /// Takes one step through the input, which may decode a block.
    fn advance(&mut self) -> Result<(), Error> {
        match &mut self.state {
            State::Opening => self.state = State::Within(Frames::open(&mut self.input)?),
            State::Within(frames) => match frames.next(&mut self.input, &mut self.chunk)? {
                None => self.state = State::After,
                Some(framed) => {
                    self.block.set_position(0);
                    self.block.get_mut().clear();
                    framed.decode(Cpu::best(), self.chunk.bytes(), &mut self.scratch, self.block.get_mut())?;
                    self.decoded_size += framed.frame.size() as u64;
                    if self.decoded_size > self.max_size {
                        return Err(Error::SizeLimit { limit: self.max_size });
                    }
                }
            },
            State::After => match self.input.after_file(Format::Stream)? {
                Next::End => self.state = State::Ended,
                Next::Sequel => self.state = State::Opening,
                Next::Junk => return Err(Error::TrailingBytes),
            },
            State::Ended | State::Failed => {}
        }
        Ok(())
    }
}

impl<R: Read> Read for StreamDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if matches!(self.state, State::Failed) {
                return Err(io::Error::new(io::ErrorKind::InvalidData, "the stream has already failed"));
            }
            let count = self.block.read(buffer)?;
            if count > 0 || buffer.is_empty() || matches!(self.state, State::Ended) {
                return Ok(count);
            }
            // The reader's own errors, such as a timeout, lose nothing and may be retried.
            self.advance().inspect_err(|error| {
                if !matches!(error, Error::Read(_)) {
                    self.state = State::Failed;
                }
            })?;
        }
    }
}
