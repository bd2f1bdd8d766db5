//! `huffzip --same-name`.

use crate::common::data::{encoded, noise, text};
use crate::common::{Run, Sandbox};

#[test]
fn it_goes_there_and_back_and_a_second_run_changes_nothing() {
    // A file in a course format counts as plain data, and a suffix means nothing.
    for data in [text(300_000), Vec::new(), b"a".to_vec(), encoded(&text(100), "ucsc-2024")] {
        let sandbox = Sandbox::with(&[("in.huff", &data)]);
        sandbox.set_mode("in.huff", 0o440);
        let time = sandbox.metadata("in.huff").modified().unwrap();
        for (flag, expected, note) in [("", encoded(&data, "stream"), "already"), ("-d", data.clone(), "not")] {
            let line = format!("huffzip {flag} --same-name in.huff");
            sandbox.command(&line).run().succeeds().prints("");
            sandbox.command(&line).run().exits(0).complains(&format!("in.huff: is {note} compressed; unchanged"));
            sandbox.assert_holds("in.huff", expected);
            assert_eq!(sandbox.names(), ["in.huff"]);
            assert_eq!((sandbox.mode("in.huff"), sandbox.metadata("in.huff").modified().unwrap()), (0o440, time));
        }
    }
}

#[test]
fn a_folder_is_tested_and_listed_by_magic_numbers() {
    let sandbox = Sandbox::with(&[("config", b"{}"), ("weights", &encoded(&text(1000), "stream"))]);
    sandbox.command("huffzip -rtv --same-name .").run().exits(0).says("./weights:\t OK").says("config: is not");
    let listed = sandbox.command("huffzip -rlq --same-name .").run().succeeds();
    assert!(listed.text().ends_with(" ./weights\n") && listed.text().lines().count() == 1);
    sandbox.command("huffzip -t --same-name config").run().fails("config: ");
    sandbox.command("huffzip -rd --same-name .").run().succeeds();
    sandbox.assert_holds("weights", text(1000));
    sandbox.assert_holds("config", "{}");
}

#[test]
fn a_file_stays_if_it_is_damaged_or_has_trailing_bytes() {
    let whole = encoded(&text(1000), "stream");
    let with_tail = [&whole[..], b"tail"].concat();
    for (bytes, words) in [(&whole[..whole.len() - 1], "in: truncated"), (&with_tail, "in: not replaced")] {
        let sandbox = Sandbox::with_input(bytes);
        sandbox.command("huffzip -df --same-name in").run().fails(words);
        sandbox.assert_holds("in", bytes);
        assert_eq!(sandbox.names(), ["in"]);
    }
}

#[test]
fn a_link_needs_force_and_then_only_that_name_changes() {
    let sandbox = Sandbox::with_input("banana");
    sandbox.shell("ln in hard; ln -s in soft").run().succeeds();
    sandbox.command("huffzip --same-name soft").run().fails("soft: is a symbolic link");
    sandbox.command("huffzip --same-name hard").run().exits(2).complains("hard: has other hard links");
    sandbox.command("huffzip -f --same-name soft hard").run().succeeds();
    sandbox.assert_holds("in", "banana");
    for name in ["soft", "hard"] {
        sandbox.assert_holds(name, encoded(b"banana", "stream"));
    }
}

#[test]
fn options_that_would_have_no_effect_are_refused() {
    let sandbox = Sandbox::with_input("banana");
    for (rest, words) in [("-k in", "--keep"), ("-c in", "--stdout"), ("-S .x in", "--suffix"), ("", "FILE")] {
        sandbox.command(&format!("huffzip --same-name {rest}")).run().exits(1).says(words).prints("");
    }
    sandbox.command("huffzip --same-name -").run().fails("needs a named file");
    sandbox.assert_holds("in", "banana");
}

#[test]
fn the_base_is_never_encoded_against_itself() {
    let old = noise(100_000);
    let new = [b"new", &old[3..]].concat();
    for base in ["base/old", "base", "link"] {
        let sandbox = Sandbox::with(&[("old", &old), ("new", &new)]);
        sandbox.shell("mkdir base; mv old base; ln -s base/old link").run().succeeds();
        let ran = sandbox.command(&format!("huffzip -rf --same-name --base {base} .")).run();
        ran.exits(2).says("./base/old: is the base; ignored").says("./link: is the base; ignored");
        sandbox.assert_holds("link", &old);
        assert!(sandbox.metadata("new").len() < 1000);
        // The base may be compressed afterwards, and one run can then decode both.
        sandbox
            .shell("huffzip --same-name base/old; mv new base/z; huffzip -rd --same-name --base base base")
            .run()
            .succeeds();
        sandbox.assert_holds("base/old", &old);
        sandbox.assert_holds("base/z", &new);
    }
}

