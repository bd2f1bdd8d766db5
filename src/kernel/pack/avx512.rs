//! Packs 64 bytes at a time with AVX-512, with no scalar step.
//!
//! ```text
//! for each block of 64 bytes:
//!     look up the 64 codes and their lengths                                      (byte permutes)
//!     join neighbours into pairs, fours and eights: 8 words of 8 codes each       (variable shifts)
//!     find each word's bit position in the output                                 (prefix sum of the lengths)
//!     put the unfinished byte of the previous word in front of each word          (funnel shift)
//!     keep the whole bytes of each word, close the gaps, and store them           (vpcompressb)
//! ```
//!
//! After the funnel shift every word starts on a byte boundary, which is what lets `vpcompressb` concatenate them. If
//! any eight codes are longer than 64 bits together, the block is written as 16 words of four codes instead.
//!
//! Prior work: placing variable-length codes by a prefix sum of their lengths is the usual method on GPUs, as in
//! Balevic, "Parallel Variable-Length Encoding on GPGPUs" (2009).
//!
//! Bounds: a block that has a code of more than 16 bits is left to the caller. Each store writes a whole vector, so the
//! output needs 64 bytes of room.

use std::arch::x86_64::*;

use super::sink::Sink;
use crate::kernel::Cpu;
use crate::kernel::codegen::prefetch;
use crate::kernel::cpu::Tier;
use crate::kernel::vector::avx512::{ByteMap, bytes_of, from_fn, load};

pub(super) const BLOCK: usize = 64;
const LONGEST: i8 = 16;
/// The prefetch distance in bytes, for both the input and the output. A rule of thumb for hiding the latency of memory.
const FETCH_AHEAD: usize = 2048;

// Any four codes fit a word.
const _: () = assert!(4 * LONGEST as u32 <= u64::BITS);

/// The codebook as look-up tables that fit registers. A value of this type proves that the processor has AVX-512.
pub(super) struct ByteMaps {
    lengths: ByteMap,
    low_bytes: ByteMap,
    high_bytes: ByteMap,
}

/// Eight bit strings and their lengths. Each string is in the low bits of a 64-bit element.
#[derive(Clone, Copy)]
struct Words {
    bits: __m512i,
    lengths: __m512i,
}

/// The state that passes from one [`Carry::emit`] to the next. It is what [`Sink`] keeps in `recent` and `pending`,
/// here held in the last element of each vector.
struct Carry {
    recent: __m512i,
    /// The bit position after the last word. Only its low three bits matter.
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

    /// Packs whole blocks, stopping before the first that has a code of more than [`LONGEST`] bits. Returns how many
    /// input bytes were packed.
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
        // Software pipelining: each block's words are emitted one iteration late. The processor can then overlap two
        // short dependency chains instead of waiting on one long one.
        let zero = _mm512_setzero_si512();
        let mut waiting = Words { bits: zero, lengths: zero };
        let mut recent = carry.recent;
        let mut done = 0;
        for block in input.as_chunks::<BLOCK>().0 {
            prefetch(block.as_ptr().wrapping_add(FETCH_AHEAD));
            // Reorder the input so that, of each eight bytes, `unpacklo` below gets the first four and `unpackhi` the
            // other four.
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
                    // `emit` needs the last seven bits at each word's end. Four codes may be shorter than that, but
                    // eight never are, so join each word to the one before.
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
    /// Concatenates each bit string with the one in `next`. The result is valid only where the two fit 64 bits. A shift
    /// could replace the rotation, but compiles to more instructions.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn followed_by(self, next: Self) -> Self {
        Self {
            bits: _mm512_or_si512(_mm512_rolv_epi64(self.bits, next.lengths), next.bits),
            lengths: _mm512_add_epi64(self.lengths, next.lengths),
        }
    }
}

/// Concatenates each four neighbouring codes, given in 16-bit elements, into one 64-bit word.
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
    /// Appends eight words to the output. Each element of `recent` must hold at least the last seven bits of the stream
    /// up to the end of the corresponding word.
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
