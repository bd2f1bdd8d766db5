//! Divides a *span* (a stretch of the bit stream) among the lanes, and keeps them busy until all of it is decoded.
//!
//! ```text
//! give each lane one piece of the span, plus an overlap into the next piece
//! while some lane is busy:
//!     run all lanes until one of them finishes
//!     give that lane the second half of the largest unfinished piece, or let it idle if that piece is small
//! ```
//!
//! The overlap gives the next lane room to synchronise before this one stops. The splitting is a form of work stealing.
//! It is needed because pieces with equally many bits can hold very different numbers of codes.

use std::ops::Range;

use super::lanes::{LaneStates, Lanes};
use super::serial::{LaneOutput, Layout};
use super::table::Table;
use crate::kernel::Cpu;
use crate::kernel::cpu::on_tier;

/// A piece with fewer bits left than this is not split, because the serial reader must synchronise once more for each
/// split. A rule of thumb.
const WORTH_SPLITTING: usize = 2048;
/// Extra bytes in each row, for what a lane decodes after its own piece while the others finish. A rule of thumb: if a
/// row still fills up, the serial reader decodes the rest of the span.
const IDLE_ROOM: usize = 4 * WORTH_SPLITTING;
pub(super) const CACHE_LINE: usize = 64;

/// A stretch of the bit stream, and how to divide it among `N` lanes.
pub(super) struct Span<const N: usize> {
    /// Where the lanes start.
    pub starts: [usize; N],
    pub end: usize,
    /// How many bits a lane runs on into the next piece.
    pub overlap: usize,
    /// Any two code boundaries are a multiple of this many bits apart.
    pub length_divisor: usize,
    pub shortest: usize,
    pub wanted_next: [*const u8; 2],
}

/// A piece that a lane has decoded.
struct Piece {
    bits: Range<usize>,
    /// Where the piece's symbols lie within the rows.
    symbols: Range<usize>,
}

/// The lanes' output buffers, which are reused from one span to the next.
#[derive(Default)]
pub(super) struct Rows {
    symbols: Vec<u8>,
    /// The index in `symbols` of the first row, chosen to align the rows to cache lines.
    origin: usize,
    pieces: Vec<Piece>,
    /// [`LaneStates::missing_codes`] of the last span.
    pub missing_codes: usize,
}

impl Rows {
    /// What the last [`Self::cover`] decoded, in the order of the stream.
    pub fn outputs<'a>(&'a self, layout: Layout<'a>) -> impl ExactSizeIterator<Item = LaneOutput<'a>> {
        let rows = &self.symbols[self.origin..];
        self.pieces.iter().map(move |piece| LaneOutput {
            bits: piece.bits.clone(),
            symbols: &rows[piece.symbols.clone()],
            layout,
        })
    }

    /// Decodes `span` with `lanes`. The span must end at least [`Lanes::reach`] bits before the end of `bytes`.
    pub fn cover<const N: usize, L: Lanes<N>>(
        &mut self,
        cpu: Cpu,
        lanes: &L,
        table: &Table,
        bytes: &[u8],
        span: &Span<N>,
    ) {
        assert!(span.end + lanes.reach(table) <= (8 * bytes.len()).min(u32::MAX as usize));
        let mut schedule = self.lay_out::<N, L>(lanes.layout(table), span);
        while on_tier!(cpu, || schedule.reassign()) {
            debug_assert!(schedule.states.may_advance(lanes, table, bytes));
            // SAFETY: `reassign` returns true only if every lane, idle or not, is before its stop and has `BURST` free
            // bytes. No stop is past the span's end, which the assertion keeps `reach` bits before the end of `bytes`.
            unsafe { lanes.advance(table, bytes, &mut schedule.states) };
        }
        self.missing_codes = schedule.states.missing_codes;
        self.pieces.sort_unstable_by_key(|piece| piece.bits.start);
    }

