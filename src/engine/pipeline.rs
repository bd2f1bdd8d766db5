//! Runs a job over the input a chunk at a time, on any number of threads.
//!
//! Every thread does the same: it cuts the next chunk from the input, works on it, and when the chunk's turn comes,
//! commits and writes it. Only the work is parallel. A chunk never leaves the thread that read it, so it stays in that
//! core's cache, and memory is a few chunks a thread however large the input is.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::input::{Chunk, SharedInput};
use super::output::{Observer, Output};
use super::{Error, placement};
use crate::kernel::Cpu;

/// Threads start only once this much input has come, since a small one is done before they are up.
const SOLO_BYTES: usize = 1 << 20;
/// More than this many would only wait for the reads and the writes, and each takes memory.
const MOST_THREADS: usize = 64;
/// Unless more are asked for. Reading is serial and takes a quarter of one thread's time or more, so a fifth thread would
/// add memory and no speed.
const MOST_THREADS_BY_DEFAULT: usize = 4;
/// How many chunks a thread may hold whose turn has not come. With one, every core would keep the pace of the slowest.
const MOST_HELD: usize = 3;
/// How long a thread polls before it sleeps. Being woken takes about as long as working on a chunk.
const POLLING: Duration = Duration::from_micros(300);

/// The ends of a run, and its means.
pub(crate) struct Run<'a> {
    pub input: SharedInput<'a>,
    pub output: Output<'a>,
    pub observer: &'a mut dyn Observer,
    /// 0 for one a core, up to [`MOST_THREADS_BY_DEFAULT`].
    pub threads: usize,
    pub cpu: Cpu,
}

/// What is done to each chunk.
pub(super) trait Job: Sync {
    /// The state of the reading end.
    type Cutter: Send;
    /// The state of the writing end.
    type Ledger: Send;
    /// What one thread keeps from chunk to chunk.
    type Scratch: Default;
    type Cut;
    type Done;

    /// Fills `chunk` with the next piece of work, or gives `None` if there is no more. Called in order.
    fn cut<'a>(
        &self,
        cutter: &mut Self::Cutter,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Self::Cut>, Error>;

    /// Appends the chunk's output to `desk.out`. `ledger` is given if all the chunks before are committed.
    fn work(&self, cut: Self::Cut, ledger: Option<&Self::Ledger>, desk: &mut Desk<'_, Self::Scratch>) -> Self::Done;

    /// Puts the output right, now that all before it is known. Called in order. After an error it is not written.
    fn commit(
        &self,
        done: Self::Done,
        ledger: &mut Self::Ledger,
        desk: &mut Desk<'_, Self::Scratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error>;
}

/// What a thread has before it.
pub(super) struct Desk<'a, Scratch> {
    pub bytes: &'a [u8],
    pub scratch: &'a mut Scratch,
    /// The chunk's output is what lies after `start`.
    pub out: &'a mut Vec<u8>,
    pub start: usize,
}

impl<Scratch> Desk<'_, Scratch> {
    pub fn made(&self) -> &[u8] {
        &self.out[self.start..]
    }
}

/// A chunk and its output.
#[derive(Default)]
struct Tray<'a> {
    chunk: Chunk<'a>,
    out: Vec<u8>,
    /// Where the output starts in `out`.
    start: usize,
}

impl Tray<'_> {
    fn desk<'d, Scratch>(&'d mut self, scratch: &'d mut Scratch) -> Desk<'d, Scratch> {
        Desk { bytes: self.chunk.bytes(), scratch, out: &mut self.out, start: self.start }
    }
}

/// A chunk that has been worked on. A failed read waits for its turn too, so that everything before it is written.
struct Held<'a, Done> {
    number: u64,
    done: Result<Done, Error>,
    tray: Tray<'a>,
}

impl<'a> Run<'a> {
    pub fn new(input: SharedInput<'a>, output: Output<'a>, observer: &'a mut dyn Observer, threads: usize) -> Self {
        Self { input, output, observer, threads, cpu: Cpu::best() }
    }

    pub(super) fn perform<J: Job>(
        &mut self,
        job: &J,
        cutter: &mut J::Cutter,
        ledger: &mut J::Ledger,
    ) -> Result<(), Error> {
        let (mut tray, mut scratch) = (Tray::default(), J::Scratch::default());
        let mut seen = 0;
        while seen < SOLO_BYTES || self.thread_count() == 1 {
            let Some(cut) = job.cut(cutter, &mut self.input, &mut tray.chunk)? else { return Ok(()) };
            let (bytes, scratch) = (tray.chunk.bytes(), &mut scratch);
            seen = seen.saturating_add(bytes.len());
            self.output.write_with(&mut tray.out, bytes.len(), |out| {
                let mut desk = Desk { bytes, scratch, start: out.len(), out };
                let done = job.work(cut, Some(ledger), &mut desk);
                job.commit(done, ledger, &mut desk, self.observer)
            })?;
        }
        let helpers = self.thread_count() - 1;
        let team = Team {
            job,
            // A read from a pipe may wait for ever, and no output should wait with it.
            most_held: if self.input.can_rewind() { MOST_HELD } else { 1 },
            reading: Mutex::new(Reading { input: &mut self.input, cutter, next: 0, is_over: false }),
            writing: Mutex::new(Writing { output: &mut self.output, observer: self.observer, ledger, result: Ok(()) }),
            turn: AtomicU64::new(0),
            has_failed: AtomicBool::new(false),
            turn_passed: Condvar::new(),
        };
        thread::scope(|scope| {
            for _ in 0..helpers {
                // If the system has no more threads to give, those that there are do the work.
                let _ =
                    thread::Builder::new().spawn_scoped(scope, || team.serve(Tray::default(), J::Scratch::default()));
            }
            team.serve(tray, scratch);
        });
        team.writing.into_inner().unwrap_or_else(PoisonError::into_inner).result
    }

