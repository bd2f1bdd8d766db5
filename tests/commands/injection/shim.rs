//! A library that the tests build and preload into a command, to make its system calls misbehave.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SHIM_FAULT` | `CALL NUMBER EFFECT`: which call of which function, from 0 or `all`, and what happens to it |
//! | `SHIM_MARK` | a folder to make when the fault strikes |
//! | `SHIM_REFUSE` | `FLAGS ERRNO`: opening with these flags fails with this error |
//! | `SHIM_NO_UMASK` | `FLAGS`: opening with these flags ignores the umask |
//! | `SHIM_FREE` | `BLOCKS`: every file system has this many free blocks |
//! | `SHIM_NO_FALLOCATE` | `ERRNO`: `fallocate` always fails with this error |
//! | `SHIM_NO_RENAME_FLAGS` | `ERRNO`: `renameat2` always fails with this error |
//! | `SHIM_RELEASE` | what `uname` gives as the release of the kernel |
//!
//! Like some network file systems, it never lets `renameat` rename or replace a file that is open.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::os::unix::fs::MetadataExt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

unsafe extern "C" {
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void;
    safe fn __errno_location() -> *mut c_int;
    safe fn umask(mask: u32) -> u32;
    safe fn raise(signal: c_int) -> c_int;
}

const EIO: c_int = 5;
const SEEK_SET: c_int = 0;
const RTLD_NEXT: *mut c_void = -1_isize as *mut c_void;

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    /// The call transfers only some of the bytes that were asked for.
    Short,
    Fail(c_int),
    /// The call does its work, and then reports a failure.
    FailLate(c_int),
    /// The process gets this signal first.
    Raise(c_int),
}

struct Fault {
    call: String,
    number: Option<usize>,
    effect: Effect,
}

fn fault() -> Option<Fault> {
    let words = std::env::var("SHIM_FAULT").ok()?;
    let mut words = words.split(' ');
    let (call, number) = (words.next()?.to_owned(), words.next()?.parse().ok());
    let effect = match words.next()? {
        "fail" => Effect::Fail(words.next()?.parse().ok()?),
        "fail-late" => Effect::FailLate(words.next()?.parse().ok()?),
        "raise" => Effect::Raise(words.next()?.parse().ok()?),
        _ => Effect::Short,
    };
    Some(Fault { call, number, effect })
}

/// Counts a call, and says what is to happen to it.
fn strike(call: &str) -> Option<Effect> {
    static FAULT: OnceLock<Option<Fault>> = OnceLock::new();
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let fault = FAULT.get_or_init(fault).as_ref().filter(|fault| fault.call == call)?;
    let number = CALLS.fetch_add(1, Ordering::SeqCst);
    if fault.number.is_some_and(|wanted| wanted != number) {
        return None;
    }
    if number == fault.number.unwrap_or(0) {
        let _ = std::env::var_os("SHIM_MARK").map(std::fs::create_dir);
    }
    if let Effect::Raise(signal) = fault.effect {
        raise(signal);
    }
    Some(fault.effect)
}

fn fail(errno: c_int) -> i8 {
    // SAFETY: it points to this thread's `errno`.
    unsafe { *__errno_location() = errno };
    -1
}

/// Interposes a function of the C library. `before` may change the arguments or return early; then the real function runs.
macro_rules! interpose {
    ($name:ident as $call:literal ($($argument:ident: $kind:ty),*) -> $result:ty, |$effect:pat_param| $before:block) => {
        #[unsafe(no_mangle)]
        #[allow(unused_mut)]
        unsafe extern "C" fn $name($(mut $argument: $kind),*) -> $result {
            let effect = match strike($call) {
                Some(Effect::Fail(errno)) => return fail(errno).into(),
                effect => effect,
            };
            let $effect = effect;
            $before
            let name = CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()).unwrap();
            // SAFETY: the real function has this signature, and the caller vouches for the arguments.
            let result = unsafe {
                let real: unsafe extern "C" fn($($kind),*) -> $result =
                    std::mem::transmute(dlsym(RTLD_NEXT, name.as_ptr()));
                real($($argument),*)
            };
            if let Some(Effect::FailLate(errno)) = effect { fail(errno).into() } else { result }
        }
    };
}

/// A third of `len`, so that a transfer is cut at many odd places and ends byte by byte.
fn shortened(len: usize, effect: Option<Effect>) -> usize {
    if effect == Some(Effect::Short) { len.div_ceil(3).min(30_011) } else { len }
}

fn refuses(flags: c_int) -> Option<c_int> {
    let words = std::env::var("SHIM_REFUSE").ok()?;
    let (refused, errno) = words.split_once(' ')?;
    refused.parse().ok().filter(|&refused: &c_int| flags & refused == refused).and(errno.parse().ok())
}

