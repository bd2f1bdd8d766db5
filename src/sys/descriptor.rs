//! read(2), write(2) and lseek(2), repeated after a signal (`EINTR`), and after a wait if the descriptor is non-blocking.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, FromRawFd, RawFd};
#[cfg(feature = "cli")]
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::unistd::{self, Whence};

#[cfg(feature = "cli")]
pub(crate) const STDIN: RawFd = 0;
#[cfg(feature = "cli")]
pub(crate) const STDOUT: RawFd = 1;
#[cfg(feature = "cli")]
pub(crate) const STDERR: RawFd = 2;

/// A transfer of this size shows that a pipe's default capacity is holding the data back.
const LARGE_TRANSFER: usize = 32 << 10;

enum Handle {
    Opened(File),
    /// Other processes share its open file description, so flags such as `O_NONBLOCK` are never changed.
    Inherited(ManuallyDrop<File>),
}

pub(crate) struct Descriptor {
    handle: Handle,
    has_tried_enlarging: bool,
}

impl From<File> for Descriptor {
    fn from(file: File) -> Self {
        Self { handle: Handle::Opened(file), has_tried_enlarging: false }
    }
}

impl Descriptor {
    /// A descriptor that the process was started with. One that was closed is an error.
    pub fn inherited(fd: RawFd) -> io::Result<Self> {
        #[cfg(feature = "cli")]
        if super::startup::was_closed(fd) {
            return Err(Errno::EBADF.into());
        }
        // SAFETY: F_GETFD reads a descriptor's flags and takes no pointer.
        if unsafe { libc::fcntl(fd, libc::F_GETFD) } == -1 {
            return Err(Errno::EBADF.into());
        }
        // SAFETY: the descriptor is open, and this `File` is never dropped, so it only borrows it.
        let file = ManuallyDrop::new(unsafe { File::from_raw_fd(fd) });
        Ok(Self { handle: Handle::Inherited(file), has_tried_enlarging: false })
    }

    /// The file, for calls such as fstat(2). Data goes through [`Read`] and [`Write`] on the descriptor.
    pub fn file(&self) -> &File {
        match &self.handle {
            Handle::Opened(file) => file,
            Handle::Inherited(file) => file,
        }
    }

    pub fn position(&self) -> io::Result<u64> {
        Ok(unistd::lseek(self.file(), 0, Whence::SeekCur)? as u64)
    }

    pub fn seek_to(&self, position: u64) -> io::Result<()> {
        Ok(unistd::lseek(self.file(), position as _, Whence::SeekSet).map(drop)?)
    }

    /// Whether a read would return at once, after waiting up to `patience` for that.
    #[cfg(feature = "cli")]
    pub fn is_readable(&self, patience: Duration) -> bool {
        let milliseconds = PollTimeout::try_from(patience.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX);
        self.wait(PollFlags::POLLIN, milliseconds) != Ok(0)
    }

    /// Truncates a regular file at the descriptor's position, unless the descriptor is in append mode.
    pub fn drop_tail(&self) -> io::Result<()> {
        let metadata = self.file().metadata()?;
        let appends = fcntl(self.file(), FcntlArg::F_GETFL)? & libc::O_APPEND != 0;
        if metadata.is_file()
            && !appends
            && let position = self.position()?
            && position < metadata.len()
        {
            self.file().set_len(position)?;
        }
        Ok(())
    }

    /// Closes the descriptor, which is when a network file system may report a failed write. An inherited descriptor stays
    /// open, and a duplicate of it is closed instead.
    pub fn close(self) -> io::Result<()> {
        match self.handle {
            Handle::Opened(file) => close(file),
            Handle::Inherited(file) => close(file.try_clone()?),
        }
    }

    fn wait(&self, event: PollFlags, timeout: PollTimeout) -> nix::Result<i32> {
        loop {
            match poll(&mut [PollFd::new(self.file().as_fd(), event)], timeout) {
                Err(Errno::EINTR) => {}
                result => return result,
            }
        }
    }

    fn transfer(&mut self, event: PollFlags, mut call: impl FnMut(&File) -> nix::Result<usize>) -> io::Result<usize> {
        loop {
            match call(self.file()) {
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN) => _ = self.wait(event, PollTimeout::NONE)?,
                result => return Ok(result?),
            }
        }
    }

    /// Enlarges a pipe once, at its first large transfer. At the default size, the reader and the writer wait for each other.
    fn enlarge_for(&mut self, transfer: usize) {
        if transfer >= LARGE_TRANSFER && !std::mem::replace(&mut self.has_tried_enlarging, true) {
            // It fails harmlessly on what is not a pipe, and where the user's limits forbid it.
            #[cfg(target_os = "linux")]
            {
                const CAPACITY: i32 = 1 << 20;
                if fcntl(self.file(), FcntlArg::F_GETPIPE_SZ).is_ok_and(|capacity| capacity < CAPACITY) {
                    let _ = fcntl(self.file(), FcntlArg::F_SETPIPE_SZ(CAPACITY));
                }
            }
        }
    }
}

/// Whether a shell has put this process in the background of the terminal on standard error.
#[cfg(feature = "cli")]
pub(crate) fn is_in_background() -> bool {
    unistd::tcgetpgrp(io::stderr()).is_ok_and(|foreground| foreground != unistd::getpgrp())
}

fn close(file: File) -> io::Result<()> {
    Ok(unistd::close(file)?)
}

impl Read for Descriptor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(PollFlags::POLLIN, |file| unistd::read(file, buffer)).inspect(|&count| self.enlarge_for(count))
    }
}

impl Seek for Descriptor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file().seek(to)
    }
}

impl Write for Descriptor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.enlarge_for(bytes.len());
        self.transfer(PollFlags::POLLOUT, |file| unistd::write(file, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
