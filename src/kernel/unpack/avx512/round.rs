//! One round of the 64 lanes: a refill, and up to 16 codes in each lane.
//!
//! ```text
//! load 16 bytes for each lane, and transpose them, so that a register holds the same 16-bit word of 32 lanes
//! 16 times:
//!     look up the code in each lane's first word, and drop its bits from the window          (funnel shifts)
//!     a lane halts if the look-up lacks its code, or if the code ends beyond the window
//!     count the code and its bits, in each lane that has not halted
//!     write a sixteenth of the previous round's symbols
//! transpose the 16 results, so that each lane has its symbols in a row
//! ```
//!
//! A halted lane goes on decoding garbage that nothing counts, so no lane waits for another and there is no branch. That
//! also allows more steps than the window could hold at worst: a lane that runs out of bits only gets fewer symbols.

use std::arch::x86_64::*;
use std::array::from_fn as array;
use std::mem::MaybeUninit;

use super::look_up::{LookUp, NO_CODE};
use crate::kernel::codegen::{in_memory, prefetch, unrolled};
use crate::kernel::vector::avx512::{bytes_of, from_fn, load, pinned};

pub(super) const LANES: usize = 64;
pub(super) const STEPS: usize = 16;
/// What a refill reads of each lane.
pub(super) const WINDOW_BYTES: usize = 16;
const WORDS: usize = WINDOW_BYTES / 2;
const WINDOW_BITS: usize = 8 * WINDOW_BYTES;

// Bits are counted in bytes, in which a missing code must be too long for any window.
const _: () = assert!(WINDOW_BITS < NO_CODE as usize && NO_CODE.is_multiple_of(16));

/// How many bits of the input a window holds.
const fn usable_bits<L: LookUp>() -> usize {
    WINDOW_BITS - L::HAS_SPARE_BIT as usize
}

/// What the lanes have decoded.
pub(super) struct Round {
    symbols: [__m512i; STEPS],
    /// How many of each lane's symbols are valid.
    counts: __m512i,
    /// Where each lane's last valid code ends, in bits from the start of its window.
    ends: __m512i,
}

impl Round {
    /// Decodes from the positions `bits`. `window` loads the input from the given byte on. No lane takes more codes than
    /// its entry of `most`. Each step waits for the one before, so there is time to spare for `meanwhile`, which is called
    /// with each step's number.
    ///
    /// The target features are exactly those of the callers. With fewer, their closures could not be inlined here, which halves
    /// the speed whenever the compiler finds this function too large to inline there.
    ///
    /// # Safety
    /// The processor has AVX-512.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,movbe,popcnt")]
    pub unsafe fn decode<L: LookUp>(
        look_up: &L,
        bits: &[u32; LANES],
        window: impl Fn(usize) -> __m128i,
        most: Option<&[u8; LANES]>,
        mut meanwhile: impl FnMut(usize),
    ) -> Self {
        // A shift drops at most 15 bits, and the first code always fits, even if it starts at a byte's last bit.
        const { assert!(L::LONGEST < 16 && 7 + L::LONGEST <= usable_bits::<L>()) };
        let first_bytes = bits.map(|bit| bit / 8);
        let first_bytes = in_memory(&first_bytes);
        let window_of = |lane: usize| window(first_bytes[lane] as usize);
        let mut windows = [refill(|lane| window_of(2 * lane)), refill(|lane| window_of(2 * lane + 1))];
        let mut ends = pinned(load(&bits.map(|bit| bit as u8 % 8)));
        if L::HAS_SPARE_BIT {
            windows.iter_mut().for_each(|window| insert_spare_bit(window));
        }
        shift(&mut windows, [ends, _mm512_srli_epi16::<8>(ends)], WORDS);

        // As a known constant, this would turn each masked addition into two instructions.
        let one = pinned(_mm512_set1_epi8(1));
        let mut symbols = [_mm512_setzero_si512(); STEPS];
        let mut counts = _mm512_setzero_si512();
        let mut reached = ends;
        unrolled!(index in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15] {
            // SAFETY: the caller guarantees the features.
            let step = unsafe { in_memory(look_up).step([windows[0][0], windows[1][0]]) };
            shift(&mut windows, step.shifts, ((STEPS - 1 - index) * L::LONGEST + usize::from(L::HAS_SPARE_BIT)).div_ceil(16).min(WORDS));
            // The sum saturates, so a lane that has once passed the end of its window stays halted.
            reached = pinned(_mm512_adds_epu8(reached, step.lengths));
            let mut is_running = _mm512_cmple_epu8_mask(reached, _mm512_set1_epi8(usable_bits::<L>() as i8));
            if let Some(most) = most {
                is_running &= _mm512_cmpgt_epu8_mask(load(most), _mm512_set1_epi8(index as i8));
            }
            ends = pinned(_mm512_mask_mov_epi8(ends, is_running, reached));
            counts = pinned(_mm512_mask_add_epi8(counts, is_running, counts, one));
            symbols[index] = pinned(step.symbols);
            meanwhile(index);
        });
        for _ in 0..STEPS.ilog2() {
            symbols = interleave_halves(symbols, |a, b| [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)]);
        }
        Self { symbols, counts, ends }
    }

    #[inline]
    pub fn counts(&self) -> [u8; LANES] {
        bytes_of(self.counts)
    }

    /// Moves each lane's position in the input past its valid codes, and its place in the output past their symbols.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn advance(&self, bits: &mut [u32; LANES], places: &mut [u32; LANES]) -> Unwritten {
        // SAFETY: both types are the same number of bytes, with no invalid values.
        let symbols = unsafe { std::mem::transmute::<[__m512i; STEPS], [[u8; LANES]; STEPS]>(self.symbols) };
        let unwritten = Unwritten { symbols, places: *places };
        let (ends, counts) = (bytes_of(self.ends), self.counts());
        *bits = array(|lane| (bits[lane] & !7) + u32::from(ends[lane]));
        *places = array(|lane| places[lane] + u32::from(counts[lane]));
        unwritten
    }

    /// The lanes that halted with bits to spare, and so stand at a code that a look-up of type `L` lacks.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn at_missing_code<L: LookUp>(&self) -> u64 {
        _mm512_cmplt_epu8_mask(self.counts, _mm512_set1_epi8(STEPS as i8))
            & _mm512_cmple_epu8_mask(self.ends, _mm512_set1_epi8((usable_bits::<L>() - L::LONGEST) as i8))
    }
}

