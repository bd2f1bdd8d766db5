//! Folders held open. Working relative to one needs no absolute path, which may be too long for the system or lead through
//! folders that the user cannot search.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, AtFlags, OFlag, openat, readlinkat};
use nix::sys::stat::{Mode, fstatat};

use crate::sys::paths::{MOST_LINKS, file_name_of, folder_of};

/// Opens a folder without the right to list it, where the system can.
const FOR_SEARCH: libc::c_int = cfg_select! {
    target_os = "linux" => { libc::O_PATH }
    target_vendor = "apple" => { libc::O_SEARCH }
    _ => { libc::O_RDONLY }
};

pub(super) struct Folder(OwnedFd);

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::open_from(AT_FDCWD, path)
    }

    fn open_from(base: BorrowedFd<'_>, path: &Path) -> io::Result<Self> {
        let flags = OFlag::from_bits_retain(FOR_SEARCH) | OFlag::O_DIRECTORY | OFlag::O_CLOEXEC;
        Ok(Self(openat(base, path, flags, Mode::empty())?))
    }

    /// `mode` is for a file that is created.
    pub fn open_file(&self, name: &OsStr, flags: OFlag, mode: u32) -> io::Result<File> {
        Ok(openat(self, name, flags | OFlag::O_CLOEXEC | OFlag::O_NOCTTY, Mode::from_bits_truncate(mode as _))?.into())
    }

    /// Whether the folder is in `/proc`, where a symbolic link leads to an open file and not to the path that it shows.
    fn links_to_open_files(&self) -> bool {
        cfg_select! {
            target_os = "linux" => {
                use nix::sys::statfs::{PROC_SUPER_MAGIC, fstatfs};
                fstatfs(self).is_ok_and(|system| system.filesystem_type() == PROC_SUPER_MAGIC)
            }
            _ => { false }
        }
    }
}

impl AsFd for Folder {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// A name in a folder. It need not exist.
pub(super) struct Location {
    pub folder: Folder,
    pub name: OsString,
}

impl Location {
    /// Follows the symbolic links that `path` ends in, but not one that leads to an open file.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut location = Self::named(path)?;
        for _ in 0..MOST_LINKS {
            match readlinkat(&location.folder, location.name.as_os_str()) {
                Ok(target) if !location.folder.links_to_open_files() => {
                    location = Self::within(location.folder.as_fd(), &PathBuf::from(target))?;
                }
                _ => return Ok(location),
            }
        }
        Err(Errno::ELOOP.into())
    }

    /// The location of `path` itself, even if that is a symbolic link.
    pub fn named(path: &Path) -> io::Result<Self> {
        Self::within(AT_FDCWD, path)
    }

    fn within(base: BorrowedFd<'_>, path: &Path) -> io::Result<Self> {
        let name = file_name_of(path).ok_or(Errno::ENOENT)?.into();
        Ok(Self { folder: Folder::open_from(base, folder_of(path))?, name })
    }

    /// Whether this is a name of `file` itself, and not of a symbolic link to it.
    pub fn is_name_of(&self, file: &Metadata) -> bool {
        let named = fstatat(&self.folder, self.name.as_os_str(), AtFlags::AT_SYMLINK_NOFOLLOW);
        named.is_ok_and(|named| named.st_dev == file.dev() as libc::dev_t && named.st_ino == file.ino() as libc::ino_t)
    }
}
