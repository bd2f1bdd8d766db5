//! Five lanes in general-purpose registers, with several symbols to a look-up.
//!
//! ```text
//! each round:
//!     for each lane:  window = the next 56 or more bits of its codes
//!     4 or 5 times, for each lane:
//!         entry = table[top 12 or 11 bits of window]        all the codes that end within those bits
//!         store entry;  output -= entry's count;  window <<= entry's length
//!     if some lane's last entry was empty:  leave the loop, and decode its long code bit by bit
//! ```
//!
//! Each look-up must wait for the one before it in its lane, so the lanes take turns, as the four streams do in the
//! double-symbol decoder of zstd's huff0. The output rows fill backward, which lets one loaded entry serve twice unchanged:
//! its low bits are the shift count, and its high bytes are the symbols to store. The entry of a code that is longer than
//! the prefix is empty, so its lane stands still until the end of the round, and only the last look-up needs a branch.
//!
//! Decoding a long code inside the loop would make it spill registers, which cancels the gain. Longer prefixes gain only on
//! bf16, and two groups of lanes that take turns, with their state in memory, gain nothing.
//!
//! Margins: a round reads a word for each lane, and a long code may follow the last look-up. A look-up stores a whole entry,
//! however few symbols it holds.

mod entry;

use self::entry::Entry;
pub(super) use self::entry::{Narrow, Wide};
use super::lanes::{LaneStates, Lanes};
use super::serial::Layout;
use super::table::Table;
use crate::kernel::Cpu;
use crate::kernel::bits::peek;
use crate::kernel::codegen::{InMemory, Register, prefetch, unrolled};
use crate::kernel::cpu::on_tier;

/// A lane needs two registers, and x86-64 has too few for a sixth.
pub(super) const LANES: usize = 5;
/// Of a word, up to seven bits come before the lane's place, and one is a marker.
const WINDOW_BITS: usize = 64 - 7 - 1;
/// The bytes of the next input and output that each round prefetches: a little more than a round of text writes.
const FETCHED_A_ROUND: usize = 48;
const MOST_PREFIXES: usize = 1 << Narrow::PREFIX_BITS;

pub(super) struct ScalarLanes<E> {
    cpu: Cpu,
    tables: Box<LookupTables<E>>,
}

/// Both tables are indexed by prefix. They lie together so that one register points to both.
struct LookupTables<E> {
    entries: [E; MOST_PREFIXES],
    /// How many symbols each entry has. Loading that is cheaper than shifting it out of the entry.
    counts: [u8; MOST_PREFIXES],
}

impl<E: Entry> ScalarLanes<E> {
    const LOOKUPS_A_ROUND: usize = WINDOW_BITS / E::PREFIX_BITS;
    const ROUND_BITS: usize = Self::LOOKUPS_A_ROUND * E::PREFIX_BITS;

    /// The code must be complete.
    pub fn new(cpu: Cpu, table: &Table) -> Self {
        // A round's look-ups fit the window and the five unrolled steps, and a prefix indexes the tables.
        const {
            assert!(
                Self::ROUND_BITS <= WINDOW_BITS && Self::LOOKUPS_A_ROUND <= 5 && 1 << E::PREFIX_BITS <= MOST_PREFIXES
            )
        };
        let mut tables = Box::new(LookupTables { entries: [E::default(); MOST_PREFIXES], counts: [0; MOST_PREFIXES] });
        on_tier!(cpu, || {
            let entries = &mut tables.entries[..1 << E::PREFIX_BITS];
            entry::fill_table(entries, table);
            tables.counts.iter_mut().zip(entries).for_each(|(count, entry)| *count = entry.count());
        });
        Self { cpu, tables }
    }