/// The symbols of a round, valid or not, and where in the output each lane's belong.
#[repr(C, align(64))]
pub(super) struct Unwritten {
    /// Those of lane `16 * quarter + index` are that quarter of entry `index`.
    symbols: [[u8; LANES]; STEPS],
    places: [u32; LANES],
}

impl Unwritten {
    /// A round with no valid symbols.
    #[inline(always)]
    pub fn none(places: [u32; LANES]) -> Self {
        Self { symbols: [[0; LANES]; STEPS], places }
    }

    /// The place of `lane` in the output, and its symbols.
    #[inline(always)]
    pub fn of_lane(&mut self, lane: usize) -> (usize, &mut [u8; STEPS]) {
        (self.places[lane] as usize, &mut self.symbols[lane % STEPS].as_chunks_mut().0[lane / STEPS])
    }

    /// Writes the four lanes that make up the given one of [`STEPS`] parts.
    ///
    /// # Safety
    /// `out` has [`STEPS`] bytes from every lane's place on.
    #[inline(always)]
    pub unsafe fn write_part(&self, part: usize, out: &mut [MaybeUninit<u8>]) {
        let Self { symbols, places } = in_memory(self);
        for (quarter, symbols) in symbols[part].as_chunks::<STEPS>().0.iter().enumerate() {
            let place = places[STEPS * quarter + part] as usize;
            debug_assert!(place + STEPS <= out.len());
            // SAFETY: the caller guarantees the room.
            unsafe { out.get_unchecked_mut(place..place + STEPS) }.write_copy_of_slice(symbols);
        }
    }
}

/// Prefetches a cache line at each address, and moves the addresses on. Called in each step, it keeps pace with the output.
#[inline(always)]
pub(super) fn prefetch_lines(addresses: &mut [*const u8; 2]) {
    for address in addresses {
        prefetch(*address);
        *address = address.wrapping_add(LANES);
    }
}

/// The window that begins at `byte`.
///
/// # Safety
/// `bytes` has [`WINDOW_BYTES`] from there on.
#[inline(always)]
pub(super) unsafe fn window_unchecked(bytes: &[u8], byte: usize) -> __m128i {
    debug_assert!(byte + WINDOW_BYTES <= bytes.len());
    // SAFETY: the caller guarantees the bytes.
    unsafe { _mm_loadu_si128(bytes.as_ptr().add(byte).cast()) }
}

/// Loads the windows of 32 lanes, as big-endian words.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn refill(window: impl Fn(usize) -> __m128i) -> [__m512i; WORDS] {
    let mut words = [_mm512_setzero_si512(); WORDS];
    unrolled!(index in [0, 1, 2, 3, 4, 5, 6, 7] {
        let low = _mm256_set_m128i(window(index + 8), window(index));
        let high = _mm256_set_m128i(window(index + 24), window(index + 16));
        words[index] = pinned(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high));
    });
    for _ in 1..WORDS.ilog2() {
        words = interleave_halves(words, |a, b| [_mm512_unpacklo_epi16(a, b), _mm512_unpackhi_epi16(a, b)]);
    }
    // The last stage also swaps the bytes of each word.
    let source = |half: usize| {
        from_fn(|byte| byte / 2 % 2 * 64 + byte / 16 * 16 + half * 8 + byte % 16 / 4 * 2 + (1 - byte % 2))
    };
    interleave_halves(words, |a, b| {
        [_mm512_permutex2var_epi8(a, source(0), b), _mm512_permutex2var_epi8(a, source(1), b)]
    })
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2")]
fn insert_spare_bit(window: &mut [__m512i; WORDS]) {
    for word in (0..WORDS).rev() {
        window[word] = _mm512_shrdi_epi16::<1>(window[word], window[word.saturating_sub(1)]);
    }
}

/// Drops up to 15 bits from the windows of the even lanes and of the odd ones. Only the first `words` words are updated,
/// since later steps need no more.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2")]
fn shift(windows: &mut [[__m512i; WORDS]; 2], counts: [__m512i; 2], words: usize) {
    for word in 0..words {
        for (window, counts) in windows.iter_mut().zip(counts) {
            window[word] = pinned(_mm512_shldv_epi16(window[word], window[(word + 1).min(WORDS - 1)], counts));
        }
    }
}

/// Interleaves the first half of the vectors with the second. Doing so log2(N) times transposes them, separately in
/// each 16-byte quarter.
#[inline]
#[target_feature(enable = "avx512bw")]
fn interleave_halves<const N: usize>(
    vectors: [__m512i; N],
    interleave: impl Fn(__m512i, __m512i) -> [__m512i; 2],
) -> [__m512i; N] {
    let mut interleaved = vectors;
    for (index, pair) in interleaved.as_chunks_mut().0.iter_mut().enumerate() {
        *pair = interleave(vectors[index], vectors[index + N / 2]);
    }
    interleaved
}
