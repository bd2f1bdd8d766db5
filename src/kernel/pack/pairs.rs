//! The joined codes of every two bytes, which halves the look-ups of packing without vectors.
//!
//! The whole table is larger than the first-level cache, but data uses little of it. Only the rows of symbols that have
//! a code are written, so a small alphabet pays for a small table.

use crate::kernel::Cpu;

const PAIRS: usize = 1 << 16;
/// The length that stands for more bits than a value holds. No group that includes it fits a word.
const TOO_LONG: u8 = u8::MAX;

/// Indexed by two bytes as a little-endian number. It is kept from one code to the next, to spare the allocation.
#[derive(Default)]
pub(crate) struct PairTable {
    values: Vec<u32>,
    lengths: Vec<u8>,
}

/// A [`PairTable`] that has been filled.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    values: &'a [u32; PAIRS],
    lengths: &'a [u8; PAIRS],
}

impl PairTable {
    pub(super) fn fill(&mut self, cpu: Cpu, lengths: &[u8; 256], values: &[u64; 256]) -> Option<Pairs<'_>> {
        if self.values.is_empty() {
            (self.values, self.lengths) = (vec![0; PAIRS], vec![0; PAIRS]);
        }
        let (lengths, values) = (*lengths, values.map(|value| value as u32));
        let rows = self.values.as_chunks_mut::<256>().0.iter_mut().zip(self.lengths.as_chunks_mut::<256>().0);
        cpu.run(
            #[inline(always)]
            move || {
                for ((row_values, row_lengths), (&second, &len)) in rows.zip(values.iter().zip(&lengths)) {
                    // The lengths that an earlier code left in this row could overrun the room made for this one.
                    if len == 0 {
                        row_lengths.fill(0);
                        continue;
                    }
                    for (pair, first) in row_values.iter_mut().zip(&values) {
                        *pair = first.wrapping_shl(len.into()) | second;
                    }
                    for (pair, first) in row_lengths.iter_mut().zip(&lengths) {
                        let joined = first.saturating_add(len);
                        *pair = if joined <= u32::BITS as u8 { joined } else { TOO_LONG };
                    }
                }
            },
        );
        Some(Pairs { values: self.values.first_chunk()?, lengths: self.lengths.first_chunk()? })
    }
}

impl Pairs<'_> {
    /// The two bytes' codes as a number, and their length.
    #[inline(always)]
    pub fn get(self, pair: [u8; 2]) -> (u64, u32) {
        let index = usize::from(u16::from_le_bytes(pair));
        (self.values[index].into(), self.lengths[index].into())
    }
}
