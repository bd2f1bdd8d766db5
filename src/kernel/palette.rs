//! Cuts an array of numbers into *segments* that each have few distinct values, and puts it together again.
//!
//! ```text
//! until the numbers are used up:
//!     look each number up in a hash table, and add it to the palette if it is new, until the palette is full
//!     move the cut back to where the last values came in, if none of the earlier ones occurs after that
//!     sort the palette by magnitude, and renumber the segment's indices
//! ```
//!
//! A quantised row or group ends before its palette overflows, since the next one fills up the free entries. Moving the cut
//! back finds that end. Sorting by magnitude gives a level of the grid the same index in every segment, so one Huffman code
//! suits them all, and it makes the steps between a palette's values small.
//!
//! Most of the time goes to the branch on whether a value is new. Storing every value as if it were new is no faster.

use super::Cpu;
use super::codegen::zeroed_array;
use super::cpu::on_tier;
use super::planes::{Rotation, Width};

/// An index is a byte.
pub(crate) const LARGEST_PALETTE: usize = 256;
/// A number of two bytes is its own slot. Wider ones are hashed to fewer slots, which take fewer pages.
const SLOTS: usize = 1 << 16;
const HASH_BITS: u32 = 14;
/// 2^64 over the golden ratio, for Fibonacci hashing.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// Palettes are sorted this many values at a time.
const GROUP: usize = 16;

/// How a segment is stored: four bytes with 256 x (its numbers - 1) + (its palette's values - 1).
pub(crate) const SEGMENT_WIDTH: Width = Width::Four;

/// An array as its segments, and all in little-endian bytes.
#[derive(Default)]
pub(crate) struct Segmented {
    pub segments: Vec<u8>,
    /// For each palette, its first value and the step to each next one, as numbers of the array's width.
    pub steps: Vec<u8>,
    pub indices: Vec<u8>,
}

/// Why segments do not make an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misfit {
    /// The segments do not take exactly all the steps and all the indices.
    Totals,
    /// An index lies past the end of its palette.
    Index,
}

/// What a scan from the start of some numbers has met.
#[derive(Clone, Copy)]
pub(crate) struct Variety {
    pub distinct: usize,
    /// The numbers that were not zero and had occurred before.
    pub repeats: usize,
}

trait Number: Copy + Default + Ord + From<bool> + std::ops::AddAssign {
    fn widened(self) -> u64;
    fn read(bytes: &[u8]) -> Self;
    fn write(self, bytes: &mut [u8]);
    fn truncated(number: u64) -> Self;
    fn rotated_left(self, bits: u32) -> Self;
}

macro_rules! numbers {
    ($($type:ty),+) => {$(
        impl Number for $type {
            #[inline(always)]
            fn read(bytes: &[u8]) -> Self {
                Self::from_le_bytes(bytes.try_into().unwrap_or_default())
            }
            #[inline(always)]
            fn write(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_le_bytes());
            }
            #[inline(always)]
            fn widened(self) -> u64 {
                self as u64
            }
            #[inline(always)]
            fn truncated(number: u64) -> Self {
                number as Self
            }
            #[inline(always)]
            fn rotated_left(self, bits: u32) -> Self {
                self.rotate_left(bits)
            }
        }
    )+};
}
numbers!(u16, u32, u64);

/// Runs `$body` with `$number` as the unsigned type of `$width`, which is at least two bytes.
macro_rules! for_width {
    ($cpu:expr, $width:expr, $number:ident => $body:expr) => {
        match $width {
            Width::One => unreachable!("single bytes have no palette"),
            Width::Two => for_width!($cpu, $number = u16 => $body),
            Width::Four => for_width!($cpu, $number = u32 => $body),
            Width::Eight => for_width!($cpu, $number = u64 => $body),
        }
    };
    ($cpu:expr, $number:ident = $type:ty => $body:expr) => {{
        type $number = $type;
        on_tier!($cpu, || $body)
    }};
}

/// The values of one segment, in the order in which they first occur.
struct Palette<N> {
    values: [N; LARGEST_PALETTE],
    /// The place of each first occurrence.
    firsts: [u32; LARGEST_PALETTE],
    len: usize,
}

/// The hash table, which one thread keeps from one block to the next.
#[derive(Default)]
pub(crate) struct Segmenter {
    /// A slot holds `origin` plus an index in the current palette. Raising `origin` empties the table without a write.
    slots: Option<Box<[u32; SLOTS]>>,
    origin: u32,
}

