//! The views of `htable`, `-v` and `-d`, and the traces of `huff` and `dehuff`.

use hencode::Format;

use crate::desk::{Desk, HANDOUT, encode};

#[test]
fn the_tree_is_an_outline() {
    let expected = "4\n|-0- 2\n|    |-0- 1  0x0a = 00\n|    `-1- 1  0x62 ('b') = 01\n`-1- 2  0x61 ('a') = 1\n";
    assert_eq!(Desk::with(&[]).pipe(b"aab\n", "htable --tree -").out, expected);
}

#[test]
fn awkward_bytes_stay_text() {
    let desk = Desk::with(&[("in", b"\"\\<\x1b")]);
    let dot = desk.run("htable --dot in").out;
    assert!([r#""0x22 ('\"')\n1""#, r#""0x5c ('\\')\n1""#, r#""0x1b\n1""#].iter().all(|label| dot.contains(label)));
    let json: serde_json::Value = serde_json::from_str(&desk.run("htable --json in").out).unwrap();
    assert_eq!(json["symbols"][3]["character"], "\\");
    assert_eq!(json["encoded_size"], encode(&desk.read("in"), Format::Calpoly).len());
}

#[test]
fn all_three_commands_show_the_same_histogram() {
    let desk = Desk::with(&[("in", HANDOUT)]);
    for format in [Format::Calpoly, Format::Ucsc2024, Format::Ucsc2021Fall, Format::Unm] {
        let shown = desk.run(&format!("hencode -v -F {format} in out")).err;
        assert!(shown.contains(&format!("0x61 ('a')  7  {}\n", "#".repeat(40))) && shown.contains("CPU tier"));
        assert!(shown.contains(&format!("{} bytes as {format}", desk.read("out").len())));
        assert_eq!(desk.run(&format!("hdecode -v -F {format} out")).err, shown);
        assert_eq!(desk.run(&format!("htable -v -F {format} in")).err, shown);
    }
}

#[test]
fn each_merge_adds_a_stage() {
    for line in ["hencode -d in out", "hdecode -d in.huff", "htable --dot-stages in"] {
        let desk = Desk::with(&[("in", HANDOUT), ("in.huff", &encode(HANDOUT, Format::Calpoly))]);
        assert_eq!(desk.run(line).status, 0);
        let stage = |number| String::from_utf8(desk.read(&format!("stage000{number}.dot"))).unwrap();
        assert!((0..5).all(|number| stage(number).matches("circle").count() == number));
        assert!(stage(0).contains("n1 -> n3 -> n2 -> n4 -> n0") && !desk.path("stage0005.dot").exists());
    }
}

#[test]
fn a_stage_never_replaces_the_input() {
    let desk = Desk::with(&[("stage0001.dot", HANDOUT)]);
    assert_eq!(desk.run("htable -d stage0001.dot").status, 1);
    assert_eq!(desk.read("stage0001.dot"), HANDOUT);
}

#[test]
fn a_stream_has_a_histogram_but_no_stages() {
    let desk = Desk::with(&[("in", HANDOUT)]);
    assert_eq!(desk.run("hencode -d -F stream in out").status, 1);
    assert!(desk.run("hencode -v -F stream in out").err.contains("22 bytes, 5 distinct"));
    let decoded = desk.run("hdecode -dv out");
    assert!(decoded.status == 0 && decoded.err.contains("22 bytes, 5 distinct") && decoded.err.contains("no stages"));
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
    let desk = Desk::with(&[("in", b"b")]);
    let (there, back) = (desk.run("huff -v -i in -o out").out, desk.run("dehuff -v -i out -o back").out);
    assert!(there.contains(tree) && back.contains("num_leaves = 3"));
    assert!([there, back].iter().all(|trace| trace.ends_with("Body:\n  'b'   11\n")));
    assert_eq!(desk.read("back"), b"b");
}

#[cfg(target_os = "linux")]
#[test]
fn a_lost_trace_is_an_error() {
    let desk = Desk::with(&[("in", HANDOUT)]);
    let mut huff = std::process::Command::new(crate::desk::program("huff"));
    huff.args(["-v", "-i", "in", "-o", "out"]).current_dir(desk.path("."));
    let output = huff.stdout(std::fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(!desk.path("out").exists());
}
