//! Manages the pages of large buffers with madvise(2). A page fault for each 4 KiB takes longer than decoding those bytes.
//!
//! These functions are only optimisations. They do nothing outside Linux, or if the kernel lacks the advice.

#![allow(unsafe_code)]

pub const HUGE_PAGE: usize = 2 << 20;

#[derive(Clone, Copy)]
enum Advice {
    HugePages,
    Populate,
    Discard,
}

/// Asks for transparent huge pages in a new allocation, as NumPy does.
/// Small tensors are not packed into shared huge pages: that saves page faults, but is a fifth slower on a virtual machine
/// whose host must supply each huge page.
pub fn prefer_huge_pages(start: *mut u8, len: usize) {
    // SAFETY: this advice changes the contents of no memory.
    unsafe { advise(start, len, HUGE_PAGE, Advice::HugePages) };
}

/// Maps the pages of a range that is about to be written, in one system call instead of one fault each. That saves about a
/// third of the cost for the many tensors that are too small for a huge page.
pub fn prefault(start: *mut u8, len: usize) {
    // SAFETY: `sysconf` takes only a number, and this advice changes the contents of no memory.
    unsafe { advise(start, len, libc::sysconf(libc::_SC_PAGESIZE) as usize, Advice::Populate) };
}

/// Returns the whole huge pages of a range to the kernel, while the allocation that holds them lives on.
///
/// # Safety
/// The caller owns the range, and no longer needs its contents.
pub unsafe fn discard(start: *mut u8, len: usize) {
    // SAFETY: the caller has given up the contents.
    unsafe { advise(start, len, HUGE_PAGE, Advice::Discard) };
}

/// Gives `advice` for the aligned pieces of `alignment` bytes that lie wholly within the range.
///
/// # Safety
/// [`Advice::Discard`] may replace the contents of the range by zeros.
#[cfg(target_os = "linux")]
unsafe fn advise(start: *mut u8, len: usize, alignment: usize, advice: Advice) {
    let advice = match advice {
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::Populate => libc::MADV_POPULATE_WRITE,
        Advice::Discard => libc::MADV_DONTNEED,
    };
    let skipped = start.align_offset(alignment);
    if let whole @ 1.. = len.saturating_sub(skipped) / alignment * alignment {
        debug_assert!(skipped + whole <= len);
        // SAFETY: the pieces lie within the range, for which the caller vouches.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), whole, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
unsafe fn advise(_: *mut u8, _: usize, _: usize, _: Advice) {}
