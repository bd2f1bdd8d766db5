//! Decodes Huffman codes back into bytes, by speculative decoding.
//!
//! Where a code starts depends on all the codes before it, so plain decoding is one long dependency chain. But most
//! Huffman codes are *self-synchronising*: a decoder that starts at a wrong bit soon lands on a true code boundary, and
//! is correct from there on. So several decoders, called *lanes*, start at guessed positions and run interleaved:
//!
//! ```text
//! true boundaries   |   |  |    |  |   |  |    |   |  |
//! lane 0            |   |  |    |  |   |  |
//! lane 1                      ?  |   | |  |    |   |  |      ? is the guessed start
//!                                      ^ synchronised: lane 1's output is kept from here on
//! ```
//!
//! [`span`] divides the input among the lanes. One serial reader ([`serial`]) then goes through their results in order,
//! and keeps each lane's output from the first boundary that it shares with that lane. If there is none, the reader
//! decodes that piece itself. So a bad guess costs time, but cannot change the result.
//!
//! Prior work: Klein and Wiseman, "Parallel Huffman Decoding", and Weißenberger and Schmidt, "Massively Parallel
//! Huffman Decoding on GPUs" (2018), use self-synchronisation across processors. Here it is also used within one core.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod lanes;
pub(crate) mod recorded;
mod scalar;
mod serial;
mod span;
mod table;

use std::sync::OnceLock;

#[cfg(target_arch = "x86_64")]
use self::avx512::strings::Strings;
use self::lanes::Lanes;
use self::scalar::{Narrow, ScalarLanes, Wide};
use self::serial::Reader;
use self::span::{CACHE_LINE, Rows, Span};
pub(crate) use self::table::Halt;
use self::table::{LOOKUP_BITS, Table};
use super::{Cpu, Tier};
use crate::code::Codebook;

/// The most input that the lanes decode in one pass. A rule of thumb, meant to keep their rows and the output in the
/// second-level cache.
const SPAN_BITS: usize = 8 * (192 << 10);
/// The shortest input for the 64 AVX-512 lanes. A rule of thumb: it gives each lane 48 bytes, about one tile of steps.
const LEAST_VECTOR_SPAN_BITS: usize = 8 * (3 << 10);
/// The fewest symbols for the scalar lanes. Building their tables takes about as long as the serial reader needs to
/// decode this many.
const LEAST_SCALAR_SYMBOLS: f32 = 3000.0;
/// The range of the *overlap*: how far a lane runs on into the next lane's piece. The bounds are rules of thumb: text
/// synchronises within a few codes, but a code whose lengths are nearly equal can take hundreds.
const OVERLAP_BITS: std::ops::RangeInclusive<usize> = 64..=8 * 1024;
/// The cost of a bit that the serial reader decodes, relative to a bit of overlap that a lane decodes. A rule of thumb.
const SEARCH_COST: usize = 10;
/// After each span the overlap moves by one part in this many towards the value that the span suggests: an exponential
/// moving average, which damps noise. A rule of thumb.
const OVERLAP_SMOOTHING: usize = 4;
/// To guess where its chunk's first code starts, a thread begins decoding `GUESS_BITS + GUESS_OVERLAPS * overlap` bits
/// earlier. Both are generous rules of thumb, since a wrong guess means decoding the whole chunk again.
const GUESS_BITS: usize = 1024;
const GUESS_OVERLAPS: usize = 8;
/// Below this mean code length in bits, one look-up often covers more than the three codes that a [`Narrow`] entry
/// holds. [`Wide`] entries are then used, and they outrun AVX-512 lanes that take one code a step. A rule of thumb.
const SHORT_MEAN_LEN: f32 = 3.0;
/// Below this mean code length, a step of [`Strings`] averages about two symbols or more.
#[cfg(target_arch = "x86_64")]
const STRINGS_MEAN_LEN: f32 = 3.6;
/// [`Strings`] loses its lead if it lacks more codes than this in a span, which is about 25 in a round.
#[cfg(target_arch = "x86_64")]
const MOST_MISSING_CODES: usize = SPAN_BITS / 200;
/// It is then tried again after this many calls.
#[cfg(target_arch = "x86_64")]
const PAUSE_OF_STRINGS: usize = 31;

/// A codebook laid out for decoding. Every code has at least one bit.
pub(crate) struct Unpacker {
    cpu: Cpu,
    #[cfg(target_arch = "x86_64")]
    codebook: Codebook,
    table: Table,
    shortest: usize,
    /// The greatest common divisor of the code lengths. Every code starts a multiple of this many bits after the first,
    /// so a lane that starts anywhere else can never synchronise.
    length_divisor: usize,
    mean_len: f32,
    /// Built on first use. An incomplete code (Kraft sum below 1) gets no lanes, since a guessed start could lead to
    /// bits that match no code.
    lanes: OnceLock<Option<AnyLanes>>,
    /// The lanes that are tried first for short codes.
    #[cfg(target_arch = "x86_64")]
    strings: OnceLock<Option<Box<Strings>>>,
}

