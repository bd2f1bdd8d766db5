//! The one reader that knows where the codes truly start. It goes a code at a time, until it falls in step with a lane
//! and can take over that lane's work.
//!
//! On a long run or on periodic data a lane that starts out of step stays out of step. Such data is periodic in its
//! bits too, so the reader watches for the same bits to come round again and then copies instead of decoding.

use super::table::{Halt, Table};
use crate::kernel::Cpu;
use crate::kernel::bits::{append_reversed, peek};

/// The bits of a [`peek`] that are compared.
const WINDOW_BITS: usize = 56;
/// How many codes a new landmark is kept for. Each one that is not seen again is kept twice as long as the last.
const FIRST_PATIENCE: usize = 8;

/// The order in which symbols lie in memory.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    Forward,
    Backward,
}

/// What a lane decoded, starting from a guess.
pub(super) struct Trail<'a> {
    pub start: usize,
    pub end: usize,
    pub symbols: &'a [u8],
    pub direction: Direction,
}

impl<'a> Trail<'a> {
    /// Takes off the first `count` symbols, or all that there are.
    fn take(&mut self, count: usize) -> &'a [u8] {
        let (len, count) = (self.symbols.len(), count.min(self.symbols.len()));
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
    landmark: Landmark,
}

/// An earlier start of a code, with the bits that followed it.
struct Landmark {
    bit: usize,
    window: u64,
    decoded: usize,
    patience: usize,
}

impl<'a> Reader<'a> {
    pub fn new(cpu: Cpu, table: &'a Table, bytes: &'a [u8], bit: usize, limit: usize, out: &'a mut Vec<u8>) -> Self {
        let landmark = Landmark { bit, window: 0, decoded: out.len(), patience: 0 };
        Self { cpu, table, bytes, full: out.len().saturating_add(limit), out, bit, searched: 0, landmark }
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

    /// Moves on to the end of `trail` at least, or to the limit.
    pub fn follow(&mut self, mut trail: Trail<'_>) -> Result<(), Halt> {
        let lengths = &self.table.lengths;
        let length = |symbol: &u8| usize::from(lengths[usize::from(*symbol)]);
        self.set_landmark(FIRST_PATIENCE);
        while self.bit < trail.end && self.allowance() > 0 {
            while trail.start < self.bit
                && let [symbol] = trail.take(1)
            {
                trail.start += length(symbol);
            }
            if trail.start == self.bit {
                let taken = trail.take(self.allowance());
                match trail.direction {
                    Direction::Forward => self.out.extend_from_slice(taken),
                    Direction::Backward => append_reversed(self.cpu, taken, self.out),
                }
                self.bit = trail.end - trail.symbols.iter().map(length).sum::<usize>();
                break;
            }
            let before = self.bit;
            self.step()?;
            self.searched += self.bit - before;
            if self.window(self.bit) == self.landmark.window {
                self.copy_repeats();
            } else if self.out.len() - self.landmark.decoded >= self.landmark.patience {
                self.set_landmark(2 * self.landmark.patience);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn window(&self, bit: usize) -> u64 {
        peek(self.bytes, bit) >> (64 - WINDOW_BITS)
    }

    fn set_landmark(&mut self, patience: usize) {
        self.landmark = Landmark { bit: self.bit, window: self.window(self.bit), decoded: self.out.len(), patience };
    }

    /// The bits since the landmark are whole codes. For as long as they repeat, so do their symbols.
    fn copy_repeats(&mut self) {
        let (period, first) = (self.bit - self.landmark.bit, self.landmark.decoded);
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
        self.set_landmark(FIRST_PATIENCE);
    }
}
