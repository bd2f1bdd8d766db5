//! Runs a program that may hang, write without end or leave children behind. It is no sandbox.

mod timing;

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use nix::sys::signal::{SigHandler, SigSet, SigmaskHow, Signal, killpg, signal};
use nix::unistd::{Pid, setsid};

use self::orphans::Orphans;
use self::timing::Stopwatch;
pub(crate) use self::timing::busy_time;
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

/// When to stop a program.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// Time spent waiting for a processor does not count.
    pub time: Duration,
    /// The files that may not grow past [`MOST_OUTPUT`].
    pub watched: &'a [PathBuf],
    /// If set, the program first gets SIGINT and this long to end. A debugger uses that time to print the stack.
    pub after_interrupt: Option<Duration>,
}

/// Runs programs one at a time. While a `Supervisor` exists, signals that would end this process are blocked, so that the
/// running program and its files can be removed first.
pub(crate) struct Supervisor {
    held: Vec<Signal>,
    mask_before: SigSet,
    orphans: Orphans,
}

impl Supervisor {
    pub fn new() -> io::Result<Self> {
        let fatal = [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGPIPE, Signal::SIGTERM];
        let held: Vec<Signal> = fatal.into_iter().filter(|&signal| !is_ignored(signal as _)).collect();
        let mask_before = SigSet::from_iter(held.iter().copied()).thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        // An ignored SIGCHLD survives exec. The system then reaps children itself, and their statuses are lost.
        // SAFETY: the default action runs none of this program's code.
        unsafe { signal(Signal::SIGCHLD, SigHandler::SigDfl) }?;
        debug_assert!(!is_ignored(libc::SIGCHLD));
        Ok(Self { held, mask_before, orphans: Orphans::adopt() })
    }

    /// Runs `command` to its end or its limits, and says how much time it used. No process that it started is left when
    /// this returns.
    ///
    /// `serve_pipes` is called again and again while the program runs. It must not block, and says whether it moved any data.
    pub fn run(
        &self,
        mut command: Command,
        limits: Limits<'_>,
        mut serve_pipes: impl FnMut() -> io::Result<bool>,
    ) -> io::Result<(Exit, Duration)> {
        // SAFETY: `confine` makes only plain system calls, which neither allocate nor lock.
        unsafe { command.pre_exec(confine) };
        let mut child = match command.spawn() {
            Ok(child) => child,
            Err(error) => return Ok((Exit::NotStarted(error), Duration::ZERO)),
        };
        // `command` holds the program's ends of any pipes.
        drop(command);
        let group = Pid::from_raw(child.id().cast_signed());
        let mut stopwatch = Stopwatch::start(group);
        let mut exit = self.watch(&mut child, &mut stopwatch, limits.time, limits.watched, &mut serve_pipes);
        if let (Ok(Exit::TimedOut(_) | Exit::WroteTooMuch), Some(time)) = (&exit, limits.after_interrupt) {
            let _ = killpg(group, Signal::SIGINT);
            let limit = stopwatch.read().saturating_add(time);
            exit = self.watch(&mut child, &mut stopwatch, limit, &[], &mut serve_pipes).and(exit);
        }
        let _ = killpg(group, Signal::SIGKILL);
        child.wait()?;
        self.orphans.kill();
        Ok((exit?, stopwatch.stop()))
    }

    fn watch(
        &self,
        child: &mut Child,
        stopwatch: &mut Stopwatch,
        limit: Duration,
        watched: &[PathBuf],
        serve_pipes: &mut impl FnMut() -> io::Result<bool>,
    ) -> io::Result<Exit> {
        let mut last_activity = Instant::now();
        loop {
            let status = child.try_wait()?;
            if serve_pipes()? {
                last_activity = Instant::now();
            }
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
                None if stopwatch.read() >= limit => return Ok(Exit::TimedOut(limit)),
                // Most runs take a millisecond or two, so the pauses start short and grow.
                None => std::thread::sleep((last_activity.elapsed() / 4).min(LONGEST_PAUSE)),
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

/// Runs in the child before exec. In a session of its own, the program cannot reach the terminal, and one `killpg` reaches
/// every process that it starts.
fn confine() -> io::Result<()> {
    setsid()?;
    SigSet::empty().thread_set_mask()?;
    // A shell ignores SIGINT in background jobs, but `Limits::after_interrupt` relies on it.
    // SAFETY: the default action runs none of this program's code.
    unsafe { signal(Signal::SIGINT, SigHandler::SigDfl) }?;
    for (resource, most) in [(libc::RLIMIT_CORE, 0), (libc::RLIMIT_FSIZE, MOST_IN_ANY_FILE)] {
        // SAFETY: the pointer is to a whole `rlimit`. The call fails only where the limit is lower already.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
    }
    // SAFETY: umask takes only a number.
    unsafe { libc::umask(0o022) };
    Ok(())
}

/// A process can leave its process group, as `timeout` does, and so escape `killpg`. On Linux this process becomes a
/// subreaper (see prctl(2)), so that such a process becomes its child when the parent dies.
#[cfg(target_os = "linux")]
mod orphans {
    use nix::sys::signal::{self, Signal};
    use nix::sys::wait::waitpid;
    use nix::unistd::{Pid, getsid};

    /// Not every child is ours to kill. In `hinspect test . > >(tee log)`, the shell forks `tee` and then execs `hinspect`,
    /// which inherits `tee` as a child. The programs under test run in new sessions and cannot join an older one, so the
    /// session also identifies whatever an inherited child leaves behind.
    pub struct Orphans {
        inherited: Vec<Pid>,
        older_sessions: Vec<Pid>,
    }

    impl Orphans {
        pub fn adopt() -> Self {
            let _ = nix::sys::prctl::set_child_subreaper(true);
            let inherited = children();
            let processes = inherited.iter().copied().chain([Pid::this()]);
            let older_sessions = processes.filter_map(|process| getsid(Some(process)).ok()).collect();
            Self { inherited, older_sessions }
        }

        pub fn kill(&self) {
            // The children of a killed process become ours in turn, so repeat until none is left.
            loop {
                let mut orphans = children();
                orphans.retain(|&child| self.is_ours(child) && signal::kill(child, Signal::SIGKILL).is_ok());
                orphans.retain(|&child| waitpid(child, None).is_ok());
                if orphans.is_empty() {
                    return;
                }
            }
        }

        fn is_ours(&self, child: Pid) -> bool {
            let is_in_new_session = getsid(Some(child)).is_ok_and(|session| !self.older_sessions.contains(&session));
            is_in_new_session && !self.inherited.contains(&child)
        }
    }

    fn children() -> Vec<Pid> {
        let list = std::fs::read_to_string("/proc/thread-self/children").unwrap_or_default();
        list.split_whitespace().filter_map(|number| number.parse().ok()).map(Pid::from_raw).collect()
    }
}

/// Other systems have no subreapers, so a process that leaves its group is not found.
#[cfg(not(target_os = "linux"))]
mod orphans {
    pub struct Orphans;

    impl Orphans {
        pub fn adopt() -> Self {
            Self
        }

        pub fn kill(&self) {}
    }
}
