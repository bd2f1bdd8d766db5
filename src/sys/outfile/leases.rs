//! Finds out whether another program has a file open, by asking Linux for a lease on it (`F_SETLEASE`).

use std::fs::File;
use std::thread;
use std::time::Duration;

/// A process that has just forked holds its parent's descriptors until it starts its program. This is ample for that.
const FORK_TO_EXEC: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
enum Lease {
    /// Granted only if nobody has the file open for writing.
    Read,
    /// Granted only if nobody else has the file open.
    Write,
}

#[derive(PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum Answer {
    Granted,
    InUse,
    /// The system, the file system or the file's owner rules out leases.
    Unknown,
}

pub(super) fn may_be_open_elsewhere(file: &File) -> bool {
    ask(file, Lease::Write) != Answer::Granted
}

/// Whether some program is known to have `file` open for writing. What it writes after a removal would be lost.
pub(super) fn is_open_for_writing(file: &File) -> bool {
    ask(file, Lease::Read) == Answer::InUse && {
        thread::sleep(FORK_TO_EXEC);
        ask(file, Lease::Read) == Answer::InUse
    }
}

#[cfg(target_os = "linux")]
fn ask(file: &File, lease: Lease) -> Answer {
    use std::os::fd::AsRawFd;

    use nix::errno::Errno;

    const F_SETSIG: libc::c_int = 10;
    let kind = match lease {
        Lease::Read => libc::F_RDLCK,
        Lease::Write => libc::F_WRLCK,
    };
    // SAFETY: these commands take a number, and no pointer.
    let set = |command, value: libc::c_int| Errno::result(unsafe { libc::fcntl(file.as_raw_fd(), command, value) });
    // If the file is opened during the lease, this process gets a signal. SIGURG is chosen since it is ignored by default.
    let taken = set(F_SETSIG, libc::SIGURG).and_then(|_| set(libc::F_SETLEASE, kind));
    match taken.and_then(|_| set(libc::F_SETLEASE, libc::F_UNLCK)) {
        Ok(_) => Answer::Granted,
        // A network file system gives this error whenever its server has not delegated the file.
        Err(Errno::EAGAIN) if super::durable::is_local(file) => Answer::InUse,
        Err(_) => Answer::Unknown,
    }
}

#[cfg(not(target_os = "linux"))]
fn ask(_: &File, _: Lease) -> Answer {
    Answer::Unknown
}
