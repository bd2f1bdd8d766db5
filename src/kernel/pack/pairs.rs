//! Packing with a look-up for every two bytes.
//!
//! ```text
//! table[a, b] = code(a) << length(b) | code(b),  with length(a) + length(b)
//! ```
//!
//! This halves the look-ups and the shifts. The whole table is larger than the first-level cache, but data uses little of it.
//! Packing wide alphabets a byte at a time, to stay within that cache, is up to a quarter slower.
//! Only the rows of symbols that have a code are written, so a small alphabet pays for a small table.

use super::singles::Singles;
use super::sink::{Joined, LENGTH_BITS, Sink, TOO_LONG};
use crate::kernel::Cpu;
use crate::kernel::codegen::zeroed_array;
use crate::kernel::cpu::on_tier;
use crate::kernel::unpack::recorded::LONGEST_CODE;

const PAIRS: usize = 1 << 16;
/// The most bits that the codes of a pair can have.
const LONGEST: u32 = u32::BITS - LENGTH_BITS;

// Two codes of a `stream` plane always fit.
const _: () = assert!(2 * LONGEST_CODE <= LONGEST as usize);

/// The [`Joined`] codes of every two bytes, indexed by them as a little-endian number.
pub(super) type Pairs = [u32; PAIRS];

/// The memory for [`Pairs`], which is kept from one code to the next.
#[derive(Default)]
pub(crate) struct PairTable {
    /// Allocated at first use. The flags say which of its rows are not all zeros.
    rows: Option<(Box<Pairs>, [bool; 256])>,
}

impl PairTable {
    pub(super) fn fill(&mut self, cpu: Cpu, singles: &Singles) -> &Pairs {
        let (pairs, is_filled) = self.rows.get_or_insert_with(|| (zeroed_array(), [false; 256]));
        let lengths = singles.lengths.map(u32::from);
        let values = singles.values.map(|value| (value as u32) << LENGTH_BITS);
        let rows = pairs.as_chunks_mut::<256>().0.iter_mut().zip(is_filled);
        on_tier!(cpu, move || {
            for ((row, is_filled), (&second, &second_len)) in rows.zip(values.iter().zip(&lengths)) {
                if second_len > 0 {
                    for (pair, (first, first_len)) in row.iter_mut().zip(values.iter().zip(&lengths)) {
                        let len = first_len + second_len;
                        let joined = first.wrapping_shl(second_len) | second | len;
                        *pair = if len <= LONGEST { joined } else { TOO_LONG.into() };
                    }
                } else if *is_filled {
                    row.fill(0);
                }
                *is_filled = second_len > 0;
            }
        });
        pairs
    }
}

/// Packs `KEYS` pairs to an append.
#[inline(always)]
pub(super) fn pack<const KEYS: usize>(pairs: &Pairs, singles: &Singles, input: &[u8], sink: &mut Sink<'_>) {
    let look_up = |pair: [u8; 2]| Joined::from(pairs[usize::from(u16::from_le_bytes(pair))]).into();
    singles.pack_groups::<2, KEYS>(input, input, look_up, sink);
}
