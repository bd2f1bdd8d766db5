//! A *spool*: a temporary copy of data that can be read only once, such as a pipe's, so that it can be read again and
//! at any offset.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use super::error::Error;
use super::read_at::{PrivateCursor, ReadAt, copy_at};
use crate::sys::temporary_folder;

/// This much stays in memory, so most inputs never touch the disk.
const IN_MEMORY: usize = 4 << 20;

#[derive(Default)]
pub(crate) struct Spool {
    head: Vec<u8>,
    /// The bytes after `head`. The file has no name, so it disappears however the process ends.
    rest: Option<File>,
    len: u64,
}

impl Spool {
    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write_all(bytes).map_err(Self::error)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// A reader from the spool's start.
    pub fn replay(self) -> PrivateCursor {
        PrivateCursor::new(Arc::new(self))
    }

    /// Blames the temporary file for an `error` in reading a [replay](Self::replay).
    pub fn blame(error: Error) -> Error {
        if let Error::Read(cause) = error { Self::error(cause) } else { error }
    }

    /// A failure of the temporary file, as an error that names its folder.
    pub fn error(cause: io::Error) -> Error {
        Error::Spool { folder: temporary_folder(), cause }
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = match (IN_MEMORY - self.head.len(), &mut self.rest) {
            (room @ 1.., _) => self.head.write(&bytes[..bytes.len().min(room)])?,
            (0, Some(file)) => file.write(bytes)?,
            (0, none) => none.insert(tempfile::tempfile_in(temporary_folder())?).write(bytes)?,
        };
        self.len += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl ReadAt for Spool {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        match (&self.rest, offset.checked_sub(self.head.len() as u64)) {
            (Some(file), Some(offset)) => ReadAt::read_at(file, offset, buffer),
            _ => Ok(copy_at(&self.head, offset, buffer)),
        }
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.len)
    }
}
