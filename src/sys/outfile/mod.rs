//! An output that appears complete or not at all, and that refuses to be the input file.

mod access;
mod access_list;
mod attributes;
pub(crate) mod displace;
mod durable;
pub(crate) mod durable_outfile;
mod folder;
pub(crate) mod hidden_name;
#[cfg(feature = "cli")]
mod holes;
mod leases;
mod locks;
mod nameless;
mod overwrite;
mod refusal;
#[cfg(feature = "cli")]
pub(crate) mod removals;
mod reserve;
mod staged;
#[cfg(feature = "cli")]
pub(crate) mod successor;

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::fd::RawFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use nix::errno::Errno;

use self::displace::Kept;
use self::durable::{Durability, Flusher};
use self::folder::{Folder, Location};
#[cfg(feature = "cli")]
use self::holes::Holes;
use self::leases::may_be_open_elsewhere;
use self::overwrite::overwrite;
use self::staged::{OldFile, Publication, Staged};
use crate::sys::descriptor::Descriptor;
#[cfg(feature = "cli")]
use crate::sys::descriptor::STDOUT;
#[cfg(feature = "cli")]
use crate::sys::file_state::identity;
use crate::sys::infile::Infile;
use crate::sys::needed::NeededFiles;
use crate::sys::paths::descriptor_named;
use crate::sys::temporary_folder;

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error("the output is the input file")]
    IsInput,
    #[error(transparent)]
    System(#[from] io::Error),
}

impl From<OpenError> for io::Error {
    fn from(error: OpenError) -> Self {
        match error {
            OpenError::System(cause) => cause,
            OpenError::IsInput => Self::other(error),
        }
    }
}

/// When a named regular file gets its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Appearance {
    WhenComplete,
    /// Each write is visible at once, for an output that is read while it grows.
    AtOnce,
}

pub(crate) struct Outfile {
    /// Where the bytes are written: the output itself, or a staged file.
    descriptor: Descriptor,
    completion: Completion,
}

/// What makes the output final.
enum Completion {
    /// Nothing: the bytes are where they belong.
    Close,
    /// Cutting off the old bytes that follow the new ones, in a file that was named as `/dev/fd/N`.
    Truncate,
    /// Giving a staged file the target's name.
    Publish { staged: Staged, target: OsString },
    /// As `Publish`, for a file that replaces its input, as `huffzip`'s outfiles do.
    #[cfg(feature = "cli")]
    Succeed { staged: Staged, target: OsString, holes: Holes },
    /// Copying a staged file into the old one, which has to stay the same file.
    Overwrite { old: File, copy_lies: CopyPlace },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CopyPlace {
    Beside,
    InTemporaryFolder,
}

impl Outfile {
    /// Writes to a descriptor that the process was started with.
    pub fn inherited(fd: RawFd, input: Option<&Infile>) -> Result<Self, OpenError> {
        let descriptor = Descriptor::inherited(fd)?;
        refuse_input(&descriptor.file().metadata()?, input)?;
        Ok(Self { descriptor, completion: Completion::Close })
    }

    /// Prepares to write to `path`.
    pub fn open(path: &Path, input: Option<&Infile>, appearance: Appearance) -> Result<Self, OpenError> {
        if let Some(fd) = descriptor_named(path) {
            return Ok(Self { completion: Completion::Truncate, ..Self::inherited(fd, input)? });
        }
        match fs::metadata(path) {
            Ok(metadata) => refuse_input(&metadata, input)?,
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
            Err(_) if appearance == Appearance::AtOnce => {
                Self::create(path, input)?.finish(None, &NeededFiles::default()).map_err(io::Error::from)?;
            }
            Err(_) => return Ok(Self::create(path, input)?),
        }
        let old = File::options().write(true).custom_flags(libc::O_NOCTTY).open(path)?;
        let metadata = old.metadata()?;
        refuse_input(&metadata, input)?;
        if metadata.is_file() {
            // The superuser can open a read-only file for writing, so the mode has to be checked here.
            if metadata.permissions().readonly() {
                return Err(io::Error::from(Errno::EACCES).into());
            }
            if appearance == Appearance::WhenComplete {
                return Ok(Self::replace(path, old, &metadata)?);
            }
            access::drop_special_bits(&old)?;
            old.set_len(0)?;
        }
        Ok(Self { descriptor: old.into(), completion: Completion::Close })
    }

    /// Prepares a file that does not exist yet. It is never more readable than its input, unless that is a pipe, whose mode
    /// says nothing about its data. Its owner can always write it, so that a later run can replace it.
    fn create(path: &Path, input: Option<&Infile>) -> io::Result<Self> {
        let stored = input.filter(|input| input.metadata.is_file() || input.metadata.file_type().is_block_device());
        let mode = stored.map_or(0o666, |input| input.metadata.mode() & 0o666 | 0o200);
        let Location { folder, name } = Location::of(path)?;
        let (file, staged) = Staged::create(folder, mode)?;
        if let Some(input) = stored {
            access::confine(&file, input)?;
        }
        Ok(Self { descriptor: file.into(), completion: Completion::Publish { staged, target: name } })
    }

