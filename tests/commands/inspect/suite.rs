//! `hinspect test`: right programs pass, and each kind of test fails a program that is wrong in that way.

use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;

use libc::SIGINT;
use serde_json::Value;

use crate::common::{Ran, Run, Sandbox, await_bytes, built};
use crate::signals::send;

/// A sandbox with the folder `mine`, which has these scripts and our commands for the rest. In a script, `$OURS` is the
/// folder of ours.
fn with_scripts(scripts: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("mine")).unwrap();
    for name in ["hencode", "hdecode", "htable", "huff", "dehuff", "encode", "decode", "huffencode", "huffdecode"] {
        match scripts.iter().find(|(command, _)| *command == name) {
            // A file that this process wrote could still be open in a forked child, and then could not be run.
            Some((_, script)) => {
                let text = format!("#!/usr/bin/env bash\nexport LC_ALL=C OURS='{}'\n{script}\n", built().display());
                sandbox.shell(&format!("cat > mine/{name}; chmod +x mine/{name}")).feed(text.as_bytes()).succeeds();
            }
            None => symlink(built().join(name), sandbox.path("mine").join(name)).unwrap(),
        }
    }
    sandbox
}

/// The name and the output of each test that fails.
fn failures(sandbox: &Sandbox, options: &str) -> Vec<(String, String)> {
    let ran = sandbox.command(&format!("hinspect test --json {options} mine")).run();
    let results: Value = serde_json::from_str(ran.text()).expect(&ran.stderr);
    let tests = results["tests"].as_array().unwrap();
    assert!(tests.len() > 40 && tests.iter().all(|test| test["max_score"] == 1 && test["output"].is_string()));
    assert!(tests.iter().all(|test| test["status"] == if test["score"] == 1 { "passed" } else { "failed" }));
    let words = |value: &Value| value.as_str().unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    let failed =
        tests.iter().filter(|test| test["score"] == 0).map(|test| (words(&test["name"]), words(&test["output"])));
    let failed: Vec<(String, String)> = failed.collect();
    ran.exits(i32::from(!failed.is_empty())).says_nothing();
    assert_eq!(sandbox.names(), ["mine"]);
    failed
}

/// Only the tests of `command` may fail, and the one named must, with these words.
#[track_caller]
fn assert_fails(format: &str, command: &str, script: &str, test: &str, words: &str) -> usize {
    let failed = failures(&with_scripts(&[(command, script)]), &format!("-F {format}"));
    assert!(failed.iter().all(|(name, _)| name.starts_with(&format!("{command}: "))), "{failed:#?}");
    let output = failed.iter().find(|(name, _)| *name == format!("{command}: {test}")).map(|(_, output)| output);
    assert!(output.is_some_and(|output| output.contains(words)), "{script}: {output:?} of {}", failed.len());
    failed.len()
}

