//! Shares a span of the stream among lanes, and keeps them all busy until it is covered.
//!
//! Each lane gets a piece, and runs a little way into the next so that the two are in step by the time it stops. Pieces
//! of equal size can hold very different numbers of codes, so a lane that is done takes half of the largest piece left.

use std::ops::Range;

use super::lanes::{LaneStates, Lanes};
use super::serial::{Direction, LaneOutput};
use super::table::Table;

/// A piece with fewer bits than this to go is not worth splitting: each split costs a join.
const WORTH_SPLITTING: usize = 2048;
/// Room in a lane's row beyond its piece, for running on while the others finish.
const IDLE_ROOM: usize = 4 * WORTH_SPLITTING;
pub(super) const CACHE_LINE: usize = 64;

/// A stretch of the stream, and how it is to be shared.
pub(super) struct Span<const N: usize> {
    /// Where the lanes start.
    pub starts: [usize; N],
    pub end: usize,
    /// How far a lane runs into the next piece.
    pub overlap: usize,
    /// Codes can start only a multiple of this many bits from one another.
    pub length_divisor: usize,
    pub shortest: usize,
    pub wanted_next: [*const u8; 2],
}

/// A piece that a lane has decoded.
struct Piece {
    bits: Range<usize>,
    /// Within the rows.
    symbols: Range<usize>,
    direction: Direction,
}

/// The lanes' memory, kept from one span to the next.
#[derive(Default)]
pub(super) struct Rows {
    symbols: Vec<u8>,
    /// Where the first row starts in `symbols`, which is on a cache line.
    origin: usize,
    pieces: Vec<Piece>,
}

impl Rows {
    /// What the last [`Self::cover`] decoded, in the order of the stream.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = LaneOutput<'_>> {
        let rows = &self.symbols[self.origin..];
        self.pieces.iter().map(|piece| LaneOutput {
            bits: piece.bits.clone(),
            symbols: &rows[piece.symbols.clone()],
            direction: piece.direction,
        })
    }

    /// Runs lanes over `span`, which must end a reach before `bytes` does.
    pub fn cover<const N: usize, L: Lanes<N>>(&mut self, lanes: &L, table: &Table, bytes: &[u8], span: &Span<N>) {
        assert!(span.end + lanes.reach() <= (8 * bytes.len()).min(u32::MAX as usize));
        let mut schedule = self.lay_out::<N, L>(span);
        while schedule.reassign() {
            debug_assert!(schedule.states.may_advance(lanes, bytes));
            // SAFETY: `reassign` says so only when every lane, idle or not, is before its stop and has a burst of room.
            // No stop is past the span's end, which the assertion keeps a reach from the end of `bytes`.
            unsafe { lanes.advance(table, bytes, &mut schedule.states) };
        }
        self.pieces.sort_unstable_by_key(|piece| piece.bits.start);
    }

    /// Gives each lane its first piece, and a row that can hold it.
    fn lay_out<'a, const N: usize, L: Lanes<N>>(&'a mut self, span: &'a Span<N>) -> Schedule<'a, N> {
        let bit = span.starts.map(|start| start.min(span.end - 1) as u32);
        let stop_before = |next: &u32| span.end.min(*next as usize + span.overlap);
        let stop: [u32; N] = std::array::from_fn(|lane| bit.get(lane + 1).map_or(span.end, stop_before) as u32);
        let largest = bit.iter().zip(stop).map(|(&bit, stop)| stop.saturating_sub(bit)).max().unwrap_or(0);
        // An odd number of cache lines spreads the rows over all the sets of the cache.
        let row = CACHE_LINE * ((largest as usize / span.shortest + IDLE_ROOM + L::BURST).div_ceil(CACHE_LINE) | 1);
        if self.symbols.len() < N * row + CACHE_LINE {
            // An eighth to spare saves making it anew for every span that is a little larger.
            self.symbols = vec![0; N * row + N * row / 8];
        }
        self.origin = self.symbols.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        self.pieces.clear();
        let rows = &mut self.symbols[self.origin..];
        Schedule {
            span,
            burst: L::BURST,
            direction: L::DIRECTION,
            states: LaneStates { bit, stop, rows, row, filled: [0; N], wanted_next: span.wanted_next },
            begun: bit.map(|bit| Some(Begun { bit, filled: 0 })),
            may_split: true,
            pieces: &mut self.pieces,
        }
    }
}

/// Where a lane began its piece, in the stream and in its row.
#[derive(Clone, Copy)]
struct Begun {
    bit: u32,
    filled: u32,
}

/// Which lane is doing what.
struct Schedule<'a, const N: usize> {
    span: &'a Span<N>,
    burst: usize,
    direction: Direction,
    states: LaneStates<'a, N>,
    /// `None` for an idle lane.
    begun: [Option<Begun>; N],
    /// Pieces only shrink, so once none is worth splitting, none ever is.
    may_split: bool,
    pieces: &'a mut Vec<Piece>,
}

impl<const N: usize> Schedule<'_, N> {
    /// Finds new work for the lanes that are done, and says whether the lanes should go on.
    fn reassign(&mut self) -> bool {
        if self.states.room() < self.burst {
            // The reader decodes whatever this leaves.
            (0..N).for_each(|lane| self.end_piece(lane));
            return false;
        }
        for lane in 0..N {
            if self.states.to_go(lane) == 0 {
                self.end_piece(lane);
                self.may_split = self.may_split && self.split_for(lane);
                if !self.may_split {
                    self.idle(lane);
                }
            }
        }
        self.begun.iter().any(Option::is_some)
    }

    fn end_piece(&mut self, lane: usize) {
        let Some(begun) = self.begun[lane].take() else { return };
        let row = lane * self.states.row..(lane + 1) * self.states.row;
        let filled = begun.filled as usize..self.states.filled[lane] as usize;
        let symbols = match self.direction {
            Direction::Forward => row.start + filled.start..row.start + filled.end,
            Direction::Backward => row.end - filled.end..row.end - filled.start,
        };
        let bits = begun.bit as usize..self.states.bit[lane] as usize;
        self.pieces.push(Piece { bits, symbols, direction: self.direction });
    }

    /// Gives `lane` the second half of the largest piece left, if that is worth it.
    fn split_for(&mut self, lane: usize) -> bool {
        let states = &mut self.states;
        let span = self.span;
        let busy = (0..N).filter(|&lane| self.begun[lane].is_some());
        let Some(slowest) = busy.max_by_key(|&lane| states.to_go(lane)) else { return false };
        if states.to_go(slowest) < WORTH_SPLITTING + 2 * span.overlap {
            return false;
        }
        let half = (states.to_go(slowest) - span.overlap) / 2;
        states.bit[lane] = states.bit[slowest] + (half - half % span.length_divisor) as u32;
        states.stop[lane] = states.stop[slowest];
        states.stop[slowest] = states.bit[lane] + span.overlap as u32;
        self.begun[lane] = Some(Begun { bit: states.bit[lane], filled: states.filled[lane] });
        true
    }

    /// Lanes cannot stand still, so this one goes over the start again, and its work is ignored.
    fn idle(&mut self, lane: usize) {
        self.states.bit[lane] = self.span.starts[0].min(self.span.end - 1) as u32;
        self.states.stop[lane] = self.span.end as u32;
    }
}
