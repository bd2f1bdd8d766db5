//! Decoding one symbol a look-up, in lanes whose starts and numbers of symbols are recorded, as in a `stream` plane.
//!
//! ```text
//! for each 8 lanes, as long as each has room for 16 symbols and input to spare:
//!     3 times:
//!         for each lane:  window = the next 56 or more bits of its codes
//!         5 times, for each lane:
//!             entry = table[top 11 bits of window]
//!             insert entry's symbol in the lane's SIMD register;  window <<= entry's length
//!     for each lane:  store its register, and advance by 15 symbols
//! decode the last symbols of each lane one at a time
//! ```
//!
//! It is the single-symbol decoder of zstd's huff0, with eight lanes where huff0 has four. Every lane makes the same
//! number of symbols, so none needs an output pointer, and eight fit the registers of x86-64. That hides the latency of a
//! look-up better than [the general lanes](super::scalar) can, but they win on short codes, with several symbols a look-up.
//! Gathering the symbols in a register is a sixth faster on a Zen 3 than storing each to its lane's own cache line.

use std::mem::MaybeUninit;

use crate::code::CodeLengths;
use crate::kernel::bits::peek;
use crate::kernel::codegen::{ByteRegister, InMemory, Register, unrolled};
use crate::kernel::cpu::on_tier;
use crate::kernel::fast_path::FastPath;
use crate::kernel::{Cpu, Tier};

pub(crate) const LONGEST_CODE: usize = 11;
const PREFIXES: usize = 1 << LONGEST_CODE;
const LANES: usize = 8;
const SYMBOLS_A_WINDOW: usize = 5;
const SYMBOLS_A_ROUND: usize = 3 * SYMBOLS_A_WINDOW;
/// The most input that a lane uses in a round.
const BYTES_A_ROUND: usize = (SYMBOLS_A_ROUND * LONGEST_CODE).div_ceil(8);

// Up to 7 bits of a word come before the lane's place, and 1 is a marker. A round's symbols fit one SIMD register.
const _: () =
    assert!(7 + SYMBOLS_A_WINDOW * LONGEST_CODE < u64::BITS as usize && SYMBOLS_A_ROUND <= size_of::<ByteRegister>());

/// The general lanes gain only when several codes fit one look-up, which is too rare from this mean code length on. On a
/// Zen 3 the two decoders are about equally fast on English text, whose mean is 4.7.
const LEAST_MEAN_LEN: usize = 5;
/// With fewer symbols the general lanes take longer to build their larger tables than they save, however short the codes are.
const FEW_SYMBOLS: usize = 32 << 10;
/// A plane with fewer symbols would leave most of the 64 AVX-512 lanes idle.
#[cfg(target_arch = "x86_64")]
const LEAST_FOR_AVX512: usize = 2 << 10;

/// For each prefix of the codes, the symbol that it begins with and the length of that symbol's code.
struct Table {
    symbols: [u8; PREFIXES],
    lengths: [u8; PREFIXES],
}

/// The codes of `count` symbols, cut into lanes of `lane_len` symbols. Only the last lane may have fewer.
pub(crate) struct RecordedLanes<'a> {
    pub bytes: &'a [u8],
    /// Where each lane is said to start, and the last to end, in bits. They may be wrong.
    pub starts: &'a [usize],
    pub end: usize,
    pub lane_len: usize,
    pub count: usize,
}

/// Whether this is the fastest way to decode `count` symbols that have these `lengths`.
pub(crate) fn suits(cpu: Cpu, lengths: &CodeLengths, count: usize) -> bool {
    // A code of n bits stands for about 2^-n of the symbols.
    let weighted: u32 = lengths.0.iter().map(|&len| u32::from(len) * (PREFIXES as u32 >> (len % 16))).sum();
    // The portable tier of x86-64 cannot insert a byte in a register in one instruction.
    count < FEW_SYMBOLS
        || cpu.tier() == Tier::Avx512
        || (matches!(cpu.tier(), Tier::Avx2 | Tier::Neon) && weighted as usize >= LEAST_MEAN_LEN * PREFIXES)
}

