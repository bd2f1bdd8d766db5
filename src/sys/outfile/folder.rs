//! Folders held open. Working relative to one needs no absolute path, which may be too long for the system or lead through
//! folders that the user cannot search.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, OFlag, openat, readlinkat, renameat};
use nix::sys::stat::Mode;
use nix::unistd::{UnlinkatFlags, unlinkat};

use crate::sys::file_state::identity;
use crate::sys::paths::{MOST_LINKS, file_name_of, folder_of};

/// Opens a folder without the right to list it, where the system can.
const FOR_SEARCH: libc::c_int = cfg_select! {
    target_os = "linux" => { libc::O_PATH }
    target_vendor = "apple" => { libc::O_SEARCH }
    _ => { libc::O_RDONLY }
};

/// Opens a name itself, even if it is a symbolic link, for its metadata alone.
const FOR_METADATA: libc::c_int = cfg_select! {
    target_os = "linux" => { libc::O_PATH | libc::O_NOFOLLOW }
    target_vendor = "apple" => { libc::O_SYMLINK | libc::O_NONBLOCK }
    _ => { libc::O_NOFOLLOW | libc::O_NONBLOCK }
};

/// What a rename does with a file that has the new name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rename {
    Replace,
    /// The rename fails. Where the system cannot do that in one step, the name is looked at first.
    IfFree,
    /// That file gets the old name. Only some of Linux's file systems can do this.
    Exchange,
}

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

    /// Opens a file for reading, without waiting for a writer if a FIFO has taken its name.
    pub fn open_without_waiting(&self, name: &OsStr) -> io::Result<File> {
        self.open_file(name, OFlag::O_RDONLY | OFlag::O_NONBLOCK, 0)
    }

    /// The metadata of `name` itself, even if it is a symbolic link.
    pub fn metadata(&self, name: &OsStr) -> io::Result<Metadata> {
        self.open_file(name, OFlag::from_bits_retain(FOR_METADATA), 0)?.metadata()
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(unlinkat(self, name, UnlinkatFlags::NoRemoveDir)?)
    }

    pub fn rename(&self, old: &OsStr, new: &OsStr, how: Rename) -> io::Result<()> {
        if how != Rename::Replace {
            match self.rename_with_flag(old, new, how) {
                Err(error) if how == Rename::IfFree && error != Errno::EEXIST => {}
                result => return Ok(result?),
            }
            if self.metadata(new).is_ok() {
                return Err(Errno::EEXIST.into());
            }
        }
        Ok(renameat(self, old, self, new)?)
    }

    /// renameat2(2), by its number, since musl and glibc before 2.28 have no function for it.
    #[cfg(target_os = "linux")]
    fn rename_with_flag(&self, old: &OsStr, new: &OsStr, how: Rename) -> nix::Result<()> {
        use std::os::fd::AsRawFd;

        use nix::NixPath;

        let flag = if how == Rename::Exchange { libc::RENAME_EXCHANGE } else { libc::RENAME_NOREPLACE };
        let folder = self.0.as_raw_fd();
        let result = old.with_nix_path(|old| {
            // SAFETY: both names are C strings, and the other arguments are numbers.
            new.with_nix_path(|new| unsafe {
                libc::syscall(libc::SYS_renameat2, folder, old.as_ptr(), folder, new.as_ptr(), flag)
            })
        });
        Errno::result(result??).map(drop)
    }

    #[cfg(not(target_os = "linux"))]
    fn rename_with_flag(&self, _: &OsStr, _: &OsStr, _: Rename) -> nix::Result<()> {
        Err(Errno::ENOSYS)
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
        self.folder.metadata(&self.name).is_ok_and(|named| identity(&named) == identity(file))
    }
}
