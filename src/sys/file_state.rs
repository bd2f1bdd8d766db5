//! Tells from a file's metadata whether it is still the file that was seen earlier, with the same contents.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

/// The device and inode numbers, which identify a file whatever its name.
pub(crate) fn identity(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

/// Whether it is the same file, with the same length and time of modification. A rename changes none of these.
pub(crate) fn has_same_mtime(before: &Metadata, now: &Metadata) -> bool {
    let state = |file: &Metadata| (identity(file), file.len(), file.mtime(), file.mtime_nsec());
    state(before) == state(now)
}

/// As [`has_same_mtime`], with the same time of the last status change too. No program can set that time back, so this also
/// catches a write that kept the time of modification, as `cp -p` may.
#[cfg(feature = "outfile")]
pub(crate) fn has_same_mtime_and_ctime(before: &Metadata, now: &Metadata) -> bool {
    has_same_mtime(before, now) && (before.ctime(), before.ctime_nsec()) == (now.ctime(), now.ctime_nsec())
}
