//! Who may use an outfile: its mode, its owner, and access control lists.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use super::infile::Infile;
use super::refusal::is_unsupported;

/// Set-user-ID and its kin are never carried over to new contents.
pub(super) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    match file.set_permissions(Permissions::from_mode(mode & 0o777)) {
        // The file is someone else's, or its file system has no modes.
        Err(error) if error.kind() == ErrorKind::PermissionDenied || is_unsupported(&error) => Ok(()),
        result => result,
    }
}

/// Sees that a new file, made with no more than `input`'s mode, admits nobody whom `input` does not.
pub(super) fn confine(file: &File, input: &Infile) -> io::Result<()> {
    let made = file.metadata()?;
    let mode = input.metadata.mode();
    let group = input.metadata.gid();
    // In another group, the group's and the others' rights go to different people than the input's do.
    let shared = mode >> 3 & mode & 0o7;
    let narrowed = made.mode() & (0o700 | shared << 3 | shared);
    if has_list(input.descriptor.file()) {
        // It may shut out anyone but the owner, whatever the mode says.
        set_mode(file, made.mode() & 0o700)
    } else if narrowed == made.mode() & 0o777 {
        Ok(())
    } else if has_list(file) || (made.gid() != group && fchown(file, None, Some(group)).is_err()) {
        set_mode(file, narrowed)
    } else {
        Ok(())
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
