//! The interface that the scalar and the AVX-512 lanes share, so that one scheduler ([`super::span`]) can drive either.

use super::serial::Layout;
use super::table::Table;

/// The input position and the output of each of `N` lanes.
pub(super) struct LaneStates<'a, const N: usize> {
    pub bit: [u32; N],
    /// The bit position at or after which a lane is done.
    pub stop: [u32; N],
    /// The output buffers. The *row* of lane `n` is the `row` bytes from `n * row` on. The lane has filled `filled[n]`
    /// of them, from the front or from the back as [`Lanes::layout`] says.
    pub rows: &'a mut [u8],
    pub row: usize,
    pub filled: [u32; N],
    /// Addresses that the lanes prefetch: the next span's input, and the place that their output will be copied to. The
    /// processor's own prefetcher cannot follow so many lanes.
    pub wanted_next: [*const u8; 2],
    /// How many codes of this span the AVX-512 lanes have left to scalar instructions.
    pub missing_codes: usize,
}

impl<const N: usize> LaneStates<'_, N> {
    /// The free bytes in the fullest row.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.row - self.filled.iter().fold(0, |most, &filled| most.max(filled)) as usize
    }

    /// The bits that `lane` has left before its stop.
    pub fn to_go(&self, lane: usize) -> usize {
        self.stop[lane].saturating_sub(self.bit[lane]) as usize
    }

    /// A bit for each lane that has reached its stop.
    #[inline(always)]
    pub fn done(&self) -> u64 {
        (0..N).fold(0, |done, lane| done | u64::from(self.bit[lane] >= self.stop[lane]) << lane)
    }

    /// Whether the conditions of [`Lanes::advance`] hold.
    pub fn may_advance<L: Lanes<N>>(&self, lanes: &L, table: &Table, bytes: &[u8]) -> bool {
        let is_in_bounds = |lane: usize| self.stop[lane] as usize + lanes.reach(table) <= 8 * bytes.len();
        (0..N).all(|lane| self.to_go(lane) > 0 && is_in_bounds(lane))
            && self.room() >= L::BURST
            && self.rows.len() >= N * self.row
    }
}

/// A decoder that runs `N` lanes interleaved, for one complete prefix code.
pub(super) trait Lanes<const N: usize> {
    /// The most bytes that a lane writes between two checks for room, including any scratch bytes beyond its symbols.
    const BURST: usize;

    fn layout<'a>(&'a self, table: &'a Table) -> Layout<'a>;

    /// How many bits past its stop a lane may read.
    fn reach(&self, table: &Table) -> usize;

    /// Decodes until some lane is done, or has fewer than [`Self::BURST`] free bytes in its row.
    ///
    /// # Safety
    /// These must hold for every lane, since an idle lane reads and writes like the others:
    /// - The lane is before its stop.
    /// - `bytes` extends at least [`Self::reach`] bits past the lane's stop.
    /// - The lane's row lies within `rows`, and has at least [`Self::BURST`] free bytes.
    unsafe fn advance(&self, table: &Table, bytes: &[u8], states: &mut LaneStates<'_, N>);
}
