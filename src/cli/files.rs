//! A command's input and output files. Every command opens them and runs the engine on them through this module, which
//! also attaches the right file name to each error.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::os::fd::RawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::adapters::{InputSource, KeptStart, OutputWriter};
use super::exit::{EarlyExit, FailureKind};
use super::messages;
use super::progress::Progress;
use crate::engine::input::SharedInput;
use crate::engine::output::{Observer, Output};
use crate::engine::read_at::fill_at;
use crate::engine::{Decoder, Encoder, Error, Summary};
use crate::format::Window;
use crate::format::stream::matching::safetensors;
use crate::inspect::diagnosis::alteration::Alteration;
use crate::inspect::diagnosis::stored::{self, Stored};
use crate::sys::descriptor::{STDERR, STDOUT};
use crate::sys::infile::Infile;
use crate::sys::needed::NeededFiles;
use crate::sys::outfile::displace::Kept;
use crate::sys::outfile::successor::IfTaken;
use crate::sys::outfile::{Appearance, OpenError, Outfile};

/// The mode that the reference programs store when the input is a pipe. It is the mode of the temporary file that they
/// copy the pipe to.
const MODE_OF_A_PIPE: u16 = 0o100_600;
/// How much of an input's start is kept, to explain a failure to decode it.
const KEPT_LEN: usize = 16 << 10;

pub(super) struct InputFile {
    pub name: String,
    file: Infile,
    progress: Progress,
    start: KeptStart,
    pub hints: Hints,
}

/// Which command's options an error message may suggest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hints {
    OfHdecode,
    OfHuffzip,
}

pub(super) struct OutputFile {
    name: String,
    /// `None` throws the output away.
    file: Option<Outfile>,
    /// The base files that the output depends on. Finishing fails unless they are still as they were.
    pub needed: NeededFiles,
}

impl InputFile {
    /// Opens `path`, or takes standard input.
    pub fn open(path: Option<&Path>) -> Result<Self, EarlyExit> {
        let name = path.map_or_else(|| "(stdin)".into(), messages::name_of);
        let file = Infile::open(path).map_err(|error| EarlyExit::of_kind(FailureKind::OpeningInput, &name, error))?;
        Ok(Self { name, file, progress: Progress::default(), start: KeptStart::default(), hints: Hints::OfHdecode })
    }

    /// The file's metadata when it was opened.
    pub fn metadata(&self) -> &Metadata {
        &self.file.metadata
    }

    /// Reads up to `len` bytes from the start of a regular file, without moving the file's position.
    pub fn first_bytes(&self, len: usize) -> Result<Vec<u8>, EarlyExit> {
        let mut bytes = vec![0; len];
        let count = fill_at(self.file.descriptor.file(), 0, &mut bytes);
        bytes.truncate(count.map_err(|error| EarlyExit::at(&self.name, Error::Read(error)))?);
        Ok(bytes)
    }

    /// A second descriptor for a regular file that is read from its very start.
    pub fn duplicate(&self) -> Option<File> {
        self.file.start.filter(|&start| start == 0).and_then(|_| self.file.descriptor.file().try_clone().ok())
    }

    /// Whether a regular file begins with a valid safetensors header.
    pub fn is_safetensors(&self) -> Result<bool, EarlyExit> {
        let directory =
            safetensors::read_directory(|offset, buffer| fill_at(self.file.descriptor.file(), offset, buffer));
        Ok(directory.map_err(|error| EarlyExit::at(&self.name, Error::Read(error)))?.is_some())
    }

    pub fn is_terminal(&self) -> bool {
        io::IsTerminal::is_terminal(self.file.descriptor.file())
    }

    /// The `st_mode` for the formats that store one.
    pub fn mode(&self) -> u16 {
        if self.file.metadata.is_file() { self.file.metadata.mode() as u16 } else { MODE_OF_A_PIPE }
    }

    /// Enables the progress bar for the next run, which reads the input `passes` times. There is no bar if the output
    /// is a pipe, because the next program may be using the terminal.
    pub fn show_progress(&mut self, passes: u64, output: &OutputFile) {
        if !output.file.as_ref().is_some_and(Outfile::is_pipe) {
            self.progress = Progress::shown(self.file.size().map(|size| size.saturating_mul(passes)));
        }
    }

    pub fn encode(
        &mut self,
        encoder: Encoder,
        output: &mut OutputFile,
        observer: &mut dyn Observer,
    ) -> Result<Summary, EarlyExit> {
        let encoder = encoder.mode(self.mode());
        let summary;
        (summary, output.needed) =
            self.transfer(output, |input, output| encoder.run(input, Output::to_writer(output), observer))?;
        Ok(summary)
    }

