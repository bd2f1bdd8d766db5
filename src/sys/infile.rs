//! Opens an input and finds out whether it can be read twice.

#[cfg(feature = "cli")]
use std::fs::File;
use std::fs::Metadata;
#[cfg(feature = "cli")]
use std::io;
#[cfg(feature = "cli")]
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
#[cfg(feature = "cli")]
use std::path::Path;

#[cfg(feature = "cli")]
use nix::errno::Errno;

use super::descriptor::Descriptor;
#[cfg(feature = "cli")]
use super::descriptor::STDIN;
use super::file_state::identity;
#[cfg(feature = "cli")]
use super::paths::descriptor_named;

pub(crate) struct Infile {
    pub descriptor: Descriptor,
    pub metadata: Metadata,
    /// The offset at opening, if seeking back there gives the same bytes again. `None` for a pipe or the like.
    #[cfg(feature = "cli")]
    pub start: Option<u64>,
}

impl Infile {
    /// Opens `path`, or takes standard input.
    #[cfg(feature = "cli")]
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let descriptor = path.map_or_else(|| Descriptor::inherited(STDIN), open_named)?;
        let metadata = descriptor.file().metadata()?;
        if metadata.is_dir() {
            return Err(Errno::EISDIR.into());
        }
        // A file of size 0 may be one that the kernel generates anew for each read, as in `/proc`.
        let is_stored = (metadata.is_file() && metadata.len() > 0) || metadata.file_type().is_block_device();
        let start = is_stored.then(|| descriptor.position().ok()).flatten();
        Ok(Self { descriptor, metadata, start })
    }

    /// The number of bytes from [`Self::start`] to the end, for a regular file.
    #[cfg(feature = "cli")]
    pub fn size(&self) -> Option<u64> {
        self.start.filter(|_| self.metadata.is_file()).map(|start| self.metadata.len().saturating_sub(start))
    }

    /// Whether writing to `other` would change what is read. A terminal or a socket has two separate directions.
    pub fn is_same_as(&self, other: &Metadata) -> bool {
        let own = &self.metadata;
        let kind = other.file_type();
        let is_same_disk = kind.is_block_device() && own.file_type().is_block_device() && own.rdev() == other.rdev();
        is_same_disk || ((kind.is_file() || kind.is_fifo()) && identity(own) == identity(other))
    }
}

#[cfg(feature = "cli")]
fn open_named(path: &Path) -> io::Result<Descriptor> {
    let open = || File::options().read(true).custom_flags(libc::O_NOCTTY).open(path).map(Descriptor::from);
    match descriptor_named(path) {
        None => open(),
        Some(fd) => {
            // A descriptor that was closed at the start must fail, although Rust's runtime has opened `/dev/null` on it.
            let inherited = Descriptor::inherited(fd)?;
            // A regular file is reopened, as other programs do. Reopening a FIFO would wait for a writer that may have gone.
            let is_file = inherited.file().metadata()?.is_file();
            Ok(is_file.then(open).and_then(Result::ok).unwrap_or(inherited))
        }
    }
}
