//! The temporary name of a file, and its removal if a signal ends the process.

use std::ffi::{OsString, c_int};
use std::hash::{BuildHasher, RandomState};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStringExt;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering};

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal};

use super::folder::Folder;
use crate::sys::signals::is_ignored;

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

/// Signal handlers belong to the program, so none is installed when this code runs as a library, such as under Python.
static MAY_INSTALL_HANDLERS: AtomicBool = AtomicBool::new(false);

/// Lets [`RemovalOnSignal`] install its handlers. Only the commands call this.
#[cfg(feature = "cli")]
pub(in crate::sys) fn allow_handlers() {
    MAY_INSTALL_HANDLERS.store(true, Ordering::SeqCst);
}

/// The file to remove on a fatal signal: its folder, or -1 if there is none, and the number in its name.
static FOLDER_TO_CLEAN: AtomicI32 = AtomicI32::new(-1);
static NUMBER_TO_REMOVE: AtomicU32 = AtomicU32::new(0);

const PATTERN: [u8; 16] = *b".hencode-XXXXXX\0";
const DIGITS: [u8; 32] = *b"0123456789abcdefghjkmnpqrstvwxyz";

/// A name such as `.hencode-k3x9qa`. It is stored as a number, so that a signal handler can spell it without allocating.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HiddenName(u32);

impl HiddenName {
    pub fn random() -> Self {
        Self(RandomState::new().hash_one(()) as u32)
    }

    /// Whether `name` is one that [`Self::text`] can give.
    #[cfg(feature = "cli")]
    pub fn matches(name: &[u8]) -> bool {
        let fits =
            |(letter, wanted): (&u8, u8)| if wanted == b'X' { DIGITS.contains(letter) } else { *letter == wanted };
        name.len() == PATTERN.len() - 1 && name.iter().zip(PATTERN).all(fits)
    }

    /// The name as a C string.
    fn c_bytes(self) -> [u8; 16] {
        let mut name = PATTERN;
        for (index, letter) in name.iter_mut().filter(|letter| **letter == b'X').enumerate() {
            *letter = DIGITS[(self.0 >> (5 * index)) as usize % 32];
        }
        name
    }

    pub fn text(self) -> OsString {
        OsString::from_vec(self.c_bytes().into_iter().take_while(|&byte| byte != 0).collect())
    }
}

/// While this value lives, a fatal signal removes a file before it ends the process. There can be one at a time.
pub(super) struct RemovalOnSignal {
    /// The handler uses this folder's descriptor, which therefore stays open for as long as the removal is armed.
    _folder: Arc<Folder>,
}

impl RemovalOnSignal {
    /// Returns `None` unless [`allow_handlers`] has been called.
    pub fn of(folder: Arc<Folder>, name: HiddenName) -> Option<Self> {
        if !MAY_INSTALL_HANDLERS.load(Ordering::SeqCst) {
            return None;
        }
        NUMBER_TO_REMOVE.store(name.0, Ordering::SeqCst);
        FOLDER_TO_CLEAN.store(folder.as_fd().as_raw_fd(), Ordering::SeqCst);
        let action: libc::sigaction =
            SigAction::new(SigHandler::Handler(remove_and_die), SaFlags::empty(), SigSet::all()).into();
        for signal in fatal_signals().filter(|&signal| !is_ignored(signal)) {
            // SAFETY: `action` is complete, and its handler makes only async-signal-safe calls.
            unsafe { libc::sigaction(signal, &action, ptr::null_mut()) };
        }
        Some(Self { _folder: folder })
    }
}

impl Drop for RemovalOnSignal {
    fn drop(&mut self) {
        FOLDER_TO_CLEAN.store(-1, Ordering::SeqCst);
    }
}

extern "C" fn remove_and_die(signal: c_int) {
    let folder = FOLDER_TO_CLEAN.load(Ordering::SeqCst);
    let name = HiddenName(NUMBER_TO_REMOVE.load(Ordering::SeqCst)).c_bytes();
    // SAFETY: `name` ends with a zero, and these calls are async-signal-safe. The default action
    // comes back only after the removal, so that a second signal to another thread cannot overtake it.
    unsafe {
        if folder != -1 {
            libc::unlinkat(folder, name.as_ptr().cast(), 0);
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
