//! The `stream` format as a [`Write`], for callers that push data a piece at a time.

use std::fmt;
use std::io::{self, Write};

use super::chunks::{EncodeScratch, StreamOptions, StreamProgress};
use crate::engine::base::Base;
use crate::engine::base::comparison::Comparison;
use crate::engine::base_use::BaseUse;
use crate::engine::error::Error;
use crate::format::stream::choice::BLOCK;
use crate::kernel::planes::Width;

/// Encodes what is written to it in the [`Stream`](crate::Format::Stream) format.
///
/// Call [`finish`](Self::finish) at the end. Dropping the encoder instead leaves the stream without its end marker, so
/// that an abandoned stream is never mistaken for a complete one. [`flush`](Write::flush) ends the current block early.
/// Without flushes, the output is the same as an [`Encoder`](crate::Encoder)'s.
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
    options: StreamOptions,
    comparison: Option<Comparison>,
    progress: StreamProgress,
    /// Input that is buffered until it fills a block.
    data: Vec<u8>,
    /// Encoded bytes that the writer has not yet accepted. They are kept, so that a call that failed can be repeated.
    unsent: Vec<u8>,
    scratch: EncodeScratch,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Nothing has been written yet, so a base can still be set.
    New,
    Open,
    /// The end marker has been made.
    Ended,
}

impl<W> StreamEncoder<W> {
    /// A reference to the underlying writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// A mutable reference to the underlying writer. Anything written to it directly lands in the middle of the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// How much the base has helped in the blocks encoded so far, or `None` without a base. Call
    /// [`try_finish`](Self::try_finish) first to include all the data.
    pub fn base_use(&self) -> Option<BaseUse> {
        self.comparison.as_ref().map(|comparison| self.progress.base_use(comparison))
    }
}

impl<W: fmt::Debug> fmt::Debug for StreamEncoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("StreamEncoder")
            .field("writer", &self.writer)
            .field("width", &self.options.width)
            .finish_non_exhaustive()
    }
}

impl<W: Write> StreamEncoder<W> {
    /// An encoder that writes to `writer`.
    pub fn new(writer: W) -> Self {
        Self {
            writer,
            options: StreamOptions::default(),
            comparison: None,
            progress: StreamProgress::new(),
            data: Vec::new(),
            unsent: Vec::new(),
            scratch: EncodeScratch::default(),
            stage: Stage::New,
        }
    }

    /// Sets the size of each number in the data, which the encoder otherwise detects.
    #[must_use]
    pub fn width(mut self, width: Width) -> Self {
        self.options.width = Some(width);
        self
    }

    /// Stores differences from `base`, wherever that is smaller. Call it before any data is written: later it has no effect.
    #[must_use]
    pub fn base(mut self, base: Base) -> Self {
        if self.stage == Stage::New {
            self.comparison = base.comparison();
            self.options.base = base;
        }
        self
    }

    /// Writes the buffered data and the end marker, flushes the writer, and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.writer)
    }

    /// As [`finish`](Self::finish), but without consuming the encoder. It can be called again, for instance after
    /// [`WouldBlock`](io::ErrorKind::WouldBlock), and never writes a byte twice. Writing more data afterwards is an
    /// error.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if self.stage != Stage::Ended {
            self.end_block()?;
            if let Some(comparison) = &self.comparison {
                comparison.needed_files(&self.progress.used_files)?;
            }
            self.progress.place.end(&mut self.unsent);
            self.stage = Stage::Ended;
        }
        self.flush()
    }

    fn open(&mut self) {
        if self.stage == Stage::New {
            self.unsent.extend(self.options.notice.opening());
            self.stage = Stage::Open;
        }
    }

    fn end_block(&mut self) -> Result<(), Error> {
        self.open();
        if !self.data.is_empty() {
            let (position, start) = (self.progress.place.offset, self.unsent.len());
            let segments = self
                .comparison
                .as_mut()
                .map(|comparison| comparison.segments(position, &self.data, None))
                .transpose()?;
            let chunk = self.options.encode(&self.data, segments.as_deref(), &mut self.scratch, &mut self.unsent)?;
            self.progress.seal(chunk, &self.options.base, &mut self.unsent, start);
            self.data.clear();
        }
        Ok(())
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
        self.open();
        if self.stage == Stage::Ended {
            return Err(io::Error::other("the stream has been finished"));
        }
        if self.data.len() == BLOCK {
            self.end_block()?;
        }
        self.send()?;
        let count = bytes.len().min(BLOCK - self.data.len());
        self.data.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.end_block()?;
        self.send()?;
        self.writer.flush()
    }
}
