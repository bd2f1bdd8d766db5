//! The decoder's side of a base: finds the bytes that a block of differences refers to. The files may come in any order and
//! under any names, so a file is picked by the fingerprint of its start and confirmed by the block's checksum of those bytes.

use std::sync::Arc;

use super::file::{BaseFile, Origin};
use super::files::Files;
use super::layer::FileScratch;
use crate::engine::error::Error;
use crate::engine::placement::ReadBuffer;
use crate::engine::stream::frames::BaseLookup;
use crate::format::stream::reference::Reference;

/// Reads the base's bytes for each block of differences. Each decoding thread has its own.
pub(in crate::engine) struct BaseReader {
    files: Arc<Files>,
    scratch: FileScratch,
    buffer: ReadBuffer,
    /// The file that served the last block of differences, which is tried first, and what that block asked for.
    last_found: Option<(usize, Reference)>,
    /// The same for each block since [`Self::take_found`], if the reader is [recording](Self::recording).
    found: Option<Vec<(usize, Reference)>>,
}

impl BaseReader {
    pub(super) fn new(files: Arc<Files>) -> Self {
        Self { scratch: files.scratch(), files, buffer: ReadBuffer::default(), last_found: None, found: None }
    }

    pub fn recording(self) -> Self {
        Self { found: Some(Vec::new()), ..self }
    }

    pub fn take_found(&mut self) -> Vec<(usize, Reference)> {
        self.found.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Looks for the bytes of `reference` in each layer of a file, and leaves them in the buffer if it finds them.
    ///
    /// The original comes first, since today's encoder uses no other layer. Version 2 used the stored bytes, and version 3 took
    /// off one layer at most.
    pub(super) fn read_from(&mut self, file: usize, reference: &Reference) -> Result<bool, Error> {
        let (mut layers, mut failure) = (vec![&self.files.list[file].stored], None);
        while let Some(last) = layers.last()
            && let Ok(Some(inner)) = last.inner(self.scratch.bookmarks).map_err(|error| failure = Some(error))
        {
            layers.push(inner);
        }
        // A file that needs the wanted one is not that file, though all the files of a model's versions have one name.
        if let (Some(Error::BaseNeedsBase), Some(last), Some(wanted)) = (&failure, layers.last(), reference.file)
            && self.files.list[file].origin == Origin::InFolder
            && last.needs(wanted)
        {
            failure = None;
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

    /// Searches in two passes. The first tries the files with the right fingerprint. The second tries every file, since a base
    /// file's header may have been edited after the encoding was made, and a block of version 2 has no fingerprint.
    fn search(&mut self, reference: &Reference, name: Option<&str>) -> Result<usize, Error> {
        let files = self.files.clone();
        let likely = reference.file.map_or(&[][..], |wanted| files.with_fingerprint(wanted));
        // Versions of a model may all begin alike, and then the name is the better guide.
        let named = name.map_or(&[][..], |name| files.with_name(name));
        let likeliest = named.iter().filter(|index| likely.binary_search(index).is_ok());
        let mut failure = None;
        for index in likeliest.chain(likely).copied().chain(0..files.list.len()) {
            let file = &files.list[index];
            match self.read_from(index, reference) {
                Ok(true) => return Ok(index),
                Err(error @ Error::Read(_)) => return Err(file.blame(error)),
                // An unusable file is reported only if it may be the one that is needed, and no other file serves.
                Err(error) if likely.binary_search(&index).is_ok() || may_be_meant(file, name) => {
                    _ = failure.get_or_insert(file.blame(error))
                }
                Ok(false) | Err(_) => {}
            }
        }
        Err(failure.unwrap_or_else(|| match name.map(String::from) {
            None if files.list.is_empty() => Error::BaseNeeded,
            Some(name) if files.list.is_empty() => Error::NamedBaseNeeded { name },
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
        let last = match self.last_found {
            Some((file, last)) if last.file == reference.file => match self.read_from(file, reference) {
                Err(error @ Error::Read(_)) => return Err(self.files.list[file].blame(error)),
                outcome => outcome.unwrap_or(false).then_some(file),
            },
            _ => None,
        };
        let found = (last.map_or_else(|| self.search(reference, name), Ok)?, *reference);
        self.last_found = Some(found);
        self.found.iter_mut().for_each(|all| all.push(found));
        Ok(&self.buffer.bytes()[..reference.len])
    }
}
