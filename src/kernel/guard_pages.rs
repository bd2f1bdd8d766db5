//! The unit tests' allocator. It ends every large allocation at a page that cannot be touched, so a kernel that reads or
//! writes one byte past its input, its rows or its output dies on the spot.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::Deref;

/// Guarding every small allocation would make the tests slow.
const GUARDED_FROM: usize = 2048;
/// A multiple of every platform's page size.
const PAGE: usize = 64 << 10;

struct GuardPages;

#[global_allocator]
static ALLOCATOR: GuardPages = GuardPages;

// SAFETY: a large allocation is a mapping of its own, at least as large and as aligned as asked, and is unmapped by the
// same arithmetic. The rest is the system's.
unsafe impl GlobalAlloc for GuardPages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let size = layout.pad_to_align().size();
        let usable = size.next_multiple_of(PAGE);
        // SAFETY: the pointers stay within the new mapping.
        unsafe {
            if size < GUARDED_FROM {
                return System.alloc(layout);
            }
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
            let start = libc::mmap(std::ptr::null_mut(), usable + PAGE, access, flags, -1, 0);
            if start == libc::MAP_FAILED || libc::mprotect(start.add(usable), PAGE, libc::PROT_NONE) != 0 {
                return std::ptr::null_mut();
            }
            start.add(usable - size).cast()
        }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        let size = layout.pad_to_align().size();
        let usable = size.next_multiple_of(PAGE);
        // SAFETY: this undoes what `alloc` did for the same layout.
        unsafe {
            if size < GUARDED_FROM {
                return System.dealloc(pointer, layout);
            }
            libc::munmap(pointer.sub(usable - size).cast(), usable + PAGE);
        }
    }
}

/// Bytes that end at a guard page, however few they are.
pub(super) struct Guarded(Box<[u8]>);

impl Guarded {
    pub fn new(bytes: &[u8]) -> Self {
        Self([&[0; GUARDED_FROM], bytes].concat().into_boxed_slice())
    }
}

impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0[GUARDED_FROM..]
    }
}

#[test]
fn the_byte_after_guarded_ones_cannot_be_read() {
    let (_reader, writer) = nix::unistd::pipe().unwrap();
    let guarded = Guarded::new(b"abc");
    // SAFETY: the kernel checks the address, and reports a bad one instead of faulting.
    let send = |byte: *const u8| unsafe { libc::write(std::os::fd::AsRawFd::as_raw_fd(&writer), byte.cast(), 1) };
    assert_eq!([send(&guarded[2]), send(guarded.as_ptr_range().end)], [1, -1]);
}
