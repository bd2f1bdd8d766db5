//! Removes inputs, but only once the outfiles that take their places are on the disk. That is slow, so it goes in batches.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use super::durable::Flusher;

const MOST_FILES: usize = 4096;
/// Until a batch is done, its inputs and its outfiles both take room.
const MOST_BYTES: u64 = 32 << 20;

/// A name, and what it led to when the file was read or written.
pub(crate) struct KnownFile {
    pub path: PathBuf,
    pub metadata: Metadata,
}

/// Why an input is still there.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Kept {
    #[error("not removed, since it changed after it was opened")]
    InputChanged,
    #[error("not removed, since its outfile has been moved or changed")]
    OutfileChanged,
    #[error("not removed, since its outfile may not be on the disk: {0}")]
    NotDurable(io::Error),
    #[error("cannot be removed: {0}")]
    Refused(io::Error),
}

#[derive(Default)]
pub(crate) struct Removals {
    /// Each input with its outfile.
    waiting: Vec<(KnownFile, KnownFile)>,
    identities: HashSet<(u64, u64)>,
    bytes: u64,
}

impl Removals {
    pub fn add(&mut self, input: KnownFile, outfile: KnownFile) {
        self.identities.extend([identity(&input.metadata), identity(&outfile.metadata)]);
        self.bytes += input.metadata.len().max(outfile.metadata.len());
        self.waiting.push((input, outfile));
    }

    pub fn is_full(&self) -> bool {
        self.waiting.len() >= MOST_FILES || self.bytes >= MOST_BYTES
    }

    /// Whether `file` is one of the inputs or outfiles that wait.
    pub fn involve(&self, file: &Metadata) -> bool {
        self.identities.contains(&identity(file))
    }

    /// Empties the batch, and gives the inputs that it had to keep.
    pub fn carry_out(&mut self) -> Vec<(PathBuf, Kept)> {
        let waiting = std::mem::take(self).waiting;
        let mut flusher = Flusher::for_files(waiting.len());
        let flushes: Vec<io::Result<()>> =
            waiting.iter().map(|(_, outfile)| flusher.flush(&outfile.path, outfile.metadata.dev())).collect();
        let kept = waiting.into_iter().zip(flushes).filter_map(|((input, outfile), flush)| {
            remove(&input, &outfile, flush).err().map(|reason| (input.path, reason))
        });
        kept.collect()
    }
}

fn remove(input: &KnownFile, outfile: &KnownFile, flush: io::Result<()>) -> Result<(), Kept> {
    // Shared folders may set an outfile's times late, so those say nothing.
    let is_as_written =
        |now: Metadata| identity(&now) == identity(&outfile.metadata) && now.len() == outfile.metadata.len();
    if !fs::symlink_metadata(&outfile.path).is_ok_and(is_as_written) {
        return Err(Kept::OutfileChanged);
    }
    flush.map_err(Kept::NotDurable)?;
    let state = |file: &Metadata| {
        (identity(file), file.len(), [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()])
    };
    if !fs::metadata(&input.path).is_ok_and(|now| state(&now) == state(&input.metadata)) {
        return Err(Kept::InputChanged);
    }
    fs::remove_file(&input.path).map_err(Kept::Refused)
}

/// What tells a file from every other, whatever its name.
pub(crate) fn identity(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}
