//! Keeps signals from leaving a file half done.

use std::ffi::{CString, c_char, c_int};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, SigmaskHow, Signal};

/// The signals that end a process by default, and can be caught.
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use Signal::*;
    let everywhere = [
        SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGUSR1, SIGSEGV, SIGUSR2, SIGPIPE, SIGALRM,
        SIGTERM, SIGXCPU, SIGXFSZ, SIGVTALRM, SIGPROF, SIGSYS,
    ];
    let signals = everywhere.into_iter().map(|signal| signal as c_int);
    #[cfg(target_os = "linux")]
    let signals = signals.chain([libc::SIGIO, libc::SIGPWR]).chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    signals
}

/// The file to remove on a fatal signal. The string is never freed, because a handler may be reading it.
static DOOMED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

pub(super) fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::uninit();
    // SAFETY: with no new action the call only fills in `action`, which is read only if it succeeded.
    unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr()) == 0
            && action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// Does `work` with signals held back until it is done. No other thread may be running, or it would take them.
pub(super) fn undisturbed<T>(work: impl FnOnce() -> T) -> T {
    let before = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let result = work();
    let _ = before.and_then(|mask| mask.thread_set_mask());
    result
}

/// While it lives, a fatal signal removes a file before it ends the process. There can be one at a time.
pub(super) struct RemovalOnSignal(());

impl RemovalOnSignal {
    pub fn of(path: &Path) -> Self {
        DOOMED.store(CString::new(path.as_os_str().as_bytes()).unwrap_or_default().into_raw(), Ordering::SeqCst);
        let action: libc::sigaction =
            SigAction::new(SigHandler::Handler(remove_and_die), SaFlags::empty(), SigSet::all()).into();
        for signal in fatal_signals().filter(|&signal| !is_ignored(signal)) {
            // SAFETY: `action` is complete, and its handler makes only async-signal-safe calls.
            unsafe { libc::sigaction(signal, &action, ptr::null_mut()) };
        }
        Self(())
    }
}

impl Drop for RemovalOnSignal {
    fn drop(&mut self) {
        DOOMED.store(ptr::null_mut(), Ordering::SeqCst);
    }
}

extern "C" fn remove_and_die(signal: c_int) {
    let path = DOOMED.load(Ordering::SeqCst);
    // SAFETY: `path` is null or a string that is never freed, and these calls are async-signal-safe. The default action
    // comes back only after the removal, so that a second signal to another thread cannot overtake it.
    unsafe {
        if !path.is_null() {
            libc::unlink(path);
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
