//! The kernels that only the planes of the `stream` format use: the estimate of byte counts from a sample, and the decoder
//! for lanes whose start positions are recorded in the file.

use proptest::prelude::*;

use super::{Pattern, bytes_of, cases, noise, pack_plainly, patterns, symbols, tree_shapes};
use crate::code::CodeLengths;
use crate::kernel::count::Counter;
use crate::kernel::fast_path::FastPath;
use crate::kernel::guard_pages::Guarded;
use crate::kernel::oracle::grow_codebook;
use crate::kernel::unpack::recorded::{self, LONGEST_CODE, RecordedLanes};
use crate::kernel::{Cpu, Histogram};

/// A plane, its code, and its lanes as the bit-by-bit packer writes them.
pub(super) struct CodedPlane {
    plane: Vec<u8>,
    lengths: CodeLengths,
    bytes: Guarded,
    starts: Vec<usize>,
    end: usize,
    lane_len: usize,
}

impl CodedPlane {
    fn new(shape: &[u8], pattern: Pattern, seed: u64, bits: usize, lane_len: usize) -> Self {
        // A Huffman code needs at least two distinct symbols, so two are appended.
        let plane = [symbols(&grow_codebook(shape, 0), pattern, seed, bits), vec![0, 1]].concat();
        // Every other plane has at most 64 lanes, as the format's do, and as the AVX-512 kernel needs.
        let lane_len = if seed.is_multiple_of(2) { lane_len } else { lane_len.max(plane.len().div_ceil(64)) };
        Self::of(plane, lane_len)
    }

    pub fn of(plane: Vec<u8>, lane_len: usize) -> Self {
        let lengths = CodeLengths::limited(Histogram::of(&plane).counts(), LONGEST_CODE);
        let codebook = lengths.codebook();
        let (mut codes, mut starts) = (Vec::new(), Vec::new());
        for lane in plane.chunks(lane_len) {
            starts.push(codes.len());
            codes.extend(pack_plainly(&codebook, lane));
        }
        Self { plane, lengths, bytes: Guarded::new(&bytes_of(&codes)), starts, end: codes.len(), lane_len }
    }

    pub fn assert_unpacks(&self, cpu: Cpu) {
        let (is_exact, out) = self.unpack(cpu);
        assert!(is_exact && out[0] == 0xaa && out[1..] == self.plane, "{cpu:?}");
    }

    /// Returns whether the decoder accepted the lanes, and its output buffer. The buffer starts with one byte in it, to
    /// check that the decoder only appends.
    fn unpack(&self, cpu: Cpu) -> (bool, Vec<u8>) {
        let Self { end, lane_len, .. } = *self;
        let lanes = RecordedLanes { bytes: &self.bytes, starts: &self.starts, end, lane_len, count: self.plane.len() };
        let mut out = vec![0xaa];
        (recorded::unpack(cpu, &self.lengths, &lanes, &mut out), out)
    }
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn recorded_lanes_agree_with_the_oracle(
        shape in tree_shapes(), pattern in patterns(), seed: u64, bits in 0..200_000_usize, lane_len in 1..1500_usize
    ) {
        let coded = CodedPlane::new(&shape, pattern, seed, bits, lane_len);
        for cpu in Cpu::all() {
            let taken = FastPath::UnpackRecorded.taken_by(|| coded.assert_unpacks(cpu));
            prop_assert_eq!(taken, coded.plane.len());
        }
    }

    #[test]
    fn recorded_lanes_with_a_wrong_start_give_nothing(
        shape in tree_shapes(), pattern in patterns(), seed: u64, bits in 0..50_000_usize, lane: usize, start: usize
    ) {
        let mut coded = CodedPlane::new(&shape, pattern, seed, bits, 256);
        let lane = 1 + lane % coded.starts.len();
        let recorded = coded.starts.get_mut(lane).unwrap_or(&mut coded.end);
        *recorded = (*recorded + 1 + start % (8 * coded.bytes.len())) % (8 * coded.bytes.len() + 1);
        prop_assert!(Cpu::all().all(|cpu| coded.unpack(cpu) == (false, vec![0xaa])));
    }

    #[test]
    fn estimated_counts_are_zero_for_just_the_absent_values(
        shape in tree_shapes(), pattern in patterns(), seed: u64, bits in 0..1_000_000_usize, lone_values: [u8; 4]
    ) {
        let mut bytes = symbols(&grow_codebook(&shape, 0), pattern, seed, bits);
        let mut random = noise(seed);
        for value in &lone_values[1..] {
            bytes.insert(random() % (bytes.len() + 1), *value);
        }
        bytes.push(lone_values[0]);
        let bytes = Guarded::new(&bytes);
        let exact = *Histogram::of(&bytes).counts();
        let estimates: Vec<_> = Cpu::all().map(|cpu| Counter::default().estimate(cpu, &bytes)).collect();
        prop_assert_eq!(estimates[0].map(|count| count == 0), exact.map(|count| count == 0));
        prop_assert!(estimates.iter().all(|estimate| *estimate == estimates[0]));
    }
}

/// In data made of fixed-length records, a sample at a fixed stride would see only some byte positions of a record.
#[test]
fn estimated_counts_are_fair_to_every_column_of_records() {
    for record_len in [2_u8, 8, 16, 32, 34, 64, 128] {
        let bytes = (0..record_len).collect::<Vec<u8>>().repeat(250_000 / usize::from(record_len));
        let exact = (bytes.len() / usize::from(record_len)) as u64;
        let estimate = Counter::default().estimate(Cpu::best(), &bytes);
        let is_near = |count: &u64| count.abs_diff(exact) < exact / 10;
        assert!(estimate[..record_len.into()].iter().all(is_near), "{record_len}: {estimate:?}");
    }
}
