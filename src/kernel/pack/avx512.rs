//! Packing 64 bytes at a time, with no scalar step.
//!
//! Permutes look up the codes, and variable shifts join neighbours into pairs, fours and eights: one 64-bit word for
//! eight bytes. A running sum of the words' lengths tells how many bits of an unfinished byte come before each. Every
//! word takes those bits from the word before, which makes it start on a byte, and `vpcompressb` closes up the whole
//! bytes. Where an eight is longer than a word, the block goes out as fours.
//!
//! Margins: a block with a code of more than 16 bits is left to the caller. Each store writes a whole vector.

use std::arch::x86_64::*;

use super::sink::Sink;
use crate::kernel::Cpu;
use crate::kernel::codegen::prefetch;
use crate::kernel::cpu::Tier;
use crate::kernel::vector::avx512::{ByteMap, bytes_of, from_fn, load};

pub(super) const BLOCK: usize = 64;
const LONGEST: i8 = 16;
/// How far ahead of the packing the input and the output are fetched.
const FETCH_AHEAD: usize = 2048;

/// The codes as byte maps. It exists only where the processor has AVX-512.
pub(super) struct ByteMaps {
    lengths: ByteMap,
    low_bytes: ByteMap,
    high_bytes: ByteMap,
}

/// Runs of bits, each in the low end of a 64-bit lane.
#[derive(Clone, Copy)]
struct Words {
    bits: __m512i,
    lengths: __m512i,
}

/// What [`Sink`] keeps in `recent` and `pending`, here in the last lane of each vector.
struct Carry {
    recent: __m512i,
    /// Only the low three bits count.
    end: __m512i,
}

impl ByteMaps {
    pub fn new(cpu: Cpu, lengths: &[u8; 256], values: &[u64; 256]) -> Option<Self> {
        // SAFETY: `cpu` proves that the processor has the features.
        (cpu.tier() == Tier::Avx512).then(|| unsafe {
            Self {
                lengths: ByteMap::new(lengths),
                low_bytes: ByteMap::new(&values.map(|value| value as u8)),
                high_bytes: ByteMap::new(&values.map(|value| (value >> 8) as u8)),
            }
        })
    }

    /// Packs whole blocks up to the first one with a long code, and returns how many bytes that was.
    pub fn pack(&self, input: &[u8], sink: &mut Sink<'_>) -> usize {
        // SAFETY: `self` proves that the processor has the features.
        unsafe { self.pack_blocks(input, sink) }
    }

    #[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,popcnt")]
    fn pack_blocks(&self, input: &[u8], sink: &mut Sink<'_>) -> usize {
        let Self { lengths, low_bytes, high_bytes } = *self;
        let mut local = Sink { room: &mut *sink.room, ..*sink };
        let mut carry =
            Carry { recent: _mm512_set1_epi64(sink.recent as i64), end: _mm512_set1_epi64(sink.pending.into()) };
        // Words wait a turn before they go out. The processor then has two short chains to overlap, not one long one.
        let zero = _mm512_setzero_si512();
        let mut waiting = Words { bits: zero, lengths: zero };
        let mut recent = carry.recent;
        let mut done = 0;
        for block in input.as_chunks::<BLOCK>().0 {
            prefetch(block.as_ptr().wrapping_add(FETCH_AHEAD));
            // Of each eight bytes, unpacking the low halves will find the first four, and the high halves the others.
            let symbols = _mm512_shuffle_epi32::<_MM_PERM_DBCA>(load(block));
            let lengths = lengths.get(symbols);
            let low = low_bytes.get(symbols);
            let high = high_bytes.get(symbols);
            if _mm512_cmpgt_epu8_mask(lengths, _mm512_set1_epi8(LONGEST)) != 0 {
                break;
            }
            let first = join_fours(_mm512_unpacklo_epi8(low, high), _mm512_unpacklo_epi8(lengths, zero));
            let second = join_fours(_mm512_unpackhi_epi8(low, high), _mm512_unpackhi_epi8(lengths, zero));
            let eights = first.followed_by(second);
            if _mm512_cmpgt_epu64_mask(eights.lengths, _mm512_set1_epi64(64)) == 0 {
                carry.emit(waiting, recent, &mut local);
                (waiting, recent) = (eights, eights.bits);
            } else {
                for order in
                    [_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)]
                {
                    let fours = Words {
                        bits: _mm512_permutex2var_epi64(first.bits, order, second.bits),
                        lengths: _mm512_permutex2var_epi64(first.lengths, order, second.lengths),
                    };
                    // A four may be shorter than the unfinished byte after it. Two of them never are.
                    let before = _mm512_sllv_epi64(_mm512_alignr_epi64::<7>(fours.bits, recent), fours.lengths);
                    carry.emit(waiting, recent, &mut local);
                    (waiting, recent) = (fours, _mm512_or_si512(before, fours.bits));
                }
            }
            done += BLOCK;
        }
        carry.emit(waiting, recent, &mut local);
        let last_word = |vector: __m512i| u64::from(bytes_of(vector)[56]);
        (sink.filled, sink.recent, sink.pending) =
            (local.filled, last_word(carry.recent), last_word(carry.end) as u32 % 8);
        done
    }
}

