//! An output that appears complete or not at all, and that never takes the input's place.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use nix::errno::Errno;

use super::descriptor::{Descriptor, STDOUT};
use super::infile::Infile;
use super::paths::{Destination, folder_of, follow};
use super::signals::undisturbed;
use super::staged::Staged;
use super::temporary_folder;

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error("the output is the input file")]
    IsInput,
    #[error(transparent)]
    System(#[from] io::Error),
}

pub(crate) struct Outfile {
    /// Where the bytes go for now.
    descriptor: Descriptor,
    ending: Ending,
}

/// What makes the output final.
enum Ending {
    /// Nothing: it is a pipe, a device, or a descriptor that the caller opened.
    Close,
    /// Giving a staged file the target's name.
    Publish { staged: Staged, target: PathBuf, old: Option<File> },
    /// Copying from the temporary folder into a file that a new one could not stand in for.
    CopyInto(File),
}

impl Outfile {
    /// Prepares to write to `path`, or to standard output. A regular file is left as it is until [`Self::finish`].
    pub fn open(path: Option<&Path>, input: Option<&Infile>) -> Result<Self, OpenError> {
        let check = |metadata: Metadata| match input {
            Some(input) if input.is_same_as(&metadata) => Err(OpenError::IsInput),
            _ => Ok(metadata),
        };
        let (path, target) = match (path, path.map_or(Destination::Descriptor(STDOUT), follow)) {
            (Some(path), Destination::Name(target)) => (path, target),
            (_, destination) => {
                let descriptor =
                    Descriptor::inherited(if let Destination::Descriptor(fd) = destination { fd } else { STDOUT })?;
                check(descriptor.file().metadata()?)?;
                return Ok(Self { descriptor, ending: Ending::Close });
            }
        };
        match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound && names_a_file(&target) => {
                Ok(Self::create(target, input)?)
            }
            metadata => {
                check(metadata?)?;
                let old = File::options().write(true).custom_flags(nix::libc::O_NOCTTY).open(path)?;
                let metadata = check(old.metadata()?)?;
                if metadata.is_file() {
                    Ok(Self::replace(target, old, &metadata)?)
                } else {
                    Ok(Self { descriptor: old.into(), ending: Ending::Close })
                }
            }
        }
    }

    /// A new file is never more readable than its input. A pipe's own mode says nothing of its data.
    fn create(target: PathBuf, input: Option<&Infile>) -> io::Result<Self> {
        let stored =
            input.map(|input| &input.metadata).filter(|input| input.is_file() || input.file_type().is_block_device());
        let (file, staged) = Staged::create(folder_of(&target), stored.map_or(0o666, |input| input.mode() & 0o666))?;
        let made = file.metadata()?;
        if let Some(input) = stored
            && made.gid() != input.gid()
        {
            // In another group, the group's and the others' rights go to different people than the input's do.
            let shared = input.mode() >> 3 & input.mode() & 0o7;
            let narrowed = made.mode() & (0o700 | shared << 3 | shared);
            if narrowed != made.mode() & 0o777 && fchown(&file, None, Some(input.gid())).is_err() {
                set_mode(&file, narrowed)?;
            }
        }
        Ok(Self { descriptor: file.into(), ending: Ending::Publish { staged, target, old: None } })
    }

    fn replace(target: PathBuf, old: File, metadata: &Metadata) -> io::Result<Self> {
        // The superuser can open it all the same.
        if metadata.permissions().readonly() {
            return Err(Errno::EACCES.into());
        }
        let stand_in = || {
            let (file, staged) = Staged::create(folder_of(&target), 0o600)?;
            fchown(&file, Some(metadata.uid()), Some(metadata.gid()))?;
            set_mode(&file, metadata.mode()).map(|()| (file, staged))
        };
        if metadata.nlink() == 1
            && !has_access_list(&old)
            && let Ok((file, staged)) = stand_in()
        {
            return Ok(Self { descriptor: file.into(), ending: Ending::Publish { staged, target, old: Some(old) } });
        }
        let file = tempfile::tempfile_in(temporary_folder()).map_err(in_temporary_folder)?;
        Ok(Self { descriptor: file.into(), ending: Ending::CopyInto(old) })
    }

    pub fn is_terminal(&self) -> bool {
        io::IsTerminal::is_terminal(self.descriptor.file())
    }

    /// Makes the output final. A named regular file gets the permission bits of `mode`, if that is given.
    pub fn finish(self, mode: Option<u32>) -> io::Result<()> {
        let Self { descriptor, ending } = self;
        match ending {
            Ending::Close => descriptor.close(),
            Ending::CopyInto(old) => copy_into(descriptor, old, mode),
            Ending::Publish { staged, target, old } => {
                mode.map_or(Ok(()), |mode| set_mode(descriptor.file(), mode))?;
                descriptor.settle()?;
                match (staged.publish(descriptor.file(), &target), old) {
                    (Err(error), Some(old)) if is_pinned(&error) => copy_into(descriptor, old, mode),
                    (result, _) => result,
                }
            }
        }
    }
}

