//! Turns codes back into bytes.
//!
//! Where a code starts depends on all the codes before it, which would make decoding one long chain. But a prefix code
//! resynchronises by itself: a decoder that starts in the wrong place soon lands on a true boundary, and is right from
//! then on. So many *lanes* start at guesses and run side by side ([`crew`]), and one reader ([`serial`]) goes through
//! in order and keeps each lane's output from where the two agree. Where they never do, the reader decodes the piece
//! itself. A guess can cost time, but it cannot change the result.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod crew;
mod scalar;
mod serial;
mod table;

use std::sync::OnceLock;

use self::crew::{Lanes, Plan, Rows};
use self::scalar::ScalarLanes;
use self::serial::Reader;
pub(crate) use self::table::Halt;
use self::table::{LOOKUP_BITS, Table};
use super::Cpu;
use crate::code::Codebook;

/// The most input that lanes cover at once. Their rows and the output must stay in the second-level cache.
const SPAN_BITS: usize = 8 * (192 << 10);
/// With less input than this, lanes do not earn the making of their tables.
const LEAST_SPAN_BITS: usize = 8 * (3 << 10);
/// The bounds on how far lanes overlap. Text falls in step within a few codes, a nearly flat code within hundreds.
const OVERLAP_BITS: std::ops::RangeInclusive<usize> = 64..=8 * 1024;

/// A codebook laid out for decoding. Every code has at least one bit.
pub(crate) struct Unpacker {
    cpu: Cpu,
    table: Table,
    shortest: usize,
    longest: usize,
    /// The greatest common divisor of the codes' lengths. Lanes that start off this grid never fall in step.
    grain: usize,
    /// Made at first need. A code with gaps has none, since a guess could lead into a gap.
    lanes: OnceLock<Option<AnyLanes>>,
}

enum AnyLanes {
    Scalar(ScalarLanes),
    #[cfg(target_arch = "x86_64")]
    Vector(Box<avx512::VectorLanes>),
}

/// What one thread keeps from one call to the next.
#[derive(Default)]
pub(crate) struct Workspace {
    rows: Rows,
    /// How far lanes have lately had to run to fall in step.
    overlap: usize,
}

/// A stretch of codes to decode.
#[derive(Clone, Copy)]
pub(crate) struct Codes<'a> {
    /// Less than 512 MiB.
    pub bytes: &'a [u8],
    /// The position of the first code.
    pub start: usize,
    /// The most symbols to decode.
    pub limit: usize,
    /// Where codes are said to start, from the first code on at even steps of symbols; or nothing. Lanes start at these
    /// instead of guessing. A wrong one costs only time.
    pub hints: &'a [usize],
}

/// Where decoding stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stop {
    /// The position after the last code that was decoded.
    pub bit: usize,
    /// Why, unless the limit was reached.
    pub halt: Option<Halt>,
}

impl Unpacker {
    pub fn new(cpu: Cpu, codebook: &Codebook) -> Self {
        Self {
            cpu,
            table: Table::new(codebook),
            shortest: codebook.shortest(),
            longest: codebook.longest(),
            grain: codebook.iter().fold(0, |grain, (_, code)| greatest_common_divisor(grain, code.len())),
            lanes: OnceLock::new(),
        }
    }

    /// Appends the symbols of `codes` to `out`.
    pub fn unpack(&self, codes: Codes<'_>, workspace: &mut Workspace, out: &mut Vec<u8>) -> Stop {
        let mut reader = Reader::new(self.cpu, &self.table, codes.bytes, codes.start, codes.limit, out);
        let is_large = (8 * codes.bytes.len()).min(codes.limit.saturating_mul(8)) >= codes.start + LEAST_SPAN_BITS;
        let followed = match is_large.then(|| self.lanes()).flatten() {
            Some(AnyLanes::Scalar(lanes)) => self.follow_lanes(lanes, codes, workspace, &mut reader),
            #[cfg(target_arch = "x86_64")]
            Some(AnyLanes::Vector(lanes)) => self.follow_lanes(&**lanes, codes, workspace, &mut reader),
            None => Ok(()),
        };
        let halt = followed.and_then(|()| reader.finish()).err();
        Stop { bit: reader.bit, halt }
    }

    /// Guesses where the first code that does not end within `lead` starts, by decoding the end of it. `offset` is how
    /// many bits of codes come before `lead`, modulo their grain at least.
    pub fn guess_start(&self, lead: &[u8], offset: u64, workspace: &Workspace) -> usize {
        let end = 8 * lead.len();
        let mut bit = end.saturating_sub(self.longest + 1024 + 8 * workspace.overlap);
        bit += (self.grain - ((offset + bit as u64) % self.grain as u64) as usize) % self.grain;
        while bit < end
            && let Ok((_, next)) = self.table.decode(lead, bit)
        {
            bit = next;
        }
        bit.min(end)
    }

    fn lanes(&self) -> Option<&AnyLanes> {
        let make = || {
            #[cfg(target_arch = "x86_64")]
            if let Some(lanes) = avx512::VectorLanes::new(self.cpu, &self.table) {
                return AnyLanes::Vector(Box::new(lanes));
            }
            AnyLanes::Scalar(ScalarLanes::new(self.cpu, &self.table, self.shortest))
        };
        self.lanes.get_or_init(|| self.table.is_complete().then(make)).as_ref()
    }

    /// Takes `reader` as far as lanes can safely and usefully go.
    fn follow_lanes<const N: usize, L: Lanes<N>>(
        &self,
        lanes: &L,
        codes: Codes<'_>,
        workspace: &mut Workspace,
        reader: &mut Reader<'_>,
    ) -> Result<(), Halt> {
        let safe_end = (8 * codes.bytes.len()).saturating_sub(L::reach(self.longest));
        let mut hints = codes.hints;
        loop {
            // What follows the last symbol may be anything, so look no further than the symbols left are likely to go.
            let to_go = safe_end.saturating_sub(reader.bit).min(reader.allowance().saturating_mul(LOOKUP_BITS));
            if to_go < LEAST_SPAN_BITS / 2 {
                return Ok(());
            }
            let span = if hints.is_empty() { to_go / to_go.div_ceil(SPAN_BITS) } else { to_go };
            let (start, end) = (reader.bit, reader.bit + span);
            let (starts, overlap) = if hints.is_empty() {
                // An odd number of half cache lines spreads the lanes over all the sets of the cache.
                let piece = (256 * (span.div_ceil(256 * N) | 1)).next_multiple_of(self.grain);
                (std::array::from_fn(|lane| start + lane * piece), workspace.overlap.min(piece))
            } else {
                (std::array::from_fn(|lane| hints[lane * hints.len() / N]), 0)
            };
            let wanted_next = [codes.bytes.as_ptr().wrapping_add(end / 8), reader.destination()];
            let Self { grain, shortest, longest, .. } = *self;
            let plan = Plan { starts, end, overlap, grain, shortest, longest, wanted_next };
            workspace.rows.cover(lanes, &self.table, codes.bytes, &plan);

            reader.searched = 0;
            workspace.rows.trails(L::DIRECTION).try_for_each(|trail| reader.follow(trail))?;
            // Searching costs about ten times what overlapping does, so settle where it is a tenth as long.
            let wanted = overlap * 3 / 4 + 5 * reader.searched / (2 * workspace.rows.trails(L::DIRECTION).len());
            workspace.overlap = wanted.clamp(*OVERLAP_BITS.start(), *OVERLAP_BITS.end());
            hints = &[];
        }
    }
}

fn greatest_common_divisor(mut a: usize, mut b: usize) -> usize {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
