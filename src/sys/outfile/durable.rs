//! Flushes new files to the disk, with the folders that name them, so that they survive a power failure.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use nix::fcntl::OFlag;

use super::folder::Folder;
use super::refusal::is_unsupported;
use crate::sys::paths::folder_of;

/// For this many files or more, one syncfs(2) is faster than an fsync(2) of each. For fewer, it is not worth the wait for
/// other programs' data, which syncfs also writes.
const MANY_FILES: usize = 16;

/// Where an outfile's bytes must be when it is finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Durability {
    /// In the kernel's page cache, which a power failure loses.
    Cached,
    OnDisk,
}

impl Durability {
    pub fn flush(self, file: &File) -> io::Result<()> {
        if self == Self::OnDisk { flush_file(file) } else { Ok(()) }
    }

    pub fn flush_folder(self, folder: &Folder) -> io::Result<()> {
        if self == Self::OnDisk { flush_opened(folder.open_file(".".as_ref(), OFlag::O_RDONLY, 0)) } else { Ok(()) }
    }
}

/// Flushes a batch of files, and each file, folder or file system only once. So every file of the batch must be complete and
/// have its name before the first is flushed.
pub(super) struct Flusher {
    file_count: usize,
    /// For each device, whether syncfs succeeded. If it did not, each file on the device gets an fsync.
    systems: HashMap<u64, bool>,
    /// The files and folders that have been flushed.
    flushed: HashSet<PathBuf>,
}

impl Flusher {
    pub fn for_files(file_count: usize) -> Self {
        Self { file_count, systems: HashMap::new(), flushed: HashSet::new() }
    }

    pub fn flush(&mut self, path: &Path, device: u64) -> io::Result<()> {
        if self.file_count >= MANY_FILES && *self.systems.entry(device).or_insert_with(|| flush_system_of(path)) {
            return Ok(());
        }
        for path in [path, folder_of(path)] {
            if !self.flushed.contains(path) {
                flush_opened(File::open(path))?;
                self.flushed.insert(path.into());
            }
        }
        Ok(())
    }
}

fn flush_opened(opened: io::Result<File>) -> io::Result<()> {
    match opened {
        // A folder with write permission but no read permission cannot be opened for fsync(2). sync(2) needs no descriptor.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            // SAFETY: the call takes no arguments.
            unsafe { libc::sync() };
            Ok(())
        }
        opened => flush_file(&opened?),
    }
}

/// A file system that has no way to flush is not an error.
fn flush_file(file: &File) -> io::Result<()> {
    let cannot = |error: &io::Error| is_unsupported(error) || error.kind() == ErrorKind::InvalidInput;
    // On macOS `sync_all` is F_FULLFSYNC, which some network file systems lack although they have fsync.
    let flushed =
        file.sync_all().or_else(|error| if cannot(&error) { Ok(nix::unistd::fsync(file)?) } else { Err(error) });
    flushed.or_else(|error| if cannot(&error) { Ok(()) } else { Err(error) })
}

/// Flushes the whole file system that holds `path`, and returns whether that is known to have worked. Only local file systems
/// are tried: on FUSE and the like, syncfs succeeds without asking the server for anything.
#[cfg(target_os = "linux")]
fn flush_system_of(path: &Path) -> bool {
    nix::sys::utsname::uname().is_ok_and(|system| syncfs_reports_errors(&system.release().to_string_lossy()))
        && File::open(path).is_ok_and(|file| is_local(&file) && nix::unistd::syncfs(&file).is_ok())
}

/// Before Linux 5.8, syncfs succeeds even if writing the data back has failed.
#[cfg(target_os = "linux")]
fn syncfs_reports_errors(release: &str) -> bool {
    let numbers = release.split(|letter: char| !letter.is_ascii_digit()).map_while(|number| number.parse::<u32>().ok());
    numbers.ge([5, 8])
}

/// Whether `file` is on one of the common file systems that have no server.
#[cfg(target_os = "linux")]
pub(super) fn is_local(file: &File) -> bool {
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
    fstatfs(file).is_ok_and(|system| local.contains(&system.filesystem_type()))
}

#[cfg(not(target_os = "linux"))]
fn flush_system_of(_: &Path) -> bool {
    false
}
