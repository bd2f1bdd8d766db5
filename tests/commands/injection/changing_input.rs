//! An input that changes between the encoder's two passes.

use libc::{SIGCONT, SIGSTOP};

use super::{Call, Effect, Inject, Which, await_stop};
use crate::common::data::{THREADED, encoded, noise, text};
use crate::common::{Ran, Run, Sandbox};
use crate::signals::send;

/// Runs `line` on `in`, which holds `before` in the first pass and `after` in the second.
fn run_changing(sandbox: &Sandbox, line: &str, before: &[u8], after: &[u8]) -> Ran {
    sandbox.write("in", before);
    let child = sandbox.command(line).with_fault(Call::Rewind, Which::Number(0), Effect::Raise(SIGSTOP)).start();
    await_stop(&child);
    sandbox.write("in", after);
    send(&child, SIGCONT);
    Ran::of(child)
}

#[test]
fn growth_is_a_warning_and_what_was_counted_is_encoded() {
    let sandbox = Sandbox::new();
    for data in [text(100), text(THREADED)] {
        let grown = [&data[..], b"MORE"].concat();
        for (line, format, status) in [("hencode in out", "calpoly", 2), ("huff -i in -o out", "ucsc-2024", 0)] {
            run_changing(&sandbox, line, &data, &grown).exits(status).complains("in: the input grew");
            sandbox.assert_holds("out", encoded(&data, format));
        }
    }
}

#[test]
fn any_other_change_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("out", "old");
    for data in [text(100), vec![b'a'; 100], text(THREADED)] {
        let with = |at: usize, byte: u8| [&data[..at], &[byte], &data[at + 1..]].concat();
        let last = data.len() - 1;
        let changes = [
            data[..last].to_vec(),
            Vec::new(),
            with(0, if data[0] == b'b' { b'c' } else { b'b' }),
            with(last, b'!'),
            [with(last / 2, b'!'), b"and longer".to_vec()].concat(),
            noise(data.len()),
        ];
        for changed in changes {
            for line in ["hencode -T2 in out", "encode -i in -o out"] {
                run_changing(&sandbox, line, &data, &changed).fails("in: the input shrank or changed");
                sandbox.assert_holds("out", "old");
            }
        }
    }
}

#[test]
fn what_reached_a_pipe_before_the_change_showed_does_not_decode() {
    let (sandbox, data) = (Sandbox::new(), text(THREADED));
    let changed = [b"zz", &data[2..]].concat();
    for format in ["calpoly", "ucsc-2024", "unm"] {
        let partial =
            run_changing(&sandbox, &format!("hencode -F {format} in"), &data, &changed).fails("changed").stdout;
        sandbox.command("hdecode -t").feed(&partial).fails("truncated");
    }
}
