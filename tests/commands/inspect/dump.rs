//! `hinspect dump`.

use hencode::Format;

use super::HANDOUT;
use crate::common::data::encode;
use crate::common::{Ran, Run, Sandbox};

fn dump(encoded: &[u8], options: &str) -> Ran {
    Sandbox::new().command(&format!("hinspect dump {options}-")).feed(encoded)
}

#[test]
fn every_piece_is_listed() {
    let expected = "\
calpoly file
00000000    01                       number of symbols minus 1: 1
00000001    61                       symbol: 0x61 ('a')
00000002    00 00 00 02              count of 0x61 ('a'): 2
00000006    62                       symbol: 0x62 ('b')
00000007    00 00 00 01              count of 0x62 ('b'): 1
codes
                                     0x61 ('a') = 1
                                     0x62 ('b') = 0
body: 3 symbols
0000000b    a0                       1  symbol 0: 0x61 ('a')
0000000b.1  a0                       0  symbol 1: 0x62 ('b')
0000000b.2  a0                       1  symbol 2: 0x61 ('a')
0000000b.3  a0                       00000  padding
";
    assert_eq!(dump(&encode(b"aba", Format::Calpoly), "").text(), expected);
}

#[test]
fn a_range_is_found_deep_in_every_course_format() {
    let original: Vec<u8> = (0..200_000_u32).map(|index| (index % 7 * (index % 31)) as u8).collect();
    for format in Format::all().filter(|&format| format != Format::Stream) {
        let ran = dump(&encode(&original, format), "-s 150000-150002 ");
        assert_eq!(ran.code(), 0, "{}", ran.stderr);
        assert!((150_000..=150_002).all(|at| ran.text().contains(&format!("symbol {at}: {:#04x}", original[at]))));
        assert!(ran.text().contains("(199997 symbols not shown"));
    }
}

#[test]
fn joined_files_and_junk_are_listed() {
    for format in [Format::Calpoly, Format::Ucsc2024, Format::Ucsc2022, Format::Unm, Format::Stream] {
        let ran = dump(&[encode(HANDOUT, format).repeat(2), b"junk".to_vec()].concat(), "");
        assert_eq!((ran.code(), ran.text().matches(&format!("{format} file\n")).count()), (2, 2));
        assert!(ran.text().ends_with("4 extra bytes after the end\n"));
    }
}

#[test]
fn a_cut_body_is_listed_up_to_the_cut() {
    let ran = dump(&encode(HANDOUT, Format::Calpoly)[..28], "");
    assert!(ran.text().contains("symbol 5: 0x63") && !ran.text().contains("symbol 6"));
    assert!(ran.text().ends_with("STOPPED HERE: truncated calpoly file: 4 bytes are missing\n"));
    assert_eq!((ran.code(), ran.stderr.lines().count()), (1, 1));
}

#[test]
fn a_stream_shows_its_blocks_until_one_is_damaged() {
    let mut encoded = encode(&HANDOUT.repeat(20_000), Format::Stream);
    let sound = dump(&encoded, "").text().to_owned();
    assert_eq!(sound.matches("checksum: correct").count(), 3);
    assert!(["block 1", "plane 0: coded", "end marker", "original size: 440000"].iter().all(|it| sound.contains(it)));
    let late = encoded.len() - 100;
    encoded[late] ^= 1;
    let damaged = dump(&encoded, "").text().to_owned();
    assert_eq!(damaged.matches("checksum: correct").count(), 1);
    assert!(damaged.lines().last().unwrap().contains("fails its checksum"));
}
