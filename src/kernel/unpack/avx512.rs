//! 64 lanes in vector registers, each decoding one code a step.
//!
//! A permute can index 256 bytes but not 2,048, so an 11-bit prefix is first turned into the *rank* of its leaf, counted
//! from the left. The first eight bits give the rank of their first leaf, and a byte that marks which values of the
//! other three begin a new one; counting the marks up to the actual value finishes the job. The rank then gives the
//! symbol and the length. This works for any tree, canonical or not. A lane that meets a longer code is mended alone.
//!
//! A lane's upcoming bits lie in 16-bit words, one register for each word of 32 lanes, and funnel shifts move them up.
//! A step yields one symbol of every lane, so sixteen steps are transposed into sixteen symbols for each row.
//!
//! Margins: a refill reads 16 bytes a lane, of which the 96 bits in [`WORDS`] serve eight steps after a shift of up to 7.

use std::arch::x86_64::*;
use std::array::from_fn as array;

use super::crew::{Crew, Lanes};
use super::serial::Direction;
use super::table::{LOOKUP_BITS, Table};
use crate::kernel::Cpu;
use crate::kernel::cpu::Tier;
use crate::kernel::steer::prefetch;
use crate::kernel::vector::{ByteMap, bytes_of, from_fn, load};

pub(super) const LANES: usize = 64;
const STEPS_A_REFILL: usize = 8;
const WORDS: usize = (7 + STEPS_A_REFILL * LOOKUP_BITS).div_ceil(16);
/// The steps between two transpositions.
const TILE: usize = 16;
const EVEN_LANES: u64 = 0x5555_5555_5555_5555;

/// The code as byte maps. It exists only where the processor has AVX-512.
#[derive(Clone, Copy)]
pub(super) struct VectorLanes {
    first_ranks: ByteMap,
    marks: ByteMap,
    symbols: ByteMap,
    /// 0 for a prefix that begins long codes.
    lengths: ByteMap,
}

/// The lanes' places in the stream.
struct Places<'a> {
    table: &'a Table,
    bytes: &'a [u8],
    /// The byte at which each lane was last refilled.
    offsets: &'a mut [u32; LANES],
    /// The bits that each lane has used from there.
    used: __m512i,
    /// The upcoming bits of the even lanes and of the odd ones.
    windows: [[__m512i; WORDS]; 2],
}

impl VectorLanes {
    /// The code must be complete: then every rank has a symbol of its own, and 256 are enough.
    pub fn new(cpu: Cpu, table: &Table) -> Option<Self> {
        if cpu.tier() != Tier::Avx512 {
            return None;
        }
        let [mut first_ranks, mut marks, mut symbols, mut lengths] = [[0; 256]; 4];
        let (mut prefix, mut rank) = (0, 0);
        while let Some(entry) = table.entries.get(prefix) {
            (symbols[rank], lengths[rank]) = (entry.symbol, entry.len);
            let next = prefix + if entry.len == 0 { 1 } else { 1 << (LOOKUP_BITS - usize::from(entry.len)) };
            first_ranks[prefix.div_ceil(8)..next.div_ceil(8)].fill(rank as u8);
            marks[prefix / 8] |= (1 << (prefix % 8)) & !1;
            (prefix, rank) = (next, rank + 1);
        }
        // SAFETY: `cpu` proves that the processor has the features.
        let map = |table: &[u8; 256]| unsafe { ByteMap::new(table) };
        Some(Self {
            first_ranks: map(&first_ranks),
            marks: map(&marks),
            symbols: map(&symbols),
            lengths: map(&lengths),
        })
    }