    /// Counting the cores reads files, so it waits until the answer matters.
    fn thread_count(&mut self) -> usize {
        if self.threads == 0 {
            self.threads = thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MOST_THREADS_BY_DEFAULT);
        }
        self.threads.min(MOST_THREADS)
    }
}

struct Reading<'t, 'a, J: Job> {
    input: &'t mut SharedInput<'a>,
    cutter: &'t mut J::Cutter,
    /// The number of the next chunk.
    next: u64,
    is_over: bool,
}

struct Writing<'t, 'a, J: Job> {
    output: &'t mut Output<'a>,
    observer: &'t mut dyn Observer,
    ledger: &'t mut J::Ledger,
    result: Result<(), Error>,
}

struct Team<'t, 'a, J: Job> {
    job: &'t J,
    most_held: usize,
    reading: Mutex<Reading<'t, 'a, J>>,
    writing: Mutex<Writing<'t, 'a, J>>,
    /// The number of the chunk to commit next. It and `has_failed` change only under the `writing` lock, so a thread
    /// that checks them under that lock and then sleeps cannot miss the change.
    turn: AtomicU64,
    has_failed: AtomicBool,
    turn_passed: Condvar,
}

impl<'t, 'a, J: Job> Team<'t, 'a, J> {
    fn serve(&self, tray: Tray<'a>, mut scratch: J::Scratch) {
        let _alarm = PanicAlarm(self);
        let (mut spare, mut held, mut has_more) = (vec![tray], VecDeque::new(), true);
        while has_more || !held.is_empty() {
            let must_wait = !has_more || held.len() == self.most_held;
            if let Some(oldest) = held.pop_front_if(|oldest: &mut Held<'a, _>| must_wait || self.is_due(oldest.number))
            {
                let Some(tray) = self.commit(oldest, &mut scratch) else { return };
                spare.push(tray);
                continue;
            }
            let mut tray = spare.pop().unwrap_or_default();
            let next = self.next_cut(&mut tray.chunk);
            has_more = next.is_some();
            if let Some((number, cut)) = next {
                tray.start = placement::clear_for_writing(&mut tray.out);
                let done = cut.map(|cut| self.job.work(cut, None, &mut tray.desk(&mut scratch)));
                held.push_back(Held { number, done, tray });
            }
        }
    }

    /// Commits and writes a chunk at its turn, and gives back its tray; or `None` if an earlier one failed.
    fn commit(&self, Held { number, done, mut tray }: Held<'a, J::Done>, scratch: &mut J::Scratch) -> Option<Tray<'a>> {
        let mut guard = self.wait_for_turn(number)?;
        let (writing, mut desk) = (&mut *guard, tray.desk(scratch));
        writing.result = done
            .and_then(|done| self.job.commit(done, writing.ledger, &mut desk, writing.observer))
            .and_then(|()| writing.output.write(desk.made()));
        self.has_failed.store(writing.result.is_err(), Ordering::Release);
        self.turn.store(number + 1, Ordering::Release);
        drop(guard);
        self.turn_passed.notify_all();
        Some(tray)
    }

    fn next_cut(&self, chunk: &mut Chunk<'a>) -> Option<(u64, Result<J::Cut, Error>)> {
        let mut guard = None;
        poll(|| {
            guard = self.reading.try_lock().ok();
            guard.is_some()
        });
        let mut guard = guard.or_else(|| self.reading.lock().ok())?;
        let reading = &mut *guard;
        // Nothing can call off a read that waits for a slow pipe. So before one, see the earlier chunks through: they
        // may fail, or prove to be the last.
        if !reading.is_over && reading.input.would_wait() {
            drop(self.wait_for_turn(reading.next)?);
        }
        if reading.is_over || self.has_failed.load(Ordering::Acquire) {
            return None;
        }
        let cut = self.job.cut(reading.cutter, reading.input, chunk).transpose();
        reading.is_over = !matches!(cut, Some(Ok(_)));
        reading.next += 1;
        Some((reading.next - 1, cut?))
    }

    fn is_due(&self, number: u64) -> bool {
        self.turn.load(Ordering::Acquire) == number || self.has_failed.load(Ordering::Acquire)
    }

    /// The writing end, once all the chunks before `number` are written; or `None` if one of them failed.
    fn wait_for_turn(&self, number: u64) -> Option<MutexGuard<'_, Writing<'t, 'a, J>>> {
        poll(|| self.is_due(number));
        let guard = self.turn_passed.wait_while(self.writing.lock().ok()?, |_| !self.is_due(number)).ok()?;
        (!self.has_failed.load(Ordering::Acquire)).then_some(guard)
    }
}

/// Waits a short while for `is_done` without sleeping. Yielding lets the other end of a pipe have the core meanwhile.
fn poll(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < POLLING {
        thread::yield_now();
    }
}

/// Releases the other threads if this one panics, as a caller's reader or writer may, so that the panic gets out.
struct PanicAlarm<'s, 't, 'a, J: Job>(&'s Team<'t, 'a, J>);

impl<J: Job> Drop for PanicAlarm<'_, '_, '_, J> {
    fn drop(&mut self) {
        if thread::panicking() {
            let _writing = self.0.writing.lock();
            self.0.has_failed.store(true, Ordering::Release);
            self.0.turn_passed.notify_all();
        }
    }
}