impl Segmenter {
    /// Scans `numbers`, which are at least two bytes wide, until they end or have shown `most` distinct values.
    pub fn variety(&mut self, cpu: Cpu, width: Width, numbers: &[u8], most: usize) -> Variety {
        let mut indices = vec![0; numbers.len() / width.bytes()];
        for_width!(cpu, width, N => {
            let mut palette = Palette::<N>::new();
            let len = self.scan(numbers, most, &mut palette, &mut indices);
            let nonzero = indices[..len].iter().filter(|&&index| !palette.is_zero(index)).count();
            let distinct_nonzero = (0..palette.len).filter(|&index| !palette.is_zero(index as u8)).count();
            Variety { distinct: palette.len, repeats: nonzero - distinct_nonzero }
        })
    }

    /// Replaces the contents of `out` by `numbers`, which are at least two bytes wide, in segments of at most `most` values.
    /// The palettes hold the values rotated left by one bit, which orders floats by magnitude.
    pub fn split(&mut self, cpu: Cpu, width: Width, mut numbers: &[u8], most: usize, out: &mut Segmented) {
        out.segments.clear();
        out.steps.clear();
        out.indices.resize(numbers.len() / width.bytes(), 0);
        let mut indices = &mut out.indices[..];
        for_width!(cpu, width, N => {
            let mut palette = Palette::<N>::new();
            let mut ranks = [0; LARGEST_PALETTE];
            while !indices.is_empty() {
                let scanned = self.scan(numbers, most, &mut palette, indices);
                let len = if scanned < indices.len() { palette.cut_back(&indices[..scanned]) } else { scanned };
                palette.sort(&mut ranks, &mut out.steps);
                for index in indices.split_off_mut(..len).unwrap_or_default() {
                    *index = ranks[usize::from(*index)];
                }
                out.segments.extend((((len - 1) * LARGEST_PALETTE + palette.len - 1) as u32).to_le_bytes());
                numbers = &numbers[len * size_of::<N>()..];
            }
        });
    }

    /// Fills `palette` with up to `most` values, and `indices` with each number's place in it. Returns how many numbers that
    /// covers.
    #[inline(always)]
    fn scan<N: Number>(&mut self, numbers: &[u8], most: usize, palette: &mut Palette<N>, indices: &mut [u8]) -> usize {
        debug_assert!((1..=LARGEST_PALETTE).contains(&most));
        if self.origin > u32::MAX - 2 * LARGEST_PALETTE as u32 {
            *self = Self::default();
        }
        self.origin += LARGEST_PALETTE as u32;
        let (slots, origin) = (&mut **self.slots.get_or_insert_with(zeroed_array), self.origin);
        let is_own_slot = size_of::<N>() == 2;
        let mut len = 0;
        for (place, (value, index)) in numbers.chunks_exact(size_of::<N>()).map(N::read).zip(&mut *indices).enumerate()
        {
            let hash = value.widened().wrapping_mul(MULTIPLIER) >> (u64::BITS - HASH_BITS);
            let mut slot = if is_own_slot { value.widened() } else { hash } as u16;
            *index = loop {
                let found = slots[usize::from(slot)].wrapping_sub(origin) as usize;
                if found >= len {
                    if len == most {
                        palette.len = len;
                        return place;
                    }
                    slots[usize::from(slot)] = origin + len as u32;
                    (palette.values[len % LARGEST_PALETTE], palette.firsts[len % LARGEST_PALETTE]) =
                        (value, place as u32);
                    len += 1;
                    break (len - 1) as u8;
                }
                if is_own_slot || palette.values[found % LARGEST_PALETTE] == value {
                    break found as u8;
                }
                slot = slot.wrapping_add(1);
            };
        }
        palette.len = len;
        indices.len()
    }
}

impl<N: Number> Palette<N> {
    #[inline(always)]
    fn new() -> Self {
        Self { values: [N::default(); LARGEST_PALETTE], firsts: [0; LARGEST_PALETTE], len: 0 }
    }

    /// Whether the value is a float's +0 or -0, which every grid has.
    #[inline(always)]
    fn is_zero(&self, index: u8) -> bool {
        self.values[usize::from(index)].rotated_left(1).widened() <= 1
    }

