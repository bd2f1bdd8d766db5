//! Lanes in general-purpose registers.
//!
//! Each look-up must wait for the one before it in its lane, so the lanes take turns. One look-up yields all the codes
//! that end within its bits. Rows fill backward, which lets one loaded word serve twice as it is: its low byte is the
//! shift, and its high bytes are the symbols to store. A long code yields nothing, and so holds its lane still until the
//! end of the round.
//!
//! Margins: a round reads a word a lane and uses up to [`ROUND_BITS`] of it. A look-up stores a whole entry, whatever it
//! holds.

use std::array::from_fn as array;

use super::crew::{Crew, Lanes};
use super::serial::Direction;
use super::table::{ENTRIES, LOOKUP_BITS, Table};
use crate::kernel::Cpu;
use crate::kernel::steer::{InMemory, Register, prefetch};

/// As many as the registers hold.
pub(super) const LANES: usize = 5;
/// Of a word, up to seven bits come before the lane's place, and one is a marker.
const LOOKUPS_A_ROUND: usize = (64 - 7 - 1) / LOOKUP_BITS;
const ROUND_BITS: usize = LOOKUPS_A_ROUND * LOOKUP_BITS;
const SYMBOLS_AN_ENTRY: usize = 6;
const ROUND_SYMBOLS: usize = LOOKUPS_A_ROUND * SYMBOLS_AN_ENTRY;

/// A little more than a round of text writes.
const FETCHED_A_ROUND: usize = 48;
/// Where an entry's count lies. Loading it by itself is cheaper than shifting it out of the word.
const COUNT_BYTE: usize = if cfg!(target_endian = "little") { 1 } else { 6 };

/// The whole codes within one prefix. From the lowest byte up: their bits, their number, and their symbols, of which
/// the first is highest.
#[derive(Clone, Copy, Default)]
struct Entry(u64);

impl Entry {
    const TOTALS: u64 = 0xffff;

    fn count(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }

    /// These codes with another in front. There must be room for it.
    #[inline(always)]
    fn after(self, symbol: u8, len: u8) -> Self {
        let symbols = u64::from(symbol) << 56 | self.0 >> 8 & !Self::TOTALS;
        Self(symbols | ((self.0 & Self::TOTALS) + (1 << 8) + u64::from(len)))
    }

    /// These codes, less the last if there is no room for another.
    #[inline(always)]
    fn with_room(self, lengths: &[u8; 256]) -> Self {
        let last = (1 << 8) + u64::from(lengths[usize::from((self.0 >> 16) as u8)]);
        if self.count() == SYMBOLS_AN_ENTRY { Self(self.0 - last) } else { self }
    }
}

pub(super) struct ScalarLanes {
    cpu: Cpu,
    /// The entries for prefixes of `n` bits start at index 2^n. Lanes use those for the longest.
    levels: Box<[Entry; 2 * ENTRIES]>,
}

impl ScalarLanes {
    /// A prefix holds one code and then a shorter prefix, so each level is made from those before it.
    pub fn new(cpu: Cpu, table: &Table, shortest: usize) -> Self {
        let mut levels = Box::new([Entry::default(); 2 * ENTRIES]);
        for bits in (1..=LOOKUP_BITS.saturating_sub(shortest)).chain([LOOKUP_BITS]) {
            let (shorter, level) = levels[..2 << bits].split_at_mut(1 << bits);
            let mut prefix = 0;
            while prefix < level.len() {
                let first = table.entries[prefix << (LOOKUP_BITS - bits)];
                let Some(spare) = bits.checked_sub(first.len.into()).filter(|_| first.len > 0) else {
                    prefix += 1;
                    continue;
                };
                let pairs = level[prefix..].iter_mut().zip(&shorter[1 << spare..2 << spare]);
                if spare / shortest < SYMBOLS_AN_ENTRY {
                    pairs.for_each(|(entry, rest)| *entry = rest.after(first.symbol, first.len));
                } else {
                    pairs.for_each(|(entry, rest)| {
                        *entry = rest.with_room(&table.lengths).after(first.symbol, first.len)
                    });
                }
                prefix += 1 << spare;
            }
        }
        Self { cpu, levels }
    }

