//! The files of a base, and the indexes over them. Each index is built when it is first needed and then serves every input, so
//! that the time for one input does not grow with the number of files.

use std::collections::HashMap;
use std::fs::Metadata;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::sync::{Arc, OnceLock};

use super::file::BaseFile;
use super::layer::{FileScratch, get_or_read};
use crate::engine::error::Error;
use crate::engine::stream::seek_index::MOST_BOOKMARKS;
use crate::format::stream::base_name::{Fingerprint, escaped};
use crate::format::stream::matching::catalogue::Catalogue;
use crate::format::stream::matching::nearest_file::{FileStarts, START_LEN};
use crate::sys::file_state::identity;

/// What makes two names one file. Two nodes for a disk may have different inodes.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    File((u64, u64)),
    Disk(u64),
}

impl Identity {
    fn of(file: &Metadata) -> Self {
        if file.file_type().is_block_device() { Self::Disk(file.rdev()) } else { Self::File(identity(file)) }
    }
}

#[derive(Default)]
pub(super) struct Files {
    pub list: Vec<Arc<BaseFile>>,
    identities: OnceLock<HashMap<Identity, Vec<usize>>>,
    fingerprints: OnceLock<HashMap<Fingerprint, Vec<usize>>>,
    names: OnceLock<HashMap<String, Vec<usize>>>,
    starts: OnceLock<FileStarts>,
    catalogue: OnceLock<Catalogue>,
}

impl Files {
    pub fn new(list: Vec<Arc<BaseFile>>) -> Self {
        Self { list, ..Self::default() }
    }

    /// The compressed files share one budget of bookmarks, so that 200 indexes take no more memory than one.
    pub fn scratch(&self) -> FileScratch {
        FileScratch::new(MOST_BOOKMARKS / self.list.len().max(1))
    }

    /// The indices of the entries for `file`.
    pub fn entries_for(&self, file: &Metadata) -> &[usize] {
        self.look_up(&self.identities, &Identity::of(file), |entry| entry.metadata().map(Identity::of))
    }

    /// The indices of the files that have this fingerprint. One that cannot be read has none.
    pub fn with_fingerprint(&self, wanted: Fingerprint) -> &[usize] {
        self.look_up(&self.fingerprints, &wanted, |file| file.fingerprint().ok())
    }

    /// The indices of the files that a stream would record under `name`, or would if they lacked the suffix `.huff`.
    pub fn with_name(&self, name: &str) -> &[usize] {
        let stem = |name: &str| name.trim_end_matches(".huff").to_owned();
        self.look_up(&self.names, &stem(name), |file| Some(stem(&escaped(file.name()?))))
    }

    fn look_up<'a, Key: Eq + std::hash::Hash>(
        &self,
        index: &'a OnceLock<HashMap<Key, Vec<usize>>>,
        wanted: &Key,
        key_of: impl Fn(&BaseFile) -> Option<Key>,
    ) -> &'a [usize] {
        let build = || {
            let mut index: HashMap<Key, Vec<usize>> = HashMap::new();
            for (place, key) in self.list.iter().enumerate().filter_map(|(place, file)| Some((place, key_of(file)?))) {
                index.entry(key).or_default().push(place);
            }
            Ok(index)
        };
        get_or_read(index, build).ok().and_then(|index| index.get(wanted)).map_or(&[], Vec::as_slice)
    }

    /// The first bytes of every file. Fails if some file cannot be a base.
    pub fn starts(&self, scratch: &mut FileScratch) -> Result<&FileStarts, Error> {
        get_or_read(&self.starts, || {
            let starts = (0..self.list.len()).map(|file| self.read(file, 0, START_LEN, scratch));
            Ok(FileStarts::new(starts.collect::<Result<_, _>>()?))
        })
    }

    pub fn catalogue(&self, scratch: &mut FileScratch) -> Result<&Catalogue, Error> {
        let directories = self.list.iter().map(|file| file.directory(scratch).map_err(|error| file.blame(error)));
        get_or_read(&self.catalogue, || Catalogue::new(directories))
    }

    /// The catalogue, if it has been built.
    pub fn known_catalogue(&self) -> Option<&Catalogue> {
        self.catalogue.get()
    }

    /// Up to `len` bytes of a file's original.
    pub fn read(&self, file: usize, offset: u64, len: usize, scratch: &mut FileScratch) -> Result<Vec<u8>, Error> {
        let (file, mut bytes) = (&self.list[file], vec![0; len]);
        let count = file.original(scratch.bookmarks).and_then(|original| original.read(offset, &mut bytes, scratch));
        bytes.truncate(count.map_err(|error| file.blame(error))?);
        bytes.shrink_to_fit();
        Ok(bytes)
    }
}
