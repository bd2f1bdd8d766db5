//! Feeds a program's standard input and drains its standard output, without threads and without ever blocking.

use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsFd;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::calls::InputBy;

/// The sizes of pieces, which repeat. The first split every field of a header, and the sum keeps out of step with buffers.
const PIECES: [usize; 16] = [1, 2, 3, 1, 5, 2, 7, 1, 3, 11, 2, 13, 61, 3, 251, 997];

pub(super) struct Feeder<'a> {
    rest: &'a [u8],
    by: InputBy,
    pieces_written: usize,
    /// Dropped at the end of the input, so that the program sees end of file.
    writer: Option<PipeWriter>,
    /// Shows whether the pipe is empty. It also prevents SIGPIPE if the program closes its own end.
    reader: PipeReader,
}

impl<'a> Feeder<'a> {
    /// Returns the program's end too. The first piece is in the pipe already.
    pub fn new(input: &'a [u8], by: InputBy) -> io::Result<(Self, PipeReader)> {
        let (reader, writer) = io::pipe()?;
        fcntl(&writer, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        let mut feeder = Self { rest: input, by, pieces_written: 0, writer: Some(writer), reader: reader.try_clone()? };
        feeder.feed()?;
        Ok((feeder, reader))
    }

    /// Writes more if it is time to, and says whether it did.
    pub fn feed(&mut self) -> io::Result<bool> {
        let len = match self.by {
            // Each piece waits until the one before is read, so the reads are short however the processes are scheduled.
            InputBy::PipeInPieces if self.has_unread_bytes()? => return Ok(false),
            InputBy::PipeInPieces => PIECES[self.pieces_written % PIECES.len()].min(self.rest.len()),
            _ => self.rest.len(),
        };
        let Some(writer) = &mut self.writer else { return Ok(false) };
        let written = unless_blocked(writer.write(&self.rest[..len]))?;
        self.rest = &self.rest[written..];
        self.pieces_written += 1;
        if self.rest.is_empty() {
            self.writer = None;
        }
        Ok(written > 0)
    }

    fn has_unread_bytes(&self) -> io::Result<bool> {
        Ok(poll(&mut [PollFd::new(self.reader.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO)? > 0)
    }
}

/// Copies a program's output from a pipe to a file.
pub(super) struct Drain {
    reader: PipeReader,
    file: File,
}

impl Drain {
    /// Returns the program's end too.
    pub fn new(file: File) -> io::Result<(Self, PipeWriter)> {
        let (reader, writer) = io::pipe()?;
        fcntl(&reader, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok((Self { reader, file }, writer))
    }

    /// Copies what the pipe holds, and says whether it held anything. The bound keeps a program that writes without end
    /// from holding up its supervisor, and is as much as an unprivileged process can make a pipe hold on Linux.
    pub fn drain(&mut self) -> io::Result<bool> {
        let mut bytes = Vec::new();
        unless_blocked((&self.reader).take(1 << 20).read_to_end(&mut bytes))?;
        self.file.write_all(&bytes)?;
        Ok(!bytes.is_empty())
    }
}

fn unless_blocked(moved: io::Result<usize>) -> io::Result<usize> {
    match moved {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(0),
        moved => moved,
    }
}
