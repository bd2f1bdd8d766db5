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
use crate::sys::file_state::{is_untouched, is_unwritten};

/// Each further exchange takes another save within microseconds, so this many mean that the checks cannot succeed.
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
    let is_same = is_untouched(before, &file.metadata()?) && (own.is_symlink() || is_unwritten(before, &own));
    if is_same { Ok(own) } else { Err(Kept::Changed) }
}

/// Gives the file `hidden` the name `target`, if that still leads to the file that had the metadata `before`. Whatever has the
/// hidden name afterwards is for the caller to remove, except after [`Kept::LeftHidden`].
pub(super) fn replace(folder: &Folder, hidden: HiddenName, target: &OsStr, before: &Metadata) -> Result<(), Kept> {
    let name = hidden.text();
    let mut at_target = Some(folder.metadata(&name)?);
    let mut expected = Some(check(folder, target, before)?);
    if folder.rename(&name, target, Rename::Exchange).is_err() {
        // The system has no exchange, so a window remains between this check and the rename.
        check(folder, target, before)?;
        return Ok(folder.rename(&name, target, Rename::Replace)?);
    }
    // The program may save yet again while its file is being put back. The newest file must end up with the name.
    let mut outcome = Ok(());
    for _ in 0..MOST_EXCHANGES {
        let displaced = folder.metadata(&name);
        outcome = match (&expected, &displaced) {
            (Some(expected), Ok(displaced)) if is_unwritten(expected, displaced) => return outcome,
            _ => Err(Kept::Changed),
        };
        expected = std::mem::replace(&mut at_target, displaced.map_err(|error| outcome = Err(error.into())).ok());
        if folder.rename(&name, target, Rename::Exchange).is_err() {
            break;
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
            Ok(displaced) if !is_unwritten(&old, &displaced) => Err(Kept::Changed),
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
