//! Lets Ctrl-C stop work that runs without the GIL.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::error::wrapped;

/// Taking the GIL may mean a wait for another thread, so it is done seldom.
const INTERVAL: Duration = Duration::from_millis(100);

/// Runs Python's signal handlers, and fails with what they raise.
pub fn check() -> io::Result<()> {
    Python::attach(|py| py.check_signals()).map_err(wrapped)
}

/// A reader or a writer that checks for signals now and then.
pub struct Interruptible<T> {
    inner: T,
    /// Only the main thread runs handlers, and the library's own threads are not that.
    caller: ThreadId,
    checked: Instant,
}

impl<T> Interruptible<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, caller: thread::current().id(), checked: Instant::now() }
    }

    fn tick(&mut self) -> io::Result<()> {
        if self.checked.elapsed() >= INTERVAL && thread::current().id() == self.caller {
            check()?;
            self.checked = Instant::now();
        }
        Ok(())
    }
}

impl<T: Read> Read for Interruptible<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.tick()?;
        self.inner.read(buffer)
    }
}

impl<T: Seek> Seek for Interruptible<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

impl<T: Write> Write for Interruptible<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.tick()?;
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
