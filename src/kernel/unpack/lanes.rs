//! What every way of running lanes side by side must offer.

use super::serial::Direction;
use super::table::Table;

/// Where each of `N` lanes stands.
pub(super) struct LaneStates<'a, const N: usize> {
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

impl<const N: usize> LaneStates<'_, N> {
    /// The room that every row still has.
    pub fn room(&self) -> usize {
        self.row - self.filled.into_iter().max().unwrap_or(0) as usize
    }

    /// The bits that `lane` has left before its stop.
    pub fn to_go(&self, lane: usize) -> usize {
        self.stop[lane].saturating_sub(self.bit[lane]) as usize
    }

    /// Whether the conditions of [`Lanes::advance`] hold.
    pub fn may_advance<L: Lanes<N>>(&self, lanes: &L, bytes: &[u8]) -> bool {
        let is_in_bounds = |lane: usize| self.stop[lane] as usize + lanes.reach() <= 8 * bytes.len();
        (0..N).all(|lane| self.to_go(lane) > 0 && is_in_bounds(lane))
            && self.room() >= L::BURST
            && self.rows.len() >= N * self.row
    }
}

/// A way to run `N` lanes side by side, for one complete code.
pub(super) trait Lanes<const N: usize> {
    const DIRECTION: Direction;
    /// The most bytes that a lane writes between two checks, scratch bytes after its symbols included.
    const BURST: usize;

    /// How many bits past its stop a lane may read.
    fn reach(&self) -> usize;

    /// Decodes until some lane is done or has less than a burst of room.
    ///
    /// # Safety
    /// These hold for every lane, since one whose work is not wanted reads and writes like the others:
    /// - It is before its stop.
    /// - `bytes` goes on for [`Self::reach`] bits after its stop.
    /// - Its row lies within `rows`, and has a burst of room.
    unsafe fn advance(&self, table: &Table, bytes: &[u8], states: &mut LaneStates<'_, N>);
}
