//! An outfile that takes the place of its input, as `huffzip`'s do, and so gets that file's rights and times.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use super::displace::Kept;
use super::durable::Durability;
use super::folder::Location;
use super::holes::Holes;
use super::staged::{OldFile, Publication, Staged};
use super::{Completion, Outfile, access, attributes};
use crate::sys::infile::Infile;
use crate::sys::needed::NeededFiles;

/// What becomes of a file that has the name that a successor is to get.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfTaken {
    Replace,
    Fail,
}

impl Outfile {
    /// Prepares a new file that takes the place of whatever has the name `path`, even a link. Long runs of zeros
    /// become holes. Only its owner can read it until [`Self::finish_like`] or [`Self::finish_over`].
    pub fn successor(path: &Path) -> io::Result<Self> {
        let Location { folder, name } = Location::named(path)?;
        let (file, staged) = Staged::create(folder, 0o600)?;
        let completion = Completion::Succeed { staged, target: name, holes: Holes::default() };
        Ok(Self { descriptor: file.into(), completion })
    }

    /// Makes a [`Self::successor`] at `path` final, with the rights and the times of `input`, and returns its metadata. A
    /// file that had the name is never written.
    pub fn finish_like(
        self,
        input: &Infile,
        path: &Path,
        if_taken: IfTaken,
        needed: &NeededFiles,
    ) -> Result<Metadata, Kept> {
        self.inherit(input)?;
        let old = if if_taken == IfTaken::Replace { OldFile::ReplacedOrRemoved } else { OldFile::Stays };
        self.complete(Publication { mode: None, old, durability: Durability::Cached, needed })?;
        let made = fs::symlink_metadata(path)?;
        // If a link or a rename was refused, the file was copied, and the copy has lost the times.
        if made.is_file()
            && made.mtime() != input.metadata.mtime()
            && let Ok(file) = File::options().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path)
        {
            access::copy_times(&file, &input.metadata)?;
        }
        Ok(made)
    }

    /// As [`Self::finish_like`], where the successor's name is that of `input` itself. Even after a power failure, the name
    /// leads to the whole old file or the whole new one. It fails, and leaves the old one, if `input` has changed since it
    /// was opened or if the rename is refused.
    pub fn finish_over(self, input: Infile, needed: &NeededFiles) -> Result<(), Kept> {
        // Setting an attribute needs the right to write, which the input's mode may lack.
        attributes::copy_user_namespace(input.descriptor.file(), self.descriptor.file())?;
        self.inherit(&input)?;
        // Some network file systems refuse to replace a file that is open.
        drop(input.descriptor);
        let old = OldFile::ReplacedIfStill(&input.metadata);
        self.complete(Publication { mode: None, old, durability: Durability::OnDisk, needed })
    }

    /// Gives a successor its full length, and the rights and the times of `input`.
    fn inherit(&self, input: &Infile) -> io::Result<()> {
        if let Completion::Succeed { holes, .. } = &self.completion {
            holes.finish(&self.descriptor)?;
        }
        access::inherit(self.descriptor.file(), input)
    }
}
