//! Drops the zeros from byte planes, and puts them back. A *place* is an index into a plane. A mask has a bit for each
//! place, lowest bit first, which is set if the byte there is kept.
//!
//! ```text
//! plane      0 a 0 0 b c 0 d        compact:  for each 8 bytes, shuffle the kept ones to the front;
//! mask       0 1 0 0 1 1 0 1                  store all 8;  advance by the number of set bits
//! compacted  a b c d                expand:   load 8 bytes;  shuffle them to their places;  advance likewise
//! ```
//!
//! This is SIMD stream compaction, or left-packing, with a table of shuffles indexed by a byte of the mask, as in Stream VByte.
//! AVX-512 has an instruction for each direction, which takes 64 bytes at a time.

use super::Cpu;
use super::cpu::on_tier;
use super::fast_path::FastPath;
use super::vector::{BYTES, Vector, VectorKernel, ZERO, on_vectors};

/// For each byte of a mask, the shuffles that compact eight bytes and that expand them.
static SHUFFLES: [[[u8; 8]; 2]; 256] = {
    let mut shuffles = [[[ZERO; 8]; 2]; 256];
    let mut bits = 0;
    while bits < shuffles.len() {
        let mut place = 0;
        let mut rank = 0;
        while place < 8 {
            if bits >> place & 1 == 1 {
                shuffles[bits][COMPACTING][rank] = place as u8;
                shuffles[bits][EXPANDING][place] = rank as u8;
                rank += 1;
            }
            place += 1;
        }
        bits += 1;
    }
    shuffles
};
const COMPACTING: usize = 0;
const EXPANDING: usize = 1;

/// Appends to `mask` a bit for each place, set if any plane has a nonzero byte there. `planes` holds the planes one after
/// another, each of `len` bytes.
pub(crate) fn of_nonzero(cpu: Cpu, planes: &[u8], len: usize, mask: &mut Vec<u8>) {
    let start = mask.len();
    mask.resize(start + len.div_ceil(8), 0);
    let mask = &mut mask[start..];
    for plane in planes.chunks(len) {
        let done = on_vectors!(cpu, MarkNonzero { plane, mask }).unwrap_or(0);
        let (words, rest) = plane[done..].as_chunks();
        for (bits, word) in mask[done / 8..].iter_mut().zip(words) {
            *bits |= nonzero_bytes(u64::from_le_bytes(*word));
        }
        for (place, &byte) in rest.iter().enumerate() {
            mask[len / 8] |= u8::from(byte != 0) << place;
        }
    }
}

/// Sets the bit of each byte of `plane` that is not zero. Its output is how many bytes it has looked at.
struct MarkNonzero<'a> {
    plane: &'a [u8],
    mask: &'a mut [u8],
}

impl VectorKernel for MarkNonzero<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self, zero: V) -> usize {
        let (vectors, _) = self.plane.as_chunks();
        for (bytes, bits) in vectors.iter().zip(self.mask.as_chunks_mut().0) {
            // The comparison turns each nonzero byte into zero, so `zero_mask` marks the nonzero bytes.
            *bits = (u32::from_le_bytes(*bits) | zero.load(bytes).equal8(zero).zero_mask()).to_le_bytes();
        }
        size_of_val(vectors)
    }
}

/// A bit for each byte of `word` that is not zero.
#[inline(always)]
pub(crate) fn nonzero_bytes(word: u64) -> u8 {
    const LOW_SEVEN: u64 = u64::from_le_bytes([0x7f; 8]);
    // Multiplying by this moves the top bit of byte `n` to bit `n` of the highest byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let top_bits = (((word & LOW_SEVEN) + LOW_SEVEN) | word) & !LOW_SEVEN;
    (top_bits.wrapping_mul(GATHER) >> 56) as u8
}

/// How many places `mask` keeps.
pub(crate) fn kept(cpu: Cpu, mask: &[u8]) -> usize {
    let (words, rest) = mask.as_chunks();
    let in_words: u32 = on_tier!(cpu, || words.iter().map(|word| u64::from_le_bytes(*word).count_ones()).sum());
    (in_words + rest.iter().map(|byte| byte.count_ones()).sum::<u32>()) as usize
}

/// Fills `kept` with the bytes of `plane` that `mask` keeps. The length of `kept` must be the number of those bytes.
pub(crate) fn compact(cpu: Cpu, plane: &[u8], mask: &[u8], kept: &mut [u8]) {
    let done = match cpu.tier() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: `cpu` proves that the processor has the features.
        super::Tier::Avx512 => unsafe { avx512::compact(plane, mask, kept) },
        _ => on_vectors!(cpu, Compact { plane, mask, kept }).unwrap_or_default(),
    };
    FastPath::ShuffleMasked.record(done.places);
    let mut kept = kept[done.kept..].iter_mut();
    for_each_kept(&mask[done.places / 8..], |place| {
        if let Some(byte) = kept.next() {
            *byte = plane[done.places + place];
        }
    });
}

