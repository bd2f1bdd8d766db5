//! A file that is written out of sight and gets its name only when it is complete.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;

use nix::errno::Errno;
use nix::fcntl::{OFlag, renameat};
use nix::sys::stat::{FchmodatFlags, Mode, fchmodat};
use nix::unistd::{UnlinkatFlags, unlinkat};

use super::access::{copy_rights, set_mode};
use super::descriptor::Descriptor;
use super::folder::Folder;
use super::overwrite::{copy, overwrite};
use super::refusal::is_refusal_to_name;
use super::signals::{HiddenName, RemovalOnSignal, undisturbed};

/// A hidden name is one of 2^30, so a file system that says so many in a row exist says it of any.
const NAMES_TO_TRY: usize = 16;
const CREATE: OFlag = OFlag::O_RDWR.union(OFlag::O_CREAT).union(OFlag::O_EXCL);

/// How a staged file is kept until it is published. If it never is, nothing of it remains.
pub(super) struct Staged {
    /// A name that is removed on an error. With none, not even SIGKILL can leave the file behind.
    hidden: Option<HiddenName>,
    /// For a file that has that name from the start. Otherwise it has it only while signals wait.
    removal: Option<RemovalOnSignal>,
    folder: Folder,
}

impl Staged {
    /// A new file in `folder`, with `mode` less the umask.
    pub fn create(folder: Folder, mode: u32) -> io::Result<(File, Self)> {
        let mut staged = Self { hidden: None, removal: None, folder };
        if let Some(file) = nameless::create(&staged.folder, mode) {
            return Ok((file, staged));
        }
        undisturbed(|| {
            let file = staged.hide(|folder, name| folder.open_file(name, CREATE, mode))?;
            staged.removal = staged.hidden.map(|name| RemovalOnSignal::of(staged.folder.as_fd(), name));
            Ok((file, staged))
        })
    }

    /// Has `make` put a file under a new hidden name.
    fn hide<T>(&mut self, make: impl Fn(&Folder, &OsStr) -> io::Result<T>) -> io::Result<T> {
        for name in std::iter::repeat_with(HiddenName::random).take(NAMES_TO_TRY) {
            match make(&self.folder, &name.text()) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                result => return result.inspect(|_| self.hidden = Some(name)),
            }
        }
        Err(Errno::EEXIST.into())
    }

    /// Closes `file` and gives it the name `target`, in place of whatever has that, and `mode` if there is one.
    ///
    /// The name comes last, since only the last close may report a delayed error and some shared folders will not rename
    /// an open file. It always comes by a rename, which is what a program that watches the folder waits for.
    pub fn publish(mut self, mut file: Descriptor, target: &OsStr, mode: Option<u32>) -> io::Result<()> {
        if let Some(mode) = mode {
            set_mode(file.file(), mode)?;
        }
        undisturbed(move || {
            if self.hidden.is_none() {
                file = self.name(file)?;
            }
            file.close()?;
            let hidden = self.hidden.map(HiddenName::text).unwrap_or_default();
            match renameat(&self.folder, &*hidden, &self.folder, target).map_err(io::Error::from) {
                Ok(()) => _ = self.hidden.take(),
                Err(error) if is_refusal_to_name(&error) => self.copy_to(&hidden, target, mode)?,
                Err(error) => return Err(error),
            }
            Ok(())
        })
    }

    /// Gives a nameless file a hidden name, or failing that, a copy of it.
    fn name(&mut self, mut file: Descriptor) -> io::Result<Descriptor> {
        match self.hide(|folder, name| nameless::link(file.file(), folder, name)) {
            Ok(()) => Ok(file),
            Err(error) if is_refusal_to_name(&error) => {
                let mut named = Descriptor::from(self.hide(|folder, name| folder.open_file(name, CREATE, 0o600))?);
                copy_rights(named.file(), &file.file().metadata()?)?;
                copy(&mut file, &mut named)?;
                Ok(named)
            }
            Err(error) => Err(error),
        }
    }

    /// Stands in for a rename that was refused.
    fn copy_to(&self, hidden: &OsStr, target: &OsStr, mode: Option<u32>) -> io::Result<()> {
        let open = |name: &OsStr, flags: OFlag| self.folder.open_file(name, flags, 0o600);
        let source = open(hidden, OFlag::O_RDONLY).or_else(|_| {
            // It has the outfile's mode, which need not let even its owner read.
            fchmodat(&self.folder, hidden, Mode::S_IRUSR | Mode::S_IWUSR, FchmodatFlags::FollowSymlink)?;
            open(hidden, OFlag::O_RDONLY)
        })?;
        match open(target, CREATE) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                overwrite(source.into(), open(target, OFlag::O_WRONLY)?, mode)
            }
            Err(error) => Err(error),
            Ok(new) => {
                let rights = source.metadata().and_then(|model| copy_rights(&new, &model));
                rights.and_then(|()| overwrite(source.into(), new, mode)).inspect_err(|_| self.remove(target))
            }
        }
    }

    fn remove(&self, name: &OsStr) {
        // There is already an error to report, or else the output is complete.
        let _ = unlinkat(&self.folder, name, UnlinkatFlags::NoRemoveDir);
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(name) = self.hidden {
            self.remove(&name.text());
        }
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    use std::path::PathBuf;
    use std::sync::{LazyLock, OnceLock};

    use nix::fcntl::{AT_FDCWD, AtFlags};
    use nix::sys::stat::umask;

    use super::{File, Folder, Mode, OFlag, OsStr, io};

    /// Not every file system has O_TMPFILE, some ignore the umask with it, and naming the file later needs /proc.
    pub fn create(folder: &Folder, mode: u32) -> Option<File> {
        static HAS_PROC: OnceLock<bool> = OnceLock::new();
        // The umask can be read only by setting it.
        static UMASK: LazyLock<u32> = LazyLock::new(|| {
            let mask = umask(Mode::all());
            umask(mask);
            mask.bits()
        });
        let file = folder.open_file(".".as_ref(), OFlag::O_RDWR | OFlag::O_TMPFILE, mode).ok()?;
        let obeys_umask = mode & *UMASK == 0 || file.metadata().is_ok_and(|made| made.mode() & *UMASK == 0);
        (obeys_umask && *HAS_PROC.get_or_init(|| handle(&file).exists())).then_some(file)
    }

    pub fn link(file: &File, folder: &Folder, name: &OsStr) -> io::Result<()> {
        Ok(nix::unistd::linkat(AT_FDCWD, &handle(file), folder, name, AtFlags::AT_SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{ErrorKind, File, Folder, OsStr, io};

    pub fn create(_: &Folder, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Folder, _: &OsStr) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}
