//! What `hinspect check` says, and how it exits.

use hencode::{Encoder, Format};
use serde_json::json;

use super::student::{Mistake, Student};
use super::{HANDOUT, verdict};
use crate::common::data::{encode, hex, noise, text};
use crate::common::{Run, Sandbox};

fn with_mistake(format: Format, mistake: Mistake, input: &[u8]) -> Vec<u8> {
    Student { format, mistakes: &[mistake], mode: 0o100_644 }.encode(input)
}

#[test]
fn statuses_are_those_of_cmp() {
    let sandbox = Sandbox::with(&[("in", HANDOUT), ("right", &encode(HANDOUT, Format::Calpoly)), ("wrong", b"?")]);
    for (rest, status) in [("in right", 0), ("in wrong", 1), ("in absent", 2), ("in", 2), ("- -", 2), ("-F x a b", 2)] {
        assert_eq!(sandbox.command(&format!("hinspect check {rest}")).run().code(), status, "{rest}");
    }
    assert_eq!(sandbox.command("hinspect dump").run().code(), 1);
}

#[test]
fn a_tie_is_traced_to_its_merge() {
    let sandbox = Sandbox::with_input(b"zaammm");
    let found = verdict(&sandbox, Format::Unm, "in", &with_mistake(Format::Unm, Mistake::BySmallestByte, b"zaammm"));
    let explanation = found["explanation"].as_str().unwrap();
    assert!(explanation.contains("merge 2") && explanation.contains("weight 3: 'm', ['z' 'a']"), "{explanation}");
    assert_eq!(found["decodes"], true);
}

#[test]
fn the_first_differing_bit_is_placed() {
    let sandbox = Sandbox::with_input(HANDOUT);
    let mut encoded = encode(HANDOUT, Format::Calpoly);
    encoded[26] ^= 0x10;
    let found = verdict(&sandbox, Format::Calpoly, "in", &encoded);
    assert_eq!([&found["offset"], &found["bit"]], [26, 3]);
    assert_eq!(found["where"], "in symbol 1 of the body, 0x6d ('m') = 001");
    assert_eq!(found["cause"], "unknown");
    assert_eq!(found["decodes"], false);
}

#[test]
fn a_second_mistake_is_noted() {
    let sandbox = Sandbox::with_input(b"abcd");
    let encoded = [with_mistake(Format::Calpoly, Mistake::AfterEquals, b"abcd"), b"\n".to_vec()].concat();
    let found = verdict(&sandbox, Format::Calpoly, "in", &encoded);
    assert_eq!(found["cause"], "tie-break");
    assert_eq!(found["causes"], json!(["tie-break", "extra-bytes"]));
    assert!(found["notes"].to_string().contains("newline"));
}

#[test]
fn an_encoding_of_too_many_or_too_few_bytes_is_a_matter_of_counts() {
    let slips: [(&[u8], &[u8], &str); 3] = [
        (b"banana", b"banana\xff", "has an extra 0xff"),
        (b"banana", b"banana\n", "7 bytes, not 6"),
        (b"aaab", b"aaabbbb", "7 bytes, not 4"),
    ];
    for (original, read, words) in slips {
        let sandbox = Sandbox::with_input(original);
        for format in [Format::Ucsc2024, Format::Ucsc2022, Format::Unm] {
            let found = verdict(&sandbox, format, "in", &encode(read, format));
            assert!(found["cause"] == "counts" && found["explanation"].to_string().contains(words), "{found}");
            assert_eq!(found["notes"].to_string(), "[]");
        }
    }
}

#[test]
fn one_signed_char_can_both_skip_bytes_and_end_the_input() {
    let sandbox = Sandbox::with_input(b"aabc\xc3\xa9b\xffxyz");
    let found = verdict(&sandbox, Format::Calpoly, "in", &encode(b"aabcb", Format::Calpoly));
    assert_eq!(found["causes"], json!(["marker-byte", "signed-char"]));
}

