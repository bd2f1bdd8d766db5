//! The decoder's settings, and its way through an input of one file or several.

use std::io::{Read, Write};

use super::input::{OneWay, SharedInput};
use super::members::Next;
use super::output::{Observer, Output};
use super::pipeline::Run;
use super::{Error, Summary, Warning, blocks, body};
use crate::format::{Format, Layout};

/// What a file with no body may claim, unless a limit is given. Any other file's size is bounded by its length.
const LARGEST_BODILESS: u64 = 64 << 30;

/// How closely the decoded data is compared with a header that holds counts. Other formats are not affected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// The body's length and parity, and the sum of its bytes. This catches any one flipped bit in the body.
    #[default]
    Quick,
    /// The whole histogram too.
    Thorough,
}

/// How much of the input is decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Extent {
    #[default]
    All,
    /// The first file, whatever follows it, as the courses' programs do.
    FirstFile,
}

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
    pub(crate) extent: Extent,
}

impl Decoder {
    /// A decoder that finds the format by itself and runs on the caller's thread alone.
    pub fn new() -> Self {
        Self { format: None, threads: 1, max_size: None, verify: Verify::Quick, extent: Extent::All }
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

    /// Appends the decoding of `input` to `output`.
    pub fn decode_slice(&self, input: &[u8], output: &mut Vec<u8>) -> Result<Summary, Error> {
        self.run(SharedInput::of_slice(input), Output::to_memory(output), &mut ())
    }

    /// Decodes all that `input` gives.
    pub fn decode(&self, input: impl Read + Send, mut output: impl Write + Send) -> Result<Summary, Error> {
        self.run(SharedInput::of_source(OneWay(input)), Output::to_writer(&mut output), &mut ())
    }

    pub(crate) fn run<'a>(
        &self,
        input: SharedInput<'a>,
        output: Output<'a>,
        observer: &'a mut dyn Observer,
    ) -> Result<Summary, Error> {
        let mut run = Run::new(input, output, observer, self.threads);
        let format = run.input.recognise(self.format)?;
        let mut summary = Summary { format, original_size: 0, encoded_size: 0, mode: None, warning: None };
        let is_empty = run.input.peek(1)?.is_empty() && format.layout().is_some_and(Layout::allows_empty_file);
        let mut next = if is_empty { Next::End } else { Next::Sequel };
        while next == Next::Sequel {
            match format.layout() {
                Some(layout) => summary.mode = summary.mode.or(self.decode_file(&mut run, layout)?),
                None => blocks::decode(&mut run, self.max_size.unwrap_or(u64::MAX))?,
            }
            summary.encoded_size = run.input.position();
            next = if self.extent == Extent::All { run.input.after_file(format)? } else { Next::End };
        }
        run.output.flush()?;
        let warning = (next == Next::Junk).then_some(Warning::TrailingBytes);
        Ok(Summary { original_size: run.output.written(), warning, ..summary })
    }

    /// Decodes one file of a course format, and returns the mode in its header.
    fn decode_file(&self, run: &mut Run<'_>, layout: &Layout) -> Result<Option<u16>, Error> {
        let header = run.input.peek_header(layout)?;
        run.observer.read_header(&header);
        match self.max_size {
            Some(limit) if header.size > limit - run.output.written() => return Err(Error::SizeLimit { limit }),
            None if header.size > LARGEST_BODILESS && !header.has_body() => {
                return Err(Error::SizeLimit { limit: LARGEST_BODILESS });
            }
            _ => body::decode(run, layout, &header, self.verify)?,
        }
        Ok(header.mode)
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}
