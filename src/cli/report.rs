//! How a command ends: its one line of complaint, and its exit status.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::os::fd::RawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::ExitCode;

use crate::inspect::palette::Palette;
use crate::sys::descriptor::{Descriptor, STDERR, STDOUT};
use crate::sys::startup;

/// A command's exit status, or why it stopped early.
pub(super) type Outcome = Result<ExitCode, Stop>;

/// The status for a warning with complete output.
pub(super) const WARNING: u8 = 2;

/// Why a command stopped early.
pub(super) enum Stop {
    /// It was asked for its help or the like, and has given it.
    Answered,
    Failed(Failure),
}

pub(super) struct Failure {
    pub kind: FailureKind,
    line: String,
    /// Lines to print as they are after the complaint, such as the usage.
    advice: String,
}

/// Some commands have a status for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FailureKind {
    OpeningInput,
    OpeningOutput,
    Other,
}

impl Stop {
    /// A failure that concerns the named file.
    pub fn at(name: &str, cause: impl Display) -> Self {
        Self::of_kind(FailureKind::Other, name, cause)
    }

    pub fn of_kind(kind: FailureKind, name: &str, cause: impl Display) -> Self {
        let cause = cause.to_string();
        // The standard library ends the system's words with the error's number, which tells a user nothing more.
        let cause = cause.split(" (os error ").next().unwrap_or_default();
        Self::Failed(Failure { kind, line: format!("{name}: {cause}"), advice: String::new() })
    }

    /// A fault in the command line.
    pub fn usage(complaint: impl Display, advice: impl Display) -> Self {
        Self::Failed(Failure { kind: FailureKind::Other, line: complaint.to_string(), advice: advice.to_string() })
    }
}

/// Runs a command for which every failure is status 1.
pub(super) fn main(command: &str, body: impl FnOnce() -> Outcome) -> ExitCode {
    main_with_statuses(command, |_| 1, body)
}

pub(super) fn main_with_statuses(
    command: &str,
    status: fn(FailureKind) -> u8,
    body: impl FnOnce() -> Outcome,
) -> ExitCode {
    startup::restore_signals();
    match body() {
        Ok(status) => status,
        Err(Stop::Answered) => ExitCode::SUCCESS,
        Err(Stop::Failed(failure)) => {
            complain(command, &failure.line);
            remark(&failure.advice);
            status(failure.kind).into()
        }
    }
}

/// Prints one line on standard error.
pub(super) fn complain(command: &str, line: &str) {
    remark(&format!("{command}: {}\n", one_line(line)));
}

/// Escapes control characters, so that no name can break a line or steer a terminal.
pub(super) fn one_line(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().collect() } else { String::from(c) };
    text.chars().map(escape).collect()
}

/// Colour is for a terminal that can show it, unless `NO_COLOR` asks for none.
pub(super) fn palette(stream: &impl IsTerminal) -> Palette {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    if stream.is_terminal() && !is_declined && !is_dumb { Palette::Coloured } else { Palette::Plain }
}

/// Prints on standard error. If that fails, there is nowhere to say so.
pub(super) fn remark(text: &str) {
    let _ = write_to(STDERR, text.as_bytes());
}

/// Prints on standard output.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), Stop> {
    write_to(STDOUT, text.as_ref()).map_err(|error| Stop::at("(stdout)", crate::Error::Write(error)))
}

fn write_to(fd: RawFd, bytes: &[u8]) -> std::io::Result<()> {
    let mut descriptor = Descriptor::inherited(fd)?;
    descriptor.write_all(bytes)?;
    descriptor.close()
}

/// A path as messages show it. Bytes that are not UTF-8 are escaped.
pub(super) fn name_of(path: &Path) -> String {
    let chunks = path.as_os_str().as_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}
