//! [`Encoder`]: its settings, and its entry points for slices, readers and seekable readers.

use std::io::{Read, Seek, Write};
use std::time::Duration;

use super::base::Base;
use super::course;
use super::error::Error;
use super::input::{SharedInput, Until};
use super::output::{Observer, Output};
use super::pipeline::Run;
use super::source::{OneWay, TwoWay};
use super::stream::blocks;
use super::stream::chunks::StreamOptions;
use super::summary::Summary;
use crate::format::stream::opening::Notice;
use crate::format::{Format, FormatKind};
use crate::kernel::planes::Width;
use crate::sys::needed::NeededFiles;

/// A regular file with permissions 0644.
const DEFAULT_MODE: u16 = 0o100_644;

/// Encodes in one format. The output does not depend on the number of threads, the processor or the kind of input. The
/// one exception is that a [base](Self::base) can be put to better use for an input that can seek.
///
/// ```
/// use hencode::{Encoder, Format};
///
/// let mut encoded = Vec::new();
/// let summary = Encoder::new(Format::Unm).threads(2).encode(&b"aaaaa"[..], &mut encoded)?;
/// assert_eq!(encoded, b"\x01a\0\x05\0\0\0\0\0\0\0");
/// assert_eq!((summary.original_size, summary.encoded_size), (5, 11));
/// # Ok::<(), hencode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoder {
    format: Format,
    threads: usize,
    mode: u16,
    stream: StreamOptions,
    /// How long input may wait for its block to fill before a shorter block is written. This works only with a source
    /// that can be polled, which a plain reader cannot.
    pub(crate) flush_timeout: Option<Duration>,
}

impl Encoder {
    /// An encoder that runs on the caller's thread alone.
    pub fn new(format: Format) -> Self {
        Self { format, threads: 1, mode: DEFAULT_MODE, stream: StreamOptions::default(), flush_timeout: None }
    }

    /// Uses up to this many threads on a large input. 0 means one for each core, but at most four.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Sets the `st_mode` for the formats that store one. The default is `0o100644`.
    #[must_use]
    pub fn mode(self, mode: u16) -> Self {
        Self { mode, ..self }
    }

    /// Sets the size of each number in the input, which [`Format::Stream`] otherwise detects. Other formats ignore it.
    #[must_use]
    pub fn width(mut self, width: Width) -> Self {
        self.stream.width = Some(width);
        self
    }

    /// Makes [`Format::Stream`] store differences from `base` wherever they are smaller than the data. Other formats
    /// ignore it.
    ///
    /// A zip's directory is at its end, so only [`Self::encode_slice`] and [`Self::encode_seekable`] can match its
    /// members. They also look ahead to choose among several versions of a model.
    /// [`Summary::base_use`] says how much of the input matched.
    #[must_use]
    pub fn base(mut self, base: Base) -> Self {
        self.stream.base = base;
        self
    }

    /// Begins a stream with the notice that tells a reader of safetensors files what to do. It is for a model that keeps its name.
    #[must_use]
    #[doc(hidden)]
    pub fn with_notice(mut self) -> Self {
        self.stream.notice = Notice::Present;
        self
    }

    /// Appends the encoding of `input` to `output`.
    pub fn encode_slice(&self, input: &[u8], output: &mut Vec<u8>) -> Result<Summary, Error> {
        self.run(SharedInput::of_slice(input), Output::to_memory(output), &mut ()).map(|(summary, _)| summary)
    }

    /// Reads `input` to its end, and writes the encoding to `output`. A course format needs two passes, so a copy of
    /// the input is kept: the first 4 MiB in memory, and the rest in an unnamed temporary file.
    pub fn encode(&self, input: impl Read + Send, mut output: impl Write + Send) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(OneWay(input)), Output::to_writer(&mut output), &mut ())
            .map(|(summary, _)| summary)
    }

    /// Encodes `input` from its current position. A course format seeks back to that position for its second pass.
    pub fn encode_seekable(
        &self,
        input: impl Read + Seek + Send,
        mut output: impl Write + Send,
    ) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(TwoWay::from_here(input)?), Output::to_writer(&mut output), &mut ())
            .map(|(summary, _)| summary)
    }

    /// As [`Self::encode`], and then finishes `outfile`. A file that it replaces stays if a base file that the output needs has
    /// been changed or removed meanwhile.
    #[cfg(feature = "outfile")]
    #[doc(hidden)]
    pub fn save(
        &self,
        input: impl Read + Send,
        mut outfile: crate::internal::DurableOutfile,
    ) -> Result<Summary, Error> {
        use crate::sys::outfile::displace::Kept;

        let input = SharedInput::of_source(OneWay(input));
        let (summary, needed) = self.run(input, Output::to_writer(&mut outfile), &mut ())?;
        match outfile.finish_needing(&needed) {
            Ok(()) => Ok(summary),
            Err(Kept::Base(reason)) => Err(Error::base_unavailable(reason)),
            Err(other) => Err(Error::Write(other.into())),
        }
    }

    /// Also returns the base files that the output depends on.
    pub(crate) fn run<'a>(
        &self,
        input: SharedInput<'a>,
        output: Output<'a>,
        observer: &'a mut dyn Observer,
    ) -> Result<(Summary, NeededFiles), Error> {
        let mut run = Run::new(input, output, observer, self.threads);
        let summary = match self.format.kind() {
            FormatKind::Course(layout) => course::encode(&mut run, layout, self.mode),
            FormatKind::Stream => {
                blocks::encode(&mut run, &self.stream, self.flush_timeout.map_or(Until::Full, Until::Pause))
            }
        }?;
        run.output.flush()?;
        Ok((summary, run.needed))
    }
}
