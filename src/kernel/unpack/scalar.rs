//! Lanes in general-purpose registers.
//!
//! Each look-up must wait for the one before it in its lane, so the lanes take turns. One look-up yields all the codes
//! that end within its bits. A long code yields nothing and holds its lane still until the next refill deals with it.
//!
//! Margins: a refill reads a word, of which 56 bits are used. A look-up stores a whole entry, whatever it holds.

use super::crew::{Crew, Lanes};
use super::table::{ENTRIES, LOOKUP_BITS, Table};
use crate::kernel::Cpu;

/// As many as the registers hold.
pub(super) const LANES: usize = 5;
const LOOKUPS_A_REFILL: usize = 56 / LOOKUP_BITS;
const REFILLS_A_CHECK: usize = 4;
const SYMBOLS_AN_ENTRY: usize = 6;

/// The whole codes within one prefix.
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
struct Entry {
    symbols: [u8; SYMBOLS_AN_ENTRY],
    count: u8,
    bits: u8,
}

pub(super) struct ScalarLanes {
    cpu: Cpu,
    entries: Box<[Entry; ENTRIES]>,
}

impl ScalarLanes {
    pub fn new(cpu: Cpu, table: &Table) -> Self {
        let mut entries = Box::new([Entry::default(); ENTRIES]);
        // A symbol a pass, because the entries of a pass do not wait for one another.
        for place in 0..SYMBOLS_AN_ENTRY {
            let mut grew = false;
            for (prefix, entry) in entries.iter_mut().enumerate() {
                let next = table.entries[(prefix << entry.bits) % ENTRIES];
                let fits = next.len > 0 && usize::from(entry.bits + next.len) <= LOOKUP_BITS;
                entry.symbols[place] = next.symbol;
                entry.count += u8::from(fits);
                entry.bits += next.len * u8::from(fits);
                grew |= fits;
            }
            if !grew {
                break;
            }
        }
        Self { cpu, entries }
    }
}

impl Lanes<LANES> for ScalarLanes {
    const BURST: usize = REFILLS_A_CHECK * LOOKUPS_A_REFILL * SYMBOLS_AN_ENTRY + size_of::<Entry>();

    fn reach(longest: usize) -> usize {
        REFILLS_A_CHECK * 56 + longest + 64
    }

    unsafe fn advance(&self, table: &Table, bytes: &[u8], crew: &mut Crew<'_, LANES>) {
        self.cpu.run(
            #[inline(always)]
            // SAFETY: the caller's promises are passed on.
            || unsafe { advance(&self.entries, table, bytes, crew) },
        );
    }
}

/// # Safety
/// As [`Lanes::advance`].
#[inline(always)]
unsafe fn advance(entries: &[Entry; ENTRIES], table: &Table, bytes: &[u8], crew: &mut Crew<'_, LANES>) {
    let rows = crew.rows.as_mut_ptr();
    let row_start: [*mut u8; LANES] = std::array::from_fn(|lane| rows.wrapping_add(lane * crew.row));
    let mut out: [*mut u8; LANES] =
        std::array::from_fn(|lane| row_start[lane].wrapping_add(crew.filled[lane] as usize));
    loop {
        let mut before = crew.bit;
        for _ in 0..REFILLS_A_CHECK {
            before = crew.bit;
            let mut windows = crew.bit.map(|bit| {
                // SAFETY: the lane was before its stop at the last check, and the reach allows for these refills.
                let word = unsafe { bytes.as_ptr().add(bit as usize / 8).cast::<[u8; 8]>().read() };
                // The low 1 moves up with every shift, and so counts the bits used.
                (u64::from_be_bytes(word) | 1) << (bit % 8)
            });
            for _ in 0..LOOKUPS_A_REFILL {
                for (window, out) in windows.iter_mut().zip(&mut out) {
                    let entry = &entries[(*window >> (64 - LOOKUP_BITS)) as usize];
                    *window = window.wrapping_shl(entry.bits.into());
                    let count = usize::from(entry.count);
                    // SAFETY: the lane had a burst of room at the last check.
                    unsafe { out.cast::<Entry>().write_unaligned(*entry) };
                    *out = out.wrapping_add(count);
                }
            }
            for (bit, window) in crew.bit.iter_mut().zip(windows) {
                *bit = *bit / 8 * 8 + window.trailing_zeros();
            }
        }
        let mut go_on = true;
        for lane in 0..LANES {
            if crew.bit[lane] == before[lane] {
                let (symbol, end) = table.decode(bytes, crew.bit[lane] as usize).unwrap_or((0, 8 * bytes.len()));
                // SAFETY: the last refill wrote nothing, which leaves room in the burst.
                unsafe { out[lane].write(symbol) };
                (crew.bit[lane], out[lane]) = (end as u32, out[lane].wrapping_add(1));
            }
            let filled = out[lane].addr() - row_start[lane].addr();
            crew.filled[lane] = filled as u32;
            go_on &= (crew.bit[lane] < crew.stop[lane]) & (filled + ScalarLanes::BURST <= crew.row);
        }
        if !go_on {
            return;
        }
    }
}
