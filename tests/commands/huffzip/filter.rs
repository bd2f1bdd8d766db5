//! `huffzip` at a terminal, and as other programs' compressor.

use crate::common::data::{encoded, text};
use crate::common::{Run, Sandbox, Terminal};

#[test]
fn encoded_data_meets_a_terminal_only_by_force() {
    let (sandbox, terminal) = (Sandbox::with_input("banana"), Terminal::new());
    for line in ["huffzip", "huffzip -c in"] {
        sandbox.command(line).stdout(terminal.end()).run().fails("will not write encoded data to a terminal");
    }
    for line in ["huffzip -d", "huffzip -t -", "huffzip -l"] {
        sandbox.command(line).stdin(terminal.end()).run().fails("will not read encoded data from a terminal");
    }
    sandbox.command("huffzip -cf in").stdout(terminal.end()).run().succeeds();
    assert_eq!(terminal.shown(), encoded(b"banana", "stream"));
    terminal.type_in("typed\n\x04\x04");
    sandbox.command("huffzip -df").stdin(terminal.end()).run().succeeds().prints("typed\n");
}

#[test]
fn a_person_is_asked_before_an_outfile_is_replaced() {
    let (sandbox, terminal) = (Sandbox::with(&[("in", b"banana"), ("in.huff", b"old")]), Terminal::new());
    terminal.type_in("\n");
    sandbox.command("huffzip in").stdin(terminal.end()).run().exits(2).says("overwrite it (y or n)?");
    sandbox.assert_holds("in.huff", "old");
    terminal.type_in("y\n");
    sandbox.command("huffzip in").stdin(terminal.end()).run().exits(0);
    sandbox.assert_holds("in.huff", encoded(b"banana", "stream"));
    assert_eq!(sandbox.names(), ["in.huff"]);
}

#[test]
fn any_plain_input_is_copied_by_force() {
    let sandbox = Sandbox::new();
    let like_a_header = [&b"\x04\0\0\0\0\x01\0\0\0\x01\x01\0\0\0"[..], &[0; 30], b"end"].concat();
    for data in [
        b"x".to_vec(),
        like_a_header,
        b"HCl is an acid\n".to_vec(),
        b"\x1f\x8b\x08 as gzip begins".to_vec(),
        vec![0; 100],
        text(700_000),
    ] {
        sandbox.command("huffzip -dcf").feed(&data).succeeds().prints(data);
    }
    let cut = &encoded(&text(1000), "stream")[..100];
    sandbox.command("huffzip -dcf").feed(cut).fails("truncated");
}

#[test]
fn tar_can_use_it() {
    let sandbox = Sandbox::with_input(text(700_000));
    let script = "tar --use-compress-program huffzip -cf t.huff in; hdecode t.huff | tar -tf -
        mkdir back; tar --use-compress-program huffzip -xf t.huff -C back; cmp in back/in";
    sandbox.shell(script).run().succeeds().prints("in\n");
}

#[test]
fn sort_can_use_it() {
    let script = "seq 50000 | sort -S100k --compress-program=huffzip | cmp - <(seq 50000 | sort)";
    Sandbox::new().shell(script).run().succeeds();
}
