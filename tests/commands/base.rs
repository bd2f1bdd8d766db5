//! `--base`.

use crate::common::data::{THREADED, noise};
use crate::common::{Run, Sandbox};

/// Holds `old`, `new`, which is nearly the same, and `packed`, which is their difference.
fn sandbox() -> Sandbox {
    let mut new = noise(THREADED);
    new.iter_mut().step_by(5000).for_each(|byte| *byte ^= 1);
    let sandbox = Sandbox::with(&[("old", &noise(THREADED)), ("new", &new)]);
    sandbox.command("hencode -F stream --base old new packed").run().succeeds();
    sandbox
}

#[test]
fn a_file_goes_there_and_back_as_a_difference() {
    let sandbox = sandbox();
    assert!(sandbox.read("packed").len() < THREADED / 200);
    sandbox.shell("cat new | hencode -T2 -F stream --base old | cmp - packed").run().succeeds();
    sandbox.shell("cat packed | hdecode -T2 --base old | cmp - new").run().succeeds();
    let dump = sandbox.command("hinspect dump packed").run().succeeds();
    assert!(
        ["differences from a base", "offset in the base: 258048", "mask: keeps"]
            .iter()
            .all(|words| dump.text().contains(words))
    );
}

#[test]
fn a_missing_wrong_or_unfit_base_is_named() {
    let sandbox = sandbox();
    for (script, words) in [
        ("hdecode packed out", "packed: it holds differences from another file, so --base is needed"),
        ("hdecode --base new packed out", "packed: the base is not the file that it was encoded with"),
        ("hdecode --base absent packed out", "absent: No such file"),
        ("hdecode --base . packed out", ".: Is a directory"),
        ("hencode -F stream --base <(echo) new out", "must be a file that can seek"),
        ("hencode -F stream --base old new old", "old: the output is the base"),
        ("hdecode --base old packed >> old", "old: the output is the base"),
    ] {
        sandbox.shell(script).run().fails(words);
    }
    sandbox.command("hencode --base old new out").run().exits(1).says("need --format stream");
    assert_eq!(sandbox.names(), ["new", "old", "packed"]);
    sandbox.assert_holds("old", noise(THREADED));
}

#[cfg(target_os = "linux")]
#[test]
fn neither_a_large_base_nor_a_large_header_is_held_in_memory() {
    let header = format!(
        r#"{{"__metadata__":{{"note":"{}"}},"w":{{"dtype":"U8","shape":[9],"data_offsets":[0,9]}}}}"#,
        "x".repeat(40_000_000)
    );
    let sandbox = Sandbox::with_input([&(header.len() as u64).to_le_bytes(), header.as_bytes(), b"123456789"].concat());
    let script = "ulimit -d 32768; hencode -T2 -F stream --base in in | hdecode -T2 --base in | cmp - in";
    sandbox.shell(script).run().succeeds();
}
