//! The data that each fast path is for really takes it, on every tier that has it.

use super::planes_of_stream::CodedPlane;
use super::{bytes_of, noise, pack_plainly, used_counter};
use crate::code::{Codebook, TieRule};
use crate::kernel::bits::Tail;
use crate::kernel::fast_path::FastPath;
use crate::kernel::pack::{Packer, PairTable};
use crate::kernel::unpack::{Codes, Unpacker, Workspace};
use crate::kernel::{Cpu, Histogram, Tier};

const LEN: usize = 250_000;

fn drawn(mut byte_of: impl FnMut(usize) -> u8) -> Vec<u8> {
    let mut random = noise(7);
    (0..LEN).map(|_| byte_of(random())).collect()
}

/// Its letters share their low four bits with their capitals.
fn dna() -> Vec<u8> {
    drawn(|number| b"ACGTACGTACGTacgtN\n"[number % 18])
}

/// Each is half as common as the one above, so the tail is rare and has long codes.
fn exponents() -> Vec<u8> {
    drawn(|number| 0x7c - number.trailing_zeros() as u8)
}

/// About a hundred symbols, of which some have codes too long for any table.
fn text() -> Vec<u8> {
    drawn(|number| 32 + 8 * (number >> 3).trailing_zeros() as u8 + number as u8 % 8)
}

fn codebook_of(data: &[u8]) -> Codebook {
    TieRule::MergedFirst.build(Histogram::of(data).counts()).unwrap().codebook()
}

#[track_caller]
fn assert_mostly_taken(path: FastPath, cpu: Cpu, work: impl FnOnce()) {
    let taken = path.taken_by(work);
    assert!(taken >= LEN * 9 / 10, "only {taken} of {LEN} bytes took {path:?} with {cpu:?}");
}

#[test]
fn in_counting_and_packing() {
    use FastPath::*;
    for (data, is_small) in [(dna(), true), (exponents(), true), (text(), false)] {
        for cpu in Cpu::all() {
            let (count, pack) = match cpu.tier() {
                Tier::Avx512 => (CountAvx512, PackAvx512),
                Tier::Avx2 | Tier::Neon if is_small => (CountSmallAlphabet, PackSmallAlphabet),
                _ => (CountPairs, PackPairs),
            };
            let mut counter = used_counter(cpu);
            let mut table = PairTable::default();
            assert_mostly_taken(count, cpu, || _ = counter.count(cpu, &data));
            let packer = Packer::new(cpu, codebook_of(&data), Histogram::of(&data).counts(), &mut table);
            assert_mostly_taken(pack, cpu, || _ = packer.pack(&data, Tail::default(), &mut Vec::new()));
            // Those paths have a slow way of their own, for what does not fit a word.
            let slow = PackOneByOne.taken_by(|| _ = packer.pack(&data, Tail::default(), &mut Vec::new()));
            assert!(slow < LEN / 20, "{slow} bytes went one by one with {cpu:?}");
        }
    }
}

fn unpack(cpu: Cpu, data: &[u8], codebook: &Codebook) -> impl FnOnce() {
    let bytes = bytes_of(&pack_plainly(codebook, data));
    move || {
        let codes = Codes { bytes: &bytes, start: 0, limit: data.len(), hints: &[] };
        let mut out = Vec::new();
        Unpacker::new(cpu, codebook).unpack(codes, &mut Workspace::default(), &mut out);
        assert!(out == data);
    }
}

#[test]
fn in_unpacking() {
    for cpu in Cpu::all() {
        for data in [dna(), exponents(), text()] {
            assert_mostly_taken(FastPath::UnpackLanes, cpu, unpack(cpu, &data, &codebook_of(&data)));
        }
        if cpu.tier() == Tier::Avx512 {
            assert_mostly_taken(FastPath::UnpackAvx512, cpu, unpack(cpu, &text(), &codebook_of(&text())));
            // A step there takes two or three symbols.
            let steps = FastPath::UnpackAvx512Short.taken_by(unpack(cpu, &dna(), &codebook_of(&dna())));
            assert!(steps > LEN / 3, "only {steps} steps took strings");
        }
    }
}

/// The code suits strings, but the data is mostly its long codes.
#[test]
fn strings_that_lack_too_many_codes_are_paused() {
    let Some(cpu) = Cpu::all().find(|cpu| cpu.tier() == Tier::Avx512) else { return };
    let codebook = codebook_of(&drawn(|number| 2 * (number >> 1).trailing_zeros() as u8 + number as u8 % 2));
    let data = drawn(|number| number as u8 % 24);
    let bytes = bytes_of(&pack_plainly(&codebook, &data));
    let (unpacker, mut workspace) = (Unpacker::new(cpu, &codebook), Workspace::default());
    let steps = [(); 2].map(|()| {
        let (codes, mut out) = (Codes { bytes: &bytes, start: 0, limit: LEN, hints: &[] }, Vec::new());
        let steps = FastPath::UnpackAvx512Short.taken_by(|| _ = unpacker.unpack(codes, &mut workspace, &mut out));
        assert!(out == data);
        steps
    });
    assert!(steps[0] > 0 && steps[1] == 0, "{steps:?}");
}

#[test]
fn in_unpacking_a_plane_with_avx512() {
    let Some(cpu) = Cpu::all().find(|cpu| cpu.tier() == Tier::Avx512) else { return };
    let all_values = drawn(|number| (number as u8) >> (number >> 8 & 3));
    for (data, path) in [
        (exponents(), FastPath::UnpackAvx512Short),
        (text(), FastPath::UnpackAvx512),
        (all_values, FastPath::UnpackAvx512),
    ] {
        let coded = CodedPlane::of(data, LEN.div_ceil(64));
        assert_mostly_taken(path, cpu, || coded.assert_unpacks(cpu));
    }
}

/// In a run of a code of all ones or all zeros, a lane that starts out of step stays so.
#[test]
fn in_unpacking_a_run() {
    let codebook = codebook_of(&(0..100).collect::<Vec<u8>>());
    let (symbol, _) = codebook.iter().find(|(_, code)| code.bits().all(|bit| bit)).unwrap();
    for cpu in Cpu::all() {
        let data = vec![symbol; LEN];
        let copied = FastPath::UnpackRepeats.taken_by(unpack(cpu, &data, &codebook));
        assert!(copied > LEN / 4, "only {copied} bytes were copied with {cpu:?}");
    }
}
