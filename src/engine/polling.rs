//! How a thread passes a short wait for another, before it goes to sleep.
//!
//! On a quiet machine it yields in a loop, which lets the process at the other end of a pipe use the core meanwhile. On a
//! busy one, a yield gives a whole time slice to a program that never sleeps, and the other threads soon have to wait too.
//! So once a yield has taken that long, the thread keeps its core, and waits only briefly.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

/// Being woken takes about as long as working on a chunk, so a wait of that order is cheaper to poll through.
const WHEN_QUIET: Duration = Duration::from_micros(300);
/// On a busy machine, the awaited thread may not be running at all.
const WHEN_BUSY: Duration = Duration::from_micros(50);
/// A pipe's other end needs less than this for a chunk, and a scheduler's time slice is longer.
const SLOW_YIELD: Duration = Duration::from_millis(1);
/// How long the machine counts as busy after a slow yield. Finding out anew costs a few hundredths of this.
const BUSY_FOR: Duration = Duration::from_millis(100);

thread_local! {
    static LAST_SLOW_YIELD: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Calls `is_done` until it returns true, or until sleeping would be the better way to wait.
pub(super) fn poll(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    if LAST_SLOW_YIELD.get().is_some_and(|last| start - last < BUSY_FOR) {
        while !is_done() && start.elapsed() < WHEN_BUSY {
            std::hint::spin_loop();
        }
        return;
    }
    while !is_done() && start.elapsed() < WHEN_QUIET {
        yield_core();
    }
}

/// Lets another thread run on this core, and notes if the core is slow to come back.
pub(super) fn yield_core() {
    let start = Instant::now();
    thread::yield_now();
    if start.elapsed() > SLOW_YIELD {
        LAST_SLOW_YIELD.set(Some(Instant::now()));
    }
}
