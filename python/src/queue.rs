//! A bounded queue of bytes, from Python code that writes to a file object to an encoder that reads on another thread.

use std::io::{self, Cursor, Read};
use std::mem;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use crate::error::of_io;
use crate::gil::without_gil;
use crate::memory::{Access, Memory};

const PIECE: usize = 256 << 10;
/// PyTorch computes the checksum of a whole tensor before it writes any of it. The queued pieces keep the encoder busy for
/// a part of that time.
const PIECES: usize = 32;

enum Message {
    Piece(Piece),
    /// The input is complete. A queue that is closed without this message has failed.
    End,
}

struct Piece {
    bytes: Vec<u8>,
    len: usize,
}

/// The same buffers go round between the two ends, which bounds the memory and avoids page faults.
pub fn new() -> (QueueWriter, QueueReader) {
    let (to_reader, from_writer) = channel();
    let (to_writer, from_reader) = channel();
    for _ in 0..PIECES {
        let _ = to_writer.send(Vec::new());
    }
    let end = WritingEnd { to_reader, from_reader, piece: Piece { bytes: vec![0; PIECE], len: 0 } };
    (
        QueueWriter(Mutex::new(Some(end))),
        QueueReader { from_writer, to_writer, piece: Cursor::default(), has_ended: false },
    )
}

/// A file object that never reports a failure of the reader, and drops the bytes instead. PyTorch would hide such an
/// exception behind one of its own, so it is left to the reader's owner to raise.
#[pyclass(frozen, module = "hencode._hencode")]
pub struct QueueWriter(Mutex<Option<WritingEnd>>);

struct WritingEnd {
    to_reader: Sender<Message>,
    from_reader: Receiver<Vec<u8>>,
    piece: Piece,
}

#[pymethods]
impl QueueWriter {
    fn write(&self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        let mut memory = Memory::of(data, Access::Read)?;
        without_gil(data.py(), || self.end().as_mut().map_or(Ok(()), |end| end.write(&mut memory))).map_err(of_io)?;
        Ok(memory.len())
    }

    /// Does nothing, since no other program can read the file before it is complete.
    fn flush(&self) {}
}

impl QueueWriter {
    fn end(&self) -> MutexGuard<'_, Option<WritingEnd>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets the reader reach the end of its input.
    pub fn finish(&self) {
        if let Some(WritingEnd { to_reader, piece, .. }) = self.end().take() {
            let _ = to_reader.send(Message::Piece(piece)).and_then(|()| to_reader.send(Message::End));
        }
    }

    /// Makes the reader fail.
    pub fn abandon(&self) {
        self.end().take();
    }
}

impl WritingEnd {
    fn write(&mut self, memory: &mut Memory) -> io::Result<()> {
        while memory.left() > 0 {
            if self.piece.len == PIECE {
                let Ok(mut bytes) = self.from_reader.recv() else { break };
                bytes.resize(PIECE, 0);
                let full = mem::replace(&mut self.piece, Piece { bytes, len: 0 });
                let _ = self.to_reader.send(Message::Piece(full));
            }
            self.piece.len += memory.read(&mut self.piece.bytes[self.piece.len..])?;
        }
        Ok(())
    }
}

pub struct QueueReader {
    from_writer: Receiver<Message>,
    to_writer: Sender<Vec<u8>>,
    piece: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Read for QueueReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && self.piece.position() == self.piece.get_ref().len() as u64 {
            match self.from_writer.recv().map_err(|_| io::Error::other("the writer gave up"))? {
                Message::Piece(Piece { mut bytes, len }) => {
                    bytes.truncate(len);
                    let used = mem::replace(&mut self.piece, Cursor::new(bytes));
                    let _ = self.to_writer.send(used.into_inner());
                }
                Message::End => self.has_ended = true,
            }
        }
        self.piece.read(buffer)
    }
}
