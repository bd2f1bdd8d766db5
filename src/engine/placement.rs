//! Puts buffers where the system copies to and from them at full speed.
//!
//! Linux copies with `rep movsb`. On AMD's Zen 3, that is five times slower when the destination lies 1 to 31 bytes past
//! the source, modulo 4,096; and a large `Vec` starts 16 bytes into a page, where a file's bytes start on one. So a buffer
//! is made to agree with the file's offsets modulo a cache line, which rules those distances out. The C library copies
//! in the same way, so what is read lies half a page from where the output starts.

const CACHE_LINE: usize = 64;
const PAGE: usize = 4096;

/// Memory to read into.
#[derive(Default)]
pub(super) struct ReadBuffer {
    memory: Vec<u8>,
    start: usize,
}

impl ReadBuffer {
    /// Makes it at least `len` long and fit for the input from `position` on. Its first `kept` bytes stay as they are.
    pub fn place(&mut self, position: u64, len: usize, kept: usize) {
        if self.memory.len() < len + PAGE {
            // A new vector's pages are cleared only when they are touched.
            let mut larger = vec![0; (len + PAGE).max(self.memory.len() + self.memory.len() / 8)];
            larger[self.start..][..kept].copy_from_slice(&self.bytes()[..kept]);
            self.memory = larger;
        }
        let in_page = PAGE / 2 + position as usize % CACHE_LINE;
        let start = in_page.wrapping_sub(self.memory.as_ptr().addr()) % PAGE;
        self.memory.copy_within(self.start..self.start + kept, start);
        self.start = start;
    }

    /// Exactly `len` bytes, fit for a file from `position` on.
    pub fn room_for(&mut self, position: u64, len: usize) -> &mut [u8] {
        self.place(position, len, 0);
        &mut self.bytes_mut()[..len]
    }

    pub fn bytes(&self) -> &[u8] {
        &self.memory[self.start..]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.memory[self.start..]
    }
}

/// Empties `out` but for some filler, and returns the length of that. What is appended next starts on a page.
///
/// Where it will land in the output is not known yet. But a slow distance can last from write to write only if they are
/// whole pages, and those start on a page too.
pub(super) fn clear_for_writing(out: &mut Vec<u8>) -> usize {
    out.clear();
    out.reserve(PAGE);
    out.resize(out.as_ptr().addr().wrapping_neg() % PAGE, 0);
    out.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_buffer_agrees_with_the_position_and_keeps_its_start() {
        let mut buffer = ReadBuffer::default();
        buffer.place(0, 3, 0);
        buffer.bytes_mut()[..3].copy_from_slice(b"abc");
        for (position, len) in [(0, 300_000), (4096, 10), (13, 500_000), (4095, 500_000)] {
            buffer.place(position, len, 3);
            assert!(buffer.bytes().len() >= len && buffer.bytes().starts_with(b"abc"));
            assert_eq!(buffer.bytes().as_ptr().addr() % PAGE, PAGE / 2 + position as usize % CACHE_LINE);
        }
    }

    #[test]
    fn output_starts_on_a_page() {
        let mut out = vec![1; 300_000];
        let start = clear_for_writing(&mut out);
        assert_eq!((out.len(), out[start..].as_ptr().addr() % PAGE), (start, 0));
    }
}
