//! Writes a new file with holes where it has long runs of zeros.

use std::io::{self, Write};

use crate::sys::descriptor::Descriptor;

/// An aligned piece of this size becomes a hole if it is all zeros. Smaller holes would fragment the file for little gain.
const PIECE_LEN: usize = 16 << 10;
static ZEROS: [u8; PIECE_LEN] = [0; PIECE_LEN];

#[derive(Default)]
pub(super) struct Holes {
    position: u64,
    /// Where the last bytes that were really written end.
    file_len: u64,
}

impl Holes {
    /// Writes some of `bytes`, or seeks past them if they are zeros, and returns how many.
    pub fn write(&mut self, file: &mut Descriptor, bytes: &[u8]) -> io::Result<usize> {
        let is_zero = |piece: &[u8]| *piece == ZEROS[..piece.len()];
        let to_boundary = PIECE_LEN - (self.position % PIECE_LEN as u64) as usize;
        let (first, rest) = bytes.split_at(to_boundary.min(bytes.len()));
        let is_hole = is_zero(first);
        let alike = rest.chunks(PIECE_LEN).take_while(|piece| is_zero(piece) == is_hole);
        let mut len = first.len() + alike.map(<[u8]>::len).sum::<usize>();
        if is_hole {
            file.seek_to(self.position + len as u64)?;
        } else {
            len = file.write(&bytes[..len])?;
            self.file_len = self.position + len as u64;
        }
        self.position += len as u64;
        Ok(len)
    }

    /// Sets the length of a file that ends in a hole, since a seek alone does not make a file longer.
    pub fn finish(&self, file: &Descriptor) -> io::Result<()> {
        if self.file_len < self.position { file.file().set_len(self.position) } else { Ok(()) }
    }
}