    /// Finds the earliest place from which on only zeros and new values occur, and drops those values. Returns that place. To
    /// bound the work that is done twice, at least a quarter of the segment stays.
    #[inline(always)]
    fn cut_back(&mut self, indices: &[u8]) -> usize {
        let least = (indices.len() / 4).max(self.len);
        let (mut cut, mut earliest) = (indices.len(), usize::MAX);
        for (place, &index) in indices.iter().enumerate().rev() {
            if !self.is_zero(index) {
                earliest = earliest.min(self.firsts[usize::from(index)] as usize);
            }
            if earliest.min(place) < least {
                break;
            }
            cut = if earliest == place { place } else { cut };
        }
        self.len = self.firsts[..self.len].iter().map(|&first| usize::from(first < cut as u32)).sum();
        cut
    }

    /// Gives each value its rank, and appends the steps between the sorted values. A rank is the number of smaller values, which
    /// vectors count faster than any sort could find it.
    #[inline(always)]
    fn sort(&mut self, ranks: &mut [u8; LARGEST_PALETTE], steps: &mut Vec<u8>) {
        let groups = self.len.div_ceil(GROUP);
        for group in &mut self.values.as_chunks_mut::<GROUP>().0[..groups] {
            *group = group.map(|value| value.rotated_left(1));
        }
        for (group, ranks) in self.values.as_chunks::<GROUP>().0[..groups].iter().zip(ranks.as_chunks_mut().0) {
            let mut smaller = [N::default(); GROUP];
            for other in &self.values[..self.len] {
                for (count, value) in smaller.iter_mut().zip(group) {
                    *count += N::from(other < value);
                }
            }
            *ranks = smaller.map(|count| count.widened() as u8);
        }
        let start = steps.len();
        steps.resize(start + self.len * size_of::<N>(), 0);
        let sorted = &mut steps[start..];
        for (value, &rank) in self.values[..self.len].iter().zip(ranks.iter()) {
            value.write(&mut sorted[usize::from(rank) * size_of::<N>()..][..size_of::<N>()]);
        }
        let mut previous = 0;
        for bytes in sorted.chunks_exact_mut(size_of::<N>()) {
            let value = N::read(bytes).widened();
            N::truncated(value - previous).write(bytes);
            previous = value;
        }
    }
}

/// Appends the numbers of `segmented`, which are at least two bytes wide. After an error, the caller must throw away what has
/// been appended.
pub(crate) fn join(
    cpu: Cpu,
    width: Width,
    rotation: Rotation,
    segmented: &Segmented,
    out: &mut Vec<u8>,
) -> Result<(), Misfit> {
    let (mut steps, mut indices) = (&segmented.steps[..], &segmented.indices[..]);
    let start = out.len();
    out.resize(start + indices.len() * width.bytes(), 0);
    let mut room = &mut out[start..];
    for_width!(cpu, width, N => {
        let mut palette = [N::default(); LARGEST_PALETTE];
        for segment in segmented.segments.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes) as usize) {
            let (len, values) = (segment / LARGEST_PALETTE + 1, segment % LARGEST_PALETTE + 1);
            let own_steps = steps.split_off(..values * size_of::<N>()).ok_or(Misfit::Totals)?;
            let own_indices = indices.split_off(..len).ok_or(Misfit::Totals)?;
            let mut sum = 0_u64;
            for (value, step) in palette.iter_mut().zip(own_steps.chunks_exact(size_of::<N>())) {
                sum = sum.wrapping_add(N::read(step).widened());
                *value = N::truncated(sum).rotated_left((rotation as u32).wrapping_neg());
            }
            if usize::from(own_indices.iter().fold(0, |most, &index| index.max(most))) >= values {
                return Err(Misfit::Index);
            }
            let own_room = room.split_off_mut(..len * size_of::<N>()).unwrap_or_default();
            for (bytes, &index) in own_room.chunks_exact_mut(size_of::<N>()).zip(own_indices) {
                palette[usize::from(index)].write(bytes);
            }
        }
        if steps.is_empty() && indices.is_empty() { Ok(()) } else { Err(Misfit::Totals) }
    })
}

#[test]
fn old_slots_do_not_pass_for_new_ones_when_the_origin_runs_out() {
    let (mut segmenter, mut out) = (Segmenter::default(), Segmented::default());
    for origin in [0, u32::MAX - 1000] {
        segmenter.origin = origin;
        for value in 1..9 {
            segmenter.split(Cpu::best(), Width::Two, &[0, 0, value + (origin > 0) as u8, 0, value, 0], 16, &mut out);
            assert_eq!(out.indices, if origin > 0 { [0, 2, 1] } else { [0, 1, 1] });
        }
    }
    assert!(segmenter.origin < 10_000);
}
