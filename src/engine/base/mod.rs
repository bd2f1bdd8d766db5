//! Bases for delta encoding: the files from which a stream stores only the differences.

pub(super) mod comparison;
pub(crate) mod file;
mod files;
mod layer;
mod lookup;
mod paths;
mod segment_reader;
#[cfg(feature = "cli")]
pub(crate) mod used_files;

use std::fmt;
use std::fs::{File, Metadata};
use std::io::{Read, Seek};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::{Arc, Mutex};

use self::comparison::Comparison;
use self::file::{BaseFile, Origin};
use self::files::Files;
pub(super) use self::lookup::BaseReader;
pub(super) use self::segment_reader::SegmentReader;
use super::error::Error;
use super::read_at::{LockedReader, ReadAt};

/// The files that data in the [`Stream`](crate::Format::Stream) format can be stored as its difference from, such as the
/// shards of the model that a fine-tune began with. Each may be plain, or compressed in that format, up to four times
/// over and without a base.
///
/// Tensors of safetensors files and stored members of zips are matched by their names and their contents.
/// Anything else is compared at the same offsets.
///
/// Decoding needs the same contents, in any order and under any names, and ignores other files. A base is read a block at
/// a time, and must not change while it is in use: an encoder [fails](Error::BaseUnavailable) if a file that it has used
/// is written to. Clones share the files.
///
/// The default base has no files. A decoder that is given it [names](Error::NamedBaseNeeded) the file that it lacks.
///
/// ```
/// use std::io::Cursor;
/// use hencode::{Base, Decoder, Encoder, Format};
///
/// let old: Vec<u8> = (0..50_000_u32).flat_map(|n| n.wrapping_mul(2_654_435_761).to_le_bytes()).collect();
/// let mut new = old.clone();
/// new[1000] += 1;
///
/// let base = Base::new(Cursor::new(old));
/// let (mut encoded, mut decoded) = (Vec::new(), Vec::new());
/// Encoder::new(Format::Stream).base(base.clone()).encode_slice(&new, &mut encoded)?;
/// Decoder::new().base(base).decode_slice(&encoded, &mut decoded)?;
/// assert!(encoded.len() < 1000 && decoded == new);
/// # Ok::<(), hencode::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Base {
    files: Arc<Files>,
}

// A panic cannot leave a base inconsistent: reads share no position, and each cache is filled in one step.
impl UnwindSafe for Base {}
impl RefUnwindSafe for Base {}

impl Base {
    /// The base that `reader` holds, from its very start.
    pub fn new(reader: impl Read + Seek + Send + 'static) -> Self {
        Self::from_source(LockedReader(Mutex::new(reader)))
    }

    /// The base that `file` holds. It is read by pread(2), so its position is neither used nor changed.
    pub fn from_file(file: File) -> Self {
        let metadata = file.metadata().ok();
        Self::of([BaseFile::of_file(file, metadata, None, Origin::Given)])
    }

    /// Opens a file, or every file under a folder except the hidden and the empty ones.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        paths::open(path.as_ref()).map(Self::of)
    }

    #[doc(hidden)]
    pub fn from_source(source: impl ReadAt + 'static) -> Self {
        Self::of([BaseFile::of_source(Arc::new(source))])
    }

    fn of(files: impl IntoIterator<Item = impl Into<Arc<BaseFile>>>) -> Self {
        Self { files: Arc::new(Files::new(files.into_iter().map(Into::into).collect())) }
    }

    /// Gives a path to each file that has none. Errors show it, and a stream records its last part. It is never opened.
    #[must_use]
    pub fn named(self, path: impl AsRef<Path>) -> Self {
        Self::of(self.files.list.iter().map(|file| file.named(path.as_ref())))
    }

    /// A base with the files of both. Where two files fit an input equally well, the earlier is used.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self::of(self.files.list.iter().chain(&other.files.list).cloned())
    }

    /// Whether writing to this file would change the base.
    #[doc(hidden)]
    pub fn contains(&self, file: &Metadata) -> bool {
        self.find(file).is_some()
    }

    /// The paths of the files that have one.
    #[doc(hidden)]
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.list.iter().filter_map(|file| file.path.as_deref())
    }

    /// Whether a file has been written to, removed, moved or replaced since it was opened.
    #[doc(hidden)]
    pub fn has_changed(&self) -> bool {
        self.files.list.iter().any(|file| file.has_changed() || file.is_gone())
    }

    /// This base without the files that have been removed, moved or replaced since they were opened, and the path of the
    /// first of those. They can still be read, but differences from them could not be decoded once this process has ended.
    #[doc(hidden)]
    pub fn without_deleted(&self) -> (Self, Option<&Path>) {
        let (gone, kept): (Vec<_>, Vec<_>) = self.files.list.iter().partition(|file| file.is_gone());
        let rest = if gone.is_empty() { self.clone() } else { Self::of(kept.into_iter().cloned()) };
        (rest, gone.into_iter().find_map(|file| file.path.as_deref()))
    }

    /// The base's entry for `file`. One that was given by name comes before one that was found in a folder.
    pub(crate) fn find(&self, file: &Metadata) -> Option<&BaseFile> {
        let entries = self.files.entries_for(file).iter().map(|&index| &*self.files.list[index]);
        entries.min_by_key(|entry| entry.origin == Origin::InFolder)
    }

    /// This base without `input`, unless the user named the file itself. An encoding that has its own input as the base
    /// cannot be decoded once the input is deleted.
    #[cfg(feature = "cli")]
    pub(crate) fn without(&self, input: &Metadata) -> Self {
        let own = self.files.entries_for(input);
        let stays = |(index, entry): &(usize, &Arc<BaseFile>)| entry.origin == Origin::Given || !own.contains(index);
        let others = self.files.list.iter().enumerate().filter(stays).map(|(_, entry)| entry.clone());
        if own.is_empty() { self.clone() } else { Self::of(others) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.files.list.is_empty()
    }

    pub(super) fn name_of(&self, file: usize) -> Option<&[u8]> {
        self.files.list[file].name()
    }

    pub(super) fn reader(&self) -> BaseReader {
        BaseReader::new(self.files.clone())
    }

    /// `None` if there are no files to compare with.
    pub(super) fn comparison(&self) -> Option<Comparison> {
        (!self.is_empty()).then(|| Comparison::new(self.files.clone()))
    }

    pub(super) fn segment_reader(&self) -> SegmentReader {
        SegmentReader::new(self.files.clone())
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Base").finish_non_exhaustive()
    }
}