#[test]
fn reversed_counts_are_named_whatever_the_body() {
    let mut encoded = with_mistake(Format::Calpoly, Mistake::BytesSwapped, b"abcd");
    *encoded.last_mut().unwrap() = 0x1b;
    assert_eq!(verdict(&Sandbox::with_input(b"abcd"), Format::Calpoly, "in", &encoded)["cause"], "byte-order");
}

#[test]
fn slips_that_have_no_cause_of_their_own_are_explained() {
    let slips: [(Format, &[u8], &str, &str); 7] = [
        (Format::Ucsc2024, b"banana", "4843 06000000 0500 c3bafd0f500c00 2f01", "padded to a whole byte"),
        (Format::Ucsc2024, b"banana", "4843 06000000 0500 c3bafd0f500c a00d", "inverted"),
        (Format::Unm, b"banana", "03 610100 620280 6e02c0 06000000 9b00", "only 4 bytes"),
        (Format::Unm, b"aaa", "01 610100 0300000000000000 00", "lone symbol"),
        (Format::Ucsc2024, b"", "", "even an empty input"),
        (Format::Calpoly, b"\0a\0\0\0\x02", "6161", "original first"),
        (Format::Calpoly, b"", "8948 0053 0d0a 4801", "No course uses stream"),
    ];
    for (format, original, dump, words) in slips {
        let found = verdict(&Sandbox::with_input(original), format, "in", &hex(dump));
        assert!(found.to_string().contains(words), "{found}");
    }
}

#[test]
fn editions_that_nothing_writes_are_known() {
    let counts = "61 0100000000000000 62 0100000000000000 63 0200000000000000 0400000000000000";
    let sandbox = Sandbox::with_input(b"abcc");
    // 'c' = 1 in the first two, since the merged node's leaves are smaller; 'b' is taken before 'a' in the last.
    for (symbols, body, term) in [("03", "1c", "2017"), ("0300", "38", "2015"), ("03", "e0", "2016")] {
        let found = verdict(&sandbox, Format::Unm, "in", &hex(&format!("{symbols} {counts} {body}")));
        assert!(
            found["causes"] == json!(["other-edition"]) && found["explanation"].to_string().contains(term),
            "{found}"
        );
    }
    let found =
        verdict(&sandbox, Format::Ucsc2022, "in", &with_mistake(Format::Ucsc2022, Mistake::ExtrasOfFall2022, b"abcc"));
    assert!(found["causes"] == json!(["other-edition"]) && found.to_string().contains("fall 2022"), "{found}");
}

#[test]
fn a_wrong_magic_number_is_named_beside_a_sorted_list() {
    let mistakes = &[Mistake::Edition(Format::Ucsc2021Spring), Mistake::AfterEquals];
    let encoded = Student { format: Format::Ucsc2022, mistakes, mode: 0o100_644 }.encode(b"abcdefg");
    let found = verdict(&Sandbox::with_input(b"abcdefg"), Format::Ucsc2022, "in", &encoded);
    assert_eq!(found["causes"], json!(["other-edition", "tie-break"]));
    for words in ["0xdeadbeef", "0xbeefbbad", "sorted list", "leaves ties open"] {
        assert!(found.to_string().contains(words), "{words}: {found}");
    }
}

#[test]
fn new_nodes_are_never_blamed_for_the_first_merge() {
    let sandbox = Sandbox::with_input(b"abcdefg");
    let cases = [
        (Format::Ucsc2022, Mistake::AfterEquals),
        (Format::Calpoly, Mistake::DescendingLeaves),
        (Format::Ucsc2024, Mistake::OddTies),
    ];
    for (format, mistake) in cases {
        let found = verdict(&sandbox, format, "in", &with_mistake(format, mistake, b"abcdefg")).to_string();
        assert!(
            found.contains("at merge 1:") && !found.contains("new node") && !found.contains("merged node"),
            "{found}"
        );
    }
}

