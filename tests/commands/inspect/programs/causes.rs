//! Each mistake is seen, is told from the others, and gets no cause that the program does not have.

use super::{CALPOLY, NULL_ROOT, REFUSES_DASH, Submission, UCSC, assert_trigger};
use crate::common::Run;

const WRITES_SYMBOL: &str = "put_byte(node->symbol);";

#[test]
fn high_bytes_are_blamed_only_if_they_are_the_trigger() {
    let loses_high = (WRITES_SYMBOL, "if (node->symbol < 128) put_byte(node->symbol);");
    assert_trigger(&[loses_high], "hdecode: high-bytes-lost", "with a byte from 0x80 up");
    let loses_ff = (WRITES_SYMBOL, "if (node->symbol < 255) put_byte(node->symbol);");
    assert_trigger(&[loses_ff], "hdecode: marker-byte", "with the byte 0xff");
    // The 129th of all the bytes in order is 0x80.
    let stops_early = (WRITES_SYMBOL, "if (done < 128) put_byte(node->symbol);");
    assert_trigger(&[stops_early], "hdecode: truncated", "From 129 bytes in the original").never_says("0x80");
}

#[test]
fn one_byte_value_is_not_taken_for_a_limit_on_the_symbols() {
    // The smallest case that shows this has all 256 values, and the probe with 255 values lacks just 0xfe.
    let changes_fe = (WRITES_SYMBOL, "put_byte(node->symbol == 0xfe && size > 6 ? 1 : node->symbol);");
    assert_trigger(&[changes_fe], "hdecode: unknown", "with the byte 0xfe").never_says("256 values");
}

#[test]
fn a_second_limit_beyond_the_first_is_a_second_mistake() {
    let garbles = (WRITES_SYMBOL, "put_byte(done < 2000 ? node->symbol : '?');");
    let short_count = ("get_body(tree, total);", "get_body(tree, total > 60000 ? 100 : total);");
    let report = Submission::new(&CALPOLY, &[garbles, short_count]).test(&[], "--timeout 60 --skip hencode");
    report.finds(&["hdecode: truncated", "hdecode: unknown"]).says("From 60,001 bytes").says("From 2,001 bytes");
}

#[test]
fn a_file_of_one_byte_is_tested() {
    let too_short = ("Node *root = build_tree();", "if (size < 2) return 0; Node *root = build_tree();");
    assert_trigger(&[too_short], "hencode: no-output", "With an input of one byte").says("in 1 test");
}

#[test]
fn a_missing_input_must_not_be_created() {
    // Its exit status on the missing file is right, so only the file gives it away.
    let creates = (
        "O_RDONLY)) < 0) return",
        r#"O_RDONLY | O_CREAT, 0644)) < 0 || (argc > 1 && !strcmp(argv[1], "absent"))) return"#,
    );
    assert_trigger(&[creates], "hencode, hdecode: input-created", "without O_CREAT");
}

#[test]
fn an_outfile_that_cannot_be_written_must_be_an_error() {
    let report =
        Submission::new(&UCSC, &[("0600)) < 0) return fail(optarg, 1);", "0600)) < 0) exit(0);")]).test(&[], "");
    report.says("FAIL encode: exit status on a bad outfile").says("FAIL decode: exit status on a bad outfile");
}

#[test]
fn a_symbol_that_is_taken_for_a_marker_of_the_tree_is_found() {
    let takes_for_marker = (
        "new_node(0, get_byte(), NULL, NULL);",
        "new_node(0, get_byte(), NULL, NULL);
        if (stack[depth - 1]->symbol == 'I') abort();",
    );
    let report = Submission::new(&UCSC, &[takes_for_marker]).test(&[], "--timeout 60 --skip encode");
    report.finds(&["decode: crash"]).says("FAIL decode: decodes dump-letters").says("with the byte 0x49");
}

#[test]
fn raising_the_added_counts_to_one_fails_even_where_any_optimal_tree_passes() {
    let raises = ("counts[0]++, counts[255]++;", "counts[0] += !counts[0], counts[255] += !counts[255];");
    let report = Submission::new(&UCSC, &[raises]).test(&[], "--timeout 60 --skip decode").finds(&["encode: counts"]);
    report
        .says("FAIL encode: encodes added-counts")
        .says("1 is not added to the counts of 0x00 and 0xff, at least when");
}