interpose!(read as "read" (fd: c_int, buffer: *mut c_void, len: usize) -> isize, |effect| {
    len = shortened(len, effect);
});
interpose!(write as "write" (fd: c_int, bytes: *const c_void, len: usize) -> isize, |effect| {
    len = shortened(len, effect);
});
interpose!(lseek as "lseek" (fd: c_int, offset: isize, whence: c_int) -> isize, |_| {
    if whence == SEEK_SET {
        strike("rewind");
    }
});
interpose!(lseek64 as "lseek" (fd: c_int, offset: i64, whence: c_int) -> i64, |_| {});
interpose!(close as "close" (fd: c_int) -> c_int, |_| {});
interpose!(fsync as "fsync" (fd: c_int) -> c_int, |_| {});
interpose!(syncfs as "fsync" (fd: c_int) -> c_int, |_| {
    strike("syncfs");
});
interpose!(unlinkat as "unlink" (folder: c_int, path: *const c_char, flags: c_int) -> c_int, |_| {});
interpose!(flock as "flock" (fd: c_int, operation: c_int) -> c_int, |_| {});
interpose!(fallocate as "fallocate" (fd: c_int, mode: c_int, offset: isize, len: isize) -> c_int, |_| {
    if let Some(errno) = setting("SHIM_NO_FALLOCATE") {
        return fail(errno).into();
    }
});
interpose!(linkat as "linkat" (from: c_int, old: *const c_char, to: c_int, new: *const c_char, flags: c_int)
    -> c_int, |_| {});
interpose!(open64 as "open" (path: *const c_char, flags: c_int, mode: u32) -> c_int, |_| {
    if let Some(errno) = refuses(flags) {
        return fail(errno).into();
    }
});
interpose!(openat as "open" (folder: c_int, path: *const c_char, flags: c_int, mode: u32) -> c_int, |_| {
    if let Some(errno) = refuses(flags) {
        return fail(errno).into();
    }
    let _umask = setting("SHIM_NO_UMASK").filter(|&wanted| flags & wanted == wanted).map(|_| Restore(umask(0)));
});
interpose!(renameat as "renameat" (from: c_int, old: *const c_char, to: c_int, new: *const c_char) -> c_int, |_| {
    if is_open(from, old) || is_open(to, new) {
        return fail(EIO).into();
    }
});

const SYS_RENAMEAT2: isize = if cfg!(target_arch = "x86_64") { 316 } else { 276 };

/// Counts `renameat2`, which is called by its number, as `renameat`.
#[unsafe(no_mangle)]
unsafe extern "C" fn syscall(number: isize, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> isize {
    if number == SYS_RENAMEAT2 {
        if let Some(errno) = setting("SHIM_NO_RENAME_FLAGS") {
            return fail(errno).into();
        }
        if let Some(Effect::Fail(errno)) = strike("renameat") {
            return fail(errno).into();
        }
    }
    // SAFETY: the real function takes up to six arguments after the number, and the caller vouches for them.
    unsafe {
        let real: unsafe extern "C" fn(isize, ...) -> isize = std::mem::transmute(dlsym(RTLD_NEXT, c"syscall".as_ptr()));
        real(number, a, b, c, d, e, f)
    }
}

/// `struct utsname` is six strings, of which the third is the release.
#[unsafe(no_mangle)]
unsafe extern "C" fn uname(names: *mut [[u8; 65]; 6]) -> c_int {
    // SAFETY: the real function has this signature, and the caller vouches for the structure.
    unsafe {
        let real: unsafe extern "C" fn(*mut [[u8; 65]; 6]) -> c_int =
            std::mem::transmute(dlsym(RTLD_NEXT, c"uname".as_ptr()));
        let result = real(names);
        if let Ok(release) = std::env::var("SHIM_RELEASE") {
            (*names)[2] = std::array::from_fn(|index| release.as_bytes().get(index).copied().unwrap_or(0));
        }
        result
    }
}

fn setting(name: &str) -> Option<c_int> {
    std::env::var(name).ok()?.parse().ok()
}

/// Puts the umask back.
struct Restore(u32);

impl Drop for Restore {
    fn drop(&mut self) {
        umask(self.0);
    }
}

fn is_open(folder: c_int, name: *const c_char) -> bool {
    // SAFETY: the caller of `renameat` vouches for the string.
    let name = unsafe { CStr::from_ptr(name) }.to_string_lossy();
    let identity = |path: String| std::fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let Some(named) = identity(format!("/proc/self/fd/{folder}/{name}")) else { return false };
    (3..64).any(|fd| identity(format!("/proc/self/fd/{fd}")) == Some(named))
}

/// The start of `struct statvfs`: two sizes, and the blocks in all, free, and free to anyone.
#[unsafe(no_mangle)]
unsafe extern "C" fn fstatvfs(fd: c_int, space: *mut [usize; 5]) -> c_int {
    // SAFETY: the real function has this signature, and the caller vouches for the structure.
    unsafe {
        let real: unsafe extern "C" fn(c_int, *mut [usize; 5]) -> c_int =
            std::mem::transmute(dlsym(RTLD_NEXT, c"fstatvfs".as_ptr()));
        let result = real(fd, space);
        if let Some(free) = setting("SHIM_FREE") {
            (&mut *space)[3..].fill(free as usize);
        }
        result
    }
}
