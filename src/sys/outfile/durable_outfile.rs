//! The commands' outfiles, for the Python package.

use std::io::{self, Write};
use std::path::Path;

use super::{Appearance, Outfile};

/// A file that appears whole or not at all, and that is on the disk when [`Self::finish`] returns.
///
/// It installs no signal handler and changes no setting of the process, so a library may use it from any thread.
pub struct DurableOutfile(Outfile);

impl DurableOutfile {
    /// Prepares to write to `path`. A regular file there stays as it is until [`Self::finish`].
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(Outfile::open(path, None, Appearance::WhenComplete)?))
    }

    /// Makes the output final.
    pub fn finish(self) -> io::Result<()> {
        self.0.finish_durably()
    }
}

impl Write for DurableOutfile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
