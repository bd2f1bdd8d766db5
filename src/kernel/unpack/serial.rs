//! The serial reader: the one decoder that always stands on a true code boundary. It validates the lanes' speculative
//! output.
//!
//! ```text
//! for each lane's output, in stream order:
//!     until the reader is past the end of that output:
//!         drop the lane's symbols that start before the reader's position
//!         if the lane's next symbol starts exactly there:  copy the rest of its output, and jump to its end
//!         else:                                            decode one code
//! ```
//!
//! On a long run or on periodic data, a lane that starts between code boundaries may never synchronise. The bit stream
//! of such data is periodic too. So the reader looks for a period, with Brent's cycle-detection algorithm, and copies
//! the symbols of one period for as long as the bits repeat.

use std::ops::Range;

#[cfg(target_arch = "x86_64")]
use super::avx512::strings::Strings;
use super::table::{Halt, Table};
use crate::kernel::Cpu;
use crate::kernel::bits::{append_reversed, peek};
use crate::kernel::fast_path::FastPath;

/// How many bits are compared at a time in the search for a period: the whole bytes that one [`peek`] guarantees.
const WINDOW_BITS: usize = 56;
/// For how many codes the first [`EarlierStart`] is kept. If its bits do not recur in that time, the next is kept twice
/// as long, so any period is found in the end. The starting value is a rule of thumb.
const FIRST_LIFETIME: usize = 8;
/// How many of a lane's symbols are dropped at a time while the reader is far ahead of it.
const BULK: usize = 8;

/// How a lane's symbols lie in memory.
#[derive(Clone, Copy)]
pub(super) enum Layout<'a> {
    /// In reverse order. Each symbol's code has the length that this gives.
    Backward(&'a [u8; 256]),
    #[cfg(target_arch = "x86_64")]
    Forward(&'a [u8; 256]),
    /// In order, and each byte is the number of a string of symbols.
    #[cfg(target_arch = "x86_64")]
    Strings(&'a Strings),
}

/// The symbols that a lane decoded from a guessed start, and the bit positions that they cover.
pub(super) struct LaneOutput<'a> {
    pub bits: Range<usize>,
    pub symbols: &'a [u8],
    pub layout: Layout<'a>,
}

impl<'a> LaneOutput<'a> {
    /// Removes and returns the first `count` symbols in stream order, or all of them if there are fewer.
    fn take(&mut self, count: usize) -> &'a [u8] {
        let len = self.symbols.len();
        let count = count.min(self.symbols.len());
        let is_backward = matches!(self.layout, Layout::Backward(_));
        let taken = if is_backward { self.symbols.split_off(len - count..) } else { self.symbols.split_off(..count) };
        taken.unwrap_or_default()
    }
}

pub(super) struct Reader<'a> {
    cpu: Cpu,
    table: &'a Table,
    bytes: &'a [u8],
    out: &'a mut Vec<u8>,
    /// The length of `out` at which to stop.
    full: usize,
    /// Where the next code starts.
    pub bit: usize,
    /// How many bits the reader has had to decode itself because no lane was synchronised with it.
    pub searched: usize,
    earlier: EarlierStart,
}

/// The checkpoint of the cycle detection: an earlier code boundary, and the bits that followed it.
struct EarlierStart {
    bit: usize,
    window: u64,
    decoded: usize,
    lifetime: usize,
}

impl<'a> Reader<'a> {
    pub fn new(cpu: Cpu, table: &'a Table, bytes: &'a [u8], bit: usize, limit: usize, out: &'a mut Vec<u8>) -> Self {
        let earlier = EarlierStart { bit, window: 0, decoded: out.len(), lifetime: 0 };
        Self { cpu, table, bytes, full: out.len().saturating_add(limit), out, bit, searched: 0, earlier }
    }

    /// How many more symbols may be decoded.
    pub fn allowance(&self) -> usize {
        self.full - self.out.len()
    }

    /// Where the next symbol will go.
    pub fn destination(&self) -> *const u8 {
        self.out.as_ptr_range().end
    }

