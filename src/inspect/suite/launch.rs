//! Runs one trial's command in a new folder, and gathers what it leaves.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use super::calls::{InputBy, MISSING_FILE, OutputBy};
use super::evidence::location::Location;
use super::evidence::sanitizer;
use super::evidence::tools::{self, TIME_TO_REPORT, Tool};
use super::pipes::{Drain, Feeder};
use super::test_list::Trial;
use crate::sys::child::{Exit, Limits, MOST_OUTPUT, Supervisor};
use crate::sys::temporary_folder;

/// An outfile that exists beforehand holds the output of `seq` for this number.
pub(super) const OLD_LINES: u32 = 300;

pub(super) fn old_contents() -> Vec<u8> {
    (1..=OLD_LINES).flat_map(|number| format!("{number}\n").into_bytes()).collect()
}

/// The results of one run.
pub(crate) struct RunResult {
    pub exit: Exit,
    pub time: Duration,
    /// `None` if there is no outfile, or if the command did not end by itself.
    pub output: Option<Vec<u8>>,
    /// The outfile's permissions.
    pub permissions: u32,
    pub has_created_input: bool,
    /// The last line on standard error, or the summary of a sanitizer.
    pub message: Vec<u8>,
    /// The error that AddressSanitizer reported, if the program is built with it.
    pub sanitizer_error: Option<Location>,
    /// What valgrind or the debugger wrote, for each process.
    pub logs: Vec<String>,
}

impl RunResult {
    pub fn was_stopped(&self) -> bool {
        matches!(self.exit, Exit::TimedOut(_) | Exit::WroteTooMuch)
    }

    pub fn has_written(&self) -> bool {
        self.output.as_ref().is_some_and(|output| !output.is_empty() && *output != old_contents())
    }
}

pub(crate) struct Launcher {
    /// Where the student's commands are.
    folder: PathBuf,
    // Fields are dropped in order, and the supervisor must hold back signals until `scratch` is removed.
    scratch: TempDir,
    supervisor: Supervisor,
}

impl Launcher {
    pub fn new(folder: &Path) -> io::Result<Self> {
        let supervisor = Supervisor::new()?;
        let scratch = tempfile::Builder::new().prefix("hinspect-").tempdir_in(temporary_folder())?;
        Ok(Self { folder: folder.into(), scratch, supervisor })
    }

    pub fn program(&self, trial: &Trial) -> PathBuf {
        self.folder.join(trial.program.command)
    }

    /// `input` is what the command is to read.
    pub fn run(&self, trial: &Trial, input: &[u8], tool: Option<Tool>, limit: Duration) -> io::Result<RunResult> {
        let folder = tempfile::tempdir_in(&self.scratch)?;
        let work = folder.path().join("work");
        let [infile, outfile] = [&trial.input_name(), "out"].map(|name| work.join(name));
        let [printed, messages] = ["printed", "messages"].map(|name| folder.path().join(name));
        fs::create_dir(&work)?;
        // A decoder must take the mode from the header, so its own input gets a different one.
        write_file(&infile, input, if trial.reads_encoding() { 0o644 } else { trial.permissions() })?;
        if trial.call.output == OutputBy::NameOfLongerFile {
            write_file(&outfile, &old_contents(), 0o644)?;
        }

        let mut command = self.command(trial, tool);
        command.current_dir(&work).env("TMPDIR", &work).stderr(File::create(&messages)?);
        let mut feeder = connect_input(&mut command, trial.call.input, &infile, input)?;
        let mut drain = connect_output(&mut command, trial.call.output, &printed)?;
        let watched = [outfile.clone(), printed.clone(), messages.clone()];
        let limits = Limits { time: limit, watched: &watched, after_interrupt: tool.map(|_| TIME_TO_REPORT) };
        let (exit, time) = self.supervisor.run(command, limits, || {
            let fed = feeder.as_mut().map_or(Ok(false), Feeder::feed)?;
            let drained = drain.as_mut().map_or(Ok(false), Drain::drain)?;
            Ok(fed || drained)
        })?;

        let permissions = outfile.metadata().map_or(0, |file| file.mode() & 0o7777);
        let output_file = if trial.call.names_outfile() { &outfile } else { &printed };
        let output = if let Exit::Status(_) = exit { contents(output_file) } else { None };
        let logs = tool.map(|tool| tool.log_files(folder.path(), &printed)).unwrap_or_default();
        let logs =
            logs.iter().filter_map(|log| contents(log)).map(|log| String::from_utf8_lossy(&log).into()).collect();
        let has_created_input = trial.call.input == InputBy::MissingName && work.join(MISSING_FILE).exists();
        let said = contents(&messages).unwrap_or_default();
        let sanitizer_error = sanitizer::error(&String::from_utf8_lossy(&said), &self.program(trial));
        let message = main_message(&said);
        Ok(RunResult { exit, time, output, permissions, has_created_input, message, sanitizer_error, logs })
    }

    fn command(&self, trial: &Trial, tool: Option<Tool>) -> Command {
        let (program, input_name) = (self.program(trial), trial.input_name());
        let mut command = match tool {
            Some(tool) => tool.command(&program, trial.call.reads_standard_input().then_some(&input_name)),
            None => Command::new(program),
        };
        // Python would otherwise leave its cache beside the program.
        command.args(trial.call.words("", &input_name)).env("PYTHONDONTWRITEBYTECODE", "1").envs(sanitizer::SETTINGS);
        command
    }
}

fn connect_input<'a>(
    command: &mut Command,
    by: InputBy,
    infile: &Path,
    input: &'a [u8],
) -> io::Result<Option<Feeder<'a>>> {
    let (feeder, end) = match by {
        InputBy::Pipe | InputBy::PipeInPieces => Feeder::new(input, by).map(|(it, end)| (Some(it), end.into()))?,
        InputBy::Redirection => (None, File::open(infile)?.into()),
        InputBy::Name | InputBy::MissingName | InputBy::NameOfOriginal => (None, Stdio::null()),
    };
    command.stdin(end);
    Ok(feeder)
}

fn connect_output(command: &mut Command, by: OutputBy, printed: &Path) -> io::Result<Option<Drain>> {
    let file = File::create(printed)?;
    if by != OutputBy::Pipe {
        command.stdout(file);
        return Ok(None);
    }
    let (drain, end) = Drain::new(file)?;
    command.stdout(end);
    Ok(Some(drain))
}

fn write_file(path: &Path, bytes: &[u8], permissions: u32) -> io::Result<()> {
    fs::write(path, bytes)?;
    fs::set_permissions(path, Permissions::from_mode(permissions))
}

/// `None` unless `path` is a regular file. It is made readable first, since its mode is judged by another test.
fn contents(path: &Path) -> Option<Vec<u8>> {
    path.symlink_metadata().ok().filter(fs::Metadata::is_file)?;
    fs::set_permissions(path, Permissions::from_mode(0o600)).ok()?;
    Some(tools::start_of(path, MOST_OUTPUT))
}

/// The last line, or the summary of a sanitizer's report, which names the error and its line of source.
fn main_message(text: &[u8]) -> Vec<u8> {
    let mut lines = text.trim_ascii_end().rsplit(|&byte| byte == b'\n');
    lines.clone().find(|line| line.starts_with(b"SUMMARY: ")).or(lines.next()).unwrap_or_default().to_vec()
}