impl Words {
    /// Right only where the two fit a word. A shift would do for the rotation, but compiles to more instructions.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn followed_by(self, next: Self) -> Self {
        Self {
            bits: _mm512_or_si512(_mm512_rolv_epi64(self.bits, next.lengths), next.bits),
            lengths: _mm512_add_epi64(self.lengths, next.lengths),
        }
    }
}

/// Joins each four neighbouring 16-bit codes.
#[inline]
#[target_feature(enable = "avx512bw")]
fn join_fours(codes: __m512i, lengths: __m512i) -> Words {
    let firsts = _mm512_and_si512(codes, _mm512_set1_epi32(0xffff));
    let firsts = _mm512_rolv_epi32(firsts, _mm512_srli_epi32::<16>(lengths));
    let pairs = _mm512_or_si512(firsts, _mm512_srli_epi32::<16>(codes));
    let lengths = _mm512_madd_epi16(lengths, _mm512_set1_epi16(1));
    let low_half = |vector: __m512i| _mm512_and_si512(vector, _mm512_set1_epi64(0xffff_ffff));
    let first = Words { bits: low_half(pairs), lengths: low_half(lengths) };
    first.followed_by(Words { bits: _mm512_srli_epi64::<32>(pairs), lengths: _mm512_srli_epi64::<32>(lengths) })
}

impl Carry {
    /// Appends eight words. Each lane of `recent` holds at least the seven bits that end with that word.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    fn emit(&mut self, words: Words, recent: __m512i, sink: &mut Sink<'_>) {
        let zero = _mm512_setzero_si512();
        let seven = _mm512_set1_epi64(7);
        let mut ends = words.lengths;
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<7>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_permutexvar_epi64(seven, self.end));
        let borrowed = _mm512_and_si512(_mm512_sub_epi64(ends, words.lengths), seven);

        let at_top = _mm512_rorv_epi64(words.bits, words.lengths);
        let aligned = _mm512_shrdv_epi64(at_top, _mm512_alignr_epi64::<7>(recent, self.recent), borrowed);
        let bytes = _mm512_shuffle_epi8(aligned, from_fn(|index| (index % 16) ^ 7));
        let bits_held = _mm512_shuffle_epi8(_mm512_add_epi64(borrowed, words.lengths), from_fn(|index| index & 8));
        let whole = _mm512_cmpge_epu8_mask(bits_held, from_fn(|index| 8 * (index % 8 + 1)));

        let room = &mut sink.room[sink.filled..sink.filled + 64];
        prefetch(room.as_ptr().cast::<u8>().wrapping_add(FETCH_AHEAD));
        room.write_copy_of_slice(&bytes_of(_mm512_mask_compress_epi8(bytes, whole, bytes)));
        sink.filled += whole.count_ones() as usize;
        *self = Self { recent, end: ends };
    }
}
