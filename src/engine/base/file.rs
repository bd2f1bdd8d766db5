//! One file of a base, the data that differences are taken from. The file may be plain or compressed.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::layer::{FileScratch, Layer, get_or_read};
use crate::engine::StreamDecoder;
use crate::engine::error::{Error, MOST_LAYERS};
use crate::engine::read_at::{PrivateCursor, ReadAt};
use crate::engine::source::read_start;
use crate::format::stream::base_name::{Fingerprint, escaped};
use crate::format::stream::matching::ranges::Directory;
use crate::format::stream::matching::{safetensors, zip};
use crate::format::stream::opening::is_stream;
use crate::sys::file_state::has_same_mtime;
use crate::sys::needed::{HeldFile, NeededFile};

/// How a file came to be part of a base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The user named the file itself.
    Given,
    /// The user named a folder that holds the file. If the file is also the input, it is left out of the base.
    InFolder,
}

pub(crate) struct BaseFile {
    source: Arc<dyn ReadAt>,
    pub path: Option<PathBuf>,
    /// `None` for a buffer or a reader.
    held: Option<Arc<HeldFile>>,
    pub(super) stored: Layer,
    pub origin: Origin,
    fingerprint: OnceLock<Fingerprint>,
}

impl BaseFile {
    pub(super) fn of_source(source: Arc<dyn ReadAt>) -> Self {
        let stored = Layer::stored(source.clone());
        Self { source, path: None, held: None, stored, origin: Origin::Given, fingerprint: OnceLock::new() }
    }

    pub(super) fn of_file(file: File, metadata: Option<Metadata>, path: Option<PathBuf>, origin: Origin) -> Self {
        let file = Arc::new(file);
        let held = metadata.map(|metadata| Arc::new(HeldFile::new(file.clone(), metadata, path.as_deref())));
        Self { path, held, origin, ..Self::of_source(file) }
    }

    /// The same file, with `path` as its path unless it has one.
    pub(super) fn named(&self, path: &Path) -> Self {
        let path = self.path.clone().or_else(|| Some(path.into()));
        Self { path, held: self.held.clone(), origin: self.origin, ..Self::of_source(self.source.clone()) }
    }

    /// The file's metadata when it joined the base.
    pub(super) fn metadata(&self) -> Option<&Metadata> {
        self.held.as_ref().map(|held| &held.metadata)
    }

    /// Whether the file has been removed, moved or replaced since it joined the base.
    pub(super) fn is_gone(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.is_gone())
    }

    /// Whether the file has been written to since it joined the base.
    pub(super) fn has_changed(&self) -> bool {
        self.as_needed().is_some_and(|now| !has_same_mtime(&now.held.metadata, &now.before))
    }

    /// The file in its present state, for checking later that it is still so.
    pub(super) fn as_needed(&self) -> Option<NeededFile> {
        let held = self.held.clone()?;
        let name = self.path.as_ref().map_or("with no name".into(), |path| escaped(path.as_os_str().as_bytes()));
        Some(NeededFile { before: held.file.metadata().unwrap_or_else(|_| held.metadata.clone()), held, name })
    }

    /// The name that a stream records: the last part of the path.
    pub(in crate::engine) fn name(&self) -> Option<&[u8]> {
        Some(self.path.as_ref()?.file_name()?.as_bytes())
    }

    /// Adds this file's name to an error that came from reading it.
    pub fn blame(&self, cause: Error) -> Error {
        match (&self.path, cause) {
            (Some(path), cause) => Error::in_base(path, cause),
            (None, Error::Read(cause)) => Error::ReadBase(cause),
            (None, cause) => Error::in_base("the base".as_ref(), cause),
        }
    }

    /// The innermost layer, which is the one that differences are taken from.
    pub(super) fn original(&self, bookmarks: usize) -> Result<&Layer, Error> {
        let mut layer = &self.stored;
        while let Some(inner) = layer.inner(bookmarks)? {
            layer = inner;
        }
        Ok(layer)
    }

    /// Decodes only the file's start and builds no index, since a decoder asks every file in a folder for its fingerprint.
    pub(super) fn fingerprint(&self) -> Result<Fingerprint, Error> {
        let read = || {
            let mut layer: Box<dyn Read> = Box::new(PrivateCursor::new(self.source.clone()));
            for _ in 0..=MOST_LAYERS {
                let start = read_start(&mut layer, Fingerprint::COVERS).map_err(Error::of_reader)?;
                if !is_stream(&start) {
                    return Ok(Fingerprint::of(&start));
                }
                layer = Box::new(StreamDecoder::new(io::Cursor::new(start).chain(layer)));
            }
            Err(Error::BaseTooDeep)
        };
        get_or_read(&self.fingerprint, read).copied()
    }

    /// The file's tensors or zip members, if it has any.
    pub(super) fn directory(&self, scratch: &mut FileScratch) -> Result<Option<Directory>, Error> {
        let original = self.original(scratch.bookmarks)?;
        let mut read_at = |offset: u64, buffer: &mut [u8]| original.read(offset, buffer, scratch);
        let mut start = [0; zip::MAGIC.len()];
        read_at(0, &mut start)?;
        if start == zip::MAGIC {
            zip::read_directory(original.size()?, read_at)
        } else {
            safetensors::read_directory(read_at)
        }
    }
}
