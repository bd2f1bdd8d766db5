//! Packs data with a [small alphabet](crate::kernel::alphabet) in AVX2 or NEON.
//!
//! ```text
//! for each batch:
//!     for each 32 bytes:
//!         look up the 32 codes and their lengths                              (shuffles)
//!         join neighbours into twos, fours and eights: 4 words of 8 codes     (variable shifts)
//!     append the words to the output                                          (scalar code)
//! ```
//!
//! An *eight* is the joined codes of eight input bytes. One that includes a rare value, or that overflows while it is
//! being joined, gets the length [`TOO_LONG`], and the scalar code then packs its bytes one by one.

use std::mem::MaybeUninit;

use super::singles::Singles;
use super::sink::{Joined, LENGTH_BITS, Sink, TOO_LONG};
use crate::kernel::Cpu;
use crate::kernel::alphabet::{SLOTS, SlotFinder, SmallAlphabet};
use crate::kernel::cpu::on_tier;
use crate::kernel::fast_path::FastPath;
use crate::kernel::vector::{BYTES, Vector, VectorKernel, ZERO, on_vectors};

/// The longest code that the shuffle tables can hold, in bits: one table has its low byte and one its high byte.
const LONGEST: u8 = 16;
/// How many input bytes are joined before the results are appended. A rule of thumb: enough to amortise switching
/// between the two loops, while the results stay in the first-level cache.
const BATCH: usize = 2048;

/// The length that is recorded for a byte outside the alphabet. Its bits are all ones, so that an OR sets it.
const RARE: u8 = 63;

// The lengths of four codes add up within a byte, and two codes fit 32 bits.
const _: () = assert!(TOO_LONG <= RARE && 4 * RARE as u32 <= u8::MAX as u32 && 2 * LONGEST as u32 <= u32::BITS);

/// The codes of the alphabet's members, by slot.
pub(super) struct SmallCode {
    alphabet: SmallAlphabet,
    lengths: [u8; SLOTS],
    low_bytes: [u8; SLOTS],
    high_bytes: [u8; SLOTS],
}

impl SmallCode {
    pub fn new(alphabet: SmallAlphabet, singles: &Singles) -> Self {
        let members = alphabet.members.map(usize::from);
        Self {
            alphabet,
            lengths: members
                .map(|member| singles.lengths[member])
                .map(|len| if len <= LONGEST { len } else { TOO_LONG }),
            low_bytes: members.map(|member| singles.values[member] as u8),
            high_bytes: members.map(|member| (singles.values[member] >> 8) as u8),
        }
    }
}

/// Packs `input`, appending the codes of `8 * EIGHTS` bytes to the output at a time.
pub(super) fn pack<const EIGHTS: usize>(
    cpu: Cpu,
    code: &SmallCode,
    singles: &Singles,
    input: &[u8],
    sink: &mut Sink<'_>,
) {
    let mut room = [MaybeUninit::uninit(); BATCH / BYTES];
    for batch in input.chunks(BATCH) {
        let eights = on_vectors!(cpu, Join { code, vectors: batch.as_chunks().0, room: &mut room });
        let eights = eights.unwrap_or_default().as_flattened();
        FastPath::PackSmallAlphabet.record(eights.len());
        let look_up = |eight| Joined::from_le_bytes(eight).into();
        on_tier!(cpu, || singles.pack_groups::<8, EIGHTS>(batch, eights, look_up, sink));
    }
}

/// Puts the [`Joined`] codes of each eight bytes of `vectors` in `room`.
struct Join<'a> {
    code: &'a SmallCode,
    vectors: &'a [[u8; BYTES]],
    room: &'a mut [MaybeUninit<[u8; BYTES]>],
}

impl<'a> VectorKernel for Join<'a> {
    type Output = &'a [[u8; BYTES]];

    #[inline(always)]
    fn run<V: Vector>(self, zero: V) -> Self::Output {
        let tables = CodeVectors {
            finder: self.code.alphabet.finder(zero),
            lengths: zero.repeat(self.code.lengths),
            low_bytes: zero.repeat(self.code.low_bytes),
            high_bytes: zero.repeat(self.code.high_bytes),
        };
        let room = &mut self.room[..self.vectors.len()];
        for (eights, bytes) in room.iter_mut().zip(self.vectors) {
            eights.write(tables.join_eights(zero.load(bytes)).to_bytes());
        }
        // SAFETY: the loop wrote them all.
        unsafe { room.assume_init_ref() }
    }
}

/// A [`SmallCode`] in registers.
struct CodeVectors<V> {
    finder: SlotFinder<V>,
    lengths: V,
    low_bytes: V,
    high_bytes: V,
}

impl<V: Vector> CodeVectors<V> {
    /// The [`Joined`] codes of each eight bytes.
    #[inline(always)]
    fn join_eights(&self, bytes: V) -> V {
        let (fours, lengths) = self.join_fours(bytes);
        let low_half = bytes.repeat(u64::from(u32::MAX).to_le_bytes());
        let second_len = lengths.shift_right64::<32>();
        let eights = fours.and(low_half).shift_left64(second_len).or(fours.shift_right64::<32>());
        eights
            .shift_left64(bytes.repeat(u64::from(LENGTH_BITS).to_le_bytes()))
            .or(lengths.and(low_half).add8(second_len))
    }

    /// Returns the joined codes of each four bytes as a 32-bit element, and their total length. The length is
    /// [`TOO_LONG`] if the codes do not fit or one of the bytes is rare.
    #[inline(always)]
    fn join_fours(&self, bytes: V) -> (V, V) {
        let slots = self.finder.slots(bytes);
        let lengths = self.lengths.look_up(slots.indices).or(bytes.repeat([RARE]).and_not(slots.is_member));
        let of_twos = lengths.add8(lengths.shift_right32::<8>());
        let second_two_len = byte_of_each_four::<V, 2>(of_twos);
        let total = byte_of_each_four::<V, 0>(of_twos).add8(second_two_len);

        // Reorder the slots so that interleaving puts the first two codes of each four in one vector, and the last two
        // in the other.
        let indices = slots.indices.look_up(bytes.repeat([0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15]));
        let [first, second] = self.low_bytes.look_up(indices).interleave8(self.high_bytes.look_up(indices));
        let first_two = join_two(first, byte_of_each_four::<V, 1>(lengths));
        let second_two = join_two(second, byte_of_each_four::<V, 3>(lengths));

        let overflows = total.greater32(bytes.repeat(u32::BITS.to_le_bytes()));
        let total = total.or(overflows).min8(bytes.repeat(u32::from(TOO_LONG).to_le_bytes()));
        (first_two.shift_left32(second_two_len).or(second_two), total)
    }
}

/// Joins the two 16-bit codes in each 32 bits.
#[inline(always)]
fn join_two<V: Vector>(codes: V, second_len: V) -> V {
    codes.and(codes.repeat([0xff, 0xff, 0, 0])).shift_left32(second_len).or(codes.shift_right32::<16>())
}

/// Byte `AT` of each four, as a 32-bit number.
#[inline(always)]
fn byte_of_each_four<V: Vector, const AT: u8>(bytes: V) -> V {
    const Z: u8 = ZERO;
    bytes.look_up(bytes.repeat([AT, Z, Z, Z, AT + 4, Z, Z, Z, AT + 8, Z, Z, Z, AT + 12, Z, Z, Z]))
}
