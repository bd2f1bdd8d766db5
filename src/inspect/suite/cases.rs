//! Small inputs that, between them, bring out the mistakes that an encoder can make.

use super::measures::{Measure, fibonacci_runs, pseudo_random, runs};
use crate::engine::{Encoder, Error};
use crate::format::course::{Layout, Plan};
use crate::inspect::view::tables;
use crate::inspect::view::words::with_commas;
use crate::kernel::Histogram;

/// An input, and what it is there for.
pub(crate) struct Case {
    pub name: String,
    pub purpose: String,
    pub input: Vec<u8>,
}

impl Case {
    pub(super) fn new(name: &str, purpose: &str, input: &[u8]) -> Self {
        Self { name: name.into(), purpose: purpose.into(), input: input.to_vec() }
    }

    /// What the reference writes, if the input's file has this `st_mode`.
    pub fn encoding(&self, layout: &Layout, mode: u16) -> Result<Vec<u8>, Error> {
        let mut encoded = Vec::new();
        Encoder::new(layout.format).mode(mode).encode_slice(&self.input, &mut encoded)?;
        Ok(encoded)
    }

    pub fn table(&self, layout: &'static Layout) -> String {
        tables::of_course(&Plan::new(layout, Histogram::of(&self.input), 0))
    }
}

/// An ordinary input, with as few ties as an input can have.
pub(super) fn plain_input() -> Vec<u8> {
    runs(&[(b'a', 20), (b'b', 3), (b'c', 10), (b'd', 5)])
}

/// The small cases for a format, simplest first.
pub(crate) fn small(layout: &'static Layout) -> Vec<Case> {
    let case = Case::new;
    let every_byte: Vec<u8> = (0..=u8::MAX).collect();
    let mut cases = vec![
        case("empty", "no bytes at all", b""),
        case("one-symbol", "one byte value, repeated", b"zzzzz"),
        case("one-byte", "a file of exactly one byte", b"q"),
        case("two-spaces", "a leaf that ties with a merged node, and sorts below '$'", b"  "),
        case("plain", "counts that differ from each other", &plain_input()),
        case("tied-leaves", "leaves that tie, and then merged nodes that tie", b"abcdefg"),
        case("tied-merges", "merged nodes that tie with leaves", b"yzaabbmmmmAAAAAAAA"),
        case("leftmost", "a merged node whose leftmost leaf is not its smallest", b"zaammm"),
        case("high-bytes", "bytes over 0x7f that tie with bytes below", b"a\x80b\xfe\x7f\xc3"),
        case("zero-byte", "0x00 among letters", b"aa\0bbbb"),
        case("only-zeros", "0x00 as the only byte value", b"\0\0\0"),
        case("zero-and-ff", "0x00 and 0xff in the input itself", b"\0\xff\0aa\xffbbb\0ccccc"),
        // With 1 added, 0x00 and 0xff together outweigh 'b'. Without, they weigh less. So no tree is optimal for both.
        case("added-counts", "0x00 and 0xff, where adding 1 to them changes the tree", b"\0\0\xff\xffaaaabbbbb"),
        case("dump-letters", "'L' and 'I', which mark the nodes of a stored tree", b"LLLLLLLLIIIIaab"),
        case("line-ends", "LF and CR LF, in the input and in the encoding", b"a\r\nb\nc\r\nd\n"),
        case("all-bytes", "256 symbols, one more than a byte can count", &every_byte),
        case("large-counts", "counts that need more than 8 and 16 bits", &runs(&LARGE_COUNTS)),
    ];
    // How a body ends depends on the format, so these two are searched for.
    let is_whole = |input: &Vec<u8>| Plan::new(layout, Histogram::of(input), 0).bits().is_multiple_of(8);
    let ends_in_zero = |input: &Vec<u8>| crate::encode(input, layout.format).is_ok_and(|file| file.ends_with(&[0]));
    let whole = endings().find(is_whole);
    let zero = endings().find(|input| !is_whole(input) && ends_in_zero(input));
    cases.extend(whole.map(|input| case("no-padding", "bits that end exactly at the end of a byte", &input)));
    cases.extend(zero.map(|input| case("zero-last-byte", "a padded last byte that is 0x00", &input)));
    cases
}

/// The cases that overflow a buffer of a usual size, before or after encoding, or a code kept in 16 bits.
pub(crate) fn larger() -> Vec<Case> {
    let case = Case::new;
    let letters = |len| pseudo_random(len, |number| b'a' + (number % 26 * (number / 26 % 27) / 26) as u8);
    let any_bytes = pseudo_random(131_075, |number| (number % 256 * (number / 256 % 257) / 256) as u8);
    let rare_first = [pseudo_random(8200, |number| b'!' + (number % 93) as u8), runs(&[(b' ', 8300), (b'~', 16_600)])];
    vec![
        case("1025-bytes", "one byte more than a buffer of 1 KiB", &letters(1025)),
        case("4096-bytes", "exactly one buffer of 4 KiB", &letters(4096)),
        case("8193-bytes", "one byte more than two buffers of 4 KiB", &letters(8193)),
        case("long-codes", "codes of more than 16 bits", &fibonacci_runs(19)),
        case("rare-stretch", "8 KiB of rare bytes, whose codes are longer than they are", &rare_first.concat()),
        case("131075-bytes", "any bytes, and more than 64 KiB of them once encoded", &any_bytes),
    ]
}

/// The sizes that may end exactly where a buffer does, each with its word in the names of cases and of tests.
pub(super) const BUFFERED: [(Measure, &str, &str); 3] = [
    (Measure::InputSize, "input", "inputs"),
    (Measure::BodySize, "body", "bodies"),
    (Measure::FileSize, "file", "files"),
];

/// Cases whose `measure` is a multiple of the usual sizes of buffers. 65,536 is a multiple of every smaller power of two,
/// and 10,000 of 100, 500 and 1,000. 8,192 gives a smaller failing input for the commonest sizes.
pub(super) fn filling_buffers(layout: &'static Layout, measure: Measure, word: &str) -> Vec<Case> {
    let sizes = [(8192, 0), (8192, 3), (10_000, 0), (10_000, 3), (65_536, 0)];
    let sizes = sizes.into_iter().filter(|&(_, padding)| padding == 0 || measure != Measure::InputSize);
    let case = |(size, padding)| {
        let (suffix, remark) = if padding == 0 { ("", "") } else { ("-padded", ", with padding in its last byte") };
        let purpose = format!("the {word} is exactly {} bytes{remark}", with_commas(size));
        Some(Case::new(&format!("{word}-{size}{suffix}"), &purpose, &measure.input(layout, size, padding)?))
    };
    sizes.filter_map(case).collect()
}

/// Every case that `hinspect test` uses.
pub(crate) fn all(layout: &'static Layout) -> Vec<Case> {
    let filling = BUFFERED.into_iter().flat_map(|(measure, word, _)| filling_buffers(layout, measure, word));
    small(layout).into_iter().chain(larger()).chain(filling).collect()
}

const LARGE_COUNTS: [(u8, usize); 4] = [(b'a', 65_539), (b'b', 258), (b'c', 100), (b'd', 7)];

/// Short inputs whose bodies end in many different ways.
fn endings() -> impl Iterator<Item = Vec<u8>> {
    let with_last = |lasts: [u8; 3]| {
        (0..32).flat_map(move |count| lasts.map(|last| [vec![b'a'; count], b"banana".to_vec(), vec![last]].concat()))
    };
    with_last(*b"abn").chain(with_last(*b"z\0\xff"))
}
