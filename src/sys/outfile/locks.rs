//! Makes the check of a base and the removal of a file one step, as far as other runs are concerned.
//!
//! Two runs that store `a` over `b` and `b` over `a` could both find their base intact, and then both remove their input.
//! So a run takes a shared flock(2) on each file that it needs and an exclusive one on the file that it removes, and only
//! then checks. It never waits for a lock. Where the file system has no locks, the check alone is made.

use std::fs::{File, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use super::durable::Flusher;
use crate::sys::file_state::has_same_mtime_and_ctime;
use crate::sys::needed::{NeededFiles, Unavailable};

/// The locks last until this is dropped.
pub(super) struct Locks {
    files: Vec<File>,
}

impl NeededFiles {
    /// Fails unless every file is still in its place, untouched.
    pub fn check(&self) -> Result<(), Unavailable> {
        match self.0.iter().find(|needed| needed.held.is_gone()) {
            Some(needed) => Err(Unavailable::Gone(needed.name.clone())),
            None => self.check_each(has_same_mtime_and_ctime),
        }
    }

    /// As [`Self::check`], under locks on these files and on the one that is to be removed or replaced.
    pub(super) fn lock(&self, open_outgoing: impl FnOnce() -> io::Result<File>) -> Result<Locks, Unavailable> {
        let is_taken = |attempt| matches!(attempt, Err(TryLockError::WouldBlock));
        let mut files = Vec::new();
        for needed in &self.0 {
            // A lock belongs to an open file description, and threads and forked processes share that of the base.
            let Some(Ok(file)) = needed.held.path.as_deref().map(open_without_waiting) else { continue };
            if is_taken(file.try_lock_shared()) {
                return Err(Unavailable::BaseLocked(needed.name.clone()));
            }
            files.push(file);
        }
        if !self.0.is_empty()
            && let Ok(outgoing) = open_outgoing()
        {
            if is_taken(outgoing.try_lock()) {
                return Err(Unavailable::Locked);
            }
            files.push(outgoing);
        }
        self.check().map(|()| Locks { files })
    }

    /// A base may have been written only just before the run, and must outlast a power failure as the output does. A
    /// failure is ignored, since a read-only file system may refuse the flush.
    pub(super) fn flush(&self, flusher: &mut Flusher) {
        for needed in &self.0 {
            let _ = needed.held.path.as_ref().map(|path| flusher.flush(path, needed.before.dev()));
        }
    }
}

/// Opens `path` for reading, without waiting for a writer if a FIFO has taken that name.
fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
}

impl Locks {
    pub fn are_held(&self) -> bool {
        !self.files.is_empty()
    }
}

impl Drop for Locks {
    fn drop(&mut self) {
        // Closing would not release a lock if another thread has forked meanwhile.
        self.files.iter().for_each(|file| _ = file.unlock());
    }
}
