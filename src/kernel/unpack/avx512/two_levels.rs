//! Looks up the codes of any tree, canonical or not, in a root table and sub-tables that fit registers.
//!
//! A byte permute can index 128 entries, and a few permutes 256 or 512. A single table for 12 bits would have 4,096. So each
//! value of the first seven bits, a *cell*, has a sub-table of just the size that its longest code needs:
//!
//! ```text
//! cell   = first 7 bits
//! index  = (the next 5 bits & masks[cell]) | bases[cell]
//! length = lengths[index];  symbol = symbols[index]
//! ```
//!
//! Vectors cannot shift each byte by its own count. So the bits that a sub-table needs stay at the top of the index, and its
//! base is in the bits below: the sub-tables are laid out one after another, and then the bits of each index are reversed.

use std::arch::x86_64::*;

use super::look_up::{Leaf, LookUp, NO_CODE, Step, high_bytes, low_bytes};
use crate::kernel::vector::avx512::{ByteMap, from_fn, load};

const ROOT_BITS: u8 = 7;
const CELLS: usize = 1 << ROOT_BITS;
const MOST_SUB_BITS: u8 = 5;
/// The entries that a byte can index.
const BANK: usize = 256;

/// One bank of entries holds the codes of text. Most codes of 256 symbols need two, which take longer.
pub(super) enum AnyCodes {
    OneBank(Box<TwoLevels<1>>),
    TwoBanks(Box<TwoLevels<2>>),
}

pub(super) struct TwoLevels<const BANKS: usize> {
    masks: RootTable,
    bases: RootTable,
    /// The first cell whose entries are in a second bank.
    split: u8,
    /// Two banks share this table, to save permutes, which are slow on Intel. Each has the low four bits of its lengths here.
    lengths: ByteMap,
    symbols: [ByteMap; BANKS],
}

#[repr(align(64))]
struct RootTable([u8; CELLS]);

impl AnyCodes {
    /// `leaves` are those of a complete code, in any order. If it is canonical, the result has every code of up to 11 bits:
    /// its sub-tables then take at most 15 entries too many in each of the four cells where the length changes.
    #[target_feature(enable = "avx512f")]
    pub fn new(leaves: &[Leaf]) -> Self {
        let mut sub_bits = [0; CELLS];
        for leaf in leaves {
            let bits = &mut sub_bits[cell_of(leaf)];
            *bits = leaf.len.saturating_sub(ROOT_BITS).max(*bits);
        }
        let up_to = |most: u8| sub_bits.map(|bits| bits.min(most));
        let one_bank = (4..=MOST_SUB_BITS).rev().find_map(|most| TwoLevels::new(leaves, &up_to(most)));
        one_bank.map(Box::new).map(Self::OneBank).unwrap_or_else(|| {
            let two_banks = (0..=MOST_SUB_BITS).rev().find_map(|most| TwoLevels::new(leaves, &up_to(most)));
            Self::TwoBanks(Box::new(two_banks.expect("an entry for each cell fits")))
        })
    }
}

fn cell_of(leaf: &Leaf) -> usize {
    usize::from(leaf.head >> (16 - ROOT_BITS))
}

