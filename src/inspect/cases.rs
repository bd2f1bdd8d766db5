//! Small inputs that, between them, bring out the mistakes that an encoder can make.

use super::tables;
use crate::engine::{Encoder, Error};
use crate::format::course::{Edition, Layout, Plan};
use crate::kernel::Histogram;

/// An input, and what it is there for.
pub(crate) struct Case {
    pub name: &'static str,
    pub purpose: &'static str,
    pub input: Vec<u8>,
}

impl Case {
    /// What the reference writes, if the input's file has this `st_mode`.
    pub fn encoding(&self, layout: &Layout, mode: u16) -> Result<Vec<u8>, Error> {
        let mut encoded = Vec::new();
        Encoder::new(layout.edition.into()).mode(mode).encode_slice(&self.input, &mut encoded)?;
        Ok(encoded)
    }

    /// The table that the course's program prints, or `htable` where the course has none.
    pub fn table(&self, layout: &'static Layout) -> String {
        let plan = Plan::new(layout, Histogram::of(&self.input), 0);
        if layout.edition == Edition::Unm { tables::unm(&plan) } else { tables::calpoly(&plan) }
    }
}

/// The cases for a format, simplest first.
pub(crate) fn all(layout: &'static Layout) -> Vec<Case> {
    let case = |name, purpose, input: &[u8]| Case { name, purpose, input: input.to_vec() };
    let every_byte: Vec<u8> = (0..=u8::MAX).collect();
    let mut cases = vec![
        case("empty", "no bytes at all", b""),
        case("one-symbol", "one byte value, repeated", b"zzzzz"),
        case("two-spaces", "a leaf that ties with a merged node, and sorts below '$'", b"  "),
        case("plain", "counts that differ from each other", &runs(&[(b'a', 20), (b'b', 3), (b'c', 10), (b'd', 5)])),
        case("tied-leaves", "leaves that tie, and then merged nodes that tie", b"abcdefg"),
        case("tied-merges", "merged nodes that tie with leaves", b"yzaabbmmmmAAAAAAAA"),
        case("leftmost", "a merged node whose leftmost leaf is not its smallest", b"zaammm"),
        case("high-bytes", "bytes over 0x7f that tie with bytes below", b"a\x80b\xfe\x7f\xc3"),
        case("zero-and-ff", "0x00 and 0xff in the input itself", b"\0\xff\0aa\xffbbb\0ccccc"),
        case("line-ends", "LF and CR LF, in the input and in the encoding", b"a\r\nb\nc\r\nd\n"),
        case("all-bytes", "256 symbols, one more than a byte can count", &every_byte),
        case("large-counts", "counts that need more than 8 and 16 bits", &runs(&LARGE_COUNTS)),
    ];
    // How a body ends depends on the format, so these two are searched for.
    let is_whole = |input: &Vec<u8>| bits(layout, input).is_multiple_of(8);
    let ends_in_zero =
        |input: &Vec<u8>| crate::encode(input, layout.edition.into()).is_ok_and(|file| file.ends_with(&[0]));
    let whole = endings().find(is_whole);
    let zero = endings().find(|input| !is_whole(input) && ends_in_zero(input));
    cases.extend(whole.map(|input| case("no-padding", "bits that end exactly at the end of a byte", &input)));
    cases.extend(zero.map(|input| case("zero-last-byte", "a padded last byte that is 0x00", &input)));
    cases
}

const LARGE_COUNTS: [(u8, usize); 4] = [(b'a', 65_539), (b'b', 258), (b'c', 100), (b'd', 7)];

fn runs(counts: &[(u8, usize)]) -> Vec<u8> {
    counts.iter().flat_map(|&(symbol, count)| std::iter::repeat_n(symbol, count)).collect()
}

/// Short inputs whose bodies end in many different ways.
fn endings() -> impl Iterator<Item = Vec<u8>> {
    (0..32).flat_map(|count| b"abn".map(|last| [vec![b'a'; count], b"banana".to_vec(), vec![last]].concat()))
}

/// The length of an input's encoding before it is padded.
fn bits(layout: &'static Layout, input: &[u8]) -> u128 {
    let plan = Plan::new(layout, Histogram::of(input), 0);
    plan.header().iter().map(|field| u128::from(field.width)).sum::<u128>()
        + plan.codebook.cost(plan.histogram.counts())
}