#[test]
fn a_failure_of_one_call_is_not_put_under_that_of_another_call_or_input() {
    let header = "int symbols = get_byte() + 1;";
    let refuses = "if (argc < 2) return fail(\"usage\", 1); int symbols = get_byte() + 1; if (!symbols) return 1;";
    let report = Submission::new(&CALPOLY, &[(header, refuses), REFUSES_DASH]).test(&[], "--timeout 60");
    report.finds(&["hdecode: exit-status"; 3]).says("With an empty input").says("called as `hdecode < in > out`");

    // With the plain call broken too, nothing shows that the other call alone is at fault.
    let crashes = "if (argc < 2) return fail(\"usage\", 1); int symbols = get_byte() + 1; if (symbols) abort();";
    let report = Submission::new(&CALPOLY, &[(header, crashes)]).test(&[], "--timeout 60");
    let report = report.finds(&["hdecode: crash", "hdecode: exit-status"]).never_says("and not as");
    report.says("called as `hdecode < in > out`. It fails in another way as `hdecode in out`.");
}

#[test]
fn two_mistakes_in_the_tree_give_no_false_trigger_and_no_third_cause() {
    let adds_twice = ("counts[0]++, counts[255]++;", "counts[0] += 2, counts[255] += 2;");
    // Under --exact its ties are a second mistake, which ordinary text does not show.
    let report = Submission::new(&UCSC, &[adds_twice]).test(&[], "--exact --timeout 60 --skip decode");
    let of_ties = report.text.split("\n\n").find(|mistake| mistake.starts_with("encode: tie-break")).unwrap();
    assert!(!of_ties.contains("ordinary text"), "{}", report.text);
    report.says("encode: counts").never_says("bit-order");
}

#[test]
fn a_fault_at_zero_is_seen_beside_one_at_the_high_bytes() {
    let both = (WRITES_SYMBOL, "if (node->symbol == 0 || node->symbol > 127) abort(); put_byte(node->symbol);");
    let report = Submission::new(&CALPOLY, &[both]).test(&[], "--timeout 60 --skip hencode");
    report.finds(&["hdecode: crash"; 2]).says("with the byte 0x00").says("with a byte from 0x80 up");
}

#[test]
fn an_output_buffer_must_hold_a_stretch_that_grows() {
    let no_room = (
        "i++) put_code(codes[data[i]]);",
        "i++) {
            static size_t bits;
            bits = (i % BLOCK ? bits : 0) + strlen(codes[data[i]]);
            if (bits > 8 * BLOCK) abort();
            put_code(codes[data[i]]);
        }",
    );
    Submission::new(&CALPOLY, &[no_room]).test(&[], "--skip hdecode").says("FAIL hencode: encodes rare-stretch");
}

#[test]
fn an_old_outfile_that_is_left_alone_has_no_bytes_added() {
    let gives_up =
        ("O_TRUNC, 0644)) < 0) return fail(argv[2], 1);", "O_EXCL, 0644)) < 0) exit(access(argv[2], F_OK) != 0);");
    let report = Submission::new(&CALPOLY, &[gives_up]).test(&[], "--timeout 60 --skip hencode");
    report.finds(&["hdecode: no-output"]).says("When the outfile exists").says("O_EXCL");
}

#[test]
fn a_wrong_status_on_one_input_is_repeated_with_its_status() {
    let report = assert_trigger(&[("free(data);", "if (size == 1) return 3;")], "hencode: exit-status", "one byte");
    report.says("cases/one-byte.in cases/out; echo status $?");
}

#[test]
fn a_leaf_that_the_queue_loses_is_not_blamed_on_the_header_or_the_counting() {
    let loses = ("if (counts[symbol]) enqueue", "if (counts[symbol] && symbol != 'm') enqueue");
    let report = Submission::new(&UCSC, &[loses]).test(&[], "--timeout 60 --skip decode");
    report.says("what the file's own table needs").says("lose none in the queue").never_says("tie-break");
}

#[test]
fn a_failure_from_two_symbols_on_is_no_lack_of_room() {
    // With the outfile ignored, wrong bytes are seen only on the one input that the other calls are tested with.
    let garbles = (WRITES_SYMBOL, "put_byte(root->left ? '?' : node->symbol);");
    let submission = Submission::new(&CALPOLY, &[("argc > 2 &&", "argc > 9 &&"), garbles]);
    submission.test(&[], "--timeout 60 --skip hencode").says("From 2 distinct values").never_says("capacity");
}

#[test]
fn a_crash_on_the_empty_input_stands_alone_though_ordinary_text_is_garbled() {
    let edits = [NULL_ROOT, (WRITES_SYMBOL, "if (node->symbol > 127) *(volatile int *)0 = 0; put_byte('?');")];
    let report = Submission::new(&CALPOLY, &edits).test(&[], "--timeout 60 --skip hencode");
    report.says("hdecode: crash, in 1 test tests: decodes empty").says("With an empty input.");
}

#[test]
fn a_missing_command_has_no_trigger() {
    let submission = Submission::new(&CALPOLY, &[]);
    submission.sandbox.shell("rm mine/hdecode").run().succeeds();
    submission.test(&[], "").finds(&["hdecode: missing-command"]).never_says("when:");
}