    /// Prepares to replace `old` by a new file with the same rights or, where that cannot be done, to overwrite it.
    fn replace(path: &Path, old: File, metadata: &Metadata) -> io::Result<Self> {
        if metadata.nlink() == 1
            && let Ok(location) = Location::of(path)
            && location.is_name_of(metadata)
            && let Ok((file, staged)) = Staged::create(location.folder, 0o600)
        {
            // Whoever made an empty file and keeps it open, as the callers of mkstemp do, means to read the output there.
            if metadata.len() == 0 && may_be_open_elsewhere(&old) {
                let completion = Completion::Overwrite { old, copy_lies: CopyPlace::Beside };
                return Ok(Self { descriptor: file.into(), completion });
            }
            if access::copy_rights(&file, &old).is_ok() {
                let completion = Completion::Publish { staged, target: location.name };
                return Ok(Self { descriptor: file.into(), completion });
            }
        }
        let staged = Folder::open(&temporary_folder()).and_then(|folder| Staged::create(folder, 0o600));
        let (file, _) = staged.map_err(in_temporary_folder)?;
        Ok(Self {
            descriptor: file.into(),
            completion: Completion::Overwrite { old, copy_lies: CopyPlace::InTemporaryFolder },
        })
    }

    #[cfg(feature = "cli")]
    pub fn is_terminal(&self) -> bool {
        !self.is_staged() && io::IsTerminal::is_terminal(self.descriptor.file())
    }

    /// Whether another program takes the bytes as they come.
    #[cfg(feature = "cli")]
    pub fn is_pipe(&self) -> bool {
        let kind = || self.descriptor.file().metadata().map(|metadata| metadata.file_type());
        !self.is_staged() && kind().is_ok_and(|kind| kind.is_fifo() || kind.is_socket())
    }

    fn is_staged(&self) -> bool {
        !matches!(self.completion, Completion::Close | Completion::Truncate)
    }

    /// Whether this is the same file as standard output, so that printed text would mix with the data. `/dev/null` is not.
    #[cfg(feature = "cli")]
    pub fn is_standard_output(&self) -> bool {
        let known = |metadata: io::Result<Metadata>| metadata.as_ref().ok().map(identity);
        let own = known(self.descriptor.file().metadata());
        own == known(Descriptor::inherited(STDOUT).and_then(|stdout| stdout.file().metadata()))
            && own != known(fs::metadata("/dev/null"))
    }

    /// Makes the output final, unless the `needed` files are no longer as they were. A named regular file gets the permission
    /// bits of `mode`, if that is given.
    pub fn finish(self, mode: Option<u32>, needed: &NeededFiles) -> Result<(), Kept> {
        self.complete(Publication { mode, old: OldFile::ReplacedOrOverwritten, durability: Durability::Cached, needed })
    }

    fn complete(self, how: Publication<'_>) -> Result<(), Kept> {
        let Self { descriptor, completion } = self;
        if how.durability == Durability::OnDisk {
            how.needed.flush(&mut Flusher::for_files(1));
        }
        match completion {
            Completion::Close => descriptor.close()?,
            Completion::Truncate => descriptor.drop_tail().and_then(|()| descriptor.close())?,
            Completion::Publish { staged, target } => return staged.publish(descriptor, &target, how),
            #[cfg(feature = "cli")]
            Completion::Succeed { staged, target, .. } => return staged.publish(descriptor, &target, how),
            Completion::Overwrite { old, .. } => {
                let _locks = how.needed.lock(|| old.try_clone())?;
                return Ok(overwrite(descriptor, old, how.mode, how.durability)?);
            }
        }
        Ok(how.needed.check()?)
    }
}

impl Write for Outfile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.completion {
            #[cfg(feature = "cli")]
            Completion::Succeed { holes, .. } => holes.write(&mut self.descriptor, bytes),
            Completion::Overwrite { copy_lies: CopyPlace::InTemporaryFolder, .. } => {
                self.descriptor.write(bytes).map_err(in_temporary_folder)
            }
            _ => self.descriptor.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn refuse_input(output: &Metadata, input: Option<&Infile>) -> Result<(), OpenError> {
    if input.is_some_and(|input| input.is_same_as(output)) { Err(OpenError::IsInput) } else { Ok(()) }
}

fn in_temporary_folder(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot keep a temporary copy in {}: {cause}", temporary_folder().display()))
}