    /// Decodes a code in every lane and returns the symbols. `LATER` more steps follow before the next refill.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,movbe")]
    fn step<const LATER: usize>(&self, places: &mut Places<'_>) -> __m512i {
        let (even, odd) = (places.windows[0][0], places.windows[1][0]);
        let first_byte = _mm512_mask_blend_epi8(EVEN_LANES, odd, _mm512_srli_epi16::<8>(even));
        // The next three bits become the top of a six-bit index.
        let next_bits = _mm512_mask_blend_epi8(EVEN_LANES, _mm512_slli_epi16::<6>(odd), _mm512_srli_epi16::<2>(even));
        let marks_passed = _mm512_permutexvar_epi8(next_bits, from_fn(|index| (2 << (index / 8)) - 1));
        let marks = _mm512_and_si512(self.marks.get(first_byte), marks_passed);
        let ranks = _mm512_add_epi8(self.first_ranks.get(first_byte), _mm512_popcnt_epi8(marks));
        let (mut symbols, lengths) = (self.symbols.get(ranks), self.lengths.get(ranks));
        places.used = _mm512_add_epi8(places.used, lengths);
        places.shift(lengths, (LATER * LOOKUP_BITS).div_ceil(16));

        let mut long = _mm512_testn_epi8_mask(lengths, lengths);
        while long != 0 {
            std::hint::cold_path();
            let lane = long.trailing_zeros() as usize;
            long &= long - 1;
            symbols = _mm512_mask_set1_epi8(symbols, 1 << lane, places.pass_long_code::<LATER>(lane) as i8);
        }
        symbols
    }

    /// # Safety
    /// As [`Lanes::advance`].
    #[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,bmi1,bmi2,movbe")]
    unsafe fn run(&self, table: &Table, bytes: &[u8], crew: &mut Crew<'_, LANES>) {
        let mut offsets = crew.bit.map(|bit| bit / 8);
        let used = load(&crew.bit.map(|bit| bit as u8 % 8));
        let mut places = Places { table, bytes, offsets: &mut offsets, used, windows: [[used; WORDS]; 2] };
        // All lanes write at the same pace.
        let mut filled = crew.filled[0] as usize;
        loop {
            let mut tile = [_mm512_setzero_si512(); TILE];
            for steps in tile.as_chunks_mut::<STEPS_A_REFILL>().0 {
                // SAFETY: every lane was before its stop a tile ago at most, and the reach allows for that.
                unsafe { places.refill() };
                for wanted in &mut crew.wanted_next {
                    (0..8).for_each(|line| prefetch(wanted.wrapping_add(64 * line)));
                    *wanted = wanted.wrapping_add(64 * 8);
                }
                steps[0] = self.step::<7>(&mut places);
                steps[1] = self.step::<6>(&mut places);
                steps[2] = self.step::<5>(&mut places);
                steps[3] = self.step::<4>(&mut places);
                steps[4] = self.step::<3>(&mut places);
                steps[5] = self.step::<2>(&mut places);
                steps[6] = self.step::<1>(&mut places);
                steps[7] = self.step::<0>(&mut places);
                places.settle();
            }
            // SAFETY: every row has a burst of room after `filled`.
            unsafe { store_tile(tile, crew.rows.as_mut_ptr().add(filled), crew.row) };
            filled += TILE;
            let used = bytes_of(places.used);
            crew.bit = array(|lane| 8 * places.offsets[lane] + u32::from(used[lane]));
            let any_done = crew.bit.iter().zip(&crew.stop).fold(false, |done, (bit, stop)| done | (bit >= stop));
            if any_done || filled + TILE > crew.row {
                crew.filled = [filled as u32; LANES];
                return;
            }
        }
    }
}

impl Lanes<LANES> for VectorLanes {
    const DIRECTION: Direction = Direction::Forward;
    const BURST: usize = TILE;

    fn reach(longest: usize) -> usize {
        TILE * longest + 128
    }

    unsafe fn advance(&self, table: &Table, bytes: &[u8], crew: &mut Crew<'_, LANES>) {
        // SAFETY: `self` proves that the processor has the features, and the caller's promises are passed on.
        unsafe { self.run(table, bytes, crew) }
    }
}

