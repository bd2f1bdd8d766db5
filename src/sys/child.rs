//! Runs a program that may hang, write without end or leave children behind. It is no sandbox.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use nix::sys::signal::{SigSet, SigmaskHow, Signal, killpg};
use nix::unistd::{Pid, setsid};

use super::signals::{is_ignored, is_pending};

/// A program that writes more to a watched file is stopped.
pub(crate) const MOST_OUTPUT: u64 = 8 << 20;
/// The system stops any file at this size, however fast it grows.
const MOST_IN_ANY_FILE: libc::rlim_t = 64 << 20;
const LONGEST_PAUSE: Duration = Duration::from_millis(5);

/// How a program ended.
pub(crate) enum Exit {
    Status(i32),
    Signal(i32),
    TimedOut(Duration),
    WroteTooMuch,
    NotStarted(io::Error),
}

/// While it lives, a signal that would end this process waits, so that the program and its files can be removed first.
pub(crate) struct Supervisor {
    held: Vec<Signal>,
    mask_before: SigSet,
}

impl Supervisor {
    pub fn new() -> io::Result<Self> {
        let fatal = [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGPIPE, Signal::SIGTERM];
        let held: Vec<Signal> = fatal.into_iter().filter(|&signal| !is_ignored(signal as _)).collect();
        let mask_before = SigSet::from_iter(held.iter().copied()).thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        orphans::adopt();
        Ok(Self { held, mask_before })
    }

    /// Nothing that the program started is left when this returns.
    pub fn run(&self, mut command: Command, limit: Duration, watched: &[PathBuf]) -> io::Result<Exit> {
        // SAFETY: these are plain system calls, which neither allocate nor lock.
        unsafe { command.pre_exec(confine) };
        let mut child = match command.spawn() {
            Ok(child) => child,
            Err(error) => return Ok(Exit::NotStarted(error)),
        };
        // It holds the program's ends of any pipes.
        drop(command);
        let exit = self.watch(&mut child, limit, watched);
        let _ = killpg(Pid::from_raw(child.id().cast_signed()), Signal::SIGKILL);
        child.wait()?;
        orphans::kill();
        exit
    }

    fn watch(&self, child: &mut Child, limit: Duration, watched: &[PathBuf]) -> io::Result<Exit> {
        let started = Instant::now();
        loop {
            let status = child.try_wait()?;
            if watched.iter().any(|path| path.metadata().is_ok_and(|file| file.len() > MOST_OUTPUT)) {
                return Ok(Exit::WroteTooMuch);
            }
            match status.map(|status| (status.code(), status.signal())) {
                Some((_, Some(libc::SIGXFSZ))) => return Ok(Exit::WroteTooMuch),
                Some((_, Some(signal))) => return Ok(Exit::Signal(signal)),
                Some((code, None)) => return Ok(Exit::Status(code.unwrap_or(-1))),
                None if self.held.iter().any(|&signal| is_pending(signal as _)) => {
                    return Err(io::ErrorKind::Interrupted.into());
                }
                None if started.elapsed() >= limit => return Ok(Exit::TimedOut(limit)),
                None => std::thread::sleep((started.elapsed() / 4).min(LONGEST_PAUSE)),
            }
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        let _ = self.mask_before.thread_set_mask();
    }
}

/// Such as `SIGSEGV`.
pub(crate) fn signal_name(signal: i32) -> String {
    Signal::try_from(signal).map_or_else(|_| format!("signal {signal}"), |signal| signal.as_str().into())
}

/// In a session of its own, it cannot reach the terminal, and one signal reaches all that it starts.
fn confine() -> io::Result<()> {
    setsid()?;
    SigSet::empty().thread_set_mask()?;
    for (resource, most) in [(libc::RLIMIT_CORE, 0), (libc::RLIMIT_FSIZE, MOST_IN_ANY_FILE)] {
        // SAFETY: the pointer is to a whole `rlimit`. The call fails only where the limit is lower already.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
    }
    // SAFETY: it takes only a number.
    unsafe { libc::umask(0o022) };
    Ok(())
}

/// A process can leave its group, as `timeout` does. Linux hands such a one to this process when its parent dies.
#[cfg(target_os = "linux")]
mod orphans {
    use nix::sys::signal::{self, Signal};
    use nix::sys::wait::waitpid;
    use nix::unistd::Pid;

    pub fn adopt() {
        let _ = nix::sys::prctl::set_child_subreaper(true);
    }

    pub fn kill() {
        // Each death may hand over more.
        while let Ok(list) = std::fs::read_to_string("/proc/thread-self/children") {
            let children = list.split_whitespace().filter_map(|number| number.parse().ok()).map(Pid::from_raw);
            let killed: Vec<Pid> = children.filter(|&child| signal::kill(child, Signal::SIGKILL).is_ok()).collect();
            if killed.into_iter().filter(|&child| waitpid(child, None).is_ok()).count() == 0 {
                return;
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod orphans {
    pub fn adopt() {}

    pub fn kill() {}
}
