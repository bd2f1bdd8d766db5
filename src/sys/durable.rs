//! Sees new files onto the disk, with the folders that name them.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::paths::folder_of;
use super::refusal::is_unsupported;

/// From so many files on, one flush of their whole file system is faster than one for each. For fewer it is not worth
/// waiting for other programs' data.
const MANY_FILES: usize = 16;

/// Flushes files that are all complete and named before the first is asked for, so that no flush need be repeated.
pub(super) struct Flusher {
    file_count: usize,
    /// By device: whether flushing all of it has worked.
    systems: HashMap<u64, bool>,
    folders: HashSet<PathBuf>,
}

impl Flusher {
    pub fn for_files(file_count: usize) -> Self {
        Self { file_count, systems: HashMap::new(), folders: HashSet::new() }
    }

    pub fn flush(&mut self, path: &Path, device: u64) -> io::Result<()> {
        if self.file_count >= MANY_FILES && *self.systems.entry(device).or_insert_with(|| flush_system_of(path)) {
            return Ok(());
        }
        flush_named(path)?;
        let folder = folder_of(path);
        if !self.folders.contains(folder) {
            flush_named(folder)?;
            self.folders.insert(folder.into());
        }
        Ok(())
    }
}

fn flush_named(path: &Path) -> io::Result<()> {
    let cannot = |error: &io::Error| is_unsupported(error) || error.kind() == ErrorKind::InvalidInput;
    let file = match File::open(path) {
        // A folder may let files be made in it, but not let itself be read.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            // SAFETY: it takes no arguments.
            unsafe { libc::sync() };
            return Ok(());
        }
        opened => opened?,
    };
    // On macOS the first is a stronger call than fsync, and some shared folders lack it.
    let flushed =
        file.sync_all().or_else(|error| if cannot(&error) { Ok(nix::unistd::fsync(&file)?) } else { Err(error) });
    flushed.or_else(|error| if cannot(&error) { Ok(()) } else { Err(error) })
}

/// Says whether it worked. On FUSE and the like, syncfs succeeds without asking the server for anything.
#[cfg(target_os = "linux")]
fn flush_system_of(path: &Path) -> bool {
    use nix::sys::statfs::{self, fstatfs};
    let local = [
        statfs::EXT4_SUPER_MAGIC,
        statfs::BTRFS_SUPER_MAGIC,
        statfs::F2FS_SUPER_MAGIC,
        statfs::OVERLAYFS_SUPER_MAGIC,
        statfs::TMPFS_MAGIC,
        // XFS, which `nix` does not name for every C library.
        statfs::FsType(0x5846_5342),
    ];
    File::open(path).is_ok_and(|file| {
        fstatfs(&file).is_ok_and(|system| local.contains(&system.filesystem_type()))
            && nix::unistd::syncfs(&file).is_ok()
    })
}

#[cfg(not(target_os = "linux"))]
fn flush_system_of(_: &Path) -> bool {
    false
}
