//! Removes inputs, but only once the outfiles that take their places are on the disk. Flushing is slow, so it is done in
//! batches, and a second thread flushes a batch of many small files while the next batch is written.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::displace::{self, Kept};
use super::durable::Flusher;
use super::folder::Location;
use crate::sys::file_state::identity;
use crate::sys::needed::NeededFiles;
use crate::sys::signals::with_signals_blocked;

const MOST_FILES: usize = 512;
/// Limits the extra disk space: until a batch is done, both its inputs and its outfiles exist.
const MOST_BYTES: u64 = 32 << 20;

/// A path, and the metadata that its file had when it was read or written.
pub(crate) struct KnownFile {
    pub path: PathBuf,
    pub metadata: Metadata,
}

/// An input, the outfile that takes its place, and the files that the outfile needs.
pub(crate) struct Removal {
    pub input: KnownFile,
    pub outfile: KnownFile,
    pub needed: NeededFiles,
}

/// The inputs that had to be kept.
pub(crate) type KeptInputs = Vec<(PathBuf, Kept)>;

#[derive(Default)]
pub(crate) struct Removals {
    waiting: Batch,
    under_way: Option<(Arc<Batch>, JoinHandle<KeptInputs>)>,
}

impl Removals {
    /// Queues a removal. Returns the inputs that were kept, from any batch that this call has finished.
    pub fn add(&mut self, removal: Removal) -> KeptInputs {
        let Removal { input, outfile, .. } = &removal;
        let batch = &mut self.waiting;
        batch.identities.extend([identity(&input.metadata), identity(&outfile.metadata)]);
        batch.bytes += input.metadata.len().max(outfile.metadata.len());
        batch.removals.push(removal);
        match batch {
            Batch { bytes: MOST_BYTES.., .. } => self.finish(),
            Batch { removals, .. } if removals.len() >= MOST_FILES => self.start_in_background(),
            _ => Vec::new(),
        }
    }

    /// Whether `file` is an input that waits to be removed, or the outfile of one.
    pub fn involves(&self, file: &Metadata) -> bool {
        let has_it = |batch: &Batch| batch.identities.contains(&identity(file));
        has_it(&self.waiting) || self.under_way.as_ref().is_some_and(|(batch, _)| has_it(batch))
    }

    /// Finishes every removal that is queued or under way.
    pub fn finish(&mut self) -> KeptInputs {
        let mut kept = self.join();
        kept.extend(std::mem::take(&mut self.waiting).finish());
        kept
    }

    /// Hands the waiting batch to a new thread, after the previous batch has finished.
    fn start_in_background(&mut self) -> KeptInputs {
        let mut kept = self.join();
        let batch = Arc::new(std::mem::take(&mut self.waiting));
        let shared = Arc::clone(&batch);
        // The new thread inherits the signal mask, and so never takes a signal that the main thread has blocked.
        match with_signals_blocked(|| thread::Builder::new().spawn(move || shared.finish())) {
            Ok(thread) => self.under_way = Some((batch, thread)),
            Err(_) => kept.extend(batch.finish()),
        }
        kept
    }

    fn join(&mut self) -> KeptInputs {
        let Some((_, thread)) = self.under_way.take() else { return Vec::new() };
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

#[derive(Default)]
struct Batch {
    removals: Vec<Removal>,
    identities: HashSet<(u64, u64)>,
    bytes: u64,
}

impl Batch {
    fn finish(&self) -> KeptInputs {
        let mut flusher = Flusher::for_files(self.removals.len());
        let flush = |Removal { outfile, needed, .. }: &Removal| {
            let flush = flusher.flush(&outfile.path, outfile.metadata.dev());
            needed.flush(&mut flusher);
            flush
        };
        let flushes: Vec<io::Result<()>> = self.removals.iter().map(flush).collect();
        let kept = self.removals.iter().zip(flushes).filter_map(|(removal, flush)| {
            remove(removal, flush).err().map(|reason| (removal.input.path.clone(), reason))
        });
        kept.collect()
    }
}

fn remove(Removal { input, outfile, needed }: &Removal, flush: io::Result<()>) -> Result<(), Kept> {
    // Network file systems may set an outfile's times late, so only its identity and length are compared.
    let is_as_written =
        |now: Metadata| identity(&now) == identity(&outfile.metadata) && now.len() == outfile.metadata.len();
    if !fs::symlink_metadata(&outfile.path).is_ok_and(is_as_written) {
        return Err(Kept::OutfileChanged);
    }
    flush.map_err(Kept::NotDurable)?;
    let location = Location::named(&input.path)?;
    let _locks = needed.lock(|| location.folder.open_without_waiting(&location.name))?;
    displace::remove(&location, &input.metadata)
}
