//! Replaces each byte by its code.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod pairs;
mod scalar;

use std::mem::MaybeUninit;

pub(crate) use self::pairs::PairTable;
use self::pairs::Pairs;
use super::bits::Tail;
use super::{Cpu, Tier};
use crate::code::Codebook;

/// The most bits that one append takes: with a tail of 7 they must fit a word, and leave no shift of 64.
const WORD_BITS: usize = 56;
/// Room is made for this much input at a time, since the worst case is far above the usual one.
const STRETCH: usize = 8192;
/// The kernels store whole vectors, of which only the start may count.
const STORE_MARGIN: usize = 64;
/// The input that earns back the making of one row of pairs.
const BYTES_A_ROW: u64 = 512;

/// A codebook laid out for packing.
pub(crate) struct Packer<'a> {
    cpu: Cpu,
    codebook: Codebook,
    longest: usize,
    lengths: [u8; 256],
    /// Each code of up to [`WORD_BITS`] as a number.
    values: [u64; 256],
    /// With the mean length of a code in the data that it suits best.
    pairs: Option<(Pairs<'a>, f32)>,
    #[cfg(target_arch = "x86_64")]
    vector: Option<avx512::Tables>,
}

impl<'a> Packer<'a> {
    pub fn new(cpu: Cpu, codebook: Codebook) -> Self {
        let (mut lengths, mut values) = ([0; 256], [0; 256]);
        for (symbol, code) in codebook.iter() {
            lengths[usize::from(symbol)] = code.len() as u8;
            values[usize::from(symbol)] = code.head(code.len().min(WORD_BITS));
        }
        Self {
            #[cfg(target_arch = "x86_64")]
            vector: avx512::Tables::new(cpu, &lengths, &values),
            cpu,
            longest: codebook.longest(),
            codebook,
            lengths,
            values,
            pairs: None,
        }
    }

    /// Readies the packer for `size` bytes in all, filling `table` if that will pay.
    pub fn for_size(mut self, size: u64, table: &'a mut PairTable) -> Self {
        if self.cpu.tier() != Tier::Avx512 && size >= BYTES_A_ROW * self.codebook.len() as u64 {
            let mean_len = self.lengths.iter().map(|&len| f32::from(len) / (1_u64 << len.min(63)) as f32).sum();
            self.pairs = table.fill(self.cpu, &self.lengths, &self.values).map(|pairs| (pairs, mean_len));
        }
        self
    }

    /// Continues the stream that is `out` and `tail` with the codes of `input`, and returns the new tail. A byte that
    /// has no code gives wrong bits, but does no other harm.
    pub fn pack(&self, input: &[u8], mut tail: Tail, out: &mut Vec<u8>) -> Tail {
        for stretch in input.chunks(STRETCH) {
            out.reserve(stretch.len() * self.longest / 8 + 1 + STORE_MARGIN);
            let room = out.spare_capacity_mut();
            let mut sink = Sink { room, filled: 0, recent: tail.value.into(), pending: tail.len.into() };
            self.pack_stretch(stretch, &mut sink);
            tail = Tail::new(sink.recent, sink.pending);
            let len = sink.filled + out.len();
            // SAFETY: a sink has written every byte before `filled`, within the spare capacity.
            unsafe { out.set_len(len) };
        }
        tail
    }

    fn pack_stretch(&self, input: &[u8], sink: &mut Sink<'_>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(tables) = &self.vector {
            let mut rest = input;
            while !rest.is_empty() {
                let refused = &rest[tables.pack(rest, sink)..];
                let (by_hand, later) = refused.split_at(refused.len().min(avx512::BLOCK));
                scalar::pack(self, by_hand, sink);
                rest = later;
            }
            return;
        }
        scalar::pack(self, input, sink);
    }
}

/// The end of a growing bit stream.
struct Sink<'a> {
    room: &'a mut [MaybeUninit<u8>],
    /// The whole bytes written.
    filled: usize,
    /// The latest bits, the very last one lowest.
    recent: u64,
    /// How many of `recent` are not yet in a whole byte: 0 to 7.
    pending: u32,
}

impl Sink<'_> {
    /// Appends the `len` bits of `value`, at most [`WORD_BITS`]. It always stores a word, which spares it a branch.
    #[inline(always)]
    fn append(&mut self, value: u64, len: u32) {
        self.recent = self.recent << len | value;
        self.pending += len;
        let word = self.recent.rotate_right(self.pending).to_be_bytes();
        self.room[self.filled..self.filled + 8].write_copy_of_slice(&word);
        self.filled += self.pending as usize / 8;
        self.pending %= 8;
    }
}