enum AnyLanes {
    Narrow(ScalarLanes<Narrow>),
    Wide(ScalarLanes<Wide>),
    #[cfg(target_arch = "x86_64")]
    Vector(Box<avx512::speculative::VectorLanes>),
}

/// The buffers and tuning that one thread reuses from one call to the next.
#[derive(Default)]
pub(crate) struct Workspace {
    rows: Rows,
    /// The current overlap in bits, adapted to how far recent lanes had to run before they synchronised.
    overlap: usize,
    /// For how many more calls not to try [`Strings`].
    #[cfg(target_arch = "x86_64")]
    pause_of_strings: usize,
}

/// A stretch of codes to decode.
#[derive(Clone, Copy)]
pub(crate) struct Codes<'a> {
    /// The bit stream. It must be shorter than 512 MiB, so that a bit position fits 32 bits.
    pub bytes: &'a [u8],
    /// The bit position of the first code.
    pub start: usize,
    /// The most symbols to decode.
    pub limit: usize,
    /// The claimed bit positions of evenly spaced symbols, beginning with the first, or an empty slice. Lanes start at
    /// these positions instead of guessing. A wrong hint costs only time.
    pub hints: &'a [usize],
}

/// Where decoding stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StopPoint {
    /// The bit position after the last code that was decoded.
    pub bit: usize,
    /// Why decoding stopped, or `None` if it reached the limit.
    pub halt: Option<Halt>,
}

impl Unpacker {
    pub fn new(cpu: Cpu, codebook: &Codebook) -> Self {
        Self {
            cpu,
            #[cfg(target_arch = "x86_64")]
            codebook: codebook.clone(),
            table: Table::new(codebook),
            shortest: codebook.shortest(),
            length_divisor: codebook.iter().map(|(_, code)| code.len()).fold(0, greatest_common_divisor),
            mean_len: codebook.mean_len(),
            lanes: OnceLock::new(),
            #[cfg(target_arch = "x86_64")]
            strings: OnceLock::new(),
        }
    }

    /// Appends the symbols of `codes` to `out`.
    pub fn unpack(&self, codes: Codes<'_>, workspace: &mut Workspace, out: &mut Vec<u8>) -> StopPoint {
        let mut reader = Reader::new(self.cpu, &self.table, codes.bytes, codes.start, codes.limit, out);
        let is_large =
            (8 * codes.bytes.len()).min(codes.limit.saturating_mul(8)) >= codes.start + self.least_span_bits();
        let followed = if is_large { self.follow_best_lanes(codes, workspace, &mut reader) } else { Ok(()) };
        let halt = followed.and_then(|()| reader.finish()).err();
        StopPoint { bit: reader.bit, halt }
    }

    /// Guesses the bit position of the first code that extends past the end of `before`, by decoding the last part of
    /// `before` speculatively. `offset` is how many bits of the code stream precede `before`.
    pub fn guess_start(&self, before: &[u8], offset: u64, workspace: &Workspace) -> usize {
        let end = 8 * before.len();
        let mut bit = end.saturating_sub(self.table.longest + GUESS_BITS + GUESS_OVERLAPS * workspace.overlap);
        bit = ((offset + bit as u64).next_multiple_of(self.length_divisor as u64) - offset) as usize;
        while bit < end
            && let Ok((_, next)) = self.table.decode(before, bit)
        {
            bit = next;
        }
        bit.min(end)
    }

    fn follow_best_lanes(
        &self,
        codes: Codes<'_>,
        workspace: &mut Workspace,
        reader: &mut Reader<'_>,
    ) -> Result<(), Halt> {
        #[cfg(target_arch = "x86_64")]
        if let Some(later) = workspace.pause_of_strings.checked_sub(1) {
            workspace.pause_of_strings = later;
        } else if 8 * codes.bytes.len() >= LEAST_VECTOR_SPAN_BITS
            && let Some(strings) = self.strings()
        {
            // The lengths of a code do not say how rare its long codes are, so that is found by trying.
            self.follow_lanes(strings, codes, workspace, reader)?;
            if workspace.rows.missing_codes > MOST_MISSING_CODES {
                workspace.pause_of_strings = PAUSE_OF_STRINGS;
            }
            return Ok(());
        }
        match self.lanes() {
            Some(AnyLanes::Narrow(lanes)) => self.follow_lanes(lanes, codes, workspace, reader),
            Some(AnyLanes::Wide(lanes)) => self.follow_lanes(lanes, codes, workspace, reader),
            #[cfg(target_arch = "x86_64")]
            Some(AnyLanes::Vector(lanes)) => self.follow_lanes(&**lanes, codes, workspace, reader),
            None => Ok(()),
        }
    }