/// Fills `plane` with the bytes of `kept` at the places that `mask` keeps, all of which must lie within it, and with zeros
/// elsewhere.
pub(crate) fn expand(cpu: Cpu, kept: &[u8], mask: &[u8], plane: &mut [u8]) {
    let done = match cpu.tier() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: `cpu` proves that the processor has the features.
        super::Tier::Avx512 => unsafe { avx512::expand(kept, mask, plane) },
        _ => on_vectors!(cpu, Expand { kept, mask, plane }).unwrap_or_default(),
    };
    FastPath::ShuffleMasked.record(done.places);
    plane[done.places..].fill(0);
    let mut kept = kept[done.kept..].iter();
    for_each_kept(&mask[done.places / 8..], |place| {
        if let Some(&byte) = kept.next() {
            plane[done.places + place] = byte;
        }
    });
}

/// How far the SIMD loop got. It stops when less than a vector of kept bytes is left, and scalar code does the rest.
#[derive(Default)]
struct Shuffled {
    places: usize,
    kept: usize,
}

struct Compact<'a> {
    plane: &'a [u8],
    mask: &'a [u8],
    kept: &'a mut [u8],
}

impl VectorKernel for Compact<'_> {
    type Output = Shuffled;

    #[inline(always)]
    fn run<V: Vector>(self, zero: V) -> Shuffled {
        let mut done = Shuffled::default();
        for (bytes, bits) in self.plane.as_chunks().0.iter().zip(self.mask.as_chunks().0) {
            let Some(room) = self.kept[done.kept..].first_chunk_mut::<BYTES>() else { break };
            let eights = zero.load(bytes).look_up(shuffle(zero, bits, COMPACTING)).to_bytes();
            let mut filled = 0;
            for (eight, bits) in eights.as_chunks::<8>().0.iter().zip(bits) {
                room[filled..][..8].copy_from_slice(eight);
                filled += bits.count_ones() as usize;
            }
            done = Shuffled { places: done.places + BYTES, kept: done.kept + filled };
        }
        done
    }
}

struct Expand<'a> {
    kept: &'a [u8],
    mask: &'a [u8],
    plane: &'a mut [u8],
}

impl VectorKernel for Expand<'_> {
    type Output = Shuffled;

    #[inline(always)]
    fn run<V: Vector>(self, zero: V) -> Shuffled {
        let mut done = Shuffled::default();
        for (bytes, bits) in self.plane.as_chunks_mut().0.iter_mut().zip(self.mask.as_chunks().0) {
            let Some(kept) = self.kept[done.kept..].first_chunk::<BYTES>() else { break };
            let mut eights = [[0; 8]; 4];
            let mut used = 0;
            for (eight, bits) in eights.iter_mut().zip::<&[u8; 4]>(bits) {
                eight.copy_from_slice(&kept[used..][..8]);
                used += bits.count_ones() as usize;
            }
            *bytes = zero.load_eights(eights).look_up(shuffle(zero, bits, EXPANDING)).to_bytes();
            done = Shuffled { places: done.places + BYTES, kept: done.kept + used };
        }
        done
    }
}

/// The shuffle for four bytes of a mask. A shuffle indexes 16 bytes, so every second table entry has 8 added to its indices.
/// A [`ZERO`] keeps its top bit, and so still gives zero.
#[inline(always)]
fn shuffle<V: Vector>(zero: V, bits: &[u8; 4], direction: usize) -> V {
    let eights = zero.load_eights(bits.map(|bits| SHUFFLES[usize::from(bits)][direction]));
    eights.or(zero.repeat([0, 0, 0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 8, 8, 8]))
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use super::Shuffled;
    use crate::kernel::vector::avx512::{bytes_of, load};

    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    pub fn compact(plane: &[u8], mask: &[u8], kept: &mut [u8]) -> Shuffled {
        let mut done = Shuffled::default();
        for (bytes, bits) in plane.as_chunks().0.iter().zip(mask.as_chunks().0) {
            let Some(room) = kept[done.kept..].first_chunk_mut() else { break };
            let (bytes, bits) = (load(bytes), u64::from_le_bytes(*bits));
            *room = bytes_of(_mm512_mask_compress_epi8(bytes, bits, bytes));
            done = Shuffled { places: done.places + 64, kept: done.kept + bits.count_ones() as usize };
        }
        done
    }

    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    pub fn expand(kept: &[u8], mask: &[u8], plane: &mut [u8]) -> Shuffled {
        let mut done = Shuffled::default();
        for (bytes, bits) in plane.as_chunks_mut().0.iter_mut().zip(mask.as_chunks().0) {
            let Some(kept) = kept[done.kept..].first_chunk() else { break };
            let bits = u64::from_le_bytes(*bits);
            *bytes = bytes_of(_mm512_maskz_expand_epi8(bits, load(kept)));
            done = Shuffled { places: done.places + 64, kept: done.kept + bits.count_ones() as usize };
        }
        done
    }
}

#[inline(always)]
fn for_each_kept(mask: &[u8], mut visit: impl FnMut(usize)) {
    let (words, rest) = mask.as_chunks();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    for (index, word) in words.iter().chain([&last]).enumerate() {
        let mut bits = u64::from_le_bytes(*word);
        while bits != 0 {
            visit(64 * index + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}
