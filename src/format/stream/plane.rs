//! One byte plane of a block: raw, a run of one value, or coded.
//!
//! A coded plane is an ordinary bit stream with recorded lane starts, which decodes well on every processor. Layouts made for
//! AVX-512, such as interleaved lanes or a bitmap for each node of the tree, are several times slower without it.

use super::frame::LARGEST_BLOCK;
use super::malformed::{Malformed, require};
use super::payload::{take, take_byte};
use super::scratch::BlockScratch;
use crate::code::{CodeLengths, Counts, occurring};
use crate::kernel::bits::Tail;
use crate::kernel::pack::Packer;
use crate::kernel::unpack::recorded::{self, RecordedLanes};
use crate::kernel::unpack::{Codes, Unpacker};

pub(super) const RAW: u8 = 0;
const RUN: u8 = 1;
const CODED: u8 = 2;

/// Codes are limited to this length, so that one table look-up decodes any of them.
pub(super) const LONGEST_CODE: usize = recorded::LONGEST_CODE;
const MOST_LANES: usize = 64;
/// A shorter lane would not be worth the two bytes that record it.
const SHORTEST_LANE: usize = 256;
/// Coding must save one part in this many of a plane, to be worth the decoder's time.
const LEAST_SAVING: usize = 128;

// The bits of a lane fit the two bytes that record them.
const _: () = assert!(LARGEST_BLOCK.div_ceil(MOST_LANES) * LONGEST_CODE <= u16::MAX as usize);

/// A plane as it is stored.
#[derive(Debug)]
pub(crate) enum Plane<'a> {
    Raw(&'a [u8]),
    Run(u8),
    Coded(Box<Coded<'a>>),
}

#[derive(Debug)]
pub(crate) struct Coded<'a> {
    pub lengths: CodeLengths,
    /// Where each lane starts in `codes`, in bits.
    pub starts: Vec<usize>,
    pub bits: usize,
    pub codes: &'a [u8],
}

/// The symbols in each lane of a plane of `len`, except that the last may have fewer.
fn lane_len(len: usize) -> usize {
    len.div_ceil(MOST_LANES).max(SHORTEST_LANE)
}

pub(super) fn write_raw(plane: &[u8], out: &mut Vec<u8>) {
    out.push(RAW);
    out.extend_from_slice(plane);
}

/// Appends `plane` in its smallest form. Its `counts` may be estimates, but must be 0 for exactly the values that do not occur.
pub(super) fn write(plane: &[u8], counts: &Counts, scratch: &mut BlockScratch, out: &mut Vec<u8>) {
    if occurring(counts).count() == 1 {
        return out.extend([RUN, plane[0]]);
    }
    let lengths = CodeLengths::limited(counts, LONGEST_CODE);
    let last_pair = lengths.0.iter().rposition(|&len| len > 0).unwrap_or(0) / 2;
    let lanes = plane.chunks(lane_len(plane.len()));
    let coded_len = 2 + last_pair + 2 * lanes.len() + lengths.cost(counts).div_ceil(8) as usize;
    if coded_len >= plane.len() - plane.len() / LEAST_SAVING {
        return write_raw(plane, out);
    }
    let start = out.len();
    out.extend([CODED, last_pair as u8]);
    out.extend(lengths.0.as_chunks().0[..=last_pair].iter().map(|[even, odd]| even << 4 | odd));
    let records = out.len();
    out.resize(records + 2 * lanes.len(), 0);
    let packer = Packer::new(scratch.cpu, lengths.codebook(), counts, &mut scratch.pairs);
    let mut tail = Tail::default();
    for (index, lane) in lanes.enumerate() {
        let start = 8 * out.len() + usize::from(tail.len);
        tail = packer.pack(lane, tail, out);
        let bits = 8 * out.len() + usize::from(tail.len) - start;
        out[records + 2 * index..][..2].copy_from_slice(&(bits as u16).to_le_bytes());
    }
    out.extend(tail.padded());
    if out.len() - start > plane.len() {
        // The estimated counts were far from the truth.
        out.truncate(start);
        write_raw(plane, out);
    }
}

impl<'a> Plane<'a> {
    /// Takes a plane of `len` bytes off the front of `payload`.
    pub fn read(payload: &mut &'a [u8], len: usize) -> Result<Self, Malformed> {
        match take_byte(payload, "the kind of a plane")? {
            RAW => take(payload, len, "a raw plane").map(Self::Raw),
            RUN => take_byte(payload, "the value of a run").map(Self::Run),
            CODED => {
                let last_pair = usize::from(take_byte(payload, "the code lengths")?);
                let mut lengths = CodeLengths([0; 256]);
                let pairs = lengths
                    .0
                    .as_chunks_mut()
                    .0
                    .get_mut(..=last_pair)
                    .ok_or(Malformed::TooManyLengths(2 * last_pair + 2))?;
                for (pair, byte) in pairs.iter_mut().zip(take(payload, last_pair + 1, "the code lengths")?) {
                    *pair = [byte >> 4, byte & 0xf];
                }
                let mut starts = Vec::with_capacity(MOST_LANES);
                let mut bits = 0;
                for record in take(payload, 2 * len.div_ceil(lane_len(len)), "the lane sizes")?.as_chunks().0 {
                    starts.push(bits);
                    bits += usize::from(u16::from_le_bytes(*record));
                }
                let codes = take(payload, bits.div_ceil(8), "the codes of a plane")?;
                require(lengths.is_complete(LONGEST_CODE), Malformed::IncompleteCode { longest: LONGEST_CODE })?;
                Ok(Self::Coded(Box::new(Coded { lengths, starts, bits, codes })))
            }
            unknown => Err(Malformed::PlaneKind(unknown)),
        }
    }

    /// Appends the plane's `len` bytes. The codes of a coded plane must take exactly the bits that it records.
    pub fn decode(&self, len: usize, scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed> {
        match self {
            Self::Raw(bytes) => out.extend_from_slice(bytes),
            Self::Run(value) => out.resize(out.len() + len, *value),
            Self::Coded(coded) => {
                let Coded { ref lengths, ref starts, bits, codes } = **coded;
                let lanes = RecordedLanes { bytes: codes, starts, end: bits, lane_len: lane_len(len), count: len };
                if recorded::suits(scratch.cpu, lengths, len) && recorded::unpack(scratch.cpu, lengths, &lanes, out) {
                    return Ok(());
                }
                // This decoder takes the lanes' starts only as hints, so it also reads a plane whose lane sizes are inexact.
                out.reserve(len);
                let codes = Codes { bytes: codes, start: 0, limit: len, hints: starts };
                let stop = Unpacker::new(scratch.cpu, &lengths.codebook()).unpack(codes, &mut scratch.workspace, out);
                require(stop.halt.is_none() && stop.bit == bits, Malformed::LaneSizes(bits))?;
            }
        }
        Ok(())
    }
}
