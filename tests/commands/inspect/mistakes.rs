//! The proof that `hinspect cases` exposes each mistake, and that `hinspect check` names it.

use std::os::unix::fs::MetadataExt;

use hencode::Format::{self, *};

use super::student::Mistake::{self, *};
use super::student::Student;
use super::verdict;
use crate::common::{Run, Sandbox};

/// Each cause, with the mistakes that have it in every format.
const COMMON: [(&str, &[Mistake]); 8] = [
    ("tie-break", &[AfterEquals, BySmallestByte, DescendingLeaves, SignedLeaves, ChildrenSwapped]),
    ("counts", &[CountsWrap]),
    ("byte-order", &[BytesSwapped]),
    ("bit-order", &[BitsReversed, CodesReversed]),
    ("last-byte", &[LastByteDropped, ZeroLastByteDropped, PaddedWithOnes, LastByteUnshifted]),
    ("extra-bytes", &[SpareByte, Newline, OldTail]),
    ("line-ends", &[ReadAsText, WrittenAsText]),
    ("truncated", &[HalfWritten]),
];
const OF_CALPOLY: [(&str, &[Mistake]); 3] = [
    ("tie-break", &[AfterOlderMerged, HeadSkipped]),
    ("counts", &[LastByteUncounted, SymbolsWrap]),
    ("header-order", &[DescendingHeader, SignedHeader]),
];
const OF_UCSC: [(&str, &[Mistake]); 2] =
    [("counts", &[ExtrasMissing, ExtrasTwice, ExtrasOnlyIfAbsent, SymbolsWrap]), ("header-order", &[PreOrder])];
const OF_UNM: [(&str, &[Mistake]); 2] =
    [("tie-break", &[AfterOlderMerged]), ("header-order", &[DescendingHeader, SignedHeader])];

fn prove(format: Format, particular: &[(&str, &[Mistake])], other_edition: Format) {
    let sandbox = Sandbox::new();
    let listing = sandbox.command(&format!("hinspect cases -F {format} cases")).run().text().to_owned();
    let names: Vec<&str> = listing.lines().filter_map(|line| line.split(' ').next()).collect();
    let mode = sandbox.path("cases/empty.in").metadata().unwrap().mode() as u16;
    let failed_cases = |mistake| {
        let (student, sandbox) = (Student { format, mistake, mode }, &sandbox);
        names.iter().filter_map(move |name| {
            let encoded = student.encode(&sandbox.read(format!("cases/{name}.in")));
            (encoded != sandbox.read(format!("cases/{name}.huff"))).then_some((name, encoded))
        })
    };
    assert_eq!(failed_cases(None).next(), None, "a right encoder passes every case");

    let edition = [("other-edition", &[Edition(other_edition)][..])];
    let mut unnamed = Vec::new();
    for &(cause, mistakes) in COMMON.iter().chain(particular).chain(&edition) {
        for &mistake in mistakes {
            let judge =
                |(name, encoded): (_, Vec<u8>)| verdict(&sandbox, format, &format!("cases/{name}.in"), &encoded);
            if !failed_cases(Some(mistake)).map(judge).any(|verdict| verdict["cause"] == cause) {
                unnamed.push(mistake);
            }
        }
    }
    assert_eq!(unnamed, []);
}

#[test]
fn calpoly() {
    prove(Calpoly, &OF_CALPOLY, Calpoly2018);
    prove(Calpoly2018, &OF_CALPOLY, Calpoly);
}

#[test]
fn ucsc_hc() {
    prove(Ucsc2024, &OF_UCSC, Ucsc2023);
    prove(Ucsc2023, &OF_UCSC, Ucsc2024);
}

#[test]
fn ucsc_magic() {
    prove(Ucsc2022, &OF_UCSC, Ucsc2021Fall);
    prove(Ucsc2021Fall, &OF_UCSC, Ucsc2021Spring);
    prove(Ucsc2021Spring, &OF_UCSC, Ucsc2022);
}

#[test]
fn unm() {
    prove(Unm, &OF_UNM, Calpoly);
}

#[test]
fn the_tables_are_what_the_commands_print() {
    let sandbox = Sandbox::new();
    for (format, command) in [(Calpoly, "htable plain.in"), (Unm, "huffencode plain.in out")] {
        assert_eq!(sandbox.command(&format!("hinspect cases -F {format} .")).run().code(), 0);
        assert_eq!(sandbox.command(command).run().text().as_bytes(), sandbox.read("plain.table"));
    }
}
