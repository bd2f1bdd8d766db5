//! The files of a base that an output cannot be decoded without. They must still be there, unchanged, at the moment when
//! that output becomes the only copy of its data.

use std::fs::{File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_state::{has_same_mtime, identity};

/// A file that is held open, and what was known of it at the opening.
pub(crate) struct HeldFile {
    pub file: Arc<File>,
    pub metadata: Metadata,
    /// The path that led to the file. It is absolute if possible, since the process may change its working folder.
    pub(super) path: Option<PathBuf>,
}

impl HeldFile {
    pub fn new(file: Arc<File>, metadata: Metadata, path: Option<&Path>) -> Self {
        let absolute = |path: &Path| std::path::absolute(path).ok().filter(|absolute| leads_to(absolute, &metadata));
        Self { path: path.map(|path| absolute(path).unwrap_or_else(|| path.into())), file, metadata }
    }

    /// Whether the file has lost its last name since it was opened, or its path leads elsewhere. The count of links alone
    /// would not do: NFS and overlay file systems keep a link to a deleted file that is open.
    pub fn is_gone(&self) -> bool {
        (self.metadata.nlink() > 0 && self.file.metadata().is_ok_and(|now| now.nlink() == 0))
            || self.path.as_ref().is_some_and(|path| !leads_to(path, &self.metadata))
    }
}

fn leads_to(path: &Path, file: &Metadata) -> bool {
    path.metadata().is_ok_and(|found| identity(&found) == identity(file))
}

#[derive(Clone)]
pub(crate) struct NeededFile {
    pub held: Arc<HeldFile>,
    /// What messages call the file.
    pub name: String,
    /// The file's metadata before the first of its bytes were compared.
    pub before: Metadata,
}

/// Why an output may not be decodable.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unavailable {
    #[error("the base file {0} changed during the run")]
    Changed(String),
    #[cfg(feature = "outfile")]
    #[error("the base file {0} was removed, moved or replaced during the run")]
    Gone(String),
    #[cfg(feature = "outfile")]
    #[error("another process has locked the base file {0}, as a run does that is about to remove it")]
    BaseLocked(String),
    #[cfg(feature = "outfile")]
    #[error("another process has locked the file, as a run does that needs it as a base")]
    Locked,
}

#[derive(Clone, Default)]
pub(crate) struct NeededFiles(pub Vec<NeededFile>);

impl NeededFiles {
    /// Fails if one of the files has been written to. The output then refers to bytes that no file may have.
    pub fn check_contents(&self) -> Result<(), Unavailable> {
        self.check_each(has_same_mtime)
    }

    pub(super) fn check_each(&self, is_same: fn(&Metadata, &Metadata) -> bool) -> Result<(), Unavailable> {
        let has_changed = |needed: &&NeededFile| {
            needed.before.is_file() && !needed.held.file.metadata().is_ok_and(|now| is_same(&needed.before, &now))
        };
        self.0.iter().find(has_changed).map_or(Ok(()), |needed| Err(Unavailable::Changed(needed.name.clone())))
    }
}
