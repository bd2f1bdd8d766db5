//! Shares a span of the stream among lanes, and keeps them all busy until it is covered.
//!
//! Each lane gets a piece, and runs a little way into the next so that the two are in step by the time it stops. Pieces
//! of equal size can hold very different numbers of codes, so a lane that is done takes half of the largest piece left.

use super::serial::{Direction, Trail};
use super::table::Table;

/// A piece with fewer bits than this to go is not worth splitting: each split costs a join.
const WORTH_SPLITTING: usize = 2048;
/// Room in a lane's row beyond its piece, for running on while the others finish.
const IDLE_ROOM: usize = 4 * WORTH_SPLITTING;

/// Where each of `N` lanes stands.
pub(super) struct Crew<'a, const N: usize> {
    pub bit: [u32; N],
    /// The position at or after which a lane is done.
    pub stop: [u32; N],
    /// Lane `n` has the `row` bytes from `n * row` on, and has filled `filled[n]` of them in its direction.
    pub rows: &'a mut [u8],
    pub row: usize,
    pub filled: [u32; N],
    /// Memory that will be wanted after the lanes are done: the next input and the output.
    pub wanted_next: [*const u8; 2],
}

/// A way to run `N` lanes side by side.
pub(super) trait Lanes<const N: usize> {
    const DIRECTION: Direction;
    /// The most symbols that a lane writes between two checks, scratch bytes after them included.
    const BURST: usize;

    /// How far past its stop a lane may read, when the longest code has `longest` bits.
    fn reach(longest: usize) -> usize;

    /// Decodes until some lane is done or has less than a burst of room. The code must be complete.
    ///
    /// # Safety
    /// Every lane is before its stop, `bytes` goes on for [`Self::reach`] bits after every stop, and every lane has a
    /// burst of room in its row.
    unsafe fn advance(&self, table: &Table, bytes: &[u8], crew: &mut Crew<'_, N>);
}

/// How a span is to be shared.
pub(super) struct Plan<const N: usize> {
    /// Where the lanes start.
    pub starts: [usize; N],
    pub end: usize,
    /// How far a lane runs into the next piece.
    pub overlap: usize,
    /// Codes can start only a multiple of this many bits from one another.
    pub grain: usize,
    pub shortest: usize,
    pub longest: usize,
    pub wanted_next: [*const u8; 2],
}

/// A lane's work on one piece.
#[derive(Clone, Copy)]
struct Stint {
    start: usize,
    end: usize,
    /// Its symbols within the rows.
    first: usize,
    last: usize,
}

/// The lanes' memory, kept from one span to the next.
#[derive(Default)]
pub(super) struct Rows {
    symbols: Vec<u8>,
    stints: Vec<Stint>,
}

impl Rows {
    /// What the last [`Self::cover`] decoded, in the order of the stream.
    pub fn trails(&self, direction: Direction) -> impl ExactSizeIterator<Item = Trail<'_>> {
        let trail = move |&Stint { start, end, first, last }| Trail {
            start,
            end,
            symbols: &self.symbols[first..last],
            direction,
        };
        self.stints.iter().map(trail)
    }

    /// Runs lanes over the span of `plan`, which must end a reach before `bytes` does.
    pub fn cover<const N: usize, L: Lanes<N>>(&mut self, lanes: &L, table: &Table, bytes: &[u8], plan: &Plan<N>) {
        assert!(plan.end + L::reach(plan.longest) <= (8 * bytes.len()).min(u32::MAX as usize));
        let starts = plan.starts.map(|start| start.min(plan.end - 1));
        let stops: [usize; N] =
            std::array::from_fn(|lane| starts.get(lane + 1).map_or(plan.end, |next| plan.end.min(next + plan.overlap)));
        let largest = starts.iter().zip(stops).map(|(&start, stop)| stop.saturating_sub(start)).max().unwrap_or(0);
        // An odd number of cache lines spreads the rows over all the sets of the cache.
        let row = 64 * ((largest / plan.shortest + IDLE_ROOM + L::BURST).div_ceil(64) | 1);
        if self.symbols.len() < N * row + 64 {
            self.symbols = vec![0; N * row + N * row / 8];
        }
        let aligned = self.symbols.as_ptr().addr().wrapping_neg() % 64;
        self.stints.clear();
        let mut crew = Crew {
            bit: starts.map(|bit| bit as u32),
            stop: stops.map(|bit| bit as u32),
            rows: &mut self.symbols[aligned..],
            row,
            filled: [0; N],
            wanted_next: plan.wanted_next,
        };
        // Where each busy lane began its piece, in the stream and in its row.
        let mut begun: [Option<(usize, u32)>; N] = starts.map(|start| Some((start, 0)));
        let (mut busy, mut may_split) = (N, true);
        loop {
            let out_of_room = crew.filled.iter().max().is_some_and(|&filled| filled as usize + L::BURST > row);
            for lane in 0..N {
                if crew.bit[lane] < crew.stop[lane] && !out_of_room {
                    continue;
                }
                if let Some((start, first)) = begun[lane].take() {
                    let (before, after) = (first as usize, crew.filled[lane] as usize);
                    let (first, last) = match L::DIRECTION {
                        Direction::Forward => (lane * row + before, lane * row + after),
                        Direction::Backward => ((lane + 1) * row - after, (lane + 1) * row - before),
                    };
                    self.stints.push(Stint {
                        start,
                        end: crew.bit[lane] as usize,
                        first: aligned + first,
                        last: aligned + last,
                    });
                    busy -= 1;
                }
                may_split = may_split && !out_of_room && crew.split_for(lane, &begun, plan);
                if may_split {
                    begun[lane] = Some((crew.bit[lane] as usize, crew.filled[lane]));
                    busy += 1;
                } else {
                    // Lanes cannot stand still, so this one goes over the start again, and its work is ignored.
                    (crew.bit[lane], crew.stop[lane]) = (starts[0] as u32, plan.end as u32);
                }
            }
            if busy == 0 {
                break;
            }
            // SAFETY: the loop above left every lane before its stop, and none busy if one lacks room. No stop is past
            // `plan.end`, which the assertion keeps a reach from the end of `bytes`.
            unsafe { lanes.advance(table, bytes, &mut crew) };
        }
        self.stints.sort_unstable_by_key(|stint| stint.start);
    }
}

impl<const N: usize> Crew<'_, N> {
    /// Gives `idle` the second half of the largest piece left, if that is worth it.
    fn split_for(&mut self, idle: usize, begun: &[Option<(usize, u32)>; N], plan: &Plan<N>) -> bool {
        let to_go = |lane: usize| self.stop[lane].saturating_sub(self.bit[lane]) as usize;
        let Some(slowest) = (0..N).filter(|&lane| begun[lane].is_some()).max_by_key(|&lane| to_go(lane)) else {
            return false;
        };
        if to_go(slowest) < WORTH_SPLITTING + 2 * plan.overlap {
            return false;
        }
        let half = (to_go(slowest) - plan.overlap) / 2;
        self.bit[idle] = self.bit[slowest] + (half - half % plan.grain) as u32;
        self.stop[idle] = self.stop[slowest];
        self.stop[slowest] = self.bit[idle] + plan.overlap as u32;
        true
    }
}