impl<const BANKS: usize> TwoLevels<BANKS> {
    /// Gives each cell a sub-table for that many `sub_bits`. Returns `None` if they do not fit.
    #[target_feature(enable = "avx512f")]
    fn new(leaves: &[Leaf], sub_bits: &[u8; CELLS]) -> Option<Self> {
        // A code of under seven bits spans several cells, which share one entry.
        let mut is_shared = [false; CELLS];
        for leaf in leaves.iter().filter(|leaf| leaf.len < ROOT_BITS) {
            is_shared[cell_of(leaf)..][1..1 << (ROOT_BITS - leaf.len)].fill(true);
        }
        let size_of = |cell: usize| usize::from(!is_shared[cell]) << sub_bits[cell];
        let mut total = 0;
        let in_first_bank = (0..CELLS).take_while(|&cell| {
            total += size_of(cell);
            total <= BANK
        });
        let split = in_first_bank.count();
        if (split..CELLS).map(size_of).sum::<usize>() > (BANKS - 1) * BANK {
            return None;
        }
        let bank_of = |cell: usize| usize::from(cell >= split);

        // Larger sub-tables come first, so that each starts at a multiple of its size.
        let mut next = [[0; MOST_SUB_BITS as usize + 1]; BANKS];
        for cell in 0..CELLS {
            next[bank_of(cell)][..sub_bits[cell].into()].iter_mut().for_each(|start| *start += size_of(cell));
        }
        let mut bases = [0; CELLS];
        for cell in 0..CELLS {
            let start = &mut next[bank_of(cell)][usize::from(sub_bits[cell])];
            bases[cell] = if is_shared[cell] { bases[cell - 1] } else { (*start as u8).reverse_bits() };
            *start += size_of(cell);
        }

        let (mut lengths, mut symbols) = ([[NO_CODE; BANK]; BANKS], [[0; BANK]; BANKS]);
        for leaf in leaves {
            let (cell, own_bits) = (cell_of(leaf), leaf.len.saturating_sub(ROOT_BITS));
            let Some(spare_bits) = sub_bits[cell].checked_sub(own_bits) else { continue };
            for spare in 0..1_u16 << spare_bits {
                let after_root = leaf.head << ROOT_BITS | spare << (15 - sub_bits[cell]) << 1;
                let index = usize::from((after_root >> 8) as u8 | bases[cell]);
                (lengths[bank_of(cell)][index], symbols[bank_of(cell)][index]) = (leaf.len, leaf.symbol);
            }
        }
        Some(Self {
            masks: RootTable(sub_bits.map(|bits| !(u8::MAX >> bits))),
            bases: RootTable(bases),
            split: split as u8,
            lengths: ByteMap::new(&match lengths.as_slice() {
                [first, last] => std::array::from_fn(|index| (first[index] % 16) | (last[index] << 4)),
                _ => lengths[0],
            }),
            symbols: symbols.map(|bank| ByteMap::new(&bank)),
        })
    }
}

impl RootTable {
    /// Looks up the low seven bits of each byte.
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn get(&self, cells: __m512i) -> __m512i {
        let (halves, _) = self.0.as_chunks();
        _mm512_permutex2var_epi8(load(&halves[0]), cells, load(&halves[1]))
    }
}

impl<const BANKS: usize> LookUp for TwoLevels<BANKS> {
    const LONGEST: usize = (ROOT_BITS + MOST_SUB_BITS) as usize;
    /// A cell is then the low seven bits of a word's first byte, which a permute takes as they are.
    const HAS_SPARE_BIT: bool = true;

    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    unsafe fn step(&self, words: [__m512i; 2]) -> Step {
        /// The truth table of `a & b | c`.
        const AND_OR: i32 = 0xea;
        let (cells, after_root) = (high_bytes(words), low_bytes(words));
        let indices = _mm512_ternarylogic_epi32::<AND_OR>(after_root, self.masks.get(cells), self.bases.get(cells));
        let (lengths, symbols) = (self.lengths.get(indices), self.symbols[0].get(indices));
        let shifts = |lengths: __m512i| [lengths, _mm512_srli_epi16::<8>(lengths)];
        let [_, last_symbols] = self.symbols.as_slice() else {
            return Step { shifts: shifts(lengths), lengths, symbols };
        };

        let cells = _mm512_and_si512(cells, _mm512_set1_epi8((CELLS - 1) as i8));
        let in_last_bank = _mm512_cmpge_epu8_mask(cells, _mm512_set1_epi8(self.split as i8));
        let low_bits = _mm512_mask_blend_epi8(in_last_bank, lengths, _mm512_srli_epi16::<4>(lengths));
        let whole_lengths = from_fn(|bits| if bits % 16 == 0 { NO_CODE.into() } else { bits % 16 });
        Step {
            shifts: shifts(low_bits),
            lengths: _mm512_permutexvar_epi8(low_bits, whole_lengths),
            symbols: _mm512_mask_blend_epi8(in_last_bank, symbols, last_symbols.get(indices)),
        }
    }
}
