//! The 64 lanes as [`Lanes`], which start at guessed positions in a code of any length.
//!
//! ```text
//! until some lane is done:
//!     decode a round, and append each lane's symbols to its row
//!     for each lane that halted at a code that the look-up lacks:  decode that one code with scalar instructions
//! ```

use std::mem::MaybeUninit;

use super::look_up::{Leaf, LookUp};
use super::round::{LANES, Round, STEPS, Unwritten, WINDOW_BYTES, prefetch_lines, window_unchecked};
use super::strings::Strings;
use super::two_levels::AnyCodes;
use crate::code::Codebook;
use crate::kernel::fast_path::FastPath;
use crate::kernel::unpack::lanes::{LaneStates, Lanes};
use crate::kernel::unpack::serial::Layout;
use crate::kernel::unpack::table::Table;
use crate::kernel::{Cpu, Tier};

/// A value of this type proves that the processor has AVX-512.
pub(in crate::kernel::unpack) struct VectorLanes(AnyCodes);

impl VectorLanes {
    /// Returns `None` without AVX-512. The code must be complete.
    pub fn new(cpu: Cpu, codebook: &Codebook) -> Option<Self> {
        let leaves =
            codebook.iter().map(|(symbol, code)| Leaf { symbol, head: code.head(16) as u16, len: code.len() as u8 });
        // SAFETY: `cpu` proves that the processor has the features.
        (cpu.tier() == Tier::Avx512).then(|| Self(unsafe { AnyCodes::new(&leaves.collect::<Vec<_>>()) }))
    }
}

impl Lanes<LANES> for VectorLanes {
    const BURST: usize = STEPS;

    fn layout<'a>(&'a self, table: &'a Table) -> Layout<'a> {
        Layout::Forward(&table.lengths)
    }

    fn reach(&self, table: &Table) -> usize {
        reach(table)
    }

    unsafe fn advance(&self, table: &Table, bytes: &[u8], states: &mut LaneStates<'_, LANES>) {
        debug_assert!(states.may_advance(self, table, bytes));
        // SAFETY: `self` proves that the processor has the features, and the caller guarantees the conditions of `advance`.
        FastPath::UnpackAvx512.record(unsafe {
            match &self.0 {
                AnyCodes::OneBank(codes) => run(&**codes, |symbol| symbol, table, bytes, states),
                AnyCodes::TwoBanks(codes) => run(&**codes, |symbol| symbol, table, bytes, states),
            }
        });
    }
}

impl Lanes<LANES> for Strings {
    const BURST: usize = STEPS;

    fn layout<'a>(&'a self, _: &'a Table) -> Layout<'a> {
        Layout::Strings(self)
    }

    fn reach(&self, table: &Table) -> usize {
        reach(table)
    }

    unsafe fn advance(&self, table: &Table, bytes: &[u8], states: &mut LaneStates<'_, LANES>) {
        debug_assert!(states.may_advance(self, table, bytes));
        // SAFETY: as above.
        FastPath::UnpackAvx512Short.record(unsafe { run(self, |symbol| self.number_of(symbol), table, bytes, states) });
    }
}

/// A lane that was before its stop may pass one long code, and then load a window.
fn reach(table: &Table) -> usize {
    table.longest + 8 * WINDOW_BYTES
}

/// Decodes rounds until a lane is done or a row is full, and returns the steps of all lanes together. `row_byte` gives what a
/// row holds for a symbol whose code `look_up` lacks.
///
/// # Safety
/// - The processor has AVX-512.
/// - The conditions of [`Lanes::advance`] hold.
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,movbe,popcnt")]
unsafe fn run<L: LookUp>(
    look_up: &L,
    row_byte: impl Fn(u8) -> u8,
    table: &Table,
    bytes: &[u8],
    states: &mut LaneStates<'_, LANES>,
) -> usize {
    let (row, most_rounds) = (states.row as u32, states.room() / STEPS);
    let mut places: [u32; LANES] = std::array::from_fn(|lane| lane as u32 * row + states.filled[lane]);
    let bits = &mut states.bit;
    // SAFETY: the types have the same layout, and only initialised bytes are written through the new slice.
    let rows = unsafe { &mut *(std::ptr::from_mut(states.rows) as *mut [MaybeUninit<u8>]) };
    let mut unwritten = Unwritten::none(places);
    let (mut rounds, mut wanted_next) = (0, states.wanted_next);
    while rounds < most_rounds {
        // SAFETY: the caller guarantees the features. Every lane was before its stop at most one code ago, as `reach` allows.
        // A round adds at most `STEPS` bytes to a row, and every row had that room for each of these rounds.
        let round = unsafe {
            Round::decode(
                look_up,
                bits,
                |byte| window_unchecked(bytes, byte),
                None,
                |step| {
                    unwritten.write_part(step, rows);
                    prefetch_lines(&mut wanted_next);
                },
            )
        };
        unwritten = round.advance(bits, &mut places);
        let any_done = bits.iter().zip(&states.stop).fold(false, |done, (bit, stop)| done | (bit >= stop));
        let mut halted = round.at_missing_code::<L>();
        states.missing_codes += halted.count_ones() as usize;
        while halted != 0 {
            let lane = halted.trailing_zeros() as usize;
            halted &= halted - 1;
            if let Ok((symbol, end)) = table.decode(bytes, bits[lane] as usize) {
                let (first, symbols) = unwritten.of_lane(lane);
                symbols[places[lane] as usize - first] = row_byte(symbol);
                places[lane] += 1;
                bits[lane] = end as u32;
            }
        }
        rounds += 1;
        if any_done {
            break;
        }
    }
    // SAFETY: as above.
    (0..STEPS).for_each(|part| unsafe { unwritten.write_part(part, rows) });
    states.wanted_next = wanted_next;
    states.filled = std::array::from_fn(|lane| places[lane] - lane as u32 * row);
    rounds * STEPS * LANES
}
