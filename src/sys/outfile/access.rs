//! Who may use an outfile: its mode, its owner, its group and its access control list (ACL).

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use super::access_list::AccessList;
use super::refusal::is_unsupported;
use crate::sys::infile::Infile;

/// Sets the 0777 bits. The set-user-ID, set-group-ID and sticky bits are never carried over to new contents.
pub(super) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    unless_refused(file.set_permissions(Permissions::from_mode(mode & 0o777)))
}

fn unless_refused(change: io::Result<()>) -> io::Result<()> {
    match change {
        // The file is someone else's, or its file system stores no modes or times.
        Err(error) if error.kind() == ErrorKind::PermissionDenied || is_unsupported(&error) => Ok(()),
        result => result,
    }
}

/// Narrows a new file's mode until nobody can use it who cannot use `input`. It was created with at most `input`'s mode.
pub(super) fn confine(file: &File, input: &Infile) -> io::Result<()> {
    let made = file.metadata()?;
    // Two files that were created in one folder both inherit its default ACL. If their groups are equal too, the new file
    // already admits nobody whom the input shuts out. That fails if its group bits are zero, since Linux then skips the ACL.
    if let Some(own) = AccessList::of(file)
        && AccessList::of(input.descriptor.file()).is_some_and(|inputs| inputs.differs_only_in_mode(own))
        && made.gid() == input.metadata.gid()
        && made.mode() & 0o070 != 0
    {
        return Ok(());
    }
    let mode = confined(file, &made, made.mode() & 0o777, input);
    if mode == made.mode() & 0o777 { Ok(()) } else { set_mode(file, mode) }
}

/// Gives a new file `input`'s group, mode, ACL, times and owner, as far as the system allows. Where it does not,
/// the file gets fewer rights, never more.
#[cfg(feature = "cli")]
pub(super) fn inherit(file: &File, input: &Infile) -> io::Result<()> {
    let (mut made, original) = (file.metadata()?, &input.metadata);
    if made.gid() != original.gid() && fchown(file, None, Some(original.gid())).is_ok() {
        made = file.metadata()?;
    }
    let has_inputs_list = match AccessList::of(input.descriptor.file()) {
        Some(list) if made.gid() == original.gid() => list.give_to(file).is_ok(),
        Some(list) => list.for_another_group().give_to(file).is_ok(),
        None => false,
    };
    if !has_inputs_list {
        // If the ACL inherited from the folder cannot be removed, `confined` finds it and narrows the mode instead.
        let _ = AccessList::remove_from(file);
        set_mode(file, confined(file, &made, original.mode() & 0o777, input))?;
    }
    copy_times(file, original)?;
    if made.uid() != original.uid() {
        // Only the superuser can give a file away.
        let _ = fchown(file, Some(original.uid()), None);
    }
    Ok(())
}

#[cfg(feature = "cli")]
pub(super) fn copy_times(file: &File, original: &Metadata) -> io::Result<()> {
    let times = std::fs::FileTimes::new().set_accessed(original.accessed()?).set_modified(original.modified()?);
    unless_refused(file.set_times(times))
}

/// The bits of the mode `wanted` that give nobody a right to `file` that they lack on `input`. Where a difference of
/// groups would cost some bits, it first tries to change `file`'s group to `input`'s. `made` is `file`'s metadata.
fn confined(file: &File, made: &Metadata, wanted: u32, input: &Infile) -> u32 {
    let mode = input.metadata.mode();
    let group = input.metadata.gid();
    // If the two files have different groups, a user may be "group" for one and "others" for the other. So both classes
    // get only the rights that both have on the input.
    let shared = mode >> 3 & mode & 0o7;
    let narrowed = wanted & (0o700 | shared << 3 | shared);
    if has_list(input.descriptor.file()) {
        // The input's ACL may shut out anyone but the owner, whatever its mode says.
        wanted & 0o700
    } else if narrowed != wanted
        && (has_list(file) || (made.gid() != group && fchown(file, None, Some(group)).is_err()))
    {
        narrowed
    } else {
        wanted
    }
}

/// Gives `file` the owner, group, mode and ACL of `original`, or fails.
pub(super) fn copy_rights(file: &File, original: &File) -> io::Result<()> {
    // A file system with no owners shows the same one for every file, and may refuse any change.
    let (own, wanted) = (file.metadata()?, original.metadata()?);
    if own.gid() != wanted.gid() {
        fchown(file, None, Some(wanted.gid()))?;
    }
    // The ACL and the mode come before the owner, while the file is still ours to change.
    match AccessList::of(original) {
        Some(list) => list.give_to(file)?,
        None => AccessList::remove_from(file).and_then(|()| set_mode(file, wanted.mode()))?,
    }
    if own.uid() != wanted.uid() {
        fchown(file, Some(wanted.uid()), None)?;
    }
    Ok(())
}

/// Clears the set-user-ID, set-group-ID and sticky bits, which a write by the superuser would leave in place.
pub(super) fn drop_special_bits(file: &File) -> io::Result<()> {
    let mode = file.metadata()?.mode();
    if mode & 0o7000 == 0 { Ok(()) } else { set_mode(file, mode) }
}

fn has_list(file: &File) -> bool {
    AccessList::of(file).is_some()
}
