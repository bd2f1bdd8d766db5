//! Who may use an outfile: its mode, its owner, and access control lists.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use super::infile::Infile;
use super::refusal::is_unsupported;

/// Set-user-ID and its kin are never carried over to new contents.
pub(super) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    unless_refused(file.set_permissions(Permissions::from_mode(mode & 0o777)))
}

fn unless_refused(change: io::Result<()>) -> io::Result<()> {
    match change {
        // The file is someone else's, or its file system does not keep such things.
        Err(error) if error.kind() == ErrorKind::PermissionDenied || is_unsupported(&error) => Ok(()),
        result => result,
    }
}

/// Sees that a new file, made with no more than `input`'s mode, admits nobody whom `input` does not.
pub(super) fn confine(file: &File, input: &Infile) -> io::Result<()> {
    let made = file.metadata()?;
    let mode = confined(file, &made, made.mode() & 0o777, input);
    if mode == made.mode() & 0o777 { Ok(()) } else { set_mode(file, mode) }
}

/// Gives a new file `input`'s group, mode, times and owner, as far as that is allowed and admits nobody new.
pub(super) fn inherit(file: &File, input: &Infile) -> io::Result<()> {
    let (mut made, model) = (file.metadata()?, &input.metadata);
    if made.gid() != model.gid() && fchown(file, None, Some(model.gid())).is_ok() {
        made = file.metadata()?;
    }
    set_mode(file, confined(file, &made, model.mode() & 0o777, input))?;
    copy_times(file, model)?;
    if made.uid() != model.uid() {
        // Only the superuser can give a file away.
        let _ = fchown(file, Some(model.uid()), None);
    }
    Ok(())
}

pub(super) fn copy_times(file: &File, model: &Metadata) -> io::Result<()> {
    unless_refused(file.set_times(FileTimes::new().set_accessed(model.accessed()?).set_modified(model.modified()?)))
}

/// As much of `wanted` as admits nobody whom `input` does not. It moves `file` to `input`'s group if that helps.
fn confined(file: &File, made: &Metadata, wanted: u32, input: &Infile) -> u32 {
    let mode = input.metadata.mode();
    let group = input.metadata.gid();
    // In another group, the group's and the others' rights go to different people than the input's do.
    let shared = mode >> 3 & mode & 0o7;
    let narrowed = wanted & (0o700 | shared << 3 | shared);
    if has_list(input.descriptor.file()) {
        // It may shut out anyone but the owner, whatever the mode says.
        wanted & 0o700
    } else if narrowed != wanted
        && (has_list(file) || (made.gid() != group && fchown(file, None, Some(group)).is_err()))
    {
        narrowed
    } else {
        wanted
    }
}

/// Gives `file` the owner, group and mode in `old`. It fails if `file` would still admit other people.
pub(super) fn imitate(file: &File, old: &Metadata) -> io::Result<()> {
    if has_list(file) {
        return Err(ErrorKind::Unsupported.into());
    }
    copy_rights(file, old)
}

/// Gives `file` the owner, group and mode in `model`.
pub(super) fn copy_rights(file: &File, model: &Metadata) -> io::Result<()> {
    // A file system with no owners shows the same one for every file, and may refuse any change.
    let own = file.metadata()?;
    if own.gid() != model.gid() {
        fchown(file, None, Some(model.gid()))?;
    }
    // The mode comes before the owner, while the file is still ours to change.
    set_mode(file, model.mode())?;
    if own.uid() != model.uid() {
        fchown(file, Some(model.uid()), None)?;
    }
    Ok(())
}

/// A write by the superuser would leave set-user-ID and its kin in place.
pub(super) fn drop_special_bits(file: &File) -> io::Result<()> {
    let mode = file.metadata()?.mode();
    if mode & 0o7000 == 0 { Ok(()) } else { set_mode(file, mode) }
}

/// With an access control list, the mode's group bits are only its mask. A new file may get one from its folder.
#[cfg(target_os = "linux")]
pub(super) fn has_list(file: &File) -> bool {
    use std::os::fd::AsRawFd;
    // SAFETY: the name is a C string, and with a size of 0 nothing is written.
    unsafe { libc::fgetxattr(file.as_raw_fd(), c"system.posix_acl_access".as_ptr(), std::ptr::null_mut(), 0) > 0 }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn has_list(_: &File) -> bool {
    false
}
