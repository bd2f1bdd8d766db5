//! Decides how many threads a run gets, and starts and joins them.

use std::num::NonZeroUsize;
use std::thread;

use super::polling;
use crate::sys::cores::Core;

/// Threads are used only for more data than this. A rule of thumb: one thread finishes less before new ones are
/// running.
pub(super) const LEAST_FOR_THREADS: usize = 1 << 20;
/// The cap on an explicit thread count. More threads would only wait for the serial reads and writes, and each takes
/// memory.
const MOST_THREADS: usize = 64;
/// The cap when no count is given. Reading is serial and takes up to about a quarter of one thread's time (measured in
/// `docs/performance.md`), so by Amdahl's law a fifth thread would add memory but little speed.
const MOST_THREADS_BY_DEFAULT: usize = 4;
/// The memory to allow for each thread: a stack of 2 MiB, the lanes' rows, and three chunks of the worst input, whose
/// one-bit codes expand eightfold.
const MEMORY_A_THREAD: usize = 10 << 20;

#[derive(Clone, Copy)]
pub(super) enum ThreadCount {
    /// The caller's upper limit, not yet checked against cores and memory. 0 asks for the default.
    Asked(usize),
    Settled(usize),
}

impl ThreadCount {
    /// The number of threads to use. It is worked out on the first call, because counting the cores reads files and
    /// small inputs never need the answer.
    pub fn get(&mut self) -> usize {
        let wanted = match *self {
            Self::Settled(count) => return count,
            Self::Asked(0) => thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MOST_THREADS_BY_DEFAULT),
            Self::Asked(count) => count.min(MOST_THREADS),
        };
        let count = (2..=wanted).rfind(|count| can_allocate(count * MEMORY_A_THREAD)).unwrap_or(1);
        *self = Self::Settled(count);
        count
    }
}

/// Tests whether `bytes` can be allocated, without touching the pages. A failed allocation in a worker would abort the
/// process, so a memory limit must be discovered before the threads start.
fn can_allocate(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let fits = trial.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(trial);
    fits
}

/// Runs `own` while up to `helpers` threads run `help`, and returns when all of them have exited.
pub(super) fn run_beside(helpers: usize, help: impl Fn() + Sync, own: impl FnOnce()) {
    let parent_core = Core::current();
    let help = || {
        parent_core.leave();
        help();
    };
    thread::scope(|scope| {
        // If the system refuses to start a thread, the threads already started do all the work.
        let started: Vec<_> =
            (0..helpers).map_while(|_| thread::Builder::new().spawn_scoped(scope, help).ok()).collect();
        // A helper that was queued on this core cannot move to another until it gets to run.
        polling::yield_core();
        own();
        // Join explicitly, because the scope waits only for the closures to return, not for the threads to exit. A
        // thread that is still exiting could receive a signal that the caller is about to block.
        for helper in started {
            if let Err(panic) = helper.join() {
                std::panic::resume_unwind(panic);
            }
        }
    });
}