/// Appends the symbols if every lane ends exactly where the next starts, and says whether it did. The `lengths` must be
/// complete, with none over [`LONGEST_CODE`].
pub(crate) fn unpack(cpu: Cpu, lengths: &CodeLengths, lanes: &RecordedLanes<'_>, out: &mut Vec<u8>) -> bool {
    assert_eq!(lanes.starts.len(), lanes.count.div_ceil(lanes.lane_len));
    out.reserve(lanes.count);
    if !fill(cpu, lengths, lanes, &mut out.spare_capacity_mut()[..lanes.count]) {
        return false;
    }
    debug_assert!(lanes.count <= out.spare_capacity_mut().len());
    // SAFETY: `fill` has written `count` bytes of the spare capacity.
    unsafe { out.set_len(out.len() + lanes.count) };
    FastPath::UnpackRecorded.record(lanes.count);
    true
}

/// Whether every lane ended exactly where the next starts. If so, all of `room` has been written.
fn fill(cpu: Cpu, lengths: &CodeLengths, lanes: &RecordedLanes<'_>, room: &mut [MaybeUninit<u8>]) -> bool {
    #[cfg(target_arch = "x86_64")]
    if lanes.count >= LEAST_FOR_AVX512 && super::avx512::recorded::takes(cpu, lanes) {
        return super::avx512::recorded::unpack(cpu, lengths, lanes, room);
    }
    let table = Table::new(lengths);
    (0..).step_by(LANES).zip(room.chunks_mut(LANES * lanes.lane_len)).all(|(first, room)| {
        let start_of = |lane: usize| lanes.starts.get(first + lane).copied().unwrap_or(lanes.end);
        let mut bits = std::array::from_fn(start_of);
        unpack_eight(cpu, &table, lanes, &mut bits, room);
        (0..LANES).all(|lane| bits[lane] == start_of(lane + 1))
    })
}

/// Calls `code` with each symbol, the first prefix of [`LONGEST_CODE`] bits that begins with its code, and that code's
/// length. A canonical code takes the prefixes in order of length and then of symbol, and so do the calls.
pub(super) fn canonical_prefixes(lengths: &CodeLengths, mut code: impl FnMut(u8, usize, usize)) {
    let mut prefix = 0;
    for len in 1..=LONGEST_CODE {
        for symbol in memchr::memchr_iter(len as u8, &lengths.0) {
            code(symbol as u8, prefix, len);
            prefix += PREFIXES >> len;
        }
    }
}

impl Table {
    fn new(lengths: &CodeLengths) -> Self {
        let mut table = Self { symbols: [0; PREFIXES], lengths: [0; PREFIXES] };
        canonical_prefixes(lengths, |symbol, prefix, len| {
            table.symbols[prefix..][..PREFIXES >> len].fill(symbol);
            table.lengths[prefix..][..PREFIXES >> len].fill(len as u8);
        });
        table
    }

    /// The symbol and the length of the code at the top of `window`.
    #[inline(always)]
    fn look_up(&self, window: u64) -> (u8, u8) {
        let prefix = (window >> (u64::BITS as usize - LONGEST_CODE)) as usize;
        (self.symbols[prefix], self.lengths[prefix])
    }
}

