//! The commands joined by real pipes.

use std::io::Write;
use std::thread;

use crate::common::data::{SPILLED, THREADED, encoded, text};
use crate::common::{FAMILIES, Ran, Run, Sandbox, await_bytes};

#[test]
fn an_encoder_feeds_a_decoder() {
    let sandbox = Sandbox::with_input(text(SPILLED));
    for format in FAMILIES {
        sandbox.shell(&format!("cat in | hencode -F {format} | hdecode | cmp - in")).run().succeeds();
    }
    sandbox.shell("hencode in | hdecode - | encode | decode | cmp - in").run().succeeds();
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
fn a_spooled_input_gives_the_same_bytes_as_a_file() {
    let (sandbox, data) = (Sandbox::new(), text(SPILLED));
    for len in [(4 << 20) - 1, 4 << 20, (4 << 20) + 1] {
        sandbox.command("hencode").feed(&data[..len]).succeeds().prints(encoded(&data[..len], "calpoly"));
    }
}

#[test]
fn the_encoder_rewinds_to_where_its_input_stood() {
    let sandbox = Sandbox::with_input("skip this line\nbanana");
    sandbox.shell("{ read -r; hencode; } < in").run().succeeds().prints(encoded(b"banana", "calpoly"));
}

#[test]
fn the_decoder_writes_as_its_input_arrives() {
    let (sandbox, data) = (Sandbox::new(), text(THREADED));
    for format in FAMILIES {
        let packed = encoded(&data, format);
        let (most, rest) = packed.split_at(packed.len() - 1000);
        let mut child = sandbox.command("hdecode -T2").start();
        let mut input = child.stdin.take().unwrap();
        let early = thread::scope(|scope| {
            scope.spawn(|| input.write_all(most).unwrap());
            await_bytes(child.stdout.as_ref().unwrap(), data.len() - 260_000)
        });
        assert!(data.starts_with(&early), "{format}");
        input.write_all(rest).unwrap();
        drop(input);
        Ran::of(child).succeeds().prints(&data[early.len()..]);
    }
}

#[test]
fn flush_timeout_passes_lines_on_as_they_come() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.shell("hencode -F stream --flush-timeout 10 -T2 | hdecode -T2").start();
    // The long one starts the threads, which must not hold back the lines after it.
    for line in [b"one\n".to_vec(), b"\n".to_vec(), text(THREADED), b"two\n".to_vec(), b"three\n".to_vec()] {
        let (input, output) = (child.stdin.as_mut().unwrap(), child.stdout.as_ref().unwrap());
        thread::scope(|scope| {
            scope.spawn(|| input.write_all(&line).unwrap());
            assert!(await_bytes(output, line.len()) == line);
        });
    }
    Ran::of(child).succeeds().prints("");
}

#[test]
fn a_course_decoder_does_not_wait_for_what_follows_the_body() {
    let (sandbox, data) = (Sandbox::new(), text(THREADED));
    let mut child = sandbox.command("decode -o out").start();
    let mut input = child.stdin.take().unwrap();
    input.write_all(&encoded(&data, "ucsc-2022")).unwrap();
    Ran::of(child).succeeds();
    sandbox.assert_holds("out", data);
}
