//! A library that the tests build and preload into a command, to make its system calls misbehave.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SHIM_FAULT` | `CALL NUMBER EFFECT`: which call of which function, from 0 or `all`, and what happens to it |
//! | `SHIM_MARK` | a folder to make when the fault strikes |
//! | `SHIM_REFUSE` | `FLAGS ERRNO`: opening with these flags fails with this error |

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

unsafe extern "C" {
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void;
    safe fn __errno_location() -> *mut c_int;
    safe fn raise(signal: c_int) -> c_int;
}

const SEEK_SET: c_int = 0;
const RTLD_NEXT: *mut c_void = -1_isize as *mut c_void;

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    /// It moves only part of what was asked.
    Short,
    Fail(c_int),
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

/// Defines a function of the C library anew. `before` may change the arguments or return, and the real one follows.
macro_rules! interpose {
    ($name:ident as $call:literal ($($argument:ident: $kind:ty),*) -> $result:ty, |$effect:pat_param| $before:block) => {
        #[unsafe(no_mangle)]
        #[allow(unused_mut)]
        unsafe extern "C" fn $name($(mut $argument: $kind),*) -> $result {
            let $effect = match strike($call) {
                Some(Effect::Fail(errno)) => return fail(errno).into(),
                effect => effect,
            };
            $before
            let name = CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()).unwrap();
            // SAFETY: the real function has this signature, and the caller vouches for the arguments.
            unsafe {
                let real: unsafe extern "C" fn($($kind),*) -> $result =
                    std::mem::transmute(dlsym(RTLD_NEXT, name.as_ptr()));
                real($($argument),*)
            }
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
interpose!(fallocate as "fallocate" (fd: c_int, mode: c_int, offset: isize, len: isize) -> c_int, |_| {});
interpose!(linkat as "linkat" (from: c_int, old: *const c_char, to: c_int, new: *const c_char, flags: c_int)
    -> c_int, |_| {});
interpose!(open64 as "open" (path: *const c_char, flags: c_int, mode: u32) -> c_int, |_| {
    if let Some(errno) = refuses(flags) {
        return fail(errno).into();
    }
});
