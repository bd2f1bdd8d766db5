//! Runs a job over the input a chunk at a time, on any number of threads.
//!
//! Every thread runs the same loop:
//!
//! ```text
//! read    the next chunk of the input         one thread at a time, in order
//! work    on the chunk                        in parallel
//! commit  the chunk and write its output      one thread at a time, in the order of reading
//! ```
//!
//! A chunk's *turn* comes when all earlier chunks are committed. A chunk never leaves the thread that read it, so it
//! stays in that core's cache, and each thread holds only a few chunks however large the input is.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::error::Error;
use super::input::{Chunk, SharedInput, Waiting};
use super::output::{Observer, Output};
use super::placement;
use super::polling::poll;
use super::threads::{self, LEAST_FOR_THREADS, ThreadCount};
use crate::kernel::Cpu;
use crate::sys::needed::NeededFiles;

/// How many uncommitted chunks a thread may hold. With only one, every thread would wait for the slowest after each
/// chunk. Three is a rule of thumb that allows some slack for little memory.
const MOST_HELD: usize = 3;

/// The input, output, observer and thread settings of one encode or decode.
pub(crate) struct Run<'a> {
    pub input: SharedInput<'a>,
    pub output: Output<'a>,
    pub observer: &'a mut dyn Observer,
    threads: ThreadCount,
    pub cpu: Cpu,
    /// The base files that the output depends on, once it is complete.
    pub needed: NeededFiles,
}

/// One pass over the input, as the three steps that are applied to each chunk: read, work and commit.
pub(super) trait Job: Sync {
    /// The state that `read` carries from one chunk to the next.
    type ReadState: Send;
    /// The state that `commit` carries from one chunk to the next.
    type WriteState: Send;
    /// The buffers that each thread reuses from one chunk to the next.
    type Scratch: Default;
    /// What `read` passes on to `work`, besides the chunk's bytes.
    type Task;
    /// What `work` passes on to `commit`, besides the chunk's output.
    type Worked;

    /// Fills `chunk` with the next piece of work, or returns `None` at the end. Calls are serial and in order. After an
    /// error from the source, the call may be repeated.
    fn read<'a>(
        &self,
        read_state: &mut Self::ReadState,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Self::Task>, Error>;

    /// Appends the chunk's output to `buffers.out`. Calls may run in parallel. `write_state` is `Some` only if all
    /// earlier chunks are already committed.
    fn work(
        &self,
        task: Self::Task,
        write_state: Option<&Self::WriteState>,
        buffers: &mut Buffers<'_, Self::Scratch>,
    ) -> Self::Worked;

    /// Finalises the chunk's output, now that all earlier chunks are committed. Calls are serial and in order. If this
    /// fails, the chunk's output is not written.
    fn commit(
        &self,
        done: Self::Worked,
        write_state: &mut Self::WriteState,
        buffers: &mut Buffers<'_, Self::Scratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error>;

    /// Called once a committed chunk's output is written, for a job that must fail after a part of a chunk.
    fn written(&self, _: &mut Self::WriteState) -> Result<(), Error> {
        Ok(())
    }
}

/// A chunk, its output, and the thread's scratch memory.
pub(super) struct Buffers<'a, Scratch> {
    pub bytes: &'a [u8],
    pub scratch: &'a mut Scratch,
    /// The chunk's output is what lies after `start`.
    pub out: &'a mut Vec<u8>,
    pub start: usize,
}

impl<Scratch> Buffers<'_, Scratch> {
    pub fn made(&self) -> &[u8] {
        &self.out[self.start..]
    }
}

/// A chunk and its output.
#[derive(Default)]
struct ChunkMemory<'a> {
    chunk: Chunk<'a>,
    out: Vec<u8>,
    /// Where the output starts in `out`.
    start: usize,
}

impl ChunkMemory<'_> {
    fn buffers<'d, Scratch>(&'d mut self, scratch: &'d mut Scratch) -> Buffers<'d, Scratch> {
        Buffers { bytes: self.chunk.bytes(), scratch, out: &mut self.out, start: self.start }
    }
}

