//! The decoder's side of a base: finds the bytes that a block of differences refers to. The files may come in any order and
//! under any names, so a file is picked by the fingerprint of its start and confirmed by the block's checksum of those bytes.

use std::sync::Arc;

use super::file::{BaseFile, Origin};
use super::layer::FileScratch;
use crate::engine::error::Error;
use crate::engine::placement::ReadBuffer;
use crate::engine::stream::frames::BaseLookup;
use crate::format::stream::base_name::Fingerprint;
use crate::format::stream::reference::Reference;

/// Reads the base's bytes for each block of differences. Each decoding thread has its own.
pub(in crate::engine) struct BaseReader {
    files: Arc<[Arc<BaseFile>]>,
    scratch: FileScratch,
    buffer: ReadBuffer,
    /// The fingerprint of each file that has been looked at, with `None` for a file that cannot be used.
    fingerprints: Vec<Option<Fingerprint>>,
    /// The fingerprint that the last block asked for, and the file that served it. That is tried first.
    last_found: Option<(Option<Fingerprint>, usize)>,
}

impl BaseReader {
    pub(super) fn new(files: Arc<[Arc<BaseFile>]>, scratch: FileScratch) -> Self {
        Self { files, scratch, buffer: ReadBuffer::default(), fingerprints: Vec::new(), last_found: None }
    }

    /// Looks for the bytes of `reference` in each layer of a file, and leaves them in the buffer if it finds them.
    ///
    /// The original comes first, since today's encoder uses no other layer. Version 2 used the stored bytes, and version 3 took
    /// off one layer at most.
    fn read_from(&mut self, file: usize, reference: &Reference) -> Result<bool, Error> {
        let (mut layers, mut failure) = (vec![&self.files[file].stored], None);
        while let Some(last) = layers.last()
            && let Ok(Some(inner)) = last.inner(self.scratch.bookmarks).map_err(|error| failure = Some(error))
        {
            layers.push(inner);
        }
        let room = self.buffer.room_for(reference.offset, reference.len);
        for layer in layers.into_iter().rev() {
            match layer.read_converted(reference.offset, reference.conversion, room, &mut self.scratch) {
                Ok(count) if reference.matches(&room[..count]) => return Ok(true),
                Ok(_) => {}
                Err(error) => _ = failure.get_or_insert(error),
            }
        }
        failure.map_or(Ok(false), Err)
    }

    /// Whether a file has this fingerprint. Fingerprints are cached in order, so every earlier file must have been checked.
    fn has_fingerprint(&mut self, file: usize, wanted: Fingerprint) -> Result<bool, Error> {
        if file == self.fingerprints.len() {
            self.fingerprints.push(match self.files[file].contents(&mut self.scratch) {
                Err(error @ Error::Read(_)) => return Err(self.files[file].blame(error)),
                contents => contents.ok().map(|contents| contents.fingerprint),
            });
        }
        Ok(self.fingerprints[file] == Some(wanted))
    }

    /// Searches in two passes. The first tries the files with the right fingerprint. The second tries every file, since a base
    /// file's header may have been edited after the encoding was made, and a block of version 2 has no fingerprint.
    fn search(&mut self, reference: &Reference, name: Option<&str>) -> Result<usize, Error> {
        let files = self.files.clone();
        let mut failure = None;
        for wanted in reference.file.map(Some).into_iter().chain([None]) {
            for (index, file) in files.iter().enumerate() {
                if let Some(wanted) = wanted
                    && !self.has_fingerprint(index, wanted)?
                {
                    continue;
                }
                match self.read_from(index, reference) {
                    Ok(true) => return Ok(index),
                    Err(error @ Error::Read(_)) => return Err(file.blame(error)),
                    // An unusable file is reported only if it may be the one that is needed, and no other file serves.
                    Err(error) if wanted.is_some() || may_be_meant(file, name) => {
                        _ = failure.get_or_insert(file.blame(error))
                    }
                    Ok(false) | Err(_) => {}
                }
            }
        }
        Err(failure.unwrap_or_else(|| match name.map(String::from) {
            None if files.is_empty() => Error::BaseNeeded,
            Some(name) if files.is_empty() => Error::NamedBaseNeeded { name },
            name => Error::WrongBase { offset: reference.offset, name },
        }))
    }
}

/// Whether the user chose `file`, or it has the recorded `name`, perhaps with a suffix such as `.huff`.
fn may_be_meant(file: &BaseFile, name: Option<&str>) -> bool {
    file.origin == Origin::Given || file.name().zip(name).is_some_and(|(own, name)| own.starts_with(name.as_bytes()))
}

impl BaseLookup for BaseReader {
    fn find(&mut self, reference: &Reference, name: Option<&str>) -> Result<&[u8], Error> {
        let is_in_last = match self.last_found {
            Some((asked, file)) if asked == reference.file => match self.read_from(file, reference) {
                Err(error @ Error::Read(_)) => return Err(self.files[file].blame(error)),
                outcome => outcome.unwrap_or(false),
            },
            _ => false,
        };
        if !is_in_last {
            self.last_found = Some((reference.file, self.search(reference, name)?));
        }
        Ok(&self.buffer.bytes()[..reference.len])
    }
}