    pub fn decode(
        &mut self,
        decoder: &Decoder,
        output: &mut OutputFile,
        observer: &mut dyn Observer,
    ) -> Result<Summary, EarlyExit> {
        self.read_encoded(output, |input, output| decoder.run(input, Output::to_writer(output), observer))
    }

    /// As [`Self::transfer`], but keeps the input's first bytes, which may explain a failure to decode it.
    pub fn read_encoded<T>(
        &mut self,
        output: &mut OutputFile,
        work: impl for<'a> FnOnce(SharedInput<'a>, &'a mut (dyn Write + Send)) -> Result<T, Error>,
    ) -> Result<T, EarlyExit> {
        self.start.room = KEPT_LEN;
        self.transfer(output, work)
    }

    /// Makes the whole input available for repeated reading.
    pub fn store(&mut self) -> Result<Stored, EarlyExit> {
        let stored = match self.file.start.zip(self.file.size()) {
            // Small files are copied, because a file in `/proc` or `/sys` reports a size that is not its real one.
            Some((start, len @ stored::IN_MEMORY..)) => self
                .file
                .descriptor
                .file()
                .try_clone()
                .map(|file| Stored::of_file(file, start, len))
                .map_err(Error::Read),
            _ => Stored::copy_of(&mut self.file.descriptor),
        };
        stored.map_err(|error| EarlyExit::at(&self.name, error))
    }

    /// Runs `work` from this input to `output`, and labels any error with the name of the file that caused it.
    pub fn transfer<T>(
        &mut self,
        output: &mut OutputFile,
        work: impl for<'a> FnOnce(SharedInput<'a>, &'a mut (dyn Write + Send)) -> Result<T, Error>,
    ) -> Result<T, EarlyExit> {
        let progress = &std::mem::take(&mut self.progress);
        let input = SharedInput::of_source(InputSource { file: &mut self.file, start: &mut self.start, progress });
        let result = work(input, &mut OutputWriter { file: output.file.as_mut(), progress });
        result.map_err(|error| match error {
            Error::Write(_) => EarlyExit::at(&output.name, error),
            Error::BaseFile { name, cause } => EarlyExit::at(&name, cause),
            _ => EarlyExit::at(&self.name, self.explain(&error)),
        })
    }

    /// The error's message, with what a user of the commands can do about it.
    fn explain(&self, error: &Error) -> String {
        use Error::{BaseNeeded, Corrupt, NamedBaseNeeded, SizeLimit, TooShort, Truncated, Unrecognised, WrongFormat};
        match error {
            Unrecognised | TooShort | Truncated { .. } | Corrupt { .. } if let Some(alteration) = self.alteration() => {
                alteration.to_string()
            }
            Truncated { .. } if self.start.is_all && self.start.bytes.is_empty() => {
                format!("the file is empty; {error}")
            }
            Unrecognised | TooShort if self.hints == Hints::OfHuffzip => error.to_string(),
            Unrecognised | TooShort => format!("{error}; use -F to name the format"),
            WrongFormat { .. } => format!("{error}; hdecode reads it"),
            BaseNeeded => "it holds differences from another file, so --base is needed to supply that file".into(),
            NamedBaseNeeded { name } => {
                format!("it holds differences from \"{name}\", so --base is needed to supply that file")
            }
            SizeLimit { .. } if self.hints == Hints::OfHuffzip => format!("{error}; --max-size sets it"),
            SizeLimit { .. } => format!("{error}; hdecode --max-size sets it"),
            _ => error.to_string(),
        }
    }

    fn alteration(&self) -> Option<Alteration> {
        let bytes = &self.start.bytes[..];
        let is_all = self.start.is_all || self.file.size() == Some(bytes.len() as u64);
        Alteration::of(Window { bytes, is_all, size: None })
    }

    /// Prints the run's warning, if it has one.
    pub fn warn(&self, command: &str, summary: &Summary) {
        let Some(warning) = summary.warning else { return };
        // A file that was altered in transit, say by a change of line ends, can decode without error in a format with
        // no checksum. Trailing bytes are then the only symptom.
        let cause = self.alteration().map(|alteration| format!(", and the output is wrong: {alteration}"));
        messages::complain(command, &format!("{}: {warning}{}", self.name, cause.unwrap_or_default()));
    }
}

impl OutputFile {
    fn new(name: String, file: Option<Outfile>) -> Self {
        Self { name, file, needed: NeededFiles::default() }
    }

    /// Prepares to write to `path`, or to standard output. Fails if that is the same file as `input`.
    pub fn open(path: Option<&Path>, input: Option<&InputFile>) -> Result<Self, EarlyExit> {
        Self::open_to_appear(path, input, Appearance::WhenComplete)
    }