    /// Decodes until the limit is reached or no code can be read.
    pub fn finish(&mut self) -> Result<(), Halt> {
        while self.allowance() > 0 {
            self.step()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn step(&mut self) -> Result<(), Halt> {
        let (symbol, end) = self.table.decode(self.bytes, self.bit)?;
        self.out.push(symbol);
        self.bit = end;
        Ok(())
    }

    /// Advances at least to the end of `lane`, or until the limit is reached, reusing the lane's symbols where they are
    /// valid.
    pub fn follow(&mut self, mut lane: LaneOutput<'_>) -> Result<(), Halt> {
        let (lengths, symbols_a_byte) = match lane.layout {
            Layout::Backward(lengths) => (lengths, 1),
            #[cfg(target_arch = "x86_64")]
            Layout::Forward(lengths) => (lengths, 1),
            #[cfg(target_arch = "x86_64")]
            Layout::Strings(strings) => (&strings.lengths, Strings::MOST_SYMBOLS),
        };
        let length = |symbol: &u8| usize::from(lengths[usize::from(*symbol)]);
        self.remember_start(FIRST_LIFETIME);
        while self.bit < lane.bits.end && self.allowance() > 0 {
            // Most of a long gap can be dropped in bulk, which is several times quicker than the loop after it.
            while lane.bits.start + BULK * self.table.longest <= self.bit && !lane.symbols.is_empty() {
                lane.bits.start += lane.take(BULK).iter().map(length).sum::<usize>();
            }
            while lane.bits.start < self.bit
                && let [symbol] = lane.take(1)
            {
                lane.bits.start += length(symbol);
            }
            if lane.bits.start == self.bit && self.allowance() >= symbols_a_byte {
                let taken = lane.take(self.allowance() / symbols_a_byte);
                let before = self.out.len();
                match lane.layout {
                    Layout::Backward(_) => append_reversed(self.cpu, taken, self.out),
                    #[cfg(target_arch = "x86_64")]
                    Layout::Forward(_) => self.out.extend_from_slice(taken),
                    #[cfg(target_arch = "x86_64")]
                    Layout::Strings(strings) => strings.append(taken, self.out),
                }
                let is_all = lane.symbols.is_empty();
                self.bit = if is_all { lane.bits.end } else { self.bit + taken.iter().map(length).sum::<usize>() };
                lane.bits.start = self.bit;
                FastPath::UnpackLanes.record(self.out.len() - before);
                continue;
            }
            let before = self.bit;
            self.step()?;
            self.searched += self.bit - before;
            if self.window(self.bit) == self.earlier.window {
                self.copy_repeats();
            } else if self.out.len() - self.earlier.decoded >= self.earlier.lifetime {
                self.remember_start(2 * self.earlier.lifetime);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn window(&self, bit: usize) -> u64 {
        peek(self.bytes, bit) >> (64 - WINDOW_BITS)
    }

    fn remember_start(&mut self, lifetime: usize) {
        self.earlier = EarlierStart { bit: self.bit, window: self.window(self.bit), decoded: self.out.len(), lifetime };
    }

    /// Copies the symbols decoded since the checkpoint, once for each time that their bits repeat. Those bits are whole
    /// codes, so the same bits must decode to the same symbols.
    fn copy_repeats(&mut self) {
        let period = self.bit - self.earlier.bit;
        let first = self.earlier.decoded;
        let symbols = self.out.len() - first;
        let furthest = (8 * self.bytes.len()).min(self.bit.saturating_add(period.saturating_mul(self.allowance())));
        let mut same = self.bit;
        while same + WINDOW_BITS <= furthest && self.window(same) == self.window(same - period) {
            same += WINDOW_BITS;
        }
        let repeats = ((same - self.bit) / period).min(self.allowance() / symbols);
        if repeats == 0 {
            return;
        }
        let end = self.out.len() + repeats * symbols;
        while self.out.len() < end {
            let count = (self.out.len() - first).min(end - self.out.len());
            self.out.extend_from_within(first..first + count);
        }
        self.bit += repeats * period;
        FastPath::UnpackRepeats.record(repeats * symbols);
        self.remember_start(FIRST_LIFETIME);
    }
}
