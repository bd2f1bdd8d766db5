//! Fault injection: runs the commands with `shim.rs` preloaded, which makes a chosen system call fail or raise a signal.

mod base;
mod calls;
mod changing_input;
mod file_systems;
mod hidden_names;
mod removal;
mod same_name;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::LazyLock;

use libc::{self, c_int};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
use nix::unistd::Pid;

use crate::common::{Ran, Run, Sandbox};
use crate::signals::send;

static SHIM: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let workshop = tempfile::tempdir_in(folder).unwrap();
    let status = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--crate-type=cdylib", "-Cpanic=abort", "-Cstrip=debuginfo", "--out-dir"])
        .arg(workshop.path())
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/commands/injection/shim.rs"))
        .status();
    assert!(status.unwrap().success());
    // Another run of the tests may have the old library loaded, so it is replaced by a rename.
    fs::rename(workshop.path().join("libshim.so"), folder.join("libshim.so")).unwrap();
    folder.join("libshim.so")
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Call {
    Read,
    Write,
    Lseek,
    /// An `lseek` to an absolute offset. It cannot be made to fail, only to raise a signal.
    Rewind,
    Close,
    Open,
    Linkat,
    Renameat,
    Fallocate,
    /// An fsync(2) of a file or a folder, or a syncfs(2).
    Fsync,
    /// A syncfs(2) alone. It cannot be made to fail, only to raise a signal.
    Syncfs,
    Unlink,
    Flock,
}

#[derive(Clone, Copy, Debug)]
enum Effect {
    Short,
    Fail(c_int),
    /// The call does its work, and then fails all the same.
    FailLate(c_int),
    Raise(c_int),
}

#[derive(Clone, Copy, Debug)]
enum Which {
    /// Counted from 0.
    Number(usize),
    All,
}

trait Inject {
    fn with_fault(&mut self, call: Call, which: Which, effect: Effect) -> &mut Self;
    /// As on a file system, or a system, that has no nameless files.
    fn without_tmpfile(&mut self) -> &mut Self;
}

impl Inject for Command {
    fn with_fault(&mut self, call: Call, which: Which, effect: Effect) -> &mut Self {
        let which = match which {
            Which::Number(number) => number.to_string(),
            Which::All => "all".into(),
        };
        let effect = match effect {
            Effect::Short => "short".into(),
            Effect::Fail(errno) => format!("fail {errno}"),
            Effect::FailLate(errno) => format!("fail-late {errno}"),
            Effect::Raise(signal) => format!("raise {signal}"),
        };
        let fault = format!("{call:?} {which} {effect}").to_lowercase();
        self.env("LD_PRELOAD", &*SHIM).env("SHIM_FAULT", fault).env("SHIM_MARK", MARK)
    }

    fn without_tmpfile(&mut self) -> &mut Self {
        self.env("LD_PRELOAD", &*SHIM).env("SHIM_REFUSE", format!("{} {}", libc::O_TMPFILE, libc::EOPNOTSUPP))
    }
}

const MARK: &str = "../struck";

/// Whether a fault has been injected since the last call of this method.
fn has_struck(sandbox: &Sandbox) -> bool {
    fs::remove_dir(sandbox.path(MARK)).is_ok()
}

/// Waits for the fault that raises SIGSTOP.
#[track_caller]
fn await_stop(child: &Child) {
    assert!(has_stopped(child), "the call never came");
}

/// Waits until `child` stops or exits.
fn has_stopped(child: &Child) -> bool {
    let flags = WaitPidFlag::WSTOPPED | WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT;
    matches!(waitid(Id::Pid(Pid::from_raw(child.id() as i32)), flags).unwrap(), WaitStatus::Stopped(..))
}

/// Runs `command`, stops it before the given call, runs `meanwhile`, and lets it finish. Gives `None` if that call never came.
fn interrupted(command: &mut Command, call: Call, number: usize, meanwhile: impl FnOnce()) -> Option<Ran> {
    let child = command.with_fault(call, Which::Number(number), Effect::Raise(libc::SIGSTOP)).start();
    let has_stopped = has_stopped(&child);
    if has_stopped {
        meanwhile();
        send(&child, libc::SIGCONT);
    }
    Some(Ran::of(child)).filter(|_| has_stopped)
}
