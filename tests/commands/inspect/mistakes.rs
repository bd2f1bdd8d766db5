//! The proof that `hinspect cases` exposes each mistake, and that `hinspect check` names it.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;

use hencode::Format::{self, *};
use serde_json::json;

use super::student::Mistake::{self, *};
use super::student::Student;
use super::verdict;
use crate::common::{Run, Sandbox};
use crate::seeds::numbers;

/// Each cause, with the mistakes that have it in every format.
const COMMON: [(&str, &[Mistake]); 14] = [
    ("tie-break", &[AfterEquals, BySmallestByte, DescendingLeaves, ChildrenSwapped, OddTies]),
    ("not-huffman", &[MergedUnsorted]),
    ("counts", &[CountsWrap, WholeBufferCounted]),
    ("signed-char", &[HighBytesSkipped]),
    ("marker-byte", &[EndsAtFf, ZerosSkipped, FfSkipped, NoBitsForFf]),
    ("header-field", &[SymbolsOneTooMany]),
    ("byte-order", &[BytesSwapped]),
    ("bit-order", &[BitsReversed, CodesReversed]),
    ("last-byte", &[LastByteDropped, LastByteAlwaysDropped, ZeroLastByteDropped, PaddedWithOnes, LastByteUnshifted]),
    ("extra-bytes", &[SpareByte, Newline, OldTail]),
    ("line-ends", &[ReadAsText, WrittenAsText]),
    ("text-form", &[HeaderAsText, BitsAsText, WrittenAsUtf8]),
    ("truncated", &[HalfWritten]),
    ("no-header", &[HeaderOmitted]),
];
const OF_CALPOLY: [(&str, &[Mistake]); 5] = [
    ("tie-break", &[AfterOlderMerged, HeadSkipped]),
    ("counts", &[LastByteUncounted]),
    ("signed-char", &[SignedLeaves, SignedHeader]),
    ("header-field", &[SymbolsWrap]),
    ("header-order", &[DescendingHeader]),
];
const OF_UCSC: [(&str, &[Mistake]); 3] = [
    ("counts", &[ExtrasMissing, ExtrasTwice, ExtrasOnlyIfAbsent]),
    ("header-field", &[SymbolsWrap]),
    ("header-order", &[PreOrder]),
];
const OF_UNM: [(&str, &[Mistake]); 4] = [
    ("header-field", &[SizeIn16Bits]),
    ("tie-break", &[AfterOlderMerged]),
    ("signed-char", &[SignedLeaves, SignedHeader]),
    ("header-order", &[DescendingHeader]),
];

/// Some case names each mistake's cause, and no case names a wrong one.
///
/// Two mistakes can give the very same file, and then no tool can tell them apart. So a cause is right for a file if some
/// mistake with that cause writes it. By their definitions, `tie-break` is also right for any optimal tree, and `last-byte`
/// for a file that is wrong only there. `unknown` claims nothing.
fn prove(format: Format, particular: &[(&str, &[Mistake])], other_edition: Format) {
    let sandbox = Sandbox::new();
    let listing = sandbox.command(&format!("hinspect cases -F {format} cases")).run().text().to_owned();
    let mode = sandbox.path("cases/empty.in").metadata().unwrap().mode() as u16;
    let edition = [("other-edition", &[Edition(other_edition)][..]), ("no-output", &[NothingWritten])];
    let lists = COMMON.iter().chain(particular).chain(&edition);
    let mistakes: Vec<(&str, Mistake)> =
        lists.flat_map(|&(cause, mistakes)| mistakes.iter().map(move |&mistake| (cause, mistake))).collect();
    let (mut unnamed, mut wrong) = (mistakes.clone(), Vec::new());
    for name in listing.lines().filter_map(|line| line.split(' ').next()) {
        let (input, right) = (sandbox.read(format!("cases/{name}.in")), sandbox.read(format!("cases/{name}.huff")));
        assert_eq!(Student { format, mistakes: &[], mode }.encode(&input), right, "a right encoder passes {name}");
        let mut writers: BTreeMap<Vec<u8>, Vec<(&str, Mistake)>> = BTreeMap::new();
        for &(cause, mistake) in &mistakes {
            let encoded = Student { format, mistakes: &[mistake], mode }.encode(&input);
            writers.entry(encoded).or_default().push((cause, mistake));
        }
        writers.remove(&right);
        for (encoded, writers) in writers {
            let named = verdict(&sandbox, format, &format!("cases/{name}.in"), &encoded)["causes"].take();
            unnamed.retain(|it| !(writers.contains(it) && named == json!([it.0])));
            let is_right = |&(cause, mistake): &(&str, Mistake)| {
                let student = Student { format, mistakes: &[mistake], mode };
                let shapes_tree = matches!(cause, "not-huffman" | "counts" | "signed-char");
                named == json!([cause])
                    || (named == json!(["tie-break"]) && shapes_tree && student.builds_optimal_tree(&input))
            };
            let is_last_byte = named == json!(["last-byte"])
                && encoded.split_last().map(|it| it.1) == right.split_last().map(|it| it.1);
            if named != json!(["unknown"]) && !is_last_byte && !writers.iter().any(is_right) {
                wrong.push(format!("{format} {name}: {named} for {writers:?}"));
            }
        }
    }
    assert!(unnamed.is_empty() && wrong.is_empty(), "never named: {unnamed:?}\nwrongly named: {wrong:#?}");
}

