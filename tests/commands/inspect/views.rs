//! The views of `htable`, `-v` and `-d`, and the traces of `huff` and `dehuff`.

use hencode::Format;

use super::HANDOUT;
use crate::common::data::encode;
use crate::common::{Run, Sandbox};

#[test]
fn the_tree_is_an_outline() {
    let expected = "4\n|-0- 2\n|    |-0- 1  0x0a = 00\n|    `-1- 1  0x62 ('b') = 01\n`-1- 2  0x61 ('a') = 1\n";
    assert_eq!(Sandbox::new().command("htable --tree -").feed(b"aab\n").text(), expected);
}

#[test]
fn awkward_bytes_stay_text() {
    let sandbox = Sandbox::with_input(b"\"\\<\x1b");
    let dot = sandbox.command("htable --dot in").run().text().to_owned();
    assert!([r#""0x22 ('\"')\n1""#, r#""0x5c ('\\')\n1""#, r#""0x1b\n1""#].iter().all(|label| dot.contains(label)));
    let json: serde_json::Value = serde_json::from_str(sandbox.command("htable --json in").run().text()).unwrap();
    assert_eq!(json["symbols"][3]["character"], "\\");
    assert_eq!(json["encoded_size"], encode(&sandbox.read("in"), Format::Calpoly).len());
}

#[test]
fn all_three_commands_show_the_same_histogram() {
    let sandbox = Sandbox::with_input(HANDOUT);
    for format in [Format::Calpoly, Format::Ucsc2024, Format::Ucsc2021Fall, Format::Unm] {
        let shown = sandbox.command(&format!("hencode -v -F {format} in out")).run().stderr;
        assert!(shown.contains(&format!("0x61 ('a')  7  {}\n", "#".repeat(40))) && shown.contains("CPU tier"));
        assert!(shown.contains(&format!("{} bytes as {format}", sandbox.read("out").len())));
        assert_eq!(sandbox.command(&format!("hdecode -v -F {format} out")).run().stderr, shown);
        assert_eq!(sandbox.command(&format!("htable -v -F {format} in")).run().stderr, shown);
    }
}

#[test]
fn each_merge_adds_a_stage() {
    for line in ["hencode -d in out", "hdecode -d in.huff", "htable --dot-stages in"] {
        let sandbox = Sandbox::with(&[("in", HANDOUT), ("in.huff", &encode(HANDOUT, Format::Calpoly))]);
        assert_eq!(sandbox.command(line).run().code(), 0);
        let stage = |number| String::from_utf8(sandbox.read(format!("stage000{number}.dot"))).unwrap();
        assert!((0..5).all(|number| stage(number).matches("circle").count() == number));
        assert!(stage(0).contains("n1 -> n3 -> n2 -> n4 -> n0") && !sandbox.path("stage0005.dot").exists());
    }
}

#[test]
fn a_stage_never_replaces_the_input() {
    let sandbox = Sandbox::with(&[("stage0001.dot", HANDOUT)]);
    assert_eq!(sandbox.command("htable -d stage0001.dot").run().code(), 1);
    assert_eq!(sandbox.read("stage0001.dot"), HANDOUT);
}

#[test]
fn a_stream_has_a_histogram_but_no_stages() {
    let sandbox = Sandbox::with_input(HANDOUT);
    assert_eq!(sandbox.command("hencode -d -F stream in out").run().code(), 1);
    assert!(sandbox.command("hencode -v -F stream in out").run().stderr.contains("22 bytes, 5 distinct"));
    let decoded = sandbox.command("hdecode -dv out").run();
    assert!(
        decoded.code() == 0 && decoded.stderr.contains("22 bytes, 5 distinct") && decoded.stderr.contains("no stages")
    );
}

#[test]
fn the_traces_draw_the_tree_and_list_each_byte() {
    let tree = r"
        /weight = 1, symbol = 'b'
     /weight = 2
        \weight = 1, symbol = 0x00
  <weight = 3
     \weight = 1, symbol = 0xff
";
    let sandbox = Sandbox::with_input(b"b");
    let (there, back) =
        (sandbox.command("huff -v -i in -o out").run(), sandbox.command("dehuff -v -i out -o back").run());
    let (there, back) = (there.text(), back.text());
    assert!(there.contains(tree) && back.contains("num_leaves = 3"));
    assert!([there, back].iter().all(|trace| trace.ends_with("Body:\n  'b'   11\n")));
    assert_eq!(sandbox.read("back"), b"b");
}

#[cfg(target_os = "linux")]
#[test]
fn a_lost_trace_is_an_error() {
    let sandbox = Sandbox::with_input(HANDOUT);
    sandbox.shell("huff -v -i in -o out > /dev/full").run().fails("(stdout)");
    assert!(!sandbox.path("out").exists());
}
