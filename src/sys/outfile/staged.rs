//! A staged file: one that is written under no name, or a temporary one, and renamed only when it is complete.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::sync::Arc;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::stat::{FchmodatFlags, Mode, fchmodat};

use super::access::{copy_rights, set_mode};
use super::displace::{self, Kept};
use super::durable::Durability;
use super::folder::{Folder, Rename};
use super::hidden_name::{HiddenName, RemovalOnSignal};
use super::nameless;
use super::overwrite::{copy, overwrite};
use super::refusal::is_refusal_to_name;
use crate::sys::descriptor::Descriptor;
use crate::sys::needed::NeededFiles;
use crate::sys::signals::with_signals_blocked;

/// There are 2^30 hidden names, so 16 collisions in a row mean that the file system reports every name as taken.
const NAMES_TO_TRY: usize = 16;
const CREATE: OFlag = OFlag::O_RDWR.union(OFlag::O_CREAT).union(OFlag::O_EXCL);

/// What becomes of a file that has the target's name.
#[derive(Clone, Copy)]
pub(super) enum OldFile<'a> {
    /// It is replaced. If the system refuses the rename, the bytes are copied into it.
    ReplacedOrOverwritten,
    /// It is replaced. If the system refuses the rename, it is removed, as gzip does, and the bytes are copied into a new
    /// file. It is never written, since it may be another user's.
    ReplacedOrRemoved,
    /// It stays, and publishing fails.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the commands choose it"))]
    Stays,
    /// It is replaced only if it is the file that had this metadata, and is unchanged.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the commands choose it"))]
    ReplacedIfStill(&'a Metadata),
}

/// How a staged file gets its name.
#[derive(Clone, Copy)]
pub(super) struct Publication<'a> {
    /// The permission bits to set, if any.
    pub mode: Option<u32>,
    pub old: OldFile<'a>,
    pub durability: Durability,
    /// The files that must still be there when the old file is replaced.
    pub needed: &'a NeededFiles,
}

/// The folder and the temporary name of a staged file. Dropping it before [`Self::publish`] removes the file.
pub(super) struct Staged {
    /// `None` while the file has no name.
    hidden: Option<HiddenName>,
    /// Removes the file on a fatal signal, if it was created under a hidden name. A nameless file does not need this,
    /// because signals are blocked from the time that it gets a hidden name until that name is gone.
    removal: Option<RemovalOnSignal>,
    folder: Arc<Folder>,
}

impl Staged {
    /// A new file in `folder`, with `mode` less the umask.
    pub fn create(folder: Folder, mode: u32) -> io::Result<(File, Self)> {
        let mut staged = Self { hidden: None, removal: None, folder: Arc::new(folder) };
        if let Some(file) = nameless::create(&staged.folder, mode) {
            return Ok((file, staged));
        }
        with_signals_blocked(|| {
            let file = staged.under_hidden_name(|folder, name| folder.open_file(name, CREATE, mode))?;
            staged.removal = staged.hidden.and_then(|name| RemovalOnSignal::of(staged.folder.clone(), name));
            Ok((file, staged))
        })
    }