/// Fills `room` with the symbols of up to eight lanes, and moves each of their positions in `bits` past its codes.
fn unpack_eight(
    cpu: Cpu,
    table: &Table,
    lanes: &RecordedLanes<'_>,
    bits: &mut [usize; LANES],
    room: &mut [MaybeUninit<u8>],
) {
    let &RecordedLanes { bytes, lane_len, .. } = lanes;
    let last_lane_len = room.len().saturating_sub((LANES - 1) * lane_len);
    let mut done = 0;
    loop {
        let furthest_byte = bits.iter().max().map_or(0, |bit| bit / 8);
        let rounds_of_input = bytes.len().saturating_sub(furthest_byte + size_of::<u64>()) / BYTES_A_ROUND;
        // A store writes one byte more than a round has symbols.
        let rounds = rounds_of_input.min(last_lane_len.saturating_sub(done + 1) / SYMBOLS_A_ROUND);
        if rounds == 0 {
            break;
        }
        // SAFETY: `rounds` is limited by the input that the furthest lane has left, and by the room of the shortest lane.
        on_tier!(cpu, || unsafe { run(table, lanes, bits, rounds, &mut room[done..]) });
        done += rounds * SYMBOLS_A_ROUND;
    }
    for index in done..lane_len {
        for (place, bit) in room.iter_mut().skip(index).step_by(lane_len).zip(&mut *bits) {
            let (symbol, len) = table.look_up(peek(bytes, *bit));
            place.write(symbol);
            *bit += usize::from(len);
        }
    }
}

/// Decodes `rounds` rounds, and moves `bits` on. Lane `n` writes to `room` from `n` times the length of a lane on.
///
/// # Safety
/// - From the byte of each of `bits`, the input has [`BYTES_A_ROUND`] for each round, and then a word.
/// - From the start of the last lane, `room` has [`SYMBOLS_A_ROUND`] for each round, and then a byte.
#[inline(always)]
unsafe fn run(
    table: &Table,
    lanes: &RecordedLanes<'_>,
    bits: &mut [usize; LANES],
    rounds: usize,
    room: &mut [MaybeUninit<u8>],
) {
    debug_assert!((LANES - 1) * lanes.lane_len + rounds * SYMBOLS_A_ROUND < room.len());
    // A window's lowest 1 is a marker. It moves up with every shift, and so counts the bits used since the lane's byte.
    let mut windows = bits.map(|bit| 1_u64 << (bit % 8));
    let bytes = bits.map(|bit| InMemory::new(lanes.bytes.as_ptr().wrapping_add(bit / 8)));
    let mut symbols = [ByteRegister::default(); LANES];
    let (out, lane_len) = (InMemory::new(room.as_mut_ptr()), InMemory::new(lanes.lane_len));
    for _ in 0..rounds {
        unrolled!(window in [0, 1, 2] {
            unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] {
                let used = windows[lane].trailing_zeros() as usize;
                let byte = bytes[lane].get().wrapping_add(used / 8);
                bytes[lane].set(byte);
                debug_assert!(byte.addr() + size_of::<u64>() <= lanes.bytes.as_ptr_range().end.addr());
                // SAFETY: no length in the table is over `LONGEST_CODE`, so the caller has vouched for this word.
                let word = u64::from_be_bytes(unsafe { byte.cast::<[u8; 8]>().read() });
                windows[lane] = ((word | 1) << (used % 8)).pinned();
            });
            unrolled!(step in [0, 1, 2, 3, 4] {
                unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] {
                    let (symbol, len) = table.look_up(windows[lane]);
                    windows[lane] = windows[lane].wrapping_shl(len.into()).pinned();
                    symbols[lane].insert(window * SYMBOLS_A_WINDOW + step, symbol);
                });
            });
        });
        let (first, lane_len) = (out.get(), lane_len.get());
        unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] {
            // SAFETY: the caller vouches for the room.
            unsafe { first.add(lane * lane_len).cast::<[u8; 16]>().write(symbols[lane].bytes()) };
        });
        out.set(first.wrapping_add(SYMBOLS_A_ROUND));
    }
    unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] {
        let whole_bytes = bytes[lane].get().addr() - lanes.bytes.as_ptr().addr();
        bits[lane] = 8 * whole_bytes + windows[lane].pinned().trailing_zeros() as usize;
    });
}