    /// Runs `rounds` rounds, or up to the end of one in which a lane meets a long code.
    ///
    /// # Safety
    /// For so many rounds `bytes` has a word at each lane's place, and each row has room.
    #[inline(always)]
    unsafe fn run(&self, bytes: &[u8], crew: &mut Crew<'_, LANES>, rounds: usize) {
        let rows = crew.rows.as_mut_ptr();
        let row_ends: [*mut u8; LANES] = array(|lane| rows.wrapping_add((lane + 1) * crew.row));
        let mut out: [_; LANES] = array(|lane| row_ends[lane].wrapping_sub(crew.filled[lane] as usize));
        // A window's lowest 1 is a marker. It moves up with every shift, and so counts the bits used from `places`.
        let mut windows = crew.bit.map(|bit| 1_u64 << (bit % 8));
        let places = crew.bit.map(|bit| InMemory::new(bytes.as_ptr().wrapping_add(bit as usize / 8)));
        let (rounds, wanted_next) = (InMemory::new(rounds), crew.wanted_next.map(InMemory::new));
        let entries = self.levels[ENTRIES..].as_ptr();
        while let Some(later) = rounds.get().checked_sub(1) {
            rounds.set(later);
            for wanted in &wanted_next {
                prefetch(wanted.get());
                wanted.set(wanted.get().wrapping_add(FETCHED_A_ROUND));
            }
            for (window, place) in windows.iter_mut().zip(&places) {
                let used = window.trailing_zeros();
                let byte = place.get().wrapping_add(used as usize / 8);
                place.set(byte);
                // SAFETY: the caller vouches for the word.
                let word = u64::from_be_bytes(unsafe { byte.cast::<[u8; 8]>().read() }).pinned();
                *window = ((word | 1) << (used % 8)).pinned();
            }
            for lookup in 1..=LOOKUPS_A_ROUND {
                for (window, out) in windows.iter_mut().zip(&mut out) {
                    // SAFETY: the index has `LOOKUP_BITS` bits, and the caller vouches for the room.
                    let (word, count) = unsafe {
                        let entry = entries.add((*window >> (64 - LOOKUP_BITS)) as usize);
                        let (word, count) = ((*entry).0, entry.cast::<u8>().add(COUNT_BYTE).read_volatile());
                        out.sub(8).cast::<[u8; 8]>().write(word.to_le_bytes());
                        (word, count)
                    };
                    *window = window.wrapping_shl(word as u32).pinned();
                    *out = out.wrapping_sub(count.into()).pinned();
                    if lookup == LOOKUPS_A_ROUND && count == 0 {
                        std::hint::cold_path();
                        rounds.set(0);
                    }
                }
            }
        }
        crew.bit = array(|lane| {
            8 * (places[lane].get().addr() - bytes.as_ptr().addr()) as u32 + windows[lane].trailing_zeros()
        });
        crew.filled = array(|lane| (row_ends[lane].addr() - out[lane].addr()) as u32);
        crew.wanted_next = wanted_next.map(|wanted| wanted.get());
    }
}

impl Lanes<LANES> for ScalarLanes {
    const DIRECTION: Direction = Direction::Backward;
    const BURST: usize = ROUND_SYMBOLS + size_of::<Entry>();

    fn reach(longest: usize) -> usize {
        ROUND_BITS + longest + 64
    }

    unsafe fn advance(&self, table: &Table, bytes: &[u8], crew: &mut Crew<'_, LANES>) {
        loop {
            let (mut to_go, mut filled) = (u32::MAX, 0);
            for lane in 0..LANES {
                to_go = to_go.min(crew.stop[lane].saturating_sub(crew.bit[lane]));
                filled = filled.max(crew.filled[lane]);
            }
            let rounds = (to_go as usize).div_ceil(ROUND_BITS).min((crew.row - filled as usize) / Self::BURST);
            if rounds == 0 {
                return;
            }
            self.cpu.run(
                #[inline(always)]
                // SAFETY: every lane starts each of these rounds before its stop, and with a burst of room.
                || unsafe { self.run(bytes, crew, rounds) },
            );
            for (lane, (bit, filled)) in crew.bit.iter_mut().zip(&mut crew.filled).enumerate() {
                if let Some((symbol, end)) = table.decode_if_long(bytes, *bit as usize) {
                    (*bit, *filled) = (end as u32, *filled + 1);
                    crew.rows[(lane + 1) * crew.row - *filled as usize] = symbol;
                }
            }
        }
    }
}
