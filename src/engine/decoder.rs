//! [`Decoder`]: its settings, and the loop that decodes an input of one file or of several concatenated files.

use std::io::{self, Read, Seek, Write};

use super::base::Base;
use super::course::{self, Verify};
use super::error::Error;
use super::input::SharedInput;
use super::joined::{Extent, JoinedFiles};
use super::output::{Observer, Output};
use super::pipeline::Run;
use super::recognise::InputRule;
use super::source::{OneWay, TwoWay};
use super::spool::Spool;
use super::stream::blocks;
use super::summary::Summary;
use crate::format::course::Layout;
use crate::format::{Format, FormatKind};

/// Decodes any format as its input arrives, without seeking. Concatenated files of one format are decoded one after
/// another.
///
/// After an error, the output may hold what was decoded before it.
///
/// ```
/// use hencode::{Decoder, Format};
///
/// let encoded = hencode::encode(b"banana", Format::Ucsc2022)?;
/// let mut decoded = Vec::new();
/// let summary = Decoder::new().max_size(1 << 20).decode(&encoded[..], &mut decoded)?;
/// assert_eq!((summary.format, &decoded[..]), (Format::Ucsc2022, &b"banana"[..]));
/// # Ok::<(), hencode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decoder {
    format: Option<Format>,
    threads: usize,
    max_size: Option<u64>,
    verify: Verify,
    base: Option<Base>,
    pub(crate) extent: Extent,
    pub(crate) input_rule: InputRule,
}

impl Decoder {
    /// A decoder that detects the format, and runs only on the caller's thread.
    pub fn new() -> Self {
        Self {
            format: None,
            threads: 1,
            max_size: None,
            verify: Verify::Quick,
            base: None,
            extent: Extent::All,
            input_rule: InputRule::AnyValid,
        }
    }

    /// Accepts only this format, and the other editions of it whose headers have the same layout.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Uses up to this many threads on a large input. 0 means one for each core, but at most four.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Fails rather than write more than this many bytes in all. Set it when you decode untrusted data into memory:
    /// without it, a file of a few bytes may claim up to 64 GiB.
    #[must_use]
    pub fn max_size(self, bytes: u64) -> Self {
        Self { max_size: Some(bytes), ..self }
    }

    /// Sets how closely the decoded data is checked. The default is [`Verify::Quick`].
    #[must_use]
    pub fn verify(self, verify: Verify) -> Self {
        Self { verify, ..self }
    }

    /// Sets the base that the data was encoded with. It is ignored for data that needs no base.
    #[must_use]
    pub fn base(self, base: Base) -> Self {
        Self { base: Some(base), ..self }
    }

    /// Appends the decoding of `input` to `output`.
    pub fn decode_slice(&self, input: &[u8], output: &mut Vec<u8>) -> Result<Summary, Error> {
        self.run(SharedInput::of_slice(input), Output::to_memory(output), &mut ())
    }

    /// Reads `input` to its end, and writes the decoded data to `output`.
    pub fn decode(&self, input: impl Read + Send, mut output: impl Write + Send) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(OneWay(input)), Output::to_writer(&mut output), &mut ())
    }

    /// As [`Self::decode`], starting at the current position of `input`. A seekable input is assumed never to block for
    /// long, which lets the threads read further ahead.
    pub fn decode_seekable(
        &self,
        input: impl Read + Seek + Send,
        mut output: impl Write + Send,
    ) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(TwoWay::from_here(input)?), Output::to_writer(&mut output), &mut ())
    }

    /// Decodes all of `input` into a spool. Trailing bytes are an error here, because the callers cannot report a
    /// warning.
    pub(super) fn decode_to_spool(&self, input: impl Read + Send) -> Result<Spool, Error> {
        let mut spool = Spool::default();
        match self.decode(input, &mut spool) {
            Ok(Summary { warning: None, .. }) => Ok(spool),
            Ok(_) => Err(Error::TrailingBytes),
            Err(Error::Write(cause)) => Err(Spool::error(cause)),
            Err(error) => Err(error),
        }
    }

    pub(crate) fn run<'a>(
        &self,
        input: SharedInput<'a>,
        output: Output<'a>,
        observer: &'a mut dyn Observer,
    ) -> Result<Summary, Error> {
        self.decode_or_copy(input, output, observer)?.ok_or(Error::Unrecognised)
    }

    /// As [`Self::run`], but returns `None` if the input was plain data and [`InputRule::CopyPlain`] had it copied.
    pub(crate) fn decode_or_copy<'a>(
        &self,
        input: SharedInput<'a>,
        output: Output<'a>,
        observer: &'a mut dyn Observer,
    ) -> Result<Option<Summary>, Error> {
        let mut run = Run::new(input, output, observer, self.threads);
        let summary = match self.input_rule.recognise(&mut run.input, self.format)?.map(Format::kind) {
            None => copy_rest(&mut run.input, &mut run.output).map(|()| None)?,
            Some(FormatKind::Course(layout)) => Some(self.decode_course_files(&mut run, layout)?),
            Some(FormatKind::Stream) => Some(self.decode_streams(&mut run)?),
        };
        run.output.flush()?;
        Ok(summary)
    }

    /// Decodes concatenated files of one course format. Bytes after the last file are never copied to the output, even
    /// under [`InputRule::CopyPlain`], because many students' programs leave stray bytes after the body.
    fn decode_course_files(&self, run: &mut Run<'_>, layout: &'static Layout) -> Result<Summary, Error> {
        let mut summary = Summary::new(layout.format, 0, 0);
        let mut files = JoinedFiles::new(summary.format, self.extent);
        while files.advance(&mut run.input)? {
            summary.mode = summary.mode.or(course::decode(run, layout, self.max_size, self.verify)?.mode);
            summary.encoded_size = run.input.position();
        }
        Ok(Summary { original_size: run.output.written(), warning: files.warning(), ..summary })
    }

    fn decode_streams(&self, run: &mut Run<'_>) -> Result<Summary, Error> {
        let walker = blocks::decode(run, self.extent, self.max_size.unwrap_or(u64::MAX), self.base.as_ref())?;
        // `summary` fails if some stream lacked its end marker. The streams after it are intact, so flush them first.
        run.output.flush()?;
        let summary = walker.summary()?;
        if summary.warning.is_none() || self.input_rule != InputRule::CopyPlain {
            return Ok(summary);
        }
        // The walker skipped zeros while it looked for another stream. They are part of the plain data, so restore
        // them.
        let mut zeros = io::repeat(0).take(run.input.position() - summary.encoded_size);
        copy_rest(&mut SharedInput::of_source(OneWay(&mut zeros)), &mut run.output)?;
        copy_rest(&mut run.input, &mut run.output)?;
        Ok(Summary { warning: None, ..summary })
    }
}

fn copy_rest(input: &mut SharedInput<'_>, output: &mut Output<'_>) -> Result<(), Error> {
    while let bytes @ [_, ..] = input.peek(1)? {
        output.write(bytes)?;
        let count = bytes.len();
        input.consume(count);
    }
    Ok(())
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}
