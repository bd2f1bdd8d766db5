//! The commands' outfiles, for the Python package.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use super::displace::Kept;
use super::durable::Durability;
use super::folder::Location;
use super::staged::{OldFile, Publication, Staged};
use super::{Appearance, Completion, Outfile};
use crate::sys::needed::NeededFiles;
use crate::sys::paths::descriptor_named;

/// The disk is set to work after each this many bytes, so that little is left for the flush at the end to wait for.
const WRITEBACK_STEP: usize = 8 << 20;

/// A file that appears whole or not at all, and that is on the disk when [`Self::finish`] returns.
///
/// It installs no signal handler and changes no setting of the process, so a library may use it from any thread.
pub struct DurableOutfile {
    outfile: Outfile,
    old: OldFile<'static>,
    bytes_since_writeback: usize,
}

impl DurableOutfile {
    /// Prepares to write to the file that `path` leads to. A regular file there stays as it is until [`Self::finish`].
    pub fn open(path: &Path) -> io::Result<Self> {
        let outfile = Outfile::open(path, None, Appearance::WhenComplete)?;
        Ok(Self { outfile, old: OldFile::ReplacedOrOverwritten, bytes_since_writeback: 0 })
    }

    /// Prepares a new file, with `mode` less the umask, that takes the name `path` from whatever has it, even a link.
    ///
    /// A device, or a name such as `/dev/stdout`, is written to instead: the superuser would take it from the whole system.
    pub fn replacing_name(path: &Path, mode: u32) -> io::Result<Self> {
        let kind = path.symlink_metadata().map(|metadata| metadata.file_type());
        if descriptor_named(path).is_some() || kind.is_ok_and(|kind| kind.is_char_device() || kind.is_block_device()) {
            return Self::open(path);
        }
        let Location { folder, name } = Location::named(path)?;
        let (file, staged) = Staged::create(folder, mode)?;
        let outfile = Outfile { descriptor: file.into(), completion: Completion::Publish { staged, target: name } };
        Ok(Self { outfile, old: OldFile::ReplacedOrRemoved, bytes_since_writeback: 0 })
    }

    /// Whether nothing reaches the destination before [`Self::finish`], unlike with a pipe or a device.
    pub fn is_staged(&self) -> bool {
        self.outfile.is_staged()
    }

    /// Makes the output final.
    pub fn finish(self) -> io::Result<()> {
        Ok(self.finish_needing(&NeededFiles::default())?)
    }

    pub(crate) fn finish_needing(self, needed: &NeededFiles) -> Result<(), Kept> {
        self.outfile.complete(Publication { mode: None, old: self.old, durability: Durability::OnDisk, needed })
    }
}

impl Write for DurableOutfile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.outfile.write(bytes)?;
        self.bytes_since_writeback += count;
        if self.bytes_since_writeback >= WRITEBACK_STEP && matches!(self.outfile.completion, Completion::Publish { .. })
        {
            start_writeback(self.outfile.descriptor.file());
            self.bytes_since_writeback = 0;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.outfile.flush()
    }
}

/// Starts to write the file's changed pages to the disk, and does not wait for them. The later flush reports any failure.
#[cfg(target_os = "linux")]
fn start_writeback(file: &File) {
    use std::os::fd::AsRawFd;

    // SAFETY: the descriptor is open, and the other arguments are numbers. A length of 0 means the whole file.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writeback(_: &File) {}
