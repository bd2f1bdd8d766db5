//! A command's input and output: the one place where every command opens them, runs the engine between them, and puts
//! a name to what went wrong.

use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

use super::exit::{EarlyExit, FailureKind};
use super::messages;
use super::progress::Progress;
use crate::engine::input::SharedInput;
use crate::engine::output::{Observer, Output};
use crate::engine::source::Source;
use crate::engine::{Decoder, Encoder, Error, Summary};
use crate::sys::descriptor::STDOUT;
use crate::sys::infile::Infile;
use crate::sys::outfile::{OpenError, Outfile};

/// The mode that the references store for a pipe: that of their temporary copy of it.
const MODE_OF_A_PIPE: u16 = 0o100_600;

pub(super) struct InputFile {
    pub name: String,
    file: Infile,
    progress: Progress,
}

pub(super) struct OutputFile {
    name: String,
    /// `None` throws the output away.
    file: Option<Outfile>,
}

impl InputFile {
    /// Opens `path`, or takes standard input.
    pub fn open(path: Option<&Path>) -> Result<Self, EarlyExit> {
        let name = path.map_or_else(|| "(stdin)".into(), messages::name_of);
        let file = Infile::open(path).map_err(|error| EarlyExit::of_kind(FailureKind::OpeningInput, &name, error))?;
        Ok(Self { name, file, progress: Progress::default() })
    }

    /// The `st_mode` for the formats that store one.
    pub fn mode(&self) -> u16 {
        if self.file.metadata.is_file() { self.file.metadata.mode() as u16 } else { MODE_OF_A_PIPE }
    }

    /// Shows progress through the next run, which will read the input this many times.
    pub fn show_progress(&mut self, passes: u64) {
        self.progress = Progress::shown(self.file.size().map(|size| size.saturating_mul(passes)));
    }

    pub fn encode(
        &mut self,
        encoder: Encoder,
        output: &mut OutputFile,
        observer: &mut dyn Observer,
    ) -> Result<Summary, EarlyExit> {
        let encoder = encoder.mode(self.mode());
        self.transfer(output, |input, output| encoder.run(input, Output::to_writer(output), observer))
    }

    pub fn decode(
        &mut self,
        decoder: &Decoder,
        output: &mut OutputFile,
        observer: &mut dyn Observer,
    ) -> Result<Summary, EarlyExit> {
        self.transfer(output, |input, output| decoder.run(input, Output::to_writer(output), observer))
    }

    /// The whole input. Too little memory for it is an error like any other.
    pub fn read_all(&mut self) -> Result<Vec<u8>, EarlyExit> {
        let mut bytes = Vec::new();
        let size = self.file.size().map_or(0, |size| usize::try_from(size).unwrap_or(usize::MAX));
        let room = bytes.try_reserve_exact(size).map_err(io::Error::from);
        let read = room.and_then(|()| self.file.descriptor.read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| EarlyExit::at(&self.name, Error::Read(error)))
    }

    /// Runs `work` from this input to `output`, and blames any error on the right one.
    pub fn transfer<T>(
        &mut self,
        output: &mut OutputFile,
        work: impl for<'a> FnOnce(SharedInput<'a>, &'a mut (dyn Write + Send)) -> Result<T, Error>,
    ) -> Result<T, EarlyExit> {
        let progress = &std::mem::take(&mut self.progress);
        let input = SharedInput::of_source(WithProgress { inner: &mut self.file, progress });
        work(input, &mut WithProgress { inner: &mut output.file, progress }).map_err(|error| match error {
            Error::Write(_) => EarlyExit::at(&output.name, error),
            Error::Unrecognised | Error::TooShort => {
                EarlyExit::at(&self.name, format_args!("{error}; -F names a format"))
            }
            Error::WrongFormat { .. } => EarlyExit::at(&self.name, format_args!("{error}; hdecode reads it")),
            Error::SizeLimit { .. } => EarlyExit::at(&self.name, format_args!("{error}; hdecode --max-size sets it")),
            _ => EarlyExit::at(&self.name, error),
        })
    }

    /// Prints the run's warning, if it has one.
    pub fn warn(&self, command: &str, summary: &Summary) {
        if let Some(warning) = summary.warning {
            messages::complain(command, &format!("{}: {warning}", self.name));
        }
    }
}

impl OutputFile {
    /// Prepares to write to `path`, or to standard output. It refuses to be `input`.
    pub fn open(path: Option<&Path>, input: Option<&InputFile>) -> Result<Self, EarlyExit> {
        let name = path.map_or_else(|| "(stdout)".into(), messages::name_of);
        match Outfile::open(path, input.map(|input| &input.file)) {
            Ok(file) => Ok(Self { name, file: Some(file) }),
            Err(error @ OpenError::IsInput) => Err(EarlyExit::at(&name, error)),
            Err(error) => Err(EarlyExit::of_kind(FailureKind::OpeningOutput, &name, error)),
        }
    }

    /// Writes a whole file at once. It refuses to be `input`.
    pub fn save(path: &Path, input: Option<&InputFile>, contents: impl AsRef<[u8]>) -> Result<(), EarlyExit> {
        let mut output = Self::open(Some(path), input)?;
        output.write(contents)?;
        output.finish()
    }

    /// Standard output, for text about `input` that goes beside the real output.
    pub fn listing(input: &InputFile) -> Result<Self, EarlyExit> {
        let name = String::from("(stdout)");
        let file = Outfile::open(None, Some(&input.file)).map_err(|error| EarlyExit::at(&name, error))?;
        Ok(Self { name, file: Some(file) })
    }

    pub fn nowhere() -> Self {
        Self { name: String::new(), file: None }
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
        let finished = self.file.map_or(Ok(()), |file| file.finish(mode.map(u32::from)));
        finished.map_err(|error| EarlyExit::at(&self.name, Error::Write(error)))
    }
}

/// A file whose traffic moves the progress bar.
struct WithProgress<'a, T> {
    inner: &'a mut T,
    progress: &'a Progress,
}

impl Source for WithProgress<'_, Infile> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        self.inner.descriptor.read(buffer).inspect(|&count| self.progress.advance(count)).map_err(Error::Read)
    }

    fn is_ready(&mut self, patience: Duration) -> bool {
        self.can_rewind() || self.inner.descriptor.is_readable(patience)
    }

    fn size(&self) -> Option<u64> {
        self.inner.size()
    }

    fn can_rewind(&self) -> bool {
        self.inner.start.is_some()
    }

    fn rewind(&mut self) -> Result<(), Error> {
        let start = self.inner.start.ok_or(io::ErrorKind::NotSeekable.into());
        start.and_then(|start| self.inner.descriptor.seek(start)).map_err(Error::Read)
    }
}

impl Write for WithProgress<'_, Option<Outfile>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A few bytes of input can stand for gigabytes, and the clock should still be seen to run.
        self.progress.advance(0);
        self.inner.as_mut().map_or(Ok(bytes.len()), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Prints on standard output.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), EarlyExit> {
    messages::write_to(STDOUT, text.as_ref()).map_err(|error| EarlyExit::at("(stdout)", Error::Write(error)))
}