    #[cfg(target_arch = "x86_64")]
    fn strings(&self) -> Option<&Strings> {
        // A one-bit code may cover nearly all of the data, and then a `Wide` entry holds twice as many symbols as a string.
        let suits = || self.mean_len < STRINGS_MEAN_LEN && self.shortest > 1 && self.table.is_complete();
        self.strings.get_or_init(|| suits().then(|| Strings::new(self.cpu, &self.table))?.map(Box::new)).as_deref()
    }

    /// The shortest input, in bits, that justifies building the lanes' tables.
    fn least_span_bits(&self) -> usize {
        if self.wants_vector_lanes() { LEAST_VECTOR_SPAN_BITS } else { (LEAST_SCALAR_SYMBOLS * self.mean_len) as usize }
    }

    fn wants_vector_lanes(&self) -> bool {
        self.cpu.tier() == Tier::Avx512 && self.mean_len >= SHORT_MEAN_LEN
    }

    fn lanes(&self) -> Option<&AnyLanes> {
        let make = || {
            #[cfg(target_arch = "x86_64")]
            if self.wants_vector_lanes()
                && let Some(lanes) = avx512::speculative::VectorLanes::new(self.cpu, &self.codebook)
            {
                return AnyLanes::Vector(Box::new(lanes));
            }
            // `mean_len` is estimated from the code lengths alone. A one-bit code may cover nearly all of the data, and
            // then the true mean is much lower.
            if self.mean_len < SHORT_MEAN_LEN || self.shortest == 1 {
                AnyLanes::Wide(ScalarLanes::new(self.cpu, &self.table))
            } else {
                AnyLanes::Narrow(ScalarLanes::new(self.cpu, &self.table))
            }
        };
        self.lanes.get_or_init(|| self.table.is_complete().then(make)).as_ref()
    }

    /// Advances `reader` a span at a time with the help of `lanes`, until too little input is left for them.
    fn follow_lanes<const N: usize, L: Lanes<N>>(
        &self,
        lanes: &L,
        codes: Codes<'_>,
        workspace: &mut Workspace,
        reader: &mut Reader<'_>,
    ) -> Result<(), Halt> {
        let safe_end = (8 * codes.bytes.len()).saturating_sub(lanes.reach(&self.table));
        let mut hints = codes.hints;
        loop {
            // Unrelated data may follow the last symbol, so go no further than the remaining symbols are likely to
            // reach.
            let to_go = safe_end.saturating_sub(reader.bit).min(reader.allowance().saturating_mul(LOOKUP_BITS));
            if to_go < self.least_span_bits() / 2 {
                return Ok(());
            }
            let len = if hints.is_empty() { to_go / to_go.div_ceil(SPAN_BITS) } else { to_go };
            let (start, end) = (reader.bit, reader.bit + len);
            let (starts, overlap) = if hints.is_empty() {
                // Starts that lie an odd number of half cache lines apart fall in different cache sets, so the lanes do
                // not evict each other's input.
                const HALF_LINE_BITS: usize = 8 * CACHE_LINE / 2;
                let piece = HALF_LINE_BITS * (len.div_ceil(HALF_LINE_BITS * N) | 1);
                let piece = piece.next_multiple_of(self.length_divisor);
                (std::array::from_fn(|lane| start + lane * piece), workspace.overlap.min(piece))
            } else {
                (std::array::from_fn(|lane| hints[lane * hints.len() / N]), 0)
            };
            let wanted_next = [codes.bytes.as_ptr().wrapping_add(end / 8), reader.destination()];
            let Self { length_divisor, shortest, .. } = *self;
            let span = Span { starts, end, overlap, length_divisor, shortest, wanted_next };
            workspace.rows.cover(self.cpu, lanes, &self.table, codes.bytes, &span);

            reader.searched = 0;
            workspace.rows.outputs(lanes.layout(&self.table)).try_for_each(|output| reader.follow(output))?;
            workspace.overlap =
                next_overlap(overlap, reader.searched, workspace.rows.outputs(lanes.layout(&self.table)).len());
            hints = &[];
        }
    }
}

/// The overlap for the next span, given that the serial reader decoded `searched` bits itself to join `pieces` pieces.
/// A longer overlap means less serial decoding, and the total cost is near its minimum when the two cost the same.
fn next_overlap(overlap: usize, searched: usize, pieces: usize) -> usize {
    let suggested = SEARCH_COST * searched / pieces;
    let smoothed = (overlap * (OVERLAP_SMOOTHING - 1) + suggested) / OVERLAP_SMOOTHING;
    smoothed.clamp(*OVERLAP_BITS.start(), *OVERLAP_BITS.end())
}

fn greatest_common_divisor(mut a: usize, mut b: usize) -> usize {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
