//! `examples/plain.rs` builds with bare `rustc`, and has the product's bytes in both directions.

use crate::common::data::{encoded, noise, text};
use crate::common::{Run, Sandbox};
use crate::seeds::numbers;

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/plain.rs");

#[test]
fn the_plain_example_agrees_with_the_product() {
    assert!(std::fs::read_to_string(SOURCE).unwrap().lines().count() <= 260);
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("\"${{RUSTC:-rustc}}\" -D warnings '{SOURCE}'")).run().succeeds();

    // Small counts make many ties, and Fibonacci counts make the deepest tree.
    let tied = (0..60).map(|seed| numbers(seed).take(seed as usize).map(|bits| (bits % 12 * 23) as u8).collect());
    let counts = std::iter::successors(Some((1, 1)), |&(one, next)| Some((next, one + next)));
    let deep = counts.zip(0..24).flat_map(|((count, _), byte)| vec![byte; count]).collect();
    for input in [vec![0xff; 70_000], text(200_000), noise(65_536), deep].into_iter().chain(tied) {
        sandbox.write("in", &input);
        sandbox.write("encoded", encoded(&input, "calpoly"));
        sandbox.shell("./plain encode in | cmp - encoded; cat encoded | ./plain decode").run().succeeds().prints(input);
    }

    sandbox.write("encoded", encoded(b"banana", "calpoly"));
    for len in 1..18 {
        let ran = sandbox.shell(&format!("head -c {len} encoded | ./plain decode")).run().exits(1);
        assert_eq!(ran.stderr, "plain: (stdin): truncated file: it ends before all the data is decoded\n");
    }
    sandbox.shell("./plain encode absent").run().exits(1).says("plain: absent: No such file");
}
