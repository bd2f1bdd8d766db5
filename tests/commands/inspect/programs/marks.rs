//! A program's marks do not depend on the machine's load, on a tool that fails, or on another command's bug.

use super::{CALPOLY, Edit, HANGS_ON_LONE_SYMBOL, Submission, UNM, installed};
use crate::common::{Run, Sandbox};

#[cfg(target_os = "linux")]
#[test]
fn waiting_for_a_processor_is_no_hang_but_using_it_is() {
    // On one input the encoder shares its processor with six busy orphans, until it has used `work` seconds of its own.
    let includes = ("#include <fcntl.h>", "#include <fcntl.h>\n#include <sched.h>\n#include <time.h>");
    let crowded = (
        "Node *root = build_tree();",
        "if (size == 7) {
             cpu_set_t one = {0};
             CPU_SET(sched_getcpu(), &one);
             sched_setaffinity(0, sizeof one, &one);
             for (int i = 0; i < RIVALS; i++) if (!fork()) { if (!fork()) for (alarm(60);;); _exit(0); }
             while (clock() < WORK * CLOCKS_PER_SEC);
         }
         Node *root = build_tree();",
    );
    let test = |settings: &str| {
        let submission =
            Submission::built_with(&format!("cc -D_GNU_SOURCE {settings}"), &CALPOLY, &[includes, crowded]);
        submission.test(&[], "-F calpoly --skip hdecode --timeout 0.5")
    };
    test("-DRIVALS=6 -DWORK=0.2").passes();
    test("-DRIVALS=0 -DWORK=1").finds(&["hencode: hang"]);
}

#[test]
fn debug_information_that_valgrind_cannot_read_costs_no_marks() {
    let (Some(valgrind), Some(_)) = (installed("valgrind"), installed("clang")) else { return };
    // valgrind before 3.20 gives up on clang's DWARF 5 if there are several source files. Later ones run the tests.
    let compiler = "for i in 1 2 3; do echo \"long f$i(int x) { return x; }\" > $i.c; done; clang -gdwarf-5 ?.c";
    let report = Submission::built_with(compiler, &CALPOLY, &[]).test(&valgrind, "--valgrind --skip hdecode").passes();
    assert!(report.has("add -gdwarf-4") || report.has("pass hencode: memory on plain"), "{}", report.text);
}

#[test]
fn a_valgrind_that_fails_is_a_skip_that_is_not_scored() {
    let tools = Sandbox::new();
    tools.shell("printf '#!/bin/sh\\nexit 1\\n' > valgrind; chmod +x valgrind").run().succeeds();
    let report = Submission::new(&CALPOLY, &[]).test(&[tools.path("valgrind")], "--valgrind --json --skip htable");
    report.passes().says("hencode: 7 tests, since valgrind itself failed").says("76 of 76 tests passed");
}

/// UNM's edition of fall 2017.
const WITH_COUNTS: [Edit; 2] = [
    ("        put_entry(symbol);", "put_little(counts[symbol], 8);"),
    (
        "Node *tree = get_entries(symbols ? symbols : 256);",
        "for (int i = 0; i < (symbols ? symbols : 256); i++) { int at = get_byte(); counts[at] = get_little(8); }
         Node *tree = build_tree();",
    ),
];

fn with_counts_and(edit: Edit) -> Submission {
    Submission::new(&UNM, &[&WITH_COUNTS[..], &[edit]].concat())
}

#[test]
fn an_unsupported_edition_is_named_once_and_its_decoder_reads_its_own_files() {
    let report = Submission::new(&UNM, &WITH_COUNTS).test(&[], "").passes().says("pass huffdecode: decodes all-bytes");
    assert_eq!(report.text.matches("fall 2017").count(), 1, "{}", report.text);
}

#[test]
fn an_edition_is_not_named_unless_the_files_fit_it() {
    let own_ties = ("return merged->symbol < other->symbol;", "return 0;");
    with_counts_and(own_ties).test(&[], "").passes().says("single out none").never_says("fall 20");
}

#[test]
fn in_an_unsupported_edition_the_decoder_is_blamed_only_for_right_files() {
    let of_encoder = with_counts_and(("put_code(codes[data[i]])", "put_code(codes[data[i] & 127])")).test(&[], "");
    let of_encoder = of_encoder.finds(&["huffencode: unknown"]).says("Either command may be at fault");
    of_encoder.says("FAIL huffencode: encodes high-bytes").never_says("FAIL huffdecode");
    let of_decoder = with_counts_and(("put_byte(node->symbol);", "put_byte(node->symbol & 127);")).test(&[], "");
    of_decoder.finds(&["huffdecode: high-bytes-lost"]).never_says("FAIL huffencode");
}

#[test]
fn the_padding_of_an_unsupported_edition_is_not_guessed() {
    let one_more = with_counts_and(("done < size; done++", "done < size + (size > 0); done++")).test(&[], "");
    one_more.finds(&["huffdecode: bytes-added"]).never_says("padding is decoded");
}

#[test]
fn hangs_on_small_inputs_leave_a_slow_run_on_a_large_one_its_time() {
    let slow = ("get_body(tree, total);", "if (total == 131075) usleep(700000); get_body(tree, total);");
    let report = Submission::new(&CALPOLY, &[HANGS_ON_LONE_SYMBOL, slow]).test(&[], "-F calpoly --skip hencode");
    report.finds(&["hdecode: hang"]).says("pass hdecode: decodes 131075-bytes");
}
