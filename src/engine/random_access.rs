//! Decodes any part of an encoded file, for any number of threads at once. The Python package reads tensors with it.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::base::{Base, BaseReader};
use super::decoder::Decoder;
use super::error::Error;
use super::input::SharedInput;
use super::read_at::{PrivateCursor, ReadAt, fill_at};
use super::recognise::recognise_stored;
use super::source::OneWay;
use super::spool::Spool;
use super::stream::indexed::{IndexedReader, IndexedStream, SharedBytes};
use super::stream::seek_index::MOST_BOOKMARKS;
use super::threads::{self, LEAST_FOR_THREADS, ThreadCount};
use crate::format::Format;

/// The most output that a thread takes on at a time. Two threads that first touch the same 2 MiB huge page would each
/// have it zeroed, so a piece is several times that size.
const LARGEST_PIECE: u64 = 8 << 20;
/// How much of a spool is delivered at a time.
const SPOOL_PIECE: usize = 256 << 10;

/// A callback that receives decoded bytes and their offset in the original.
type Deliver<'a> = &'a (dyn Fn(u64, &[u8]) -> io::Result<()> + Sync);

/// Random access to the decoded contents of a file. It never blocks on a lock, so it also works in a forked process,
/// where the thread that held a lock may no longer exist.
pub struct RandomAccess {
    original: Original,
    base: Base,
    /// A pool of readers that no thread is using. Reuse avoids page faults on new buffers, and a reader keeps its last
    /// block, which neighbouring small reads often need again.
    idle_readers: Mutex<Vec<(IndexedReader, BaseReader)>>,
    /// The number of threads to use when the caller passes 0. Counting the cores reads files, so it is done only once.
    default_threads: usize,
}

enum Original {
    Stream(IndexedStream),
    /// A course format has no blocks to seek to, so the whole file has been decoded into a spool.
    Decoded(Spool),
}

impl RandomAccess {
    /// Finds the format and the blocks of `source`.
    pub fn open(source: impl ReadAt + 'static, base: Base) -> Result<Self, Error> {
        Self::open_within(source, base, None)
    }

    /// As [`Self::open`], but fails rather than decode more than `max_spooled` bytes of a course format.
    pub fn open_within(source: impl ReadAt + 'static, base: Base, max_spooled: Option<u64>) -> Result<Self, Error> {
        let decoder = max_spooled.into_iter().fold(Decoder::new().threads(0), Decoder::max_size);
        let source: Arc<dyn ReadAt> = Arc::new(source);
        let mut input = SharedInput::of_source(OneWay(PrivateCursor::new(source.clone())));
        let original = match recognise_stored(&mut input, None)? {
            Format::Stream => Original::Stream(IndexedStream::open(SharedBytes::Stored(source), MOST_BOOKMARKS)?),
            format => Original::Decoded(decoder.format(format).decode_to_spool(&mut input)?),
        };
        Ok(Self { original, base, idle_readers: Mutex::default(), default_threads: ThreadCount::Asked(0).get() })
    }

    /// The size of the original.
    pub fn size(&self) -> u64 {
        match &self.original {
            Original::Stream(stream) => stream.size(),
            Original::Decoded(spool) => spool.len(),
        }
    }

    /// Whether any block is stored as a difference, and so needs a base to be decoded.
    pub fn has_differences(&self) -> bool {
        matches!(&self.original, Original::Stream(stream) if stream.has_differences)
    }

    /// Decodes `range`, clipped to the size of the original, on up to `threads` threads including the caller's. 0 means
    /// one for each core, but at most four. Each thread calls `deliver` itself, so the pieces arrive in no particular
    /// order.
    pub fn read(&self, range: Range<u64>, threads: usize, deliver: Deliver<'_>) -> Result<(), Error> {
        let range = range.start..range.end.min(self.size());
        match &self.original {
            _ if range.is_empty() => Ok(()),
            Original::Stream(stream) => self.read_stream(stream, range, threads, deliver),
            Original::Decoded(spool) => read_spool(spool, range, deliver),
        }
    }

    fn read_stream(
        &self,
        stream: &IndexedStream,
        range: Range<u64>,
        threads: usize,
        deliver: Deliver<'_>,
    ) -> Result<(), Error> {
        let len = range.end - range.start;
        let threads = match threads {
            _ if len < LEAST_FOR_THREADS as u64 => 1,
            0 => self.default_threads,
            count => ThreadCount::Asked(count).get(),
        };
        let pieces = len.div_ceil(LARGEST_PIECE).next_multiple_of(threads as u64);
        // Pieces start on block boundaries, so that no block is decoded twice.
        let start_of = |piece: u64| match piece {
            _ if piece == pieces => range.end,
            _ => stream.block_start_before(range.start + piece * (len / pieces)).max(range.start),
        };
        let next_piece = AtomicU64::new(0);
        let failure = OnceLock::new();
        let work = || {
            let idle = self.idle_readers.try_lock().ok().and_then(|mut idle| idle.pop());
            let (mut reader, mut base) = idle.unwrap_or_else(|| (IndexedReader::default(), self.base.reader()));
            while let piece = next_piece.fetch_add(1, Ordering::Relaxed)
                && piece < pieces
            {
                let deliver = |offset: u64, bytes: &[u8]| deliver(offset, bytes).map_err(Error::Write);
                if let Err(error) = stream.read(start_of(piece)..start_of(piece + 1), &mut reader, &mut base, deliver) {
                    next_piece.store(pieces, Ordering::Relaxed);
                    let _ = failure.set(error);
                }
            }
            if let Ok(mut idle) = self.idle_readers.try_lock() {
                idle.push((reader, base));
            }
        };
        if threads == 1 {
            work()
        } else {
            threads::run_beside(threads - 1, work, work)
        }
        failure.into_inner().map_or(Ok(()), Err)
    }
}

fn read_spool(spool: &Spool, range: Range<u64>, deliver: Deliver<'_>) -> Result<(), Error> {
    let mut piece = vec![0; SPOOL_PIECE];
    for offset in range.clone().step_by(SPOOL_PIECE) {
        let wanted = (range.end - offset).min(SPOOL_PIECE as u64) as usize;
        let count = fill_at(spool, offset, &mut piece[..wanted]).map_err(Spool::error)?;
        deliver(offset, &piece[..count]).map_err(Error::Write)?;
    }
    Ok(())
}
