//! The line that is shown for a failure is the one at fault.

use serde_json::json;

use super::{CALPOLY, Edit, NULL_ROOT, Submission, installed};
use crate::common::{Sandbox, say_skipped};

const BUILDS_TREE: &str = "Node *root = build_tree();";
const ENCODER_ONLY: &str = "--skip hdecode";

#[test]
fn the_error_that_ended_the_program_is_shown_with_an_earlier_write() {
    let Some(valgrind) = installed("valgrind") else { return };
    let before = (
        BUILDS_TREE,
        "char *spare = malloc(1); if (*spare == 1) getpid();
         spare[5000] = spare[5000];
         Node *root = build_tree();",
    );
    let submission = Submission::new(&CALPOLY, &[before, NULL_ROOT]);
    let report = submission.test(&valgrind, ENCODER_ONLY).says("write 8 bytes through a null pointer");
    let report = report.says(&format!("line: {}", submission.place_of("root->weight = 0;"))).never_says("never set");
    let report = report.says(&format!("earlier: {}", submission.place_of("spare[5000]")));
    report.says("which is in no block from malloc").never_says("a block of");
}

#[test]
fn where_a_slow_tool_was_interrupted_is_not_shown() {
    let Some(valgrind) = installed("valgrind") else { return };
    let slow =
        (BUILDS_TREE, r#"while (strstr(getenv("LD_PRELOAD") ?: "", "vgpreload")) pause(); Node *root = build_tree();"#);
    let report = Submission::new(&CALPOLY, &[slow, NULL_ROOT]).test(&valgrind, ENCODER_ONLY);
    report.finds(&["hencode: crash"]).says("No line was found, since valgrind was too slow.").never_says("huff.c");
}

#[test]
fn a_report_of_address_sanitizer_is_a_crash_with_its_line() {
    let can_build = "echo 'int main(void) { return 0; }' | cc -fsanitize=address -x c - && ./a.out";
    if !Sandbox::new().shell(can_build).output().unwrap().status.success() {
        return say_skipped("hinspect test with AddressSanitizer, which cc lacks");
    }
    let (overrun, leak) =
        ((BUILDS_TREE, "if (!size) data[BLOCK] = 0;\nNode *root = build_tree();"), ("free(data);", ""));
    let submission = Submission::built_with("cc -g -fsanitize=address", &CALPOLY, &[overrun, leak]);
    let report = submission.test(&[], ENCODER_ONLY).finds(&["hencode: crash"]).says("reports: heap-buffer-overflow");
    let report = report.says(&format!("line: {} in encode", submission.place_of("data[BLOCK] = 0;")));
    report.says(&format!("allocated at {} in read_all", submission.place_of("malloc(room)")));
}

#[test]
fn an_overwritten_stack_is_not_taken_for_a_lack_of_debug_information() {
    let overruns = (
        "static int encode(int argc, char **argv) {",
        "
        static void fill(int len) { char name[16]; memset(name, 0, len); }
        static int encode(int argc, char **argv) {",
    );
    let edits = [overruns, (BUILDS_TREE, "fill(size ? 1 : 200); Node *root = build_tree();")];
    for protector in ["-fno-stack-protector", "-fstack-protector-all"] {
        let submission = Submission::built_with(&format!("cc -g {protector}"), &CALPOLY, &edits);
        for tool in ["valgrind", "gdb"].into_iter().filter_map(installed) {
            submission.test(&tool, ENCODER_ONLY).says("The stack was overwritten").never_says("with -g");
        }
    }
}

#[test]
fn one_trigger_is_one_mistake_with_each_of_its_lines() {
    let Some(gdb) = installed("gdb") else { return };
    let edits: [Edit; 2] = [
        ("if (size) put_byte(count_symbols() - 1);", "if (root->weight) put_byte(count_symbols() - 1);"),
        ("get_body(tree, total);", "get_body(tree, tree->weight);"),
    ];
    let submission = Submission::new(&CALPOLY, &edits);
    let report = submission.test(&gdb, "").finds(&["hencode, hdecode: crash"]).says("With an empty input");
    let report = report.says(&format!("line: {} in encode", submission.place_of("if (root->weight)")));
    report.says(&format!("also: at {} in decode", submission.place_of("tree->weight")));
}

#[test]
fn json_gives_each_failed_test_only_the_line_that_is_known_for_it() {
    let Some(gdb) = installed("gdb") else { return };
    let (first, second) = ("if (size > 2000) *(char *)8 = 0;", "if (size > 100000) *(char *)8 = 0;");
    let edits = [
        (
            BUILDS_TREE,
            "if (size > 100000) *(char *)8 = 0;\nif (size > 2000) *(char *)8 = 0;\nNode *root = build_tree();",
        ),
        ("return fail(argv[1], 1);", "exit(0);"),
    ];
    let submission = Submission::new(&CALPOLY, &edits);
    let test = submission.json(&gdb, "--timeout 60 --skip hdecode");
    let trigger = "From 2,001 bytes in the original, and not with 2,000.";
    let at = |text| json!({ "cause": "crash", "file": "huff.c", "line": submission.line_of(text), "trigger": trigger });
    assert_eq!(test("hencode: encodes 4096-bytes")["extra_data"], at(first));
    assert_eq!(test("hencode: encodes 131075-bytes")["extra_data"], at(second));
    let unplaced = |cause, trigger| json!({ "cause": cause, "file": null, "line": null, "trigger": trigger });
    assert_eq!(test("hencode: encodes large-counts")["extra_data"], unplaced("crash", Some(trigger)));
    assert_eq!(test("hencode: exit status on a missing file")["extra_data"], unplaced("exit-status", None));
    assert_eq!(test("hencode: encodes plain").get("extra_data"), None);
}

#[test]
fn an_unset_value_that_never_reaches_the_output_is_not_blamed_for_it() {
    let Some(valgrind) = installed("valgrind") else { return };
    let harmless = (BUILDS_TREE, "if (*(char *)malloc(1) == 1) getpid(); Node *root = build_tree();");
    let short_codes = ("while (*code) put_bit", "for (int i = 0; i < 16 && *code; i++) put_bit");
    let report = Submission::new(&CALPOLY, &[harmless, short_codes]).test(&valgrind, "--timeout 60 --skip hdecode");
    report.finds(&["hencode: unknown"]).says("valgrind saw nothing that explains").never_says("never set");
}

#[test]
fn a_crash_gets_its_own_line_or_is_told_whose_line_is_shown() {
    let Some(gdb) = installed("gdb") else { return };
    let (bare, short_read) = ("if (argc < 2) *(char *)8 = 0;", "if (in_len == 1) *(char *)8 = 0;");
    let edits = [
        (
            "int symbols = get_byte() + 1;",
            "if (argc < 2) *(char *)8 = 0;\nint symbols = get_byte() + 1;\nif (in_len == 1) *(char *)8 = 0;",
        ),
        (BUILDS_TREE, "*(char *)8 = 0; Node *root = build_tree();"),
    ];
    let submission = Submission::new(&CALPOLY, &edits);
    let test = submission.json(&gdb, "--timeout 60");
    assert_eq!(test("hdecode: no arguments")["extra_data"]["line"], submission.line_of(bare));
    assert_eq!(test("hdecode: a pipe in small pieces")["extra_data"]["line"], submission.line_of(short_read));
    let borrowed = test("hencode: encodes leftmost")["output"].to_string();
    assert!(borrowed.contains(r#"In the test \"encodes empty\": gdb"#), "{borrowed}");
}
