//! Several symbols in each step, for codes as short as those of DNA.
//!
//! A lane's next seven bits hold a *string* of up to three whole codes. The lanes decode strings as if they were symbols,
//! so their rows hold one byte for each string: its *number*, which is those seven bits. The symbols are looked up only
//! when a row is copied to the output:
//!
//! ```text
//! for each 64 numbers:
//!     look up the first, second and third symbol of each, or a blank where it has fewer
//!     interleave those, close the gaps that the blanks leave, and store the rest              (vpcompressb)
//! ```
//!
//! A longer code is a string by itself, with a number from 128 on.

use std::arch::x86_64::*;

use super::look_up::{LookUp, NO_CODE, Step, low_bytes};
use crate::kernel::unpack::table::Table;
use crate::kernel::vector::avx512::{ByteMap, bytes_of, from_fn, load};
use crate::kernel::{Cpu, Tier};

const INDEX_BITS: usize = 7;
const INDICES: usize = 1 << INDEX_BITS;
const MOST_SYMBOLS: usize = 3;

/// For each symbol of 64 strings in order: the index of its string, plus 64 for a second symbol or 128 for a third.
const SOURCES: [[u8; 64]; MOST_SYMBOLS] = {
    let mut sources = [[0; 64]; MOST_SYMBOLS];
    let mut place = 0;
    while place < 64 * MOST_SYMBOLS {
        sources[place / 64][place % 64] = (place / MOST_SYMBOLS + place % MOST_SYMBOLS * 64) as u8;
        place += 1;
    }
    sources
};

/// A value of this type proves that the processor has AVX-512.
pub(in crate::kernel::unpack) struct Strings {
    /// By the next seven bits, the length of their string, or [`NO_CODE`].
    shifts: [__m512i; 2],
    /// By its number, the bits of a string's codes.
    pub lengths: [u8; 256],
    /// By its number, each symbol of a string.
    symbols: [ByteMap; MOST_SYMBOLS],
    /// A value that has no code.
    blank: u8,
    /// By its symbol, the number of a long code.
    long_numbers: [u8; 256],
}

impl Strings {
    pub const MOST_SYMBOLS: usize = MOST_SYMBOLS;

    /// Returns `None` without AVX-512, or if the code has too many symbols. It must be complete.
    pub fn new(cpu: Cpu, table: &Table) -> Option<Self> {
        let length_of = |symbol: &u8| usize::from(table.lengths[usize::from(*symbol)]);
        let blank = (0..=u8::MAX).find(|symbol| length_of(symbol) == 0).filter(|_| cpu.tier() == Tier::Avx512)?;
        let mut symbols = [[blank; 256]; MOST_SYMBOLS];
        let [mut lengths, mut long_numbers] = [[0; 256]; 2];
        for index in 0..INDICES {
            let bits = [(index << (8 - INDEX_BITS)) as u8];
            for symbols in &mut symbols {
                if let Ok((symbol, end @ ..=INDEX_BITS)) = table.decode(&bits, lengths[index].into()) {
                    (symbols[index], lengths[index]) = (symbol, end as u8);
                }
            }
        }
        for (number, symbol) in (INDICES..).zip((0..=u8::MAX).filter(|symbol| length_of(symbol) > INDEX_BITS)) {
            long_numbers[usize::from(symbol)] = u8::try_from(number).ok()?;
            (symbols[0][number], lengths[number]) = (symbol, length_of(&symbol) as u8);
        }
        let shift = |index: usize| if lengths[index] == 0 { NO_CODE } else { lengths[index] }.into();
        // SAFETY: `cpu` proves that the processor has the features.
        let (shifts, symbols) = unsafe {
            ([from_fn(shift), from_fn(|index| shift(64 + index))], symbols.map(|table| ByteMap::new(&table)))
        };
        Some(Self { shifts, lengths, symbols, blank, long_numbers })
    }

    /// The number of the string that is only `symbol`, whose code the look-up lacks.
    pub(super) fn number_of(&self, symbol: u8) -> u8 {
        self.long_numbers[usize::from(symbol)]
    }

    /// Appends the symbols of the strings that have these `numbers`.
    pub fn append(&self, numbers: &[u8], out: &mut Vec<u8>) {
        // SAFETY: `self` proves that the processor has the features.
        unsafe { self.append_symbols(numbers, out) }
    }

    #[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,bmi2,popcnt")]
    fn append_symbols(&self, numbers: &[u8], out: &mut Vec<u8>) {
        out.reserve(MOST_SYMBOLS * numbers.len() + 64);
        let room = out.spare_capacity_mut();
        let mut filled = 0;
        let blank = _mm512_set1_epi8(self.blank as i8);
        let sources = SOURCES.each_ref().map(|source| load(source));
        let thirds = sources.map(|source| _mm512_movepi8_mask(source));
        for numbers in numbers.chunks(64) {
            let are_given = u64::MAX >> (64 - numbers.len());
            // SAFETY: the mask keeps the load within the slice.
            let numbers = unsafe { _mm512_maskz_loadu_epi8(are_given, numbers.as_ptr().cast()) };
            let look_up = |slot: usize| _mm512_mask_mov_epi8(blank, are_given, self.symbols[slot].get(numbers));
            let (first, second, third) = (look_up(0), look_up(1), look_up(2));
            for (source, is_third) in sources.into_iter().zip(thirds) {
                let symbols = _mm512_permutex2var_epi8(first, source, second);
                let symbols = _mm512_mask_permutexvar_epi8(symbols, is_third, source, third);
                let kept = _mm512_cmpneq_epi8_mask(symbols, blank);
                room[filled..filled + 64]
                    .write_copy_of_slice(&bytes_of(_mm512_mask_compress_epi8(symbols, kept, symbols)));
                filled += kept.count_ones() as usize;
            }
        }
        debug_assert!(filled <= MOST_SYMBOLS * numbers.len());
        // SAFETY: each store began where the last one's symbols ended, so `filled` bytes of the spare capacity are written.
        unsafe { out.set_len(out.len() + filled) };
    }
}

impl LookUp for Strings {
    const LONGEST: usize = INDEX_BITS;

    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    unsafe fn step(&self, words: [__m512i; 2]) -> Step {
        let numbers = words.map(|word| _mm512_srli_epi16::<{ 16 - INDEX_BITS as u32 }>(word));
        let shifts = numbers.map(|numbers| _mm512_permutex2var_epi8(self.shifts[0], numbers, self.shifts[1]));
        Step { shifts, lengths: low_bytes(shifts), symbols: low_bytes(numbers) }
    }
}
