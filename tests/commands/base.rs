//! `--base`.

use crate::common::data::{THREADED, noise, text};
use crate::common::{Run, Sandbox};

/// A sandbox with the files `old`, `new` (nearly the same as `old`), and `packed` (`new` encoded with `old` as its
/// base).
fn sandbox() -> Sandbox {
    let mut new = noise(THREADED);
    new.iter_mut().step_by(5000).for_each(|byte| *byte ^= 1);
    let sandbox = Sandbox::with(&[("old", &noise(THREADED)), ("new", &new)]);
    sandbox.command("hencode -F stream --base old new packed").run().succeeds();
    sandbox
}

#[test]
fn a_file_round_trips_as_a_difference() {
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
fn the_error_explains_a_missing_wrong_or_unusable_base() {
    let sandbox = sandbox();
    for (script, words) in [
        ("hdecode packed out", "packed: it holds differences from \"old\", so --base is needed"),
        ("hdecode --base new packed out", "packed: the base is not the file that it was encoded with"),
        ("hdecode --base absent packed out", "absent: No such file"),
        ("hencode -F stream --base packed new out", "packed: it needs a base of its own"),
        ("hencode -F stream --base . new out", "packed: it needs a base of its own"),
        ("hdecode --base . packed old", "old: the output is the base"),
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

#[test]
fn a_base_is_found_in_a_folder_among_other_files_and_under_another_name() {
    let sandbox = sandbox();
    let script =
        "mkdir -p d/deep d/.git; huffzip < old > d/deep/renamed; cp packed d; ln -s absent d/dangling; ln -s . d/loop
        hdecode --base d packed | cmp - new; huffzip -d --base d d/packed -S ed; cmp d/pack new
        cp packed d/.git; hencode -F stream --base d d/pack > d/again; hdecode --base old d/again | cmp - new
        huffzip -lv d/again | tail -n 1 | tr -s ' '";
    let listed = format!(" base: \"renamed\", fingerprint {:08x}\n", crc32fast::hash(&noise(64 << 10)));
    sandbox.shell(script).run().succeeds().prints(listed);
    sandbox.shell("mkdir empty; hdecode --base empty packed").run().fails("empty: the folder has no file");
    sandbox.shell("cp new empty; huffzip -c --base empty empty/new").run().fails("it is the only file in the folder");
}

#[test]
fn a_verbose_test_prints_the_base_files_that_are_needed_and_no_other() {
    let sandbox = sandbox();
    // The first file has the fingerprint of the base and its first megabyte, and the last is a copy of it.
    let script = "mkdir -p d/a d/b d/c; head -c 1000000 old > d/a/old; seq 9 > d/a/other; cp old d/c; mv old d/b
        huffzip -tv --base d packed";
    assert_eq!(sandbox.shell(script).run().exits(0).stderr, "packed:\t OK\npacked:\t needs d/b/old\n");
}

#[test]
fn the_base_of_an_inner_layer_is_shown_too() {
    let sandbox = sandbox();
    sandbox.shell("huffzip packed; huffzip -f packed.huff; mv packed.huff.huff thrice").run().succeeds();
    let tested = sandbox.command("huffzip -tv --base old thrice").run().exits(0);
    assert_eq!(tested.stderr, "thrice:\t OK\nthrice:\t needs old\n");
    sandbox.command("huffzip -tv thrice").run().exits(0).says("does not decode").says("\"old\"");
    assert!(sandbox.command("huffzip -lv thrice").run().succeeds().text().contains("base: \"old\""));
}

#[test]
fn a_file_that_needs_the_missing_base_is_not_taken_for_it() {
    let script = "mkdir 1 2 3; mv old 1/m; cp new 2/m; mv new 3/m; huffzip -r --base 1 2 3; rm 1/m
        huffzip -d --base . 2/m.huff";
    sandbox().shell(script).run().fails("2/m.huff: the base").says("\"m\"");
}

#[test]
fn no_file_of_the_base_is_replaced() {
    let sandbox = sandbox();
    sandbox.shell("rm packed; huffzip -r --base . .").run().exits(2).says("./old: is the base; ignored");
    assert_eq!(sandbox.names(), ["new", "old"]);
}

#[test]
fn a_base_that_saves_little_gives_a_warning_and_status_0() {
    let sandbox = sandbox();
    sandbox.write("text", text(THREADED));
    let warning = "text: the base saves under 1%: no tensors or zip members were found";
    for line in ["hencode -F stream --base old text", "huffzip -c --base old text"] {
        sandbox.command(line).run().exits(0).complains(warning);
        sandbox.command(&format!("{line} -q")).run().succeeds();
        sandbox.command(&line.replace("text", "new -v")).run().exits(0).says("new: the base saves about 9");
    }
    let many = sandbox.shell("mkdir d; cd d; split -b 50000 ../text; huffzip --base ../old *").run().exits(0);
    many.complains("files under 1 MiB, such as xaa");
}

#[cfg(target_os = "linux")]
#[test]
fn many_compressed_shards_take_no_more_memory_than_one() {
    use crate::common::data::encoded;

    let sandbox = Sandbox::new();
    let data = noise(200 * 300_000);
    let model = |numbers: std::ops::Range<usize>| {
        let member = |(place, number): (usize, usize)| {
            format!(
                r#""{number}":{{"dtype":"U8","shape":[300000],"data_offsets":[{},{}]}}"#,
                place * 300_000,
                (place + 1) * 300_000
            )
        };
        let header = format!("{{{}}}", numbers.clone().enumerate().map(member).collect::<Vec<_>>().join(","));
        [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data[numbers.start * 300_000..numbers.end * 300_000]]
            .concat()
    };
    (0..200).for_each(|number| sandbox.write(format!("shard{number}"), encoded(&model(number..number + 1), "stream")));
    sandbox.write("in", model(0..200));
    let script = "mkdir d; mv shard* d; ulimit -d 32768; ulimit -Sn 100
        hencode -T2 -F stream --base d in out; hdecode -T2 --base d out | cmp - in";
    sandbox.shell(script).run().succeeds();
    assert!(sandbox.read("out").len() < 50_000);
}

#[cfg(target_os = "linux")]
#[test]
fn neither_a_large_base_nor_a_large_header_is_held_in_memory() {
    let header = format!(
        r#"{{"__metadata__":{{"note":"{}"}},"w":{{"dtype":"U8","shape":[9],"data_offsets":[0,9]}}}}"#,
        "x".repeat(40_000_000)
    );
    let sandbox = Sandbox::with_input([&(header.len() as u64).to_le_bytes(), header.as_bytes(), b"123456789"].concat());
    let script = "ulimit -d 32768; hencode -q -T2 -F stream --base in in | hdecode -T2 --base in | cmp - in";
    sandbox.shell(script).run().succeeds();
}