    /// Gives each lane its first piece, and a row that can hold it.
    fn lay_out<'a, const N: usize, L: Lanes<N>>(
        &'a mut self,
        layout: Layout<'a>,
        span: &'a Span<N>,
    ) -> Schedule<'a, N> {
        let bit = span.starts.map(|start| start.min(span.end - 1) as u32);
        let stop_before = |next: &u32| span.end.min(*next as usize + span.overlap);
        let stop: [u32; N] = std::array::from_fn(|lane| bit.get(lane + 1).map_or(span.end, stop_before) as u32);
        let largest = bit.iter().zip(stop).map(|(&bit, stop)| stop.saturating_sub(bit)).max().unwrap_or(0);
        // Rows that are an odd number of cache lines long start in different cache sets, so they do not evict each
        // other.
        let row = CACHE_LINE * ((largest as usize / span.shortest + IDLE_ROOM + L::BURST).div_ceil(CACHE_LINE) | 1);
        if self.symbols.len() < N * row + CACHE_LINE {
            // Allocate an eighth more than is needed, so that a slightly larger span does not force another allocation.
            self.symbols = vec![0; N * row + N * row / 8];
        }
        self.origin = self.symbols.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        self.pieces.clear();
        let rows = &mut self.symbols[self.origin..];
        Schedule {
            span,
            burst: L::BURST,
            layout,
            states: LaneStates {
                bit,
                stop,
                rows,
                row,
                filled: [0; N],
                wanted_next: span.wanted_next,
                missing_codes: 0,
            },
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

/// The piece that each lane is working on, and the pieces that are finished.
struct Schedule<'a, const N: usize> {
    span: &'a Span<N>,
    burst: usize,
    layout: Layout<'a>,
    states: LaneStates<'a, N>,
    /// `None` for an idle lane.
    begun: [Option<Begun>; N],
    /// Pieces only shrink, so once none is worth splitting, none ever is.
    may_split: bool,
    pieces: &'a mut Vec<Piece>,
}

impl<const N: usize> Schedule<'_, N> {
    /// Gives new work to the lanes that are done, and returns whether the lanes should run again.
    #[inline(always)]
    fn reassign(&mut self) -> bool {
        if self.states.room() < self.burst {
            // A row is full. The serial reader will decode whatever the lanes have left undone.
            (0..N).for_each(|lane| self.end_piece(lane));
            return false;
        }
        let mut done = self.states.done();
        while done != 0 {
            let lane = done.trailing_zeros() as usize;
            done &= done - 1;
            self.end_piece(lane);
            self.may_split = self.may_split && self.split_for(lane);
            if !self.may_split {
                self.idle(lane);
            }
        }
        self.begun.iter().any(Option::is_some)
    }

    fn end_piece(&mut self, lane: usize) {
        let Some(begun) = self.begun[lane].take() else { return };
        let row = lane * self.states.row..(lane + 1) * self.states.row;
        let filled = begun.filled as usize..self.states.filled[lane] as usize;
        let symbols = if matches!(self.layout, Layout::Backward(_)) {
            row.end - filled.end..row.end - filled.start
        } else {
            row.start + filled.start..row.start + filled.end
        };
        let bits = begun.bit as usize..self.states.bit[lane] as usize;
        self.pieces.push(Piece { bits, symbols });
    }

    /// Gives `lane` the second half of the largest unfinished piece. Returns false if that piece is too small to split.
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
        // This is still ahead of the slowest lane, so a split never finishes one.
        states.stop[slowest] = states.bit[lane] + span.overlap as u32;
        self.begun[lane] = Some(Begun { bit: states.bit[lane], filled: states.filled[lane] });
        true
    }

    /// All lanes advance together, so a lane with no work decodes the start of the span again, and its output is
    /// ignored.
    fn idle(&mut self, lane: usize) {
        self.states.bit[lane] = self.span.starts[0].min(self.span.end - 1) as u32;
        self.states.stop[lane] = self.span.end as u32;
    }
}
