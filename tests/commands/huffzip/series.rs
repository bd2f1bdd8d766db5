//! No series of `huffzip` commands loses a file, whether they run one at a time or two at once, and whether they succeed.

use crate::common::data::noise;
use crate::common::{Ran, Run, Sandbox};
use crate::seeds::numbers;

const SERIES: u64 = 60;
const STEPS: usize = 12;

/// A command line on the files that are there now. It has no `-f`, with which the user asks to overwrite a file.
fn random_step(names: &[String], random: &mut impl FnMut(usize) -> usize) -> String {
    let mut place = || if random(6) == 0 { "." } else { &names[random(names.len())] };
    let (operand, base) = (place(), place());
    let base = if random(3) == 0 { String::new() } else { format!("--base {base}") };
    let action = ["", "", "--same-name", "--same-name", "-k", "-d", "-d --same-name", "-dk"][random(8)];
    format!("huffzip -r {action} {base} {operand}")
}

/// What a user gets back who decodes each file with the whole folder as the base, until none changes.
fn recovered(sandbox: &Sandbox) -> Vec<Vec<u8>> {
    let contents = || sandbox.names().iter().map(|name| sandbox.read(name)).collect::<Vec<_>>();
    loop {
        let before = contents();
        for name in sandbox.names() {
            sandbox.command(&format!("huffzip -d --same-name --base . {name}")).run();
        }
        if contents() == before {
            return before;
        }
    }
}

#[test]
fn every_original_can_be_recovered_from_what_is_left() {
    // Each file is a good base for the others.
    let originals = [b'a', b'b', b'c'].map(|letter| [&[letter], &noise(5000)[..]].concat());
    let mut differences_left = 0;
    for seed in 0..SERIES {
        let sandbox = Sandbox::with(&[("a", &originals[0]), ("b", &originals[1]), ("c", &originals[2])]);
        let mut numbers = numbers(seed);
        let mut random = |count: usize| numbers.next().unwrap() as usize % count;
        let mut history = Vec::new();
        for _ in 0..STEPS {
            let lines: Vec<String> = (0..=random(2)).map(|_| random_step(&sandbox.names(), &mut random)).collect();
            let children: Vec<_> = lines.iter().map(|line| sandbox.command(line).start()).collect();
            assert!(children.into_iter().map(Ran::of).all(|ran| ran.code() <= 2));
            history.push(lines.join(" & "));
        }
        let is_small = |name: &String| sandbox.metadata(name).len() < 1000;
        differences_left += sandbox.names().iter().filter(|name| is_small(name)).count();
        let left = recovered(&sandbox);
        assert!(originals.iter().all(|original| left.contains(original)), "seed {seed}: {history:#?}");
        assert!(left.iter().all(|file| originals.contains(file)), "seed {seed}: {history:#?}");
    }
    assert!(differences_left > SERIES as usize / 2, "the series hardly store any differences");
}