#[test]
fn damage_that_no_mistake_reproduces_is_unknown() {
    let original = [&text(300)[..], b"\0\xff\xe9", &text(100)].concat();
    let sandbox = Sandbox::with_input(&original);
    for format in [Format::Calpoly, Format::Ucsc2024, Format::Ucsc2022, Format::Unm] {
        let sound = encode(&original, format);
        let flipped = (2..190).step_by(17).map(|from_end| {
            let mut flipped = sound.clone();
            flipped[sound.len() - from_end] ^= 1 << (from_end % 8);
            flipped
        });
        for damaged in flipped.chain([noise(sound.len()), vec![0; 100], original.clone()]) {
            assert_eq!(verdict(&sandbox, format, "in", &damaged)["causes"], json!(["unknown"]), "{format}");
        }
    }
}

#[test]
fn a_message_is_quoted_and_one_before_the_encoding_is_seen_through() {
    let sandbox = Sandbox::with_input(b"abcd");
    let found = verdict(&sandbox, Format::Calpoly, "in", b"usage:\thencode\n");
    assert!(
        found["cause"] == "text-form" && found["explanation"].as_str().unwrap().contains(r"usage:\thencode\n"),
        "{found}"
    );
    let encoded = [&b"4 symbols\n"[..], &with_mistake(Format::Calpoly, Mistake::AfterEquals, b"abcd")].concat();
    assert_eq!(verdict(&sandbox, Format::Calpoly, "in", &encoded)["causes"], json!(["text-form", "tie-break"]));
}

#[test]
fn other_permissions_pass_but_a_mode_without_a_type_does_not() {
    let sandbox = Sandbox::with_input(HANDOUT);
    let judge = |mode| {
        let mut encoded = Vec::new();
        Encoder::new(Format::Ucsc2022).mode(mode).encode_slice(HANDOUT, &mut encoded).unwrap();
        verdict(&sandbox, Format::Ucsc2022, "in", &encoded)
    };
    assert_eq!(judge(0o100_751)["same"], true);
    assert_eq!(judge(0o644)["where"], "in the header's mode");
}

#[test]
fn a_large_file_is_explained() {
    let original: Vec<u8> = (0..3_000_000_u32).map(|index| (index % 251) as u8).collect();
    let sandbox = Sandbox::with_input(&original);
    let encoded = encode(&original, Format::Ucsc2024);
    assert_eq!(verdict(&sandbox, Format::Ucsc2024, "in", &encoded[..encoded.len() - 1])["cause"], "last-byte");
    assert_eq!(verdict(&sandbox, Format::Ucsc2024, "in", &encode(&original, Format::Stream))["cause"], "other-edition");
}

#[test]
fn any_damage_gets_a_verdict_and_a_dump() {
    let sandbox = Sandbox::with_input(b"abca");
    for format in [Format::Calpoly, Format::Ucsc2024, Format::Ucsc2022, Format::Unm] {
        let sound = encode(b"abca", format);
        for at in 0..sound.len() {
            let mut flipped = sound.clone();
            flipped[at] ^= 0x81;
            for damaged in [&flipped[..], &sound[..at]] {
                let has_other_permissions = format == Format::Ucsc2022 && at == 4 && damaged == flipped;
                assert_eq!(verdict(&sandbox, format, "in", damaged)["cause"].is_null(), has_other_permissions);
                let dump = sandbox.command(&format!("hinspect dump -F {format} -")).feed(damaged);
                assert!(dump.code() <= 2 && (dump.code() == 1) == dump.text().contains("STOPPED"), "{}", dump.stderr);
            }
        }
    }
}

#[test]
fn every_help_has_examples_and_the_man_page_needs_no_command() {
    let sandbox = Sandbox::new();
    for command in ["hinspect", "hinspect test", "hinspect dump", "hinspect check", "hinspect cases"] {
        assert!(
            sandbox.command(&format!("{command} --help")).run().text().contains(&format!("Examples:\n  {command}"))
        );
    }
    assert!(sandbox.command("hinspect --generate man").run().text().contains(r"\-\-symbols"));
    for kind in ["man", "bash", "zsh", "fish"] {
        assert!(sandbox.command(&format!("hinspect --generate {kind}")).run().text().contains("cases"));
    }
}
