//! The memory that one thread keeps from one block to the next.

use crate::kernel::Cpu;
use crate::kernel::count::Counter;
use crate::kernel::pack::PairTable;
use crate::kernel::palette::{Segmented, Segmenter};
use crate::kernel::unpack::Workspace;

/// Real blocks use no more buffers than this at once. A crafted block with a mask before every plane does, and the surplus is
/// then freed, which bounds the memory that a thread keeps.
const MOST_SPARE_BUFFERS: usize = 10;

pub(crate) struct BlockScratch {
    pub(super) cpu: Cpu,
    pub(super) counter: Counter,
    pub(super) pairs: PairTable,
    pub(super) workspace: Workspace,
    pub(super) segmenter: Segmenter,
    pub(super) segmented: Segmented,
    spare: Vec<Vec<u8>>,
}

impl Default for BlockScratch {
    fn default() -> Self {
        Self {
            cpu: Cpu::best(),
            counter: Counter::default(),
            pairs: PairTable::default(),
            workspace: Workspace::default(),
            segmenter: Segmenter::default(),
            segmented: Segmented::default(),
            spare: Vec::new(),
        }
    }
}

impl BlockScratch {
    /// An empty buffer. Return it with [`Self::keep`] afterwards, since a newly allocated one costs page faults.
    pub fn buffer(&mut self) -> Vec<u8> {
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.clear();
        buffer
    }

    /// A buffer of `len` bytes of any value, for a caller that overwrites them all. A reused buffer need not be cleared.
    pub fn buffer_of(&mut self, len: usize) -> Vec<u8> {
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.resize(len, 0);
        buffer
    }

    pub fn keep(&mut self, buffer: Vec<u8>) {
        if self.spare.len() < MOST_SPARE_BUFFERS {
            self.spare.push(buffer);
        }
    }
}
