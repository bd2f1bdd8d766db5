//! An output that appears complete or not at all, and that never takes the input's place.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::errno::Errno;

use super::access::{self, set_mode};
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
    completion: Completion,
}

/// What makes the output final.
enum Completion {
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
                return Ok(Self { descriptor, completion: Completion::Close });
            }
        };
        match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound && names_a_file(&target) => {
                Ok(Self::create(target, input)?)
            }
            metadata => {
                check(metadata?)?;
                let old = File::options().write(true).custom_flags(libc::O_NOCTTY).open(path)?;
                let metadata = check(old.metadata()?)?;
                if metadata.is_file() {
                    Ok(Self::replace(target, old, &metadata)?)
                } else {
                    Ok(Self { descriptor: old.into(), completion: Completion::Close })
                }
            }
        }
    }

    /// A new file is never more readable than its input. A pipe's own mode says nothing of its data.
    fn create(target: PathBuf, input: Option<&Infile>) -> io::Result<Self> {
        let stored = input.filter(|input| input.metadata.is_file() || input.metadata.file_type().is_block_device());
        let mode = stored.map_or(0o666, |input| input.metadata.mode() & 0o666);
        let (file, staged) = Staged::create(folder_of(&target), mode)?;
        stored.map_or(Ok(()), |input| access::confine(&file, input))?;
        Ok(Self { descriptor: file.into(), completion: Completion::Publish { staged, target, old: None } })
    }

    fn replace(target: PathBuf, old: File, metadata: &Metadata) -> io::Result<Self> {
        // The superuser can open it all the same.
        if metadata.permissions().readonly() {
            return Err(Errno::EACCES.into());
        }
        let stand_in = || {
            let (file, staged) = Staged::create(folder_of(&target), 0o600)?;
            access::imitate(&file, metadata).map(|()| (file, staged))
        };
        // A link in `/proc` leads to its file even when the name that it shows no longer does.
        let is_target =
            fs::metadata(&target).is_ok_and(|named| (named.dev(), named.ino()) == (metadata.dev(), metadata.ino()));
        if is_target
            && metadata.nlink() == 1
            && !access::has_list(&old)
            && let Ok((file, staged)) = stand_in()
        {
            return Ok(Self {
                descriptor: file.into(),
                completion: Completion::Publish { staged, target, old: Some(old) },
            });
        }
        let file = tempfile::tempfile_in(temporary_folder()).map_err(in_temporary_folder)?;
        Ok(Self { descriptor: file.into(), completion: Completion::CopyInto(old) })
    }

    pub fn is_terminal(&self) -> bool {
        io::IsTerminal::is_terminal(self.descriptor.file())
    }

    /// Makes the output final. A named regular file gets the permission bits of `mode`, if that is given.
    pub fn finish(self, mode: Option<u32>) -> io::Result<()> {
        let Self { descriptor, completion } = self;
        match completion {
            Completion::Close => descriptor.close(),
            Completion::CopyInto(old) => copy_into(descriptor, old, mode),
            Completion::Publish { staged, target, old } => {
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
        if matches!(self.completion, Completion::CopyInto(_)) { result.map_err(in_temporary_folder) } else { result }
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

/// Overwrites `old`. Only a failing disk or SIGKILL can stop it halfway: space is reserved first, and signals wait.
fn copy_into(mut staged: Descriptor, old: File, mode: Option<u32>) -> io::Result<()> {
    let len = staged.position()?;
    staged.seek(0)?;
    reserve(&old, len)?;
    // A write by the superuser would leave set-user-ID and its kin in place.
    let old_mode = old.metadata()?.mode();
    let mode = mode.or((old_mode & 0o7000 != 0).then_some(old_mode));
    let mut old = Descriptor::from(old);
    let mut buffer = vec![0; 256 << 10];
    undisturbed(|| {
        mode.map_or(Ok(()), |mode| set_mode(old.file(), mode))?;
        while let count @ 1.. = staged.read(&mut buffer).map_err(in_temporary_folder)? {
            old.write_all(&buffer[..count])?;
        }
        old.file().set_len(len)?;
        old.close()
    })
}

/// Makes sure that `file` can hold `len` bytes, as far as its file system can promise that.
fn reserve(file: &File, len: u64) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    loop {
        use nix::fcntl::{FallocateFlags, fallocate};
        match fallocate(file, FallocateFlags::FALLOC_FL_KEEP_SIZE, 0, len as _) {
            Err(Errno::EINTR) => {}
            Ok(()) => return Ok(()),
            Err(error @ (Errno::ENOSPC | Errno::EDQUOT | Errno::EFBIG | Errno::EIO)) => return Err(error.into()),
            Err(_) => break,
        }
    }
    // Some file systems cannot count their space, or say that they have no blocks at all.
    let Some(space) = nix::sys::statvfs::fstatvfs(file).ok().filter(|space| space.blocks() > 0) else { return Ok(()) };
    let free = u128::from(space.blocks_available()) * u128::from(space.fragment_size());
    if u128::from(len.saturating_sub(file.metadata()?.len())) > free { Err(Errno::ENOSPC.into()) } else { Ok(()) }
}