    /// Calls `make` with random hidden names until it finds one that is free, and records that name.
    fn under_hidden_name<T>(&mut self, make: impl Fn(&Folder, &OsStr) -> io::Result<T>) -> io::Result<T> {
        for name in std::iter::repeat_with(HiddenName::random).take(NAMES_TO_TRY) {
            match make(&self.folder, &name.text()) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                result => return result.inspect(|_| self.hidden = Some(name)),
            }
        }
        Err(Errno::EEXIST.into())
    }

    /// Closes `file` and renames it to `target`.
    ///
    /// The close comes first, since it may report a delayed write error and some network file systems will not rename
    /// an open file. A nameless file is renamed too, not linked to `target`, since programs that watch a folder wait for a
    /// rename.
    pub fn publish(mut self, mut file: Descriptor, target: &OsStr, how: Publication<'_>) -> Result<(), Kept> {
        if let Some(mode) = how.mode {
            set_mode(file.file(), mode)?;
        }
        // Flushing can take long, so it is done before signals are blocked, while one can still end the process.
        how.durability.flush(file.file())?;
        let folder = self.folder.clone();
        with_signals_blocked(move || {
            if self.hidden.is_none() {
                file = self.give_hidden_name(file)?;
                // A file system may skip the flush of a file that has no name.
                how.durability.flush(file.file())?;
            }
            file.close()?;
            let locks = how.needed.lock(|| self.folder.open_without_waiting(target))?;
            match self.take_name(target, how) {
                // The lock keeps the old file open, and some network file systems will not replace an open file.
                Err(Kept::Refused(_)) if locks.are_held() => {
                    drop(locks);
                    self.take_name(target, how)
                }
                result => result,
            }
        })?;
        Ok(how.durability.flush_folder(&folder)?)
    }

    fn take_name(&mut self, target: &OsStr, how: Publication<'_>) -> Result<(), Kept> {
        let name = self.hidden.ok_or(io::Error::from(ErrorKind::NotFound))?;
        let hidden = name.text();
        let rename = match how.old {
            OldFile::ReplacedIfStill(before) => {
                let outcome = displace::replace(&self.folder, name, target, before);
                self.hidden.take_if(|_| matches!(outcome, Err(Kept::LeftHidden(_))));
                return outcome;
            }
            OldFile::Stays => Rename::IfFree,
            OldFile::ReplacedOrOverwritten | OldFile::ReplacedOrRemoved => Rename::Replace,
        };
        match self.folder.rename(&hidden, target, rename) {
            Ok(()) => _ = self.hidden.take(),
            Err(error) if is_refusal_to_name(&error) => self.copy_to(&hidden, target, how)?,
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    /// Links a nameless file to a hidden name. If links are refused, it returns a copy that has such a name.
    fn give_hidden_name(&mut self, mut file: Descriptor) -> io::Result<Descriptor> {
        match self.under_hidden_name(|folder, name| nameless::link(file.file(), folder, name)) {
            Ok(()) => Ok(file),
            Err(error) if is_refusal_to_name(&error) => {
                let named = self.under_hidden_name(|folder, name| folder.open_file(name, CREATE, 0o600))?;
                let mut named = Descriptor::from(named);
                copy_rights(named.file(), file.file())?;
                copy(&mut file, &mut named)?;
                Ok(named)
            }
            Err(error) => Err(error),
        }
    }

    /// Copies the file `hidden` to `target`, after a rename was refused.
    fn copy_to(&self, hidden: &OsStr, target: &OsStr, how: Publication<'_>) -> io::Result<()> {
        let open = |name: &OsStr, flags: OFlag| self.folder.open_file(name, flags, 0o600);
        let source = open(hidden, OFlag::O_RDONLY).or_else(|_| {
            // It has the outfile's mode, which need not let even its owner read.
            fchmodat(&self.folder, hidden, Mode::S_IRUSR | Mode::S_IWUSR, FchmodatFlags::FollowSymlink)?;
            open(hidden, OFlag::O_RDONLY)
        })?;
        let new = match (open(target, CREATE), how.old) {
            (Ok(new), _) => new,
            (Err(error), _) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            (Err(_), OldFile::ReplacedOrOverwritten) => {
                return overwrite(source.into(), open(target, OFlag::O_WRONLY)?, how.mode, how.durability);
            }
            (Err(_), OldFile::ReplacedOrRemoved) => self.folder.remove(target).and_then(|()| open(target, CREATE))?,
            (Err(error), OldFile::Stays | OldFile::ReplacedIfStill(_)) => return Err(error),
        };
        let copied = copy_rights(&new, &source).and_then(|()| overwrite(source.into(), new, how.mode, how.durability));
        copied.inspect_err(|_| _ = self.folder.remove(target))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(name) = self.hidden {
            // A failure is ignored: either an earlier error is being reported, or the output is in its place.
            let _ = self.folder.remove(&name.text());
        }
    }
}
