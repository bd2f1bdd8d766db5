//! The decoder's settings, and its way through an input of one file or several.

use std::io::{Read, Seek, Write};

use super::course::{self, Verify};
use super::error::Error;
use super::input::SharedInput;
use super::joined::{Extent, JoinedFiles};
use super::output::{Observer, Output};
use super::pipeline::Run;
use super::recognise::recognise;
use super::source::{OneWay, TwoWay};
use super::stream::{Base, blocks};
use super::summary::Summary;
use crate::format::{Format, FormatKind};

/// Decodes any format as its input arrives, without seeking. Files of one format that were joined decode in sequence.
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
}

impl Decoder {
    /// A decoder that finds the format by itself and runs on the caller's thread alone.
    pub fn new() -> Self {
        Self { format: None, threads: 1, max_size: None, verify: Verify::Quick, base: None, extent: Extent::All }
    }

    /// Accepts only this format, and the editions of it that have the same layout.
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

    /// How closely to check the data.
    #[must_use]
    pub fn verify(self, verify: Verify) -> Self {
        Self { verify, ..self }
    }

    /// The base that the data was encoded with. Data that needs none ignores it.
    #[must_use]
    pub fn base(self, base: Base) -> Self {
        Self { base: Some(base), ..self }
    }

    /// Appends the decoding of `input` to `output`.
    pub fn decode_slice(&self, input: &[u8], output: &mut Vec<u8>) -> Result<Summary, Error> {
        self.run(SharedInput::of_slice(input), Output::to_memory(output), &mut ())
    }

    /// Decodes all that `input` gives.
    pub fn decode(&self, input: impl Read + Send, mut output: impl Write + Send) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(OneWay(input)), Output::to_writer(&mut output), &mut ())
    }

    /// As [`Self::decode`], from where `input` stands. Such an input never makes a read wait for long, so threads can work
    /// further ahead.
    pub fn decode_seekable(
        &self,
        input: impl Read + Seek + Send,
        mut output: impl Write + Send,
    ) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(TwoWay::from_here(input)?), Output::to_writer(&mut output), &mut ())
    }

    pub(crate) fn run<'a>(
        &self,
        input: SharedInput<'a>,
        output: Output<'a>,
        observer: &'a mut dyn Observer,
    ) -> Result<Summary, Error> {
        let mut run = Run::new(input, output, observer, self.threads);
        let format = recognise(&mut run.input, self.format)?;
        let mut files = JoinedFiles::new(format, self.extent);
        let mut encoded_size = 0;
        let mut mode = None;
        while files.advance(&mut run.input)? {
            match format.kind() {
                FormatKind::Course(layout) => {
                    mode = mode.or(course::decode(&mut run, layout, self.max_size, self.verify)?.mode);
                }
                FormatKind::Stream => {
                    files.note(blocks::decode(&mut run, self.max_size.unwrap_or(u64::MAX), self.base.as_ref()))?
                }
            }
            encoded_size = run.input.position();
        }
        run.output.flush()?;
        Ok(Summary { format, original_size: run.output.written(), encoded_size, mode, warning: files.conclusion()? })
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}