#[test]
fn our_commands_pass_in_every_format() {
    for format in ["calpoly", "ucsc-2024", "ucsc-2022", "unm"] {
        assert_eq!(failures(&with_scripts(&[]), &format!("-F {format}")), []);
    }
    // The courses' commands write the latest editions, and `hencode -F` the others.
    let with_magic = |format| {
        format!(
            r#"while getopts i:o: option; do declare "$option=$OPTARG"; done
            "$OURS/hencode" -F {format} "${{i:--}}" "${{o:--}}" || exit
            [[ -z $o || $(find "${{i:-.}}" -prune -type f -perm 764) = "" ]] || chmod 764 "$o""#
        )
    };
    let scripts = [
        ("calpoly-2018", "hencode", r#"exec "$OURS/hencode" -F calpoly-2018 "$@""#.into()),
        ("ucsc-2023", "huff", r#"exec "$OURS/hencode" -F ucsc-2023 "$2" "$4""#.into()),
        ("ucsc-2021-fall", "encode", with_magic("ucsc-2021-fall")),
        ("ucsc-2021-spring", "encode", with_magic("ucsc-2021-spring")),
    ];
    for (format, command, script) in scripts {
        assert_eq!(failures(&with_scripts(&[(command, &script)]), &format!("-F {format}")), []);
    }
}

#[test]
fn an_encoder_is_judged_by_its_bytes() {
    let other_edition = r#"exec "$OURS/hencode" -F ucsc-2023 "$2" "$4""#;
    assert_fails("ucsc-2024", "huff", other_edition, "encodes two-spaces", "cause: other-edition");
    let one_buffer = r#"[ -e "$2" ] && head -c 4096 "$2" | "$OURS/huff" -i - -o "$4""#;
    assert_eq!(assert_fails("ucsc-2024", "huff", one_buffer, "encodes 8193-bytes", "Only the start was read"), 8);
}

#[test]
fn a_decoder_is_judged_apart_and_diagnosed() {
    let faults = [
        ("{ cat > all; dd if=all bs=37 count=1; }", "plain", "last-symbol-dropped"),
        ("{ cat; echo; }", "plain", "bytes-added"),
        ("tr -d '\\200-\\377'", "high-bytes", "high-bytes-lost"),
        ("tr -d '\\0'", "zero-and-ff", "marker-byte"),
        ("head -c 1000", "4096-bytes", "truncated"),
        ("tr a b", "plain", "unknown why: Byte 0 of the output is 0x62, not 0x61"),
    ];
    for (filter, case, cause) in faults {
        let script = format!(r#"[ -e "$2" ] || exit 1; "$OURS/dehuff" -i "$2" -o /dev/stdout | {filter} > "$4""#);
        assert_fails("ucsc-2024", "dehuff", &script, &format!("decodes {case}"), &format!("cause: {cause}"));
    }
    // With a size that is one too large, ours decodes the first code in the padding.
    let padding = r#"[[ $2 = zero-last* ]] && size=$(od -An -j2 -N1 -tu1 "$2") &&
        printf "\\$(printf %o $((size + 1)))" | dd of="$2" bs=1 seek=2 conv=notrunc; "$OURS/dehuff" "$@""#;
    assert_fails("ucsc-2024", "dehuff", padding, "decodes zero-last-byte", "cause: padding-decoded");
    let ties = r#"if [[ $1 = tied-leaves* ]]; then printf gfedcba > "$2"; else "$OURS/hdecode" "$@"; fi"#;
    assert_eq!(assert_fails("calpoly", "hdecode", ties, "decodes tied-leaves", "cause: tie-break"), 1);
}

#[test]
fn a_table_is_judged_by_its_first_wrong_row() {
    let upper_case = r#"set -o pipefail; "$OURS/htable" "$@" | tr a-f A-F"#;
    assert_fails("calpoly", "htable", upper_case, "the table of high-bytes", r#"Row 3 is "0x7F: "#);
    let no_total = r#""$OURS/huffencode" "$@" > rows; status=$?; sed '$d' rows; exit $status"#;
    assert_fails("unm", "huffencode", no_total, "the table of plain", r#"Row 6 is missing: "Total chars = 38\n""#);
}

#[test]
fn each_way_of_calling_can_fail_alone() {
    let faults = [
        ("calpoly", "hencode", "[ $# = 2 ] || exec > /dev/null", "standard output", "no-output", 2),
        (
            "calpoly",
            "hencode",
            r#"[ -e "$2" ] && exec 1<> "$2" && set -- "$1""#,
            "an outfile that exists and is longer",
            "O_TRUNC",
            1,
        ),
        (
            "calpoly",
            "hdecode",
            r#"[ -e "$2" ] && exec 1<> "$2" && set -- "$1""#,
            "an outfile that exists and is longer",
            "old outfile",
            1,
        ),
        ("calpoly", "hdecode", r#"[ "$*" = "- out" ] && exit 0"#, "- and an outfile", "made no outfile", 1),
        ("calpoly", "hdecode", r#"[ "$*" = - ] && set -- ./-"#, "- for standard input", "No such file", 3),
        ("calpoly", "hdecode", "[ $# = 0 ] && exit 1", "no arguments", "exit-status", 1),
        ("calpoly", "hdecode", "[ -p /dev/stdin ] && exit 1", "a pipe", "exit-status", 2),
        (
            "calpoly",
            "hencode",
            r#"[ -e "$2" ] && exec >> "$2" && set -- "$1""#,
            "an outfile that exists and is longer",
            "O_APPEND",
            1,
        ),
        ("calpoly", "hdecode", "umask 222", "permissions", "are 0444", 1),
        ("calpoly", "htable", r#"[ -e "$1" ] || exit 0"#, "exit status on a missing file", "status 0", 1),
        ("ucsc-2024", "huff", r#"[ -e "$2" ] || exit 2"#, "exit status on a missing file", "exit with 1", 1),
        ("ucsc-2024", "huff", r#""$OURS/huff" "$@" && exit 7"#, "exit status on success", "status 7", 1),
        ("ucsc-2022", "decode", r#"trap '[ ! -e out ] || chmod 600 out' EXIT"#, "permissions", "0600, not 0764", 1),
        ("ucsc-2022", "encode", r#"[ "$1" = -o ] && exit 1"#, "standard input", "exit-status", 1),
        ("unm", "huffdecode", "[ $# = 2 ] || exit 2", "exit status with too few arguments", "exit with 1", 1),
        ("unm", "huffdecode", "[[ $2 = */* ]] && exit 1", "exit status on a bad outfile", "exit with 3", 1),
    ];
    for (format, command, fault, test, words, count) in faults {
        let script = format!("{fault}\n\"$OURS/{command}\" \"$@\"");
        assert_eq!(assert_fails(format, command, &script, test, words), count, "{fault}");
    }
    assert_fails("ucsc-2024", "huff", r#""$OURS/huff" -i "$2" -o elsewhere"#, "a named outfile", "made no outfile");
}

#[test]
fn failures_are_grouped_with_the_smallest_input_and_a_line_that_repeats_it() {
    let script = r#"set -e; "$OURS/hencode" "$@"; [[ $# = 1 ]] || echo >> "$2"; printf 'oh\033[2J\n' >&2"#;
    let sandbox = with_scripts(&[
        ("hencode", script),
        ("htable", r#"[[ $1 = *one-symbol* ]] && kill -SEGV $$; "$OURS/htable" "$@""#),
    ]);
    std::fs::remove_file(sandbox.path("mine/hdecode")).unwrap();
    let ran = sandbox.command("hinspect test mine").run().exits(1);
    let paragraphs: Vec<&str> = ran.text().split("\n\n").collect();
    let [lines, _edition, missing, newline, crash, summary] = paragraphs[..] else { panic!("{}", ran.text()) };
    assert!(lines.contains("FAIL  hencode: encodes empty\n") && lines.contains("pass  hencode: standard output\n"));
    assert!(
        newline.starts_with("hencode: extra-bytes, in 29 tests\n") && newline.contains("empty, 0 bytes"),
        "{newline}"
    );
    assert!(newline.contains(r#""oh\x1b[2J""#) && !ran.text().contains('\x1b'));
    assert!(
        missing.contains("The command hdecode is missing") && crash.contains("killed by SIGSEGV"),
        "{missing}{crash}"
    );
    assert_eq!(
        summary,
        format!("{} of {} tests passed, as calpoly.\n", lines.matches("pass  ").count(), lines.lines().count())
    );
    let (_, repeat) = newline.split_once("repeat:").unwrap();
    assert!(sandbox.shell(repeat).run().exits(1).text().contains("extra-bytes"));
}

fn is_running(sandbox: &Sandbox, pid_file: &str) -> bool {
    sandbox
        .shell(&format!(
            "test -s {pid_file} || exit 0; for pid in $(cat {pid_file}); do kill -0 $pid && exit 0; done; exit 1"
        ))
        .run()
        .code()
        == 0
}

#[test]
fn a_hang_and_endless_output_are_stopped_with_their_children() {
    let elsewhere = Sandbox::new();
    let pids = elsewhere.path("pids").display().to_string();
    // On Linux even a child in a group of its own is found.
    let own_group = if cfg!(target_os = "linux") { "set -m" } else { "" };
    let script = format!(
        r#"case $2 in
            empty.in) trap '' TERM; {own_group}
                sleep 100 & echo $! $$ >> {pids}; wait ;;
            one-symbol.in) yes > "$4" ;;
            two-spaces.in) yes >&2 ;;
        esac; "$OURS/huff" "$@""#
    );
    let failed = failures(&with_scripts(&[("huff", &script)]), "-F ucsc-2024 --timeout 1");
    let causes: Vec<&str> =
        failed.iter().filter_map(|(_, output)| output.split("cause: ").nth(1)?.split(' ').next()).collect();
    assert_eq!(causes, ["hang", "endless-output", "endless-output"]);
    assert!(!is_running(&elsewhere, "pids"));
}

#[test]
fn an_interrupt_leaves_no_process_and_no_folder() {
    let elsewhere = Sandbox::new();
    let pids = elsewhere.path("pids").display().to_string();
    let script = format!(r#"[ $1 = absent ] && echo $$ > {pids} && exec sleep 100; "$OURS/hencode" "$@""#);
    let sandbox = with_scripts(&[("hencode", &script)]);
    let child = sandbox.command("hinspect test --timeout 100 mine").start();
    await_bytes(child.stdout.as_ref().unwrap(), 4);
    elsewhere.shell("until [ -s pids ]; do sleep 0.01; done").run().succeeds();
    send(&child, SIGINT);
    Ran::of(child).dies_by(SIGINT);
    assert!(!is_running(&elsewhere, "pids"));
    assert_eq!(sandbox.names(), ["mine"]);
}

#[test]
fn an_option_without_effect_says_so() {
    let sandbox = with_scripts(&[]);
    let idle = [("--exact", "--exact has no"), ("--skip htable", "--skip htable has no"), ("-v --json", "-v has no")];
    for (options, words) in idle {
        sandbox.command(&format!("hinspect test -F ucsc-2024 {options} mine")).run().exits(0).complains(words);
    }
    sandbox.command("hinspect test -F ucsc-2024 --skip huff --skip dehuff mine").run().exits(2).says("no command");
}

#[test]
fn inherited_children_and_their_orphans_are_spared() {
    // The second reader is a grandchild, whose parent ends once the tests have begun.
    for reader in ["cat", r#"read -r line; echo "$line"; cat <&0 &"#] {
        let script = format!("exec 3>&1; exec hinspect test -F ucsc-2024 mine > >(exec >&3; {reader})");
        let ran = with_scripts(&[]).shell(&script).run().succeeds();
        assert!(ran.text().ends_with("tests passed, as ucsc-2024.\n"), "{reader}: {}", ran.text());
    }
}

#[test]
fn an_ignored_sigchld_loses_no_status() {
    let sandbox = with_scripts(&[]);
    let mut command = sandbox.command("hinspect test -F ucsc-2024 mine");
    // SAFETY: it is a plain system call, which neither allocates nor locks.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGCHLD, libc::SIG_IGN);
            Ok(())
        });
    }
    command.run().succeeds();
}

#[test]
fn the_commands_choose_the_format_and_trouble_is_status_2() {
    let sandbox = Sandbox::with_input("");
    symlink(built().join("huffdecode"), sandbox.path("huffdecode")).unwrap();
    assert!(sandbox.command("hinspect test .").run().exits(1).text().ends_with("passed, as unm.\n"));
    for rest in ["absent", "in", "", "--timeout 0 .", "-F stream ."] {
        sandbox.command(&format!("hinspect test {rest}")).run().exits(2).prints("");
    }
    sandbox.command("hinspect test .").env("TMPDIR", "absent").run().exits(2).complains("absent: cannot run the tests");
}
