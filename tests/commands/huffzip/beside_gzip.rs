//! The same scripts with `huffzip` and with GNU gzip, which must end alike and leave the same files.

use crate::common::data::text;
use crate::common::{Run, Sandbox, say_skipped};

/// Prints each name with its kind, its mode and what it decodes to.
const SURVEY: &str = r#"
    find . -mindepth 1 | sort | while read -r name; do
        stat -c '%n %F %a' "$name"
        if [ -f "$name" ]; then sum=$($z -dcfq < "$name" | $z -dcfq | cksum) && echo "$name $sum"; fi
    done | sed "s/\\$s/.SUFFIX/g" | sort"#;

#[derive(Debug, PartialEq)]
struct Ending {
    status: i32,
    has_spoken: bool,
    printed: Vec<u8>,
    files: String,
}

/// In a script, `$z` is the command and `$s` its suffix. The folder starts with the files `a` and `b`.
fn ending(command: &str, suffix: &str, script: &str) -> Ending {
    let sandbox = Sandbox::with(&[("a", &text(3000)), ("b", b"banana\n")]);
    let run = |script: &str| sandbox.shell(script).env("z", command).env("s", suffix).env_remove("GZIP").run();
    let ran = run(script);
    let files: String = run(SURVEY).text().into();
    assert!(files.contains("./b"), "{script} left {files}");
    Ending { status: ran.code(), has_spoken: !ran.stderr.is_empty(), printed: ran.stdout, files }
}

#[track_caller]
fn assert_alike(cases: &[(&str, i32)]) {
    let version = Sandbox::new().shell("gzip --version; stat --version").run();
    if !version.status.success() || !version.text().contains("Free Software Foundation") {
        return say_skipped("the comparison with gzip, which needs GNU's gzip and stat");
    }
    for &(script, status) in cases {
        let theirs = ending("gzip", ".gz", script);
        assert_eq!(theirs.status, status, "gzip in {script}");
        assert_eq!(ending("huffzip", ".huff", script), theirs, "{script}");
    }
}

#[test]
fn options_mean_the_same() {
    assert_alike(&[
        ("$z a b", 0),
        ("$z a b; $z -d a$s b$s", 0),
        ("$z --keep a; rm a; $z --decompress --keep a$s", 0),
        ("$z -c a b | $z -d", 0),
        ("$z --stdout - < a | $z --uncompress --to-stdout -", 0),
        ("$z -1 -9 -5n -N --fast --best --no-name --name a", 0),
        ("$z -v a", 0),
        ("$z a; $z -t a$s", 0),
        ("$z a; $z --test --verbose a$s", 0),
        ("$z -S .x a; $z --suffix=_y b; $z -d -S _y b_y", 0),
        ("$z a; $z -d -S .x a$s", 0),
        ("$z -S '' a", 1),
        ("mv a ./-k; $z -- -k", 0),
        ("$z a; $z -dcf a$s b - < /dev/null", 0),
        ("$z -df < b", 0),
        ("$z --no-such-option a", 1),
    ]);
}

#[test]
fn odd_files_are_treated_alike() {
    assert_alike(&[
        ("$z absent", 1),
        ("$z -q absent", 1),
        ("mkdir d; $z d", 2),
        ("mkdir d; $z -q d", 2),
        ("ln -s a link; $z link", 1),
        ("ln -s a link; $z -f link", 0),
        ("ln -s a link; $z -c link | $z -d", 0),
        ("ln -s nowhere link; $z -f link", 1),
        ("ln a twin; $z a", 2),
        ("ln a twin; $z -k a", 2),
        ("ln a twin; $z -f a", 0),
        ("ln a twin; $z -f a twin", 0),
        ("mkfifo pipe; $z pipe", 2),
        ("mkfifo pipe; $z -f pipe", 2),
        ("$z -c <(cat a) | $z -d", 0),
        ("chmod u+s a; $z -f a", 2),
        ("chmod 400 a; $z a", 0),
        (": > a; $z a; $z -t a$s; $z -d a$s", 0),
    ]);
}

#[test]
fn names_and_outfiles_are_treated_alike() {
    assert_alike(&[
        ("cp b a$s; $z a", 2),
        ("cp b a$s; $z -q a", 2),
        ("cp b a$s; $z -f a", 0),
        ("ln -s b a$s; $z -f a", 0),
        ("ln -s nowhere a$s; $z a", 2),
        ("mkdir a$s; $z -f a", 1),
        ("$z -k a; $z -d a$s", 2),
        ("$z a; cp b a; $z -df a$s", 0),
        ("$z a; $z a$s", 0),
        ("$z a; $z -q a$s", 0),
        ("$z a; $z -f a$s", 0),
        ("$z -d a", 2),
        ("$z -dq a", 0),
        ("$z a; $z -d a", 0),
        ("$z -d absent", 1),
        ("$z -c a > $s; $z -d $s", 2),
        ("$z a a", 1),
    ]);
}

#[test]
fn both_go_on_after_a_failure() {
    assert_alike(&[
        ("$z a absent b", 1),
        ("mkdir d; $z a d b", 2),
        ("mkdir d; $z d absent a d", 1),
        ("$z b; mv a a$s; $z -d a$s b$s", 1),
        ("$z b; mv a a$s; $z -df a$s b$s", 1),
        // After a cut file gzip gives up, and huffzip does not.
        ("$z a b; truncate -s 500 a$s; $z -d b$s a$s", 1),
        ("$z b; : > empty$s; $z -t empty$s b$s", 1),
        ("$z -d < /dev/null", 1),
    ]);
}

#[test]
fn folders_are_walked_alike() {
    let tree = "mkdir -p d/e d/empty; cp a d; cp b d/e/.hidden; $z -c b > d/done$s";
    let scripts = ["$z -r d", "$z -r d; $z -dr .", "$z -tr d", "$z -rk d/", "ln -s a d/link; $z -r d"];
    let scripts = scripts.map(|script| format!("{tree}; {script}"));
    assert_alike(&scripts.iter().map(String::as_str).zip([0, 0, 0, 0, 1]).collect::<Vec<_>>());
}
