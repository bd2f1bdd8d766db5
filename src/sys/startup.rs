//! What the process inherited. Before `main`, Rust's runtime opens `/dev/null` on any closed standard descriptor and
//! changes how some signals are handled, so a constructor, which runs earlier still, records both.

use std::os::fd::RawFd;
use std::sync::OnceLock;

use nix::sys::signal::{SigHandler, Signal, signal};

use super::outfile::hidden_name;
use super::signals;

struct Inherited {
    /// For standard input, output and error.
    was_closed: [bool; 3],
    sigpipe_was_ignored: bool,
}

static INHERITED: OnceLock<Inherited> = OnceLock::new();

/// The commands' constructor: records what the process inherited.
pub extern "C" fn look_before_main() {
    // SAFETY: F_GETFD reads a descriptor's flags and takes no pointer.
    let was_closed = [0, 1, 2].map(|fd| unsafe { libc::fcntl(fd, libc::F_GETFD) } == -1);
    INHERITED.get_or_init(|| Inherited { was_closed, sigpipe_was_ignored: signals::is_ignored(libc::SIGPIPE) });
}

pub(super) fn was_closed(fd: RawFd) -> bool {
    INHERITED.get().is_some_and(|inherited| (0..).zip(inherited.was_closed).any(|entry| entry == (fd, true)))
}

/// Readies the process for a command.
pub(crate) fn prepare() {
    restore_signals();
    hidden_name::allow_handlers();
    // The runtime never frees the main thread's handle, and points only into the middle of it, which valgrind reports as
    // possibly lost. This static keeps a pointer to its start.
    static MAIN_THREAD: OnceLock<std::thread::Thread> = OnceLock::new();
    MAIN_THREAD.get_or_init(std::thread::current);
    // glibc's malloc would reserve an arena of 64 MiB of address space for each thread, which counts against `ulimit -v`.
    // The threads reuse their buffers, so they seldom contend for a single arena.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes only numbers, and no other thread is running.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Gives three signals their default action again, unless the parent had them ignored. SIGPIPE then ends the process
/// quietly, as it does any filter. With the runtime's handler for SIGSEGV and SIGBUS, the process would survive the first
/// such signal that `kill` sent.
fn restore_signals() {
    let was_ignored = INHERITED.get().is_some_and(|inherited| inherited.sigpipe_was_ignored);
    let pipe = (!was_ignored).then_some(Signal::SIGPIPE);
    let faults = [Signal::SIGSEGV, Signal::SIGBUS].into_iter().filter(|&fault| !signals::is_ignored(fault as _));
    for changed in faults.chain(pipe) {
        // SAFETY: the default action runs none of this program's code.
        let _ = unsafe { signal(changed, SigHandler::SigDfl) };
    }
}

#[test]
fn linking_the_library_runs_no_constructor() {
    assert!(INHERITED.get().is_none());
}
