//! The one reader that knows where the codes truly start. It goes a code at a time, until it falls in step with a lane
//! and can take over that lane's work.
//!
//! On a long run or on periodic data a lane that starts out of step stays out of step. Such data is periodic in its
//! bits too, so the reader watches for the same bits to come round again and then copies instead of decoding.

use std::ops::Range;

use super::table::{Halt, Table};
use crate::kernel::Cpu;
use crate::kernel::bits::{append_reversed, peek};
use crate::kernel::fast_path::FastPath;

/// The bits of a [`peek`] that are compared.
const WINDOW_BITS: usize = 56;
/// How many codes an [`EarlierStart`] is first kept for. Each one that is not seen again is kept twice as long as the last.
const FIRST_LIFETIME: usize = 8;

/// The order in which symbols lie in memory.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    Forward,
    Backward,
}

/// What a lane decoded, starting from a guess.
pub(super) struct LaneOutput<'a> {
    pub bits: Range<usize>,
    pub symbols: &'a [u8],
    pub direction: Direction,
}

impl<'a> LaneOutput<'a> {
    /// Takes off the first `count` symbols, or all that there are.
    fn take(&mut self, count: usize) -> &'a [u8] {
        let len = self.symbols.len();
        let count = count.min(self.symbols.len());
        let taken = match self.direction {
            Direction::Forward => self.symbols.split_off(..count),
            Direction::Backward => self.symbols.split_off(len - count..),
        };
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
    /// The bits decoded one code at a time while looking for a lane.
    pub searched: usize,
    earlier: EarlierStart,
}

/// An earlier start of a code, with the bits that followed it.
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

    /// Moves on to the end of what a lane decoded at least, or to the limit.
    pub fn follow(&mut self, mut lane: LaneOutput<'_>) -> Result<(), Halt> {
        let lengths = &self.table.lengths;
        let length = |symbol: &u8| usize::from(lengths[usize::from(*symbol)]);
        self.remember_start(FIRST_LIFETIME);
        while self.bit < lane.bits.end && self.allowance() > 0 {
            while lane.bits.start < self.bit
                && let [symbol] = lane.take(1)
            {
                lane.bits.start += length(symbol);
            }
            if lane.bits.start == self.bit {
                let taken = lane.take(self.allowance());
                match lane.direction {
                    Direction::Forward => self.out.extend_from_slice(taken),
                    Direction::Backward => append_reversed(self.cpu, taken, self.out),
                }
                self.bit = lane.bits.end - lane.symbols.iter().map(length).sum::<usize>();
                FastPath::UnpackLanes.record(taken.len());
                break;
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

    /// The bits since the earlier start are whole codes. For as long as they repeat, so do their symbols.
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
