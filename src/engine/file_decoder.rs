//! A seekable reader of the decoded contents of a file in any format. The Python package's `open` is built on it.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::base::Base;
use super::decoder::Decoder;
use super::error::Error;
use super::input::Input;
use super::read_at::{PrivateCursor, seek_target};
use super::recognise::recognise_stored;
use super::source::OneWay;
use super::spool::Spool;
use super::stream::StreamDecoder;
use crate::format::Format;

/// Decodes lazily: nothing is read before the first read or seek. The `stream` format is then decoded a block at a
/// time. A course format has no blocks to seek to, so the whole file is decoded into a spool.
pub struct FileDecoder<R> {
    stream: StreamDecoder<R>,
    course_decoder: Decoder,
    stage: Stage,
}

enum Stage {
    Unread,
    Stream,
    Course(Replay),
    /// Decoding failed with this message. Part of the input has been consumed, so a retry would mistake the rest for
    /// the start of a file.
    Failed(String),
}

/// The decoded data of a course format, from its spool.
struct Replay {
    input: Input<'static, OneWay<PrivateCursor>>,
    size: u64,
}

impl<R: Read + Send> FileDecoder<R> {
    /// A decoder that fails rather than give more than `max_size` bytes.
    pub fn new(reader: R, max_size: Option<u64>, base: Base) -> Self {
        Self {
            stream: StreamDecoder::new(reader).max_size(max_size.unwrap_or(u64::MAX)).base(base),
            course_decoder: max_size.into_iter().fold(Decoder::new().threads(0), Decoder::max_size),
            stage: Stage::Unread,
        }
    }

    /// The offset of the next byte in the decoded data. Unlike a seek, this never reads from the input.
    pub fn position(&self) -> u64 {
        match &self.stage {
            Stage::Course(reader) => reader.input.position(),
            _ => self.stream.reader.position,
        }
    }

    /// Detects the format on the first call. Returns the reader of the decoded data for a course format, and `None` for
    /// `stream`.
    fn start(&mut self) -> io::Result<Option<&mut Replay>> {
        if let Stage::Unread = self.stage {
            self.stage = match recognise_stored(&mut self.stream.reader.input, None)? {
                Format::Stream => Stage::Stream,
                format => {
                    self.decode_course(format).inspect_err(|error| self.stage = Stage::Failed(error.to_string()))?
                }
            };
        }
        match &mut self.stage {
            Stage::Course(reader) => Ok(Some(reader)),
            Stage::Failed(message) => Err(io::Error::new(io::ErrorKind::InvalidData, message.clone())),
            Stage::Unread | Stage::Stream => Ok(None),
        }
    }

    fn decode_course(&mut self, format: Format) -> Result<Stage, Error> {
        let spool = self.course_decoder.clone().format(format).decode_to_spool(&mut self.stream.reader.input)?;
        Ok(Stage::Course(Replay { size: spool.len(), input: Input::new(Box::new(OneWay(spool.replay()))) }))
    }
}

impl<R: Read + Send> BufRead for FileDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.start()?;
        match &mut self.stage {
            Stage::Course(reader) => Ok(reader.input.peek(1).map_err(Spool::blame)?),
            _ => self.stream.fill_buf(),
        }
    }

    fn consume(&mut self, count: usize) {
        let Stage::Course(reader) = &mut self.stage else { return self.stream.consume(count) };
        let held = reader.input.peek(0).map_or(0, <[u8]>::len);
        reader.input.consume(count.min(held));
    }
}

impl<R: Read + Send> Read for FileDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}

impl<R: Read + Seek + Send> Seek for FileDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let Some(reader) = self.start()? else { return self.stream.seek(to) };
        let target = seek_target(to, reader.input.position(), || Ok(reader.size))?;
        reader.input.seek(target)?;
        Ok(target)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position())
    }
}