    pub fn open_to_appear(
        path: Option<&Path>,
        input: Option<&InputFile>,
        appearance: Appearance,
    ) -> Result<Self, EarlyExit> {
        let name = path.map_or_else(|| "(stdout)".into(), messages::name_of);
        let input = input.map(|input| &input.file);
        match path.map_or_else(|| Outfile::inherited(STDOUT, input), |path| Outfile::open(path, input, appearance)) {
            Ok(file) => Ok(Self::new(name, Some(file))),
            Err(error @ OpenError::IsInput) => Err(EarlyExit::at(&name, error)),
            Err(error) => Err(EarlyExit::of_kind(FailureKind::OpeningOutput, &name, error)),
        }
    }

    /// Prepares a new file at `path` that will replace an input, as gzip's output does. Complete it with
    /// [`Self::finish_like`].
    pub fn successor(path: &Path) -> Result<Self, EarlyExit> {
        let name = messages::name_of(path);
        let file = Outfile::successor(path).map_err(|error| EarlyExit::at(&name, error))?;
        Ok(Self::new(name, Some(file)))
    }

    /// Writes a whole file at once. Fails if `path` is the same file as `input`.
    pub fn save(path: &Path, input: Option<&InputFile>, contents: impl AsRef<[u8]>) -> Result<(), EarlyExit> {
        let mut output = Self::open(Some(path), input)?;
        output.write(contents)?;
        output.finish()
    }

    /// Standard output, for text about `input`.
    pub fn listing(input: &InputFile) -> Result<Self, EarlyExit> {
        Self::standard(STDOUT, "(stdout)", input)
    }

    /// As [`Self::listing`], but uses standard error if `output` is standard output, so that the text stays out of the
    /// data.
    pub fn listing_beside(input: &InputFile, output: &Self) -> Result<Self, EarlyExit> {
        if output.file.as_ref().is_some_and(Outfile::is_standard_output) {
            return Self::standard(STDERR, "(stderr)", input);
        }
        Self::listing(input)
    }

    fn standard(fd: RawFd, name: &str, input: &InputFile) -> Result<Self, EarlyExit> {
        let file = Outfile::inherited(fd, Some(&input.file)).map_err(|error| EarlyExit::at(name, error))?;
        Ok(Self::new(name.into(), Some(file)))
    }

    pub fn nowhere() -> Self {
        Self::new(String::new(), None)
    }

    pub fn is_terminal(&self) -> bool {
        self.file.as_ref().is_some_and(Outfile::is_terminal)
    }

    pub fn refuse_terminal(&self) -> Result<(), EarlyExit> {
        if self.is_terminal() {
            return Err(EarlyExit::at(&self.name, "will not write encoded data to a terminal; -f forces it"));
        }
        Ok(())
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<(), EarlyExit> {
        let written = self.file.as_mut().map_or(Ok(()), |file| file.write_all(bytes.as_ref()));
        written.map_err(|error| EarlyExit::at(&self.name, Error::Write(error)))
    }

    /// Makes the output final. Without this call, a named regular file stays as it was.
    pub fn finish(self) -> Result<(), EarlyExit> {
        self.finish_with_mode(None)
    }

    pub fn finish_with_mode(self, mode: Option<u16>) -> Result<(), EarlyExit> {
        let finished = self.file.map_or(Ok(()), |file| file.finish(mode.map(u32::from), &self.needed));
        finished.map_err(|reason| not_finished(&self.name, reason))
    }

    /// Finishes the file at `path` with the permissions and times of `input`, and returns the new file's metadata.
    pub fn finish_like(self, input: &InputFile, path: &Path, if_taken: IfTaken) -> Result<Metadata, EarlyExit> {
        let file = self.file.ok_or(Kept::Refused(io::ErrorKind::NotFound.into()));
        let made = file.and_then(|file| file.finish_like(&input.file, path, if_taken, &self.needed));
        made.map_err(|reason| not_finished(&self.name, reason))
    }

    /// As [`Self::finish_like`], where the file's name is that of `input` itself.
    pub fn finish_over(self, input: InputFile) -> Result<(), EarlyExit> {
        match self.file.map_or(Ok(()), |file| file.finish_over(input.file, &self.needed)) {
            Ok(()) => Ok(()),
            Err(Kept::Refused(cause)) => Err(EarlyExit::at(&self.name, cause)),
            Err(reason) => Err(EarlyExit::at(&self.name, format!("not replaced, since {reason}"))),
        }
    }
}

fn not_finished(name: &str, reason: Kept) -> EarlyExit {
    match reason {
        Kept::Refused(cause) => EarlyExit::at(name, Error::Write(cause)),
        reason => EarlyExit::at(name, reason),
    }
}

/// Prints on standard output.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), EarlyExit> {
    messages::write_to(STDOUT, text.as_ref()).map_err(|error| EarlyExit::at("(stdout)", Error::Write(error)))
}