/// A chunk that has been worked on and waits for its turn. A failed read is queued in the same way, so that all output
/// before the error is written first.
struct PendingChunk<'a, Worked> {
    number: u64,
    done: Result<Worked, Error>,
    memory: ChunkMemory<'a>,
}

impl<'a> Run<'a> {
    pub fn new(input: SharedInput<'a>, output: Output<'a>, observer: &'a mut dyn Observer, threads: usize) -> Self {
        let threads = ThreadCount::Asked(threads);
        Self { input, output, observer, threads, cpu: Cpu::best(), needed: NeededFiles::default() }
    }

    pub(super) fn perform<J: Job>(
        &mut self,
        job: &J,
        read_state: &mut J::ReadState,
        write_state: &mut J::WriteState,
    ) -> Result<(), Error> {
        let mut memory = ChunkMemory::default();
        let mut scratch = J::Scratch::default();
        let mut seen = 0;
        while seen < LEAST_FOR_THREADS || self.threads.get() == 1 {
            let Some(task) = job.read(read_state, &mut self.input, &mut memory.chunk)? else { return Ok(()) };
            let bytes = memory.chunk.bytes();
            let scratch = &mut scratch;
            seen = seen.saturating_add(bytes.len());
            self.output.write_with(&mut memory.out, bytes.len(), |out| {
                let mut buffers = Buffers { bytes, scratch, start: out.len(), out };
                let done = job.work(task, Some(write_state), &mut buffers);
                job.commit(done, write_state, &mut buffers, self.observer)
            })?;
            job.written(write_state)?;
        }
        let helpers = self.threads.get() - 1;
        let workers = Workers {
            job,
            // A read from a pipe may block indefinitely, so a thread must not start one while it holds finished output.
            most_held: if self.input.can_rewind() { MOST_HELD } else { 1 },
            reading: Mutex::new(ReadingEnd { input: &mut self.input, read_state, next: 0, is_over: false }),
            writing: Mutex::new(WritingEnd {
                output: &mut self.output,
                observer: self.observer,
                write_state,
                result: Ok(()),
            }),
            turn: AtomicU64::new(0),
            has_failed: AtomicBool::new(false),
            turn_passed: Condvar::new(),
        };
        threads::run_beside(
            helpers,
            || workers.serve(ChunkMemory::default(), J::Scratch::default()),
            || workers.serve(memory, scratch),
        );
        workers.writing.into_inner().unwrap_or_else(PoisonError::into_inner).result
    }
}

struct ReadingEnd<'t, 'a, J: Job> {
    input: &'t mut SharedInput<'a>,
    read_state: &'t mut J::ReadState,
    /// The number of the next chunk.
    next: u64,
    is_over: bool,
}

struct WritingEnd<'t, 'a, J: Job> {
    output: &'t mut Output<'a>,
    observer: &'t mut dyn Observer,
    write_state: &'t mut J::WriteState,
    result: Result<(), Error>,
}

struct Workers<'t, 'a, J: Job> {
    job: &'t J,
    most_held: usize,
    reading: Mutex<ReadingEnd<'t, 'a, J>>,
    writing: Mutex<WritingEnd<'t, 'a, J>>,
    /// The number of the chunk to commit next. It and `has_failed` change only under the `writing` lock, so a thread
    /// that checks them under that lock and then sleeps cannot miss the change.
    turn: AtomicU64,
    has_failed: AtomicBool,
    turn_passed: Condvar,
}

