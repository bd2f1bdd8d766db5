//! Keeps a copy of an input that cannot seek, for the second pass.

use std::fs::File;
use std::io::{self, Seek, Write};

use crate::engine::error::Error;
use crate::engine::source::{Source, read_some};
use crate::sys::temporary_folder;

/// This much stays in memory, so most inputs never touch the disk.
const IN_MEMORY: usize = 4 << 20;

#[derive(Default)]
pub(super) struct Spool {
    head: Vec<u8>,
    /// The rest. It has no name, so it vanishes with the process however that ends.
    rest: Option<File>,
    len: u64,
    replayed: usize,
}

impl Spool {
    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let (near, far) = bytes.split_at(bytes.len().min(IN_MEMORY - self.head.len()));
        self.head.extend_from_slice(near);
        self.len += bytes.len() as u64;
        if far.is_empty() {
            return Ok(());
        }
        let file = match &mut self.rest {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(temporary_folder()).map_err(spool_error)?),
        };
        file.write_all(far).map_err(spool_error)
    }
}

impl Source for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let count = read_some(&mut &self.head[self.replayed..], buffer).map_err(spool_error)?;
        self.replayed += count;
        match &mut self.rest {
            Some(file) if count == 0 => read_some(file, buffer).map_err(spool_error),
            _ => Ok(count),
        }
    }

    fn size(&self) -> Option<u64> {
        Some(self.len)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> Result<(), Error> {
        self.replayed = 0;
        self.rest.as_mut().map_or(Ok(()), File::rewind).map_err(spool_error)
    }
}

fn spool_error(cause: io::Error) -> Error {
    Error::Spool { folder: temporary_folder(), cause }
}