#[test]
fn calpoly() {
    prove(Calpoly, &OF_CALPOLY, Calpoly2018);
    prove(Calpoly2018, &OF_CALPOLY, Calpoly);
}

#[test]
fn ucsc_hc() {
    let particular = [&OF_UCSC[..], &[("signed-char", &[SignedLeaves])]].concat();
    prove(Ucsc2024, &particular, Ucsc2023);
    prove(Ucsc2023, &particular, Ucsc2024);
}

#[test]
fn ucsc_magic() {
    prove(Ucsc2022, &[&OF_UCSC[..], &[("other-edition", &[ExtrasOfFall2022])]].concat(), Ucsc2021Fall);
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

/// The mistakes of each step, with their causes.
const STEPS: [&[(Mistake, &str)]; 5] = [
    &[
        (HighBytesSkipped, "signed-char"),
        (EndsAtFf, "marker-byte"),
        (ZerosSkipped, "marker-byte"),
        (ExtrasMissing, "counts"),
    ],
    &[
        (AfterEquals, "tie-break"),
        (OddTies, "tie-break"),
        (ChildrenSwapped, "tie-break"),
        (MergedUnsorted, "not-huffman"),
    ],
    &[
        (SymbolsOneTooMany, "header-field"),
        (BytesSwapped, "byte-order"),
        (PreOrder, "header-order"),
        (HeaderOmitted, "no-header"),
    ],
    &[(CodesReversed, "bit-order"), (BitsAsText, "text-form")],
    &[
        (LastByteDropped, "last-byte"),
        (PaddedWithOnes, "last-byte"),
        (Newline, "extra-bytes"),
        (WrittenAsUtf8, "text-form"),
    ],
];

#[test]
fn two_mistakes_at_once_are_both_named_on_nine_in_ten_random_inputs() {
    let mut numbers = numbers(16);
    let mut below = |limit: usize| numbers.next().unwrap() as usize % limit;
    let (sandbox, mut missed, mut tried) = (Sandbox::new(), Vec::new(), 0);
    while tried < 120 {
        let format = [Calpoly, Calpoly2018, Ucsc2024, Ucsc2022, Unm][below(5)];
        let alphabet: Vec<u8> = (0..8).map(|_| below(256) as u8).chain([0x00, 0xff]).collect();
        let input: Vec<u8> = (0..40).map(|_| alphabet[below(10).min(below(14))]).collect();
        let first = below(STEPS.len() - 1);
        let chosen =
            [first, first + 1 + below(STEPS.len() - 1 - first)].map(|step| STEPS[step][below(STEPS[step].len())]);
        let encode = |mistakes: &[Mistake]| Student { format, mistakes, mode: 0o100_644 }.encode(&input);
        let encoded = encode(&chosen.map(|(mistake, _)| mistake));
        if encoded.len() < 8 || chosen.iter().any(|&(mistake, _)| encode(&[mistake]) == encoded) {
            continue;
        }
        tried += 1;
        sandbox.write("in", &input);
        let found = verdict(&sandbox, format, "in", &encoded);
        let found: Vec<&str> =
            found["causes"].as_array().unwrap().iter().map(|cause| cause.as_str().unwrap()).collect();
        let wanted = chosen.map(|(_, cause)| cause);
        if !(found.iter().all(|cause| wanted.contains(cause)) && wanted.iter().all(|cause| found.contains(cause))) {
            missed.push(format!("{format} {chosen:?}: {found:?}"));
        }
    }
    // On so small an input, other mistakes can give the very same bytes.
    assert!(10 * missed.len() <= tried, "{missed:#?}");
}