impl Places<'_> {
    /// Fills the windows. Fewer than eight bits of each lane are `used`.
    ///
    /// # Safety
    /// `bytes` has 16 more at every offset.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2")]
    unsafe fn refill(&mut self) {
        for (parity, window) in self.windows.iter_mut().enumerate() {
            let mut lanes = [_mm512_setzero_si512(); 8];
            for (index, four_lanes) in lanes.iter_mut().enumerate() {
                let fetch = |quarter: usize| {
                    // SAFETY: the offset is an element of the array, and the caller vouches for what is there.
                    // Read plainly, the offsets would be picked out of vectors, which is slower.
                    unsafe {
                        let offset = std::ptr::read_volatile(&self.offsets[16 * quarter + 2 * index + parity]);
                        _mm_loadu_si128(self.bytes.as_ptr().add(offset as usize).cast())
                    }
                };
                let low = _mm256_set_m128i(fetch(1), fetch(0));
                *four_lanes =
                    _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), _mm256_set_m128i(fetch(3), fetch(2)));
            }
            for _ in 0..3 {
                lanes = riffle(lanes, |a, b| [_mm512_unpacklo_epi16(a, b), _mm512_unpackhi_epi16(a, b)]);
            }
            for (word, little_endian) in window.iter_mut().zip(lanes) {
                *word = _mm512_shldi_epi16::<8>(little_endian, little_endian);
            }
        }
        self.shift(self.used, WORDS);
    }

    /// Drops up to 15 bits from each lane, keeping the first `words` of its window right.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2")]
    fn shift(&mut self, counts: __m512i, words: usize) {
        // A shift heeds only the low four bits of its count.
        for (window, counts) in self.windows.iter_mut().zip([counts, _mm512_srli_epi16::<8>(counts)]) {
            for word in 0..words {
                window[word] = _mm512_shldv_epi16(window[word], window[(word + 1).min(WORDS - 1)], counts);
            }
        }
    }

    /// Moves the whole bytes of `used` into `offsets`.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn settle(&mut self) {
        for (offset, used) in self.offsets.iter_mut().zip(bytes_of(self.used)) {
            *offset += u32::from(used) / 8;
        }
        self.used = _mm512_and_si512(self.used, _mm512_set1_epi8(7));
    }

    /// Decodes the long code at which `lane` stands, refills that lane for `LATER` steps, and returns the symbol.
    #[inline]
    #[target_feature(enable = "avx512bw,bmi1,bmi2,movbe")]
    fn pass_long_code<const LATER: usize>(&mut self, lane: usize) -> u8 {
        let start = 8 * self.offsets[lane] as usize + usize::from(bytes_of(self.used)[lane]);
        let (symbol, end) = self.table.decode(self.bytes, start).unwrap_or((0, start));
        self.offsets[lane] = end as u32 / 8;
        self.used = _mm512_mask_set1_epi8(self.used, 1 << lane, (end % 8) as i8);
        let upcoming = self.bytes.get(end / 8..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default();
        let upcoming = u128::from_be_bytes(upcoming) << (end % 8);
        for (parity, window) in self.windows.iter_mut().enumerate() {
            let place = u32::from(lane % 2 == parity) << (lane / 2);
            for (index, word) in window.iter_mut().enumerate().take((LATER * LOOKUP_BITS).div_ceil(16)) {
                *word = _mm512_mask_set1_epi16(*word, place, (upcoming >> (112 - 16 * index)) as i16);
            }
        }
        symbol
    }
}

/// Interleaves the first half of the vectors with the second. Doing so log2(N) times transposes them, separately in
/// each 16-byte quarter.
#[inline]
#[target_feature(enable = "avx512bw")]
fn riffle<const N: usize>(
    vectors: [__m512i; N],
    interleave: impl Fn(__m512i, __m512i) -> [__m512i; 2],
) -> [__m512i; N] {
    let mut riffled = vectors;
    for (index, pair) in riffled.as_chunks_mut().0.iter_mut().enumerate() {
        *pair = interleave(vectors[index], vectors[index + N / 2]);
    }
    riffled
}

/// Writes each lane's symbols of `tile` at `first + lane * row`.
///
/// # Safety
/// [`TILE`] bytes can be written at each of those places.
#[inline]
#[target_feature(enable = "avx512bw")]
unsafe fn store_tile(mut tile: [__m512i; TILE], first: *mut u8, row: usize) {
    for _ in 0..4 {
        tile = riffle(tile, |a, b| [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)]);
    }
    for (index, four_lanes) in tile.into_iter().enumerate() {
        for (quarter, symbols) in bytes_of(four_lanes).as_chunks::<TILE>().0.iter().enumerate() {
            // SAFETY: the caller vouches for the room.
            unsafe { first.add((16 * quarter + index) * row).cast::<[u8; TILE]>().write(*symbols) };
        }
    }
}