#[test]
fn a_git_lfs_pointer_is_left_alone() {
    let pointer = format!("version https://git-lfs.github.com/spec/v1\noid sha256:{:064}\nsize 588895\n", 7);
    let sandbox = Sandbox::with(&[("model.safetensors", pointer.as_bytes())]);
    sandbox.command("huffzip -rf --same-name .").run().exits(2).complains("model.safetensors: is a Git LFS pointer");
    sandbox.assert_holds("model.safetensors", pointer);
}

#[test]
fn compressing_the_files_that_go_with_a_model_draws_one_warning_with_its_remedy() {
    for operands in ["-r 'my model'", "'my model'/*.json 'my model'/*.safetensors 'my model'/tokenizer/*"] {
        let sandbox = Sandbox::new();
        let script = "mkdir -p 'my model/tokenizer' notes; cd 'my model'; seq 9 | tee config.json tokenizer/vocab.json
            seq 99 > model.safetensors; seq 9 > ../notes/a.json; huffzip -r --same-name ../notes";
        sandbox.shell(script).run().succeeds();
        let ran = sandbox.shell(&format!("huffzip --same-name {operands}")).run().exits(0);
        let ran = ran.complains("'my model': files that go with a model were compressed too");
        sandbox.shell(ran.stderr.split_once("to bring them back: ").unwrap().1).run().succeeds();
        let check = "cd 'my model'; seq 9 | cmp - config.json; seq 9 | cmp - tokenizer/vocab.json; huffzip -t model.*";
        sandbox.shell(check).run().succeeds();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_users_extended_attributes_are_kept() {
    let sandbox = Sandbox::with_input("banana");
    let path = std::ffi::CString::new(sandbox.path("in").into_os_string().into_encoded_bytes()).unwrap();
    // SAFETY: both names are C strings, and the call reads the two bytes of the value.
    if unsafe { libc::setxattr(path.as_ptr(), c"user.step".as_ptr(), c"42".as_ptr().cast(), 2, 0) } != 0 {
        return crate::common::say_skipped("extended attributes, which the temporary folder lacks");
    }
    sandbox.hand_over("in");
    sandbox.set_mode("in", 0o444);
    for line in ["huffzip --same-name in", "huffzip -d --same-name in"] {
        sandbox.unprivileged(line).run().succeeds();
        let mut value = [0_u8; 4];
        // SAFETY: as above, and the call writes at most four bytes.
        let len = unsafe { libc::getxattr(path.as_ptr(), c"user.step".as_ptr(), value.as_mut_ptr().cast(), 4) };
        assert_eq!((len, &value), (2, b"42\0\0"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_still_being_written_stays() {
    let sandbox = Sandbox::new();
    let script = "exec 3> in; echo first >&3
        huffzip --same-name in 3>&- || huffzip in 3>&- || echo second >&3";
    let ran = sandbox.shell(script).run().exits(0);
    ran.says("not replaced, since another program has it open").says("not removed, since another program has it open");
    sandbox.assert_holds("in", "first\nsecond\n");
}

#[test]
fn only_a_model_that_keeps_its_name_begins_with_the_notice() {
    let header = r#"{"w":{"dtype":"U8","shape":[1000],"data_offsets":[0,1000]}}"#;
    let model = [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &text(1000)].concat();
    let sandbox = Sandbox::with(&[("model", &model), ("plain", &model), ("fake.safetensors", &model[1..])]);
    sandbox.shell("huffzip -k plain; huffzip --same-name model fake.safetensors").run().succeeds();
    sandbox.assert_holds("plain.huff", encoded(&model, "stream"));
    sandbox.assert_holds("fake.safetensors", encoded(&model[1..], "stream"));
    let noticed = sandbox.read("model");
    let notice = String::from_utf8_lossy(noticed.strip_suffix(&encoded(&model, "stream")[..]).unwrap());
    assert!(notice.len() < 200 && notice.contains("huffzip -d --same-name") && notice.contains("install()"));

    sandbox.command("huffzip --same-name model").run().exits(0).complains("is already compressed");
    sandbox.assert_holds("model", &noticed);
    let readers = "hdecode model | cmp - plain; cat model | huffzip -dcf | cmp - plain; huffzip -t model
        huffzip -l model | grep ' 1067 '; hinspect dump model | grep 'notice for programs'
        head -c 100 model > cut; if huffzip -dcf cut; then exit 1; fi
        huffzip -d --same-name model; cmp model plain";
    sandbox.shell(readers).run().exits(0).complains("cut: truncated stream file");
}
