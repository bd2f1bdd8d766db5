//! The command lines that run a program under valgrind, gdb or lldb, with no terminal and no questions.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use nix::unistd::{AccessFlags, access};

/// How long a tool gets to print the stack after SIGINT.
pub(crate) const TIME_TO_REPORT: Duration = Duration::from_secs(2);

/// No more than this is read of a student's executable or source.
pub(super) const LARGEST_FILE: u64 = 64 << 20;
/// The logs go beside the folder that the program runs in.
const LOG_PREFIX: &str = "log.";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tool {
    Valgrind,
    ValgrindWithLeaks,
    Gdb,
    Lldb,
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Valgrind | Self::ValgrindWithLeaks => "valgrind",
            Self::Gdb => "gdb",
            Self::Lldb => "lldb",
        }
    }

    pub fn is_installed(self) -> bool {
        self.path().is_some()
    }

    /// Absolute, because the tool is started in another folder.
    fn path(self) -> Option<PathBuf> {
        let folders = std::env::var_os("PATH")?;
        let mut paths = std::env::split_paths(&folders).map(|folder| folder.join(self.name()));
        std::path::absolute(paths.find(|path| path.is_file() && access(path, AccessFlags::X_OK).is_ok())?).ok()
    }

    /// The command that runs `program` under this tool. The caller appends the program's arguments. `standard_input` names
    /// the file that the program's standard input comes from, if any.
    pub fn command(self, program: &Path, standard_input: Option<&str>) -> Command {
        let mut command = Command::new(self.path().unwrap_or(self.name().into()));
        // With this variable set, all three would download debug information.
        command.env_remove("DEBUGINFOD_URLS");
        match self {
            Self::Valgrind => add_valgrind_options(&mut command, "--leak-check=no --trace-children=yes"),
            Self::ValgrindWithLeaks => add_valgrind_options(&mut command, "--leak-check=full --show-leak-kinds=all"),
            Self::Gdb => add_gdb_options(&mut command),
            Self::Lldb => add_lldb_options(&mut command, standard_input),
        }
        command.arg(program);
        command
    }

    /// Where the tool's report is after a run. `folder` holds the program's working folder, and `printed` is standard output.
    pub fn log_files(self, folder: &Path, printed: &Path) -> Vec<PathBuf> {
        if self == Self::Lldb {
            return vec![printed.into()];
        }
        let entries = folder.read_dir().into_iter().flatten().flatten();
        let logs = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(LOG_PREFIX));
        let mut logs: Vec<PathBuf> = logs.map(|entry| entry.path()).collect();
        logs.sort();
        logs
    }
}

fn add_valgrind_options(command: &mut Command, particular: &str) {
    // Not --quiet: that would hide the stack at SIGINT and SIGABRT. The user's own options could change the log's format.
    let common = "--command-line-only=yes --vgdb=no --track-origins=yes --fullpath-after= --num-callers=30";
    command.args(common.split(' ')).args(particular.split(' ')).arg(format!("--log-file=../{LOG_PREFIX}%p"));
}

fn add_gdb_options(command: &mut Command) {
    let log_file = format!("set logging file ../{LOG_PREFIX}gdb");
    let steps = [
        &log_file,
        "set logging redirect on",
        // Newer versions prefer `set logging enabled on`, but every version accepts this.
        "set logging on",
        "set startup-with-shell off",
        "set filename-display absolute",
        "set print frame-arguments none",
        "run",
        "backtrace 30",
    ];
    command.args(["-nx", "-batch"]).args(steps.into_iter().flat_map(|step| ["-ex", step])).arg("--args");
}

fn add_lldb_options(command: &mut Command, standard_input: Option<&str>) {
    // This makes lldb print frames as gdb does, so that one parser reads both.
    let format = r##"settings set frame-format "#${frame.index} {${function.name}} (){ at ${line.file.fullpath}:${line.number}}\n""##;
    // lldb does not pass its own standard input on, so a pipe becomes a redirection.
    let launch = format!("process launch -i {} -o /dev/null", standard_input.unwrap_or("/dev/null"));
    let steps = [
        format,
        "breakpoint set --one-shot true --name main",
        &launch,
        // lldb ignores SIGINT in batch mode, so the program is made to interrupt itself after a second.
        "process handle --stop true SIGALRM",
        "expression (unsigned)alarm(1)",
        "continue",
    ];
    command.args(["--no-lldbinit", "--no-use-colors", "--batch"]).args(steps.into_iter().flat_map(|step| ["-o", step]));
    // The -k commands run only when a signal has stopped the program.
    command.args(["-k", "bt 30", "-k", "quit", "--"]);
}

pub(crate) fn is_script(program: &Path) -> bool {
    start_of(program, 2) == b"#!"
}

/// valgrind cannot run a program that has AddressSanitizer.
pub(crate) fn has_sanitizer(program: &Path) -> bool {
    holds(program, "__asan_init")
}

/// Whether an executable has a section or a symbol with this name.
pub(super) fn holds(program: &Path, name: &str) -> bool {
    memchr::memmem::find(&start_of(program, LARGEST_FILE), name.as_bytes()).is_some()
}

/// Up to `len` bytes of a regular file. It is empty if the file cannot be read.
pub(crate) fn start_of(path: &Path, len: u64) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(len).read_to_end(&mut start));
    }
    start
}