impl Write for Outfile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.descriptor.write(bytes);
        if matches!(self.ending, Ending::CopyInto(_)) { result.map_err(in_temporary_folder) } else { result }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn names_a_file(path: &Path) -> bool {
    path.file_name().is_some_and(|name| path.as_os_str().as_bytes().ends_with(name.as_bytes()))
}

/// Whether a rename failed because the old file must keep its name, as a mount point must.
fn is_pinned(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::ResourceBusy | ErrorKind::PermissionDenied | ErrorKind::CrossesDevices)
}

fn in_temporary_folder(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot keep a temporary copy in {}: {cause}", temporary_folder().display()))
}

/// Set-user-ID and its kin are never carried over to new contents.
fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    match file.set_permissions(Permissions::from_mode(mode & 0o777)) {
        // The file is someone else's, or its file system has no modes.
        Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::Unsupported) => Ok(()),
        result => result,
    }
}

/// Overwrites `old`. Only a failing disk or SIGKILL can stop it halfway: space is reserved first, and signals wait.
fn copy_into(mut staged: Descriptor, old: File, mode: Option<u32>) -> io::Result<()> {
    let len = staged.position()?;
    staged.seek(0)?;
    reserve(&old, len)?;
    let (mut old, mut buffer) = (Descriptor::from(old), vec![0; 256 << 10]);
    undisturbed(|| {
        mode.map_or(Ok(()), |mode| set_mode(old.file(), mode))?;
        while let count @ 1.. = staged.read(&mut buffer).map_err(in_temporary_folder)? {
            old.write_all(&buffer[..count])?;
        }
        old.file().set_len(len)?;
        old.close()
    })
}

#[cfg(target_os = "linux")]
fn reserve(file: &File, len: u64) -> io::Result<()> {
    use nix::fcntl::{FallocateFlags, fallocate};
    match fallocate(file, FallocateFlags::FALLOC_FL_KEEP_SIZE, 0, len as _) {
        Err(error @ (Errno::ENOSPC | Errno::EDQUOT | Errno::EFBIG)) => Err(error.into()),
        _ => Ok(()),
    }
}

#[cfg(not(target_os = "linux"))]
fn reserve(file: &File, len: u64) -> io::Result<()> {
    let space = nix::sys::statvfs::fstatvfs(file)?;
    let free = u128::from(space.blocks_available()) * u128::from(space.fragment_size());
    if u128::from(len.saturating_sub(file.metadata()?.len())) > free { Err(Errno::ENOSPC.into()) } else { Ok(()) }
}

/// With an access control list, the mode's group bits are only its mask. Copying them alone would widen access.
#[cfg(target_os = "linux")]
fn has_access_list(file: &File) -> bool {
    use std::os::fd::AsRawFd;
    // SAFETY: the name is a C string, and with a size of 0 nothing is written.
    unsafe { nix::libc::fgetxattr(file.as_raw_fd(), c"system.posix_acl_access".as_ptr(), std::ptr::null_mut(), 0) > 0 }
}

#[cfg(not(target_os = "linux"))]
fn has_access_list(_: &File) -> bool {
    false
}