    /// Runs `rounds` rounds, or up to the end of one in which a lane meets a long code.
    ///
    /// # Safety
    /// - Wherever a lane can be at the start of one of these rounds, `bytes` has a word.
    /// - Every row lies within `rows`, and has a burst of room for each round.
    #[inline(always)]
    unsafe fn run(&self, bytes: &[u8], states: &mut LaneStates<'_, LANES>, rounds: usize) {
        debug_assert!(states.room() >= rounds * Self::BURST && LANES * states.row <= states.rows.len());
        let rows = states.rows.as_mut_ptr();
        let row_ends: [*mut u8; LANES] = std::array::from_fn(|lane| rows.wrapping_add((lane + 1) * states.row));
        let mut out: [_; LANES] = std::array::from_fn(|lane| row_ends[lane].wrapping_sub(states.filled[lane] as usize));
        // A window's lowest 1 is a marker. It moves up with every shift, and so counts the bits used from `bits`.
        let mut windows = [1_u64; LANES];
        let bits = states.bit.map(|bit| InMemory::new(bit as usize));
        let input = InMemory::new(bytes.as_ptr());
        let wanted_next = states.wanted_next.map(InMemory::new);
        let rounds = InMemory::new(rounds);
        let tables = &*self.tables;
        while let Some(later) = rounds.get().checked_sub(1) {
            rounds.set(later);
            for wanted in &wanted_next {
                let address = wanted.get();
                prefetch(address);
                wanted.set(address.wrapping_add(FETCHED_A_ROUND));
            }
            let input = input.get();
            unrolled!(lane in [0, 1, 2, 3, 4] {
                let bit = bits[lane].get() + windows[lane].trailing_zeros() as usize;
                bits[lane].set(bit);
                debug_assert!(bit / 8 + 8 <= bytes.len());
                // SAFETY: the caller vouches for the word.
                let word = u64::from_be_bytes(unsafe { input.add(bit / 8).cast::<[u8; 8]>().read() });
                windows[lane] = (word << (bit % 8) | 1).pinned();
            });
            unrolled!(lookup in [0, 1, 2, 3, 4] {
                unrolled!(lane in [0, 1, 2, 3, 4] {
                    if lookup < Self::LOOKUPS_A_ROUND {
                        let prefix = (windows[lane] >> (64 - E::PREFIX_BITS)) as usize;
                        debug_assert!(prefix < MOST_PREFIXES);
                        debug_assert!(row_ends[lane].addr() - out[lane].addr() + size_of::<E>() <= states.row);
                        // SAFETY: the shift leaves the bits of a prefix, and the caller vouches for the room.
                        let (entry, count) = unsafe {
                            let entry = *tables.entries.get_unchecked(prefix);
                            out[lane].cast::<E>().sub(1).write_unaligned(entry.to_le());
                            (entry.into(), *tables.counts.get_unchecked(prefix))
                        };
                        windows[lane] = windows[lane].wrapping_shl(entry as u32).pinned();
                        out[lane] = out[lane].wrapping_sub(count.into()).pinned();
                        if lookup + 1 == Self::LOOKUPS_A_ROUND && count == 0 {
                            std::hint::cold_path();
                            rounds.set(0);
                        }
                    }
                });
            });
        }
        unrolled!(lane in [0, 1, 2, 3, 4] {
            states.bit[lane] = bits[lane].get() as u32 + windows[lane].pinned().trailing_zeros();
            states.filled[lane] = (row_ends[lane].addr() - out[lane].pinned().addr()) as u32;
        });
        states.wanted_next = wanted_next.map(|wanted| wanted.get());
    }

    /// Decodes the code at which `lane` stands, if it is too long for the table.
    #[inline(always)]
    fn pass_long_code(&self, table: &Table, bytes: &[u8], states: &mut LaneStates<'_, LANES>, lane: usize) {
        let start = states.bit[lane] as usize;
        if self.tables.counts[(peek(bytes, start) >> (64 - E::PREFIX_BITS)) as usize] == 0
            && let Ok((symbol, end)) = table.decode(bytes, start)
        {
            states.bit[lane] = end as u32;
            states.filled[lane] += 1;
            states.rows[(lane + 1) * states.row - states.filled[lane] as usize] = symbol;
        }
    }
}

impl<E: Entry> Lanes<LANES> for ScalarLanes<E> {
    const BURST: usize = Self::LOOKUPS_A_ROUND * E::MOST_SYMBOLS + size_of::<E>();

    fn layout<'a>(&'a self, table: &'a Table) -> Layout<'a> {
        Layout::Backward(&table.lengths)
    }

    fn reach(&self, table: &Table) -> usize {
        Self::ROUND_BITS + table.longest + 64
    }

    unsafe fn advance(&self, table: &Table, bytes: &[u8], states: &mut LaneStates<'_, LANES>) {
        debug_assert!(states.may_advance(self, table, bytes));
        loop {
            let to_go = (0..LANES).map(|lane| states.to_go(lane)).min().unwrap_or(0);
            let rounds = to_go.div_ceil(Self::ROUND_BITS).min(states.room() / Self::BURST);
            if rounds == 0 {
                return;
            }
            // SAFETY: every lane starts each of these rounds before its stop, and with a burst of room.
            on_tier!(self.cpu, || unsafe { self.run(bytes, states, rounds) });
            for lane in 0..LANES {
                self.pass_long_code(table, bytes, states, lane);
            }
        }
    }
}
