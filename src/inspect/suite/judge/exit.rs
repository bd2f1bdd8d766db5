//! Judges how a command ended. The findings state only what happened: `evidence` looks for the reason.

use std::io::ErrorKind;
use std::path::Path;

use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::suite::courses::ErrorStatus;
use crate::inspect::suite::launch::RunResult;
use crate::sys::child::{Exit, MOST_OUTPUT, signal_name};

/// A shell that wraps the real program exits with this plus the number of the signal that killed the program.
const SHELL_OFFSET: i32 = 128;
const FAULT_SIGNALS: [i32; 5] = [libc::SIGILL, libc::SIGABRT, libc::SIGBUS, libc::SIGFPE, libc::SIGSEGV];

/// The exit status if the command exited normally, and otherwise a finding that says what went wrong.
pub(crate) fn status(ran: &RunResult, program: &Path) -> Result<i32, Finding> {
    let crash = |signal| Finding::new(Cause::Crash, format!("It was killed by {}.", signal_name(signal)), "");
    Err(match &ran.exit {
        _ if ran.sanitizer_error.is_some() => Finding::new(Cause::Crash, "AddressSanitizer stopped it.", ""),
        &Exit::Status(status) if FAULT_SIGNALS.contains(&(status - SHELL_OFFSET)) => crash(status - SHELL_OFFSET),
        &Exit::Status(status) => return Ok(status),
        &Exit::Signal(signal) => crash(signal),
        Exit::TimedOut(limit) => {
            let explanation = format!("It timed out, and was stopped after {:.2} seconds.", limit.as_secs_f64());
            Finding::new(Cause::Hang, explanation, "If it is only slow, raise --timeout.")
        }
        Exit::WroteTooMuch => {
            Finding::new(Cause::EndlessOutput, format!("It wrote over {} MiB.", MOST_OUTPUT >> 20), "")
        }
        Exit::NotStarted(error) => {
            let name = program.file_name().unwrap_or_default().display();
            let explanation = match error.kind() {
                _ if !program.exists() => format!("The command {name} is missing from the folder."),
                ErrorKind::NotFound => format!("The command {name} cannot be run: its interpreter is missing."),
                kind => format!("The command {name} cannot be run: {kind}."),
            };
            let rule = format!("Build your program first, or leave this command out with --skip {name}.");
            Finding::new(Cause::MissingCommand, explanation, rule)
        }
    })
}

/// Judges the status of a call that must fail.
pub(crate) fn judge_error(status: i32, wanted: ErrorStatus, ran: &RunResult) -> Option<Finding> {
    if ran.has_created_input {
        let rule = "Open the input for reading only, without O_CREAT, and report that it is missing.";
        return Some(Finding::new(Cause::InputCreated, "It created the input file, which did not exist.", rule));
    }
    let wanted = match wanted {
        ErrorStatus::NotZero if status == 0 => "a status other than 0".into(),
        ErrorStatus::Exactly(wanted) if status != wanted => wanted.to_string(),
        ErrorStatus::NotZero | ErrorStatus::Exactly(_) | ErrorStatus::Any => return None,
    };
    let rule = format!("For this error, print a message on standard error, and exit with {wanted}.");
    Some(Finding::new(Cause::ExitStatus, format!("It exited with status {status}."), rule))
}

/// For a valid call that did not exit with 0.
pub(crate) fn wrong_status(status: i32, ran: &RunResult) -> Finding {
    let (output, rule) = match ran.has_written() {
        true => ("its output, but", "Return 0 from main when all went well."),
        false => ("no output, and", "This call and this input are valid, so the command must accept them."),
    };
    Finding::new(Cause::ExitStatus, format!("It wrote {output} exited with status {status}."), rule)
}

pub(crate) fn no_outfile() -> Finding {
    let rule = "Create the outfile that the arguments name, even for an empty input.";
    Finding::new(Cause::NoOutput, "It made no outfile.", rule)
}
