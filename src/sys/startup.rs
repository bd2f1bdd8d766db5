//! What the process inherited. Before `main`, Rust's runtime opens `/dev/null` on any closed standard descriptor and
//! changes how some signals are handled, so a constructor looks first.

use std::os::fd::RawFd;
use std::sync::atomic::{AtomicBool, Ordering};

use nix::libc;
use nix::sys::signal::{SigHandler, Signal, signal};

use super::signals;

static WAS_CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];
static SIGPIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static CONSTRUCTOR: extern "C" fn() = look;

/// Only looks, since it also runs in programs that link the library for its own sake.
extern "C" fn look() {
    for (fd, was_closed) in (0..).zip(&WAS_CLOSED) {
        // SAFETY: F_GETFD reads a descriptor's flags and takes no pointer.
        was_closed.store(unsafe { libc::fcntl(fd, libc::F_GETFD) } == -1, Ordering::Relaxed);
    }
    SIGPIPE_WAS_IGNORED.store(signals::is_ignored(libc::SIGPIPE), Ordering::Relaxed);
}

pub(super) fn was_closed(fd: RawFd) -> bool {
    usize::try_from(fd).ok().and_then(|fd| WAS_CLOSED.get(fd)).is_some_and(|closed| closed.load(Ordering::Relaxed))
}

/// Lets a closed pipe end the process quietly, as it does any filter, unless the parent had chosen otherwise. The same
/// goes for SIGSEGV and SIGBUS, whose handler in the runtime would swallow one that was sent by `kill`.
pub(crate) fn restore_signals() {
    let pipe = (!SIGPIPE_WAS_IGNORED.load(Ordering::Relaxed)).then_some(Signal::SIGPIPE);
    let faults = [Signal::SIGSEGV, Signal::SIGBUS].into_iter().filter(|&fault| !signals::is_ignored(fault as _));
    for changed in faults.chain(pipe) {
        // SAFETY: the default action runs none of this program's code.
        let _ = unsafe { signal(changed, SigHandler::SigDfl) };
    }
}
