//! Takes a name from a file that another program may save again at any moment.
//!
//! No system call removes or replaces a name only if it still leads to a given file, and a check before the call leaves a
//! window. So the file is first moved to a hidden name, where it can be examined at leisure, and is put back if it is not
//! the one that was expected.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::io;

#[cfg(feature = "cli")]
use super::folder::Location;
use super::folder::{Folder, Rename};
use super::hidden_name::HiddenName;
use super::leases::is_open_for_writing;
use crate::sys::file_state::{has_same_mtime, has_same_mtime_and_ctime};

/// One more exchange is needed only if the program saves again within microseconds, so after this many something else is wrong.
const MOST_EXCHANGES: usize = 8;

/// Why a file is not removed or replaced.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Kept {
    #[error("it changed after it was opened")]
    Changed,
    #[error("another program has it open for writing")]
    OpenForWriting,
    #[error("its outfile has been moved or changed")]
    #[cfg(feature = "cli")]
    OutfileChanged,
    #[error("its outfile may not be on the disk: {0}")]
    #[cfg(feature = "cli")]
    NotDurable(io::Error),
    #[error("it was moved aside to be checked, and could not be put back; look for it in {}", .0.text().display())]
    LeftHidden(HiddenName),
    #[error(transparent)]
    Base(#[from] crate::sys::needed::Unavailable),
    #[error(transparent)]
    Refused(#[from] io::Error),
}

impl From<Kept> for io::Error {
    fn from(reason: Kept) -> Self {
        match reason {
            Kept::Refused(cause) => cause,
            reason => Self::other(reason),
        }
    }
}

/// Fails unless `name` still leads to the file that had the metadata `before`, and nobody is writing to it. Returns the
/// metadata of the name itself, which may be a symbolic link.
fn check(folder: &Folder, name: &OsStr, before: &Metadata) -> Result<Metadata, Kept> {
    let reason = |error: io::Error| if error.kind() == io::ErrorKind::NotFound { Kept::Changed } else { error.into() };
    let own = folder.metadata(name).map_err(reason)?;
    let file = folder.open_without_waiting(name).map_err(reason)?;
    if is_open_for_writing(&file) {
        return Err(Kept::OpenForWriting);
    }
    let is_same =
        has_same_mtime_and_ctime(before, &file.metadata()?) && (own.is_symlink() || has_same_mtime(before, &own));
    if is_same { Ok(own) } else { Err(Kept::Changed) }
}

/// Gives the file `hidden` the name `target`, if that still leads to the file that had the metadata `before`. Whatever has the
/// hidden name afterwards is for the caller to remove, except after [`Kept::LeftHidden`].
pub(super) fn replace(folder: &Folder, hidden: HiddenName, target: &OsStr, before: &Metadata) -> Result<(), Kept> {
    let name = hidden.text();
    let new = folder.metadata(&name)?;
    let old = check(folder, target, before)?;
    if folder.rename(&name, target, Rename::Exchange).is_err() {
        // The system has no exchange, so a window remains between this check and the rename.
        check(folder, target, before)?;
        return Ok(folder.rename(&name, target, Rename::Replace)?);
    }
    match folder.metadata(&name) {
        Ok(displaced) if has_same_mtime(&old, &displaced) => Ok(()),
        displaced => {
            put_back(folder, hidden, target, new)?;
            Err(displaced.map_or_else(Kept::Refused, |_| Kept::Changed))
        }
    }
}

/// Undoes an exchange that has put the file `placed` at `target`. The program may save yet again meanwhile, so the names are
/// exchanged until the file that comes out is the one that went in last. The newest file then has the name.
fn put_back(folder: &Folder, hidden: HiddenName, target: &OsStr, mut placed: Metadata) -> Result<(), Kept> {
    let name = hidden.text();
    for _ in 0..MOST_EXCHANGES {
        let Ok(going_in) = folder.metadata(&name) else { break };
        match folder.rename(&name, target, Rename::Exchange).and_then(|()| folder.metadata(&name)) {
            Ok(come_out) if has_same_mtime(&placed, &come_out) => return Ok(()),
            Ok(_) => placed = going_in,
            Err(_) => break,
        }
    }
    Err(Kept::LeftHidden(hidden))
}

/// Removes the name at `location`, if it still leads to the file that had the metadata `before`.
#[cfg(feature = "cli")]
pub(super) fn remove(Location { folder, name }: &Location, before: &Metadata) -> Result<(), Kept> {
    let old = check(folder, name, before)?;
    let hidden = HiddenName::random();
    let aside = hidden.text();
    crate::sys::signals::with_signals_blocked(|| {
        if folder.rename(name, &aside, Rename::IfFree).is_err() {
            // A rename needs room in the folder, which a full disk may lack.
            check(folder, name, before)?;
            return Ok(folder.remove(name)?);
        }
        let removed = match folder.metadata(&aside) {
            Ok(displaced) if !has_same_mtime(&old, &displaced) => Err(Kept::Changed),
            examined => examined.and_then(|_| folder.remove(&aside)).map_err(Kept::Refused),
        };
        if removed.is_err() {
            match folder.rename(&aside, name, Rename::IfFree) {
                // A still newer file has the name, and would have replaced this one.
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => folder.remove(&aside)?,
                result => result.map_err(|_| Kept::LeftHidden(hidden))?,
            }
        }
        removed
    })
}