impl<'t, 'a, J: Job> Workers<'t, 'a, J> {
    fn serve(&self, memory: ChunkMemory<'a>, mut scratch: J::Scratch) {
        let _fail_on_panic = FailOnPanic(self);
        let mut spare = vec![memory];
        let mut held = VecDeque::new();
        let mut has_more = true;
        while has_more || !held.is_empty() {
            let must_wait = !has_more || held.len() == self.most_held;
            if let Some(oldest) =
                held.pop_front_if(|oldest: &mut PendingChunk<'a, _>| must_wait || self.is_due(oldest.number))
            {
                let Some(memory) = self.commit(oldest, &mut scratch) else { return };
                spare.push(memory);
                continue;
            }
            let mut memory = spare.pop().unwrap_or_default();
            let next = self.next_task(&mut memory.chunk);
            has_more = next.is_some();
            if let Some((number, task)) = next {
                memory.start = placement::clear_for_writing(&mut memory.out);
                let done = task.map(|task| self.job.work(task, None, &mut memory.buffers(&mut scratch)));
                held.push_back(PendingChunk { number, done, memory });
            }
        }
    }

    /// Waits for a chunk's turn, commits and writes it, and returns its memory for reuse. Returns `None` if an earlier
    /// chunk failed.
    fn commit(
        &self,
        PendingChunk { number, done, mut memory }: PendingChunk<'a, J::Worked>,
        scratch: &mut J::Scratch,
    ) -> Option<ChunkMemory<'a>> {
        let mut guard = self.wait_for_turn(number)?;
        let writing = &mut *guard;
        let mut buffers = memory.buffers(scratch);
        writing.result = done
            .and_then(|done| self.job.commit(done, writing.write_state, &mut buffers, writing.observer))
            .and_then(|()| writing.output.write(buffers.made()))
            .and_then(|()| self.job.written(writing.write_state));
        self.has_failed.store(writing.result.is_err(), Ordering::Release);
        self.turn.store(number + 1, Ordering::Release);
        drop(guard);
        self.turn_passed.notify_all();
        Some(memory)
    }

    fn next_task(&self, chunk: &mut Chunk<'a>) -> Option<(u64, Result<J::Task, Error>)> {
        let mut guard = None;
        poll(|| {
            guard = self.reading.try_lock().ok();
            guard.is_some()
        });
        let mut guard = guard.or_else(|| self.reading.lock().ok())?;
        let reading = &mut *guard;
        let is_next = self.is_due(reading.next);
        if reading.is_over || self.has_failed.load(Ordering::Acquire) {
            return None;
        }
        // A blocking read from a pipe cannot be cancelled. So before starting one, wait until the earlier chunks are
        // committed: one of them may fail or end the data, and then the read is not needed.
        reading.input.waiting = if is_next { Waiting::Allowed } else { Waiting::Refused };
        let mut task = self.job.read(reading.read_state, reading.input, chunk).transpose();
        if std::mem::replace(&mut reading.input.waiting, Waiting::Allowed) == Waiting::WasRefused {
            drop(self.wait_for_turn(reading.next)?);
            task = self.job.read(reading.read_state, reading.input, chunk).transpose();
        }
        reading.is_over = !matches!(task, Some(Ok(_)));
        reading.next += 1;
        Some((reading.next - 1, task?))
    }

    fn is_due(&self, number: u64) -> bool {
        self.turn.load(Ordering::Acquire) == number || self.has_failed.load(Ordering::Acquire)
    }

    /// Locks the writing end once all the chunks before `number` are written. Returns `None` if one of them failed.
    fn wait_for_turn(&self, number: u64) -> Option<MutexGuard<'_, WritingEnd<'t, 'a, J>>> {
        poll(|| self.is_due(number));
        let guard = self.turn_passed.wait_while(self.writing.lock().ok()?, |_| !self.is_due(number)).ok()?;
        (!self.has_failed.load(Ordering::Acquire)).then_some(guard)
    }
}

/// Wakes and stops the other threads if this one panics, which a caller's reader or writer may cause. Otherwise they
/// would wait for its chunk for ever, and the panic would never reach the caller.
struct FailOnPanic<'s, 't, 'a, J: Job>(&'s Workers<'t, 'a, J>);

impl<J: Job> Drop for FailOnPanic<'_, '_, '_, J> {
    fn drop(&mut self) {
        if thread::panicking() {
            let _writing = self.0.writing.lock();
            self.0.has_failed.store(true, Ordering::Release);
            self.0.turn_passed.notify_all();
        }
    }
}
