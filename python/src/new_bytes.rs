//! Writes straight into the `bytes` that is to be returned. A copy into new memory would take half as long as the coding.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::io::{self, Write};
use std::ptr;
use std::sync::LazyLock;

use pyo3::exceptions::PyMemoryError;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::copy::copy;
use crate::error::wrapped;

type Resize = unsafe extern "C" fn(*mut *mut ffi::PyObject, ffi::Py_ssize_t) -> c_int;

/// CPython's own way to resize a new `bytes` in place. It is documented, but is no part of the stable ABI, so it is looked
/// for and not linked.
static RESIZE: LazyLock<Option<Resize>> = LazyLock::new(|| {
    // SAFETY: the name is a C string, and wherever CPython has that function, it has this signature.
    unsafe { std::mem::transmute::<*mut c_void, _>(libc::dlsym(libc::RTLD_DEFAULT, c"_PyBytes_Resize".as_ptr())) }
});

/// Nothing else refers to the object before `finish`, which cuts off what has not been written.
#[derive(Default)]
pub struct NewBytes {
    object: Option<Py<PyAny>>,
    start: Start,
    capacity: usize,
    len: usize,
}

/// Where the object's bytes are.
#[derive(Default)]
struct Start(*mut u8);

// SAFETY: the memory is the object's, which only its `NewBytes` can reach.
unsafe impl Send for Start {}

impl NewBytes {
    /// If there is no room for `likely` bytes, fewer may still do.
    pub fn with_room(py: Python<'_>, likely: u64) -> Self {
        let mut bytes = Self::default();
        let _ = bytes.resize(py, usize::try_from(likely).unwrap_or(usize::MAX));
        bytes
    }

    pub fn finish(mut self, py: Python<'_>) -> PyResult<Bound<'_, PyBytes>> {
        if self.len < self.capacity {
            self.resize(py, self.len)?;
        }
        self.object.map_or_else(|| Ok(PyBytes::new(py, b"")), |object| Ok(object.into_bound(py).cast_into()?))
    }

    /// After a failure it is empty.
    fn resize(&mut self, py: Python<'_>, capacity: usize) -> PyResult<()> {
        let Self { object: old, start: Start(old_start), len, .. } = std::mem::take(self);
        debug_assert!(len <= capacity);
        let size = ffi::Py_ssize_t::try_from(capacity).map_err(|_| PyMemoryError::new_err(()))?;
        // The empty `bytes` is shared.
        if capacity == 0 {
            return Ok(());
        }
        // SAFETY: the GIL is held. The old object has one reference, which a resize takes over even if it fails. A new one
        // that is made with no source is not shared, and has room for the `len` bytes that the old one holds.
        let (object, start) = unsafe {
            let (pointer, to_copy) = match (old, *RESIZE) {
                (Some(old), Some(resize)) => {
                    let mut pointer = old.into_ptr();
                    resize(&mut pointer, size);
                    (pointer, None)
                }
                (old, _) => (ffi::PyBytes_FromStringAndSize(ptr::null(), size), old),
            };
            let object = Bound::from_owned_ptr_or_err(py, pointer)?;
            let start = ffi::PyBytes_AsString(pointer).cast::<u8>();
            prefer_huge_pages(start.add(len), capacity - len);
            if to_copy.is_some() {
                copy(old_start, start, len);
            }
            (object.unbind(), Start(start))
        };
        *self = Self { object: Some(object), start, capacity, len };
        Ok(())
    }
}

impl Write for NewBytes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let needed = self.len + bytes.len();
        if needed > self.capacity {
            Python::attach(|py| self.resize(py, needed.max(self.capacity + self.capacity / 2))).map_err(wrapped)?;
        }
        debug_assert!(self.len + bytes.len() <= self.capacity);
        // SAFETY: there is room after `len`, and `bytes` are Rust's own. With no object, nothing is copied.
        unsafe { copy(bytes.as_ptr(), self.start.0.wrapping_add(self.len), bytes.len()) };
        self.len = needed;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// New memory otherwise costs a page fault for each 4 KiB, which takes longer than decoding it. NumPy does the same.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(start: *mut u8, len: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = start.align_offset(HUGE_PAGE);
    if let whole @ 1.. = len.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE {
        debug_assert!(skipped + whole <= len);
        // SAFETY: the range lies within the allocation, and this advice changes none of its contents.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: *mut u8, _: usize) {}
