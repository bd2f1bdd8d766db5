//! The 64 lanes on a `stream` plane, which records where each starts. The symbols go straight to their final places.
//!
//! ```text
//! while every lane has room for a round, and input for a window:  decode a round
//! until every lane is full:  decode a round with each lane's loads, steps and stores cut to what it has left
//! ```

use std::arch::x86_64::*;
use std::array::from_fn as array;
use std::mem::MaybeUninit;

use super::look_up::{Leaf, LookUp, ShortCodes};
use super::round::{LANES, Round, STEPS, Unwritten, WINDOW_BYTES, prefetch_lines, window_unchecked};
use super::two_levels::AnyCodes;
use crate::code::CodeLengths;
use crate::kernel::fast_path::FastPath;
use crate::kernel::unpack::recorded::{LONGEST_CODE, RecordedLanes, canonical_prefixes};
use crate::kernel::{Cpu, Tier};

/// Whether [`unpack`] takes these lanes.
pub(in crate::kernel::unpack) fn takes(cpu: Cpu, lanes: &RecordedLanes<'_>) -> bool {
    // Positions are 32 bits wide, and wrong starts let a lane pass the end by up to two bytes a symbol.
    let fits = |bits: usize| bits < u32::MAX as usize / 32;
    cpu.tier() == Tier::Avx512
        && lanes.starts.len() <= LANES
        && lanes.starts.iter().chain([&lanes.count, &lanes.lane_len]).all(|&bits| fits(bits))
}

/// Fills `room` with the symbols, and returns whether every lane ended exactly where the next starts. The `lengths` must be
/// complete, with none over 11.
pub(in crate::kernel::unpack) fn unpack(
    cpu: Cpu,
    lengths: &CodeLengths,
    lanes: &RecordedLanes<'_>,
    room: &mut [MaybeUninit<u8>],
) -> bool {
    assert!(takes(cpu, lanes) && room.len() == lanes.count);
    let mut leaves = Vec::with_capacity(256);
    canonical_prefixes(lengths, |symbol, prefix, len| {
        leaves.push(Leaf { symbol, head: (prefix << (16 - LONGEST_CODE)) as u16, len: len as u8 });
    });
    // SAFETY: `cpu` proves that the processor has the features.
    let ends = unsafe {
        if let Some(short) = ShortCodes::new(&leaves) {
            FastPath::UnpackAvx512Short.record(room.len());
            run(&short, lanes, room)
        } else {
            FastPath::UnpackAvx512.record(room.len());
            match AnyCodes::new(&leaves) {
                AnyCodes::OneBank(codes) => run(&*codes, lanes, room),
                AnyCodes::TwoBanks(codes) => run(&*codes, lanes, room),
            }
        }
    };
    lanes.starts.iter().skip(1).chain([&lanes.end]).zip(ends).all(|(&next, end)| next == end as usize)
}

/// Fills all of `room`, and returns the position at which each lane ended. `look_up` must hold every code, so that each
/// round gives a symbol to every lane that wants one.
///
/// # Safety
/// The processor has AVX-512.
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,movbe,popcnt")]
unsafe fn run(look_up: &impl LookUp, lanes: &RecordedLanes<'_>, room: &mut [MaybeUninit<u8>]) -> [u32; LANES] {
    let bytes = lanes.bytes;
    let mut bits: [u32; LANES] = array(|lane| lanes.starts.get(lane).map_or(0, |&start| start as u32));
    let mut places: [u32; LANES] = array(|lane| (lane * lanes.lane_len).min(room.len()) as u32);
    let limits: [u32; LANES] = array(|lane| ((lane + 1) * lanes.lane_len).min(room.len()) as u32);
    // From a slice to a vector, the next plane's codes and symbols usually follow this one's.
    let mut wanted_next = [bytes.as_ptr_range().end, room.as_ptr_range().end.cast()];
    loop {
        let left: [u32; LANES] = array(|lane| limits[lane] - places[lane]);
        let furthest_byte = bits.iter().fold(0, |furthest, &bit| furthest.max(bit)) as usize / 8;
        let rounds_of_input = bytes.len().saturating_sub(furthest_byte) / WINDOW_BYTES;
        let rounds_of_room = left.iter().fold(u32::MAX, |least, &left| least.min(left)) as usize / STEPS;
        let rounds = rounds_of_input.min(rounds_of_room);
        if rounds > 0 {
            let mut unwritten = Unwritten::none(places);
            // SAFETY: the caller guarantees the features. A round uses at most a window of input and `STEPS` bytes of output,
            // which every lane had for each of these rounds.
            unsafe {
                for _ in 0..rounds {
                    let round = Round::decode(
                        look_up,
                        &bits,
                        |byte| window_unchecked(bytes, byte),
                        None,
                        |step| {
                            unwritten.write_part(step, room);
                            prefetch_lines(&mut wanted_next);
                        },
                    );
                    unwritten = round.advance(&mut bits, &mut places);
                }
                (0..STEPS).for_each(|part| unwritten.write_part(part, room));
            }
            continue;
        }
        if left == [0; LANES] {
            return bits;
        }
        let window = |first: usize| {
            let len = bytes.len().saturating_sub(first).min(WINDOW_BYTES);
            // SAFETY: the mask keeps the load within `bytes`.
            unsafe { _mm_maskz_loadu_epi8(first_of_16(len), bytes.as_ptr().wrapping_add(first).cast()) }
        };
        let most = left.map(|left| left.min(STEPS as u32) as u8);
        // SAFETY: the caller guarantees the features.
        let round = unsafe { Round::decode(look_up, &bits, window, Some(&most), |_| {}) };
        let mut unwritten = round.advance(&mut bits, &mut places);
        for (lane, count) in round.counts().map(usize::from).into_iter().enumerate() {
            let (place, symbols) = unwritten.of_lane(lane);
            let room = room[place..place + count].as_mut_ptr();
            // SAFETY: the load is of a whole array, and the mask keeps the store within the slice.
            unsafe { _mm_mask_storeu_epi8(room.cast(), first_of_16(count), _mm_loadu_si128(symbols.as_ptr().cast())) };
        }
    }
}

/// The mask of the first `count` bytes of 16.
#[inline(always)]
fn first_of_16(count: usize) -> __mmask16 {
    ((1_u32 << count) - 1) as u16
}
