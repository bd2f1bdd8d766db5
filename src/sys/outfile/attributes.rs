//! Extended attributes. Only Linux's are supported: elsewhere, a file seems to have none.

use std::ffi::CStr;
use std::fs::File;
use std::io;

#[cfg(feature = "cli")]
use self::platform::names;
pub(super) use self::platform::{get, remove, set};

/// Copies the attributes in the namespace `user`. The others are the system's, and describe one particular file.
#[cfg(feature = "cli")]
pub(super) fn copy_user_namespace(source: &File, target: &File) -> io::Result<()> {
    let list = names(source).unwrap_or_default();
    let names = list.split_inclusive(|&byte| byte == 0).filter(|name| name.starts_with(b"user."));
    for name in names.filter_map(|name| CStr::from_bytes_with_nul(name).ok()) {
        if let Some(value) = get(source, name) {
            set(target, name, &value)?;
        }
    }
    Ok(())
}

#[cfg(target_os = "linux")]
mod platform {
    use std::os::fd::AsRawFd;

    use nix::errno::Errno;

    use super::{CStr, File, io};

    /// Linux's `XATTR_SIZE_MAX` and `XATTR_LIST_MAX`.
    const LONGEST: usize = 64 << 10;

    /// The bytes that `fill` puts in a buffer. It returns their number, or -1.
    fn read(fill: impl Fn(&mut [u8]) -> isize) -> Option<Vec<u8>> {
        // An empty buffer only asks for the length. Most files have no attributes, and so cost no allocation.
        let is_empty = usize::try_from(fill(&mut [])).ok()? == 0;
        let mut bytes = vec![0; if is_empty { 0 } else { LONGEST }];
        let len = usize::try_from(fill(&mut bytes)).ok()?;
        bytes.truncate(len);
        Some(bytes)
    }

    /// The names of all the attributes, each ended by a zero.
    #[cfg(feature = "cli")]
    pub fn names(file: &File) -> Option<Vec<u8>> {
        // SAFETY: the call writes at most `buffer.len()` bytes.
        read(|buffer| unsafe { libc::flistxattr(file.as_raw_fd(), buffer.as_mut_ptr().cast(), buffer.len()) })
    }

    pub fn get(file: &File, name: &CStr) -> Option<Vec<u8>> {
        // SAFETY: the name is a C string, and the call writes at most `buffer.len()` bytes.
        read(|buffer| unsafe {
            libc::fgetxattr(file.as_raw_fd(), name.as_ptr(), buffer.as_mut_ptr().cast(), buffer.len())
        })
    }

    pub fn set(file: &File, name: &CStr, bytes: &[u8]) -> io::Result<()> {
        debug_assert!(bytes.len() <= LONGEST);
        // SAFETY: the name is a C string, and the call reads `bytes.len()` bytes.
        let result = unsafe { libc::fsetxattr(file.as_raw_fd(), name.as_ptr(), bytes.as_ptr().cast(), bytes.len(), 0) };
        Ok(Errno::result(result).map(drop)?)
    }

    pub fn remove(file: &File, name: &CStr) -> io::Result<()> {
        // SAFETY: the name is a C string.
        Ok(Errno::result(unsafe { libc::fremovexattr(file.as_raw_fd(), name.as_ptr()) }).map(drop)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::{CStr, File, io};

    #[cfg(feature = "cli")]
    pub fn names(_: &File) -> Option<Vec<u8>> {
        None
    }

    pub fn get(_: &File, _: &CStr) -> Option<Vec<u8>> {
        None
    }

    pub fn set(_: &File, _: &CStr, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File, _: &CStr) -> io::Result<()> {
        Ok(())
    }
}
