//! `hinspect test` on compiled C programs. Each is a right program from `programs/`, with bugs put in by replacing text.

mod causes;
mod lines;
mod marks;

use std::path::PathBuf;

use serde_json::Value;

use crate::common::{Run, Sandbox, Terminal, say_skipped};

struct Course {
    source: &'static str,
    commands: [&'static str; 2],
}

const CALPOLY: Course = Course { source: include_str!("programs/calpoly.c"), commands: ["hencode", "hdecode"] };
const UCSC: Course = Course { source: include_str!("programs/ucsc_magic.c"), commands: ["encode", "decode"] };
const UNM: Course = Course { source: include_str!("programs/unm.c"), commands: ["huffencode", "huffdecode"] };

/// A piece of the right program's text, and what replaces it.
type Edit = (&'static str, &'static str);

const WRONG_TIES: Edit = ("other) {\n    return 1;", "other) {\n    return 0;");
const NULL_ROOT: Edit = ("len ? queue[0] : NULL;", "len ? queue[0] : NULL;\n    root->weight = 0;");
const SMALL_QUEUE: Edit = ("if (counts[symbol]) enqueue", "if (counts[symbol] && len < 255) enqueue");
const NO_REALLOC: Edit = ("if (*size == room) data = realloc(data, room *= 2);", "");
const REFUSES_DASH: Edit = (r#" && strcmp(argv[1], "-")"#, "");
const HANGS_ON_LONE_SYMBOL: Edit = ("const Node *node = root;", "const Node *node = root;\nwhile (!node->left) {}");
const DROPS_AT_FULL_BUFFER: Edit = (
    "        put_byte(node->symbol);\n    }\n    flush",
    "if (done + 1 < size || in_at < BLOCK) put_byte(node->symbol); } flush",
);

/// A student's folder, `mine`, with the source and the built commands.
struct Submission {
    sandbox: Sandbox,
    source: String,
}

impl Submission {
    fn new(course: &Course, edits: &[Edit]) -> Self {
        Self::built_with("cc -g", course, edits)
    }

    fn built_with(compiler: &str, course: &Course, edits: &[Edit]) -> Self {
        let mut source = course.source.replace("#include \"common.h\"", include_str!("programs/common.h"));
        for (right, wrong) in edits {
            assert_eq!(source.matches(right).count(), 1, "{right}");
            source = source.replace(right, wrong);
        }
        let ([encoder, decoder], sandbox) = (course.commands, Sandbox::new());
        let build =
            format!("mkdir mine; cd mine; cat > huff.c; {compiler} -w -o {encoder} huff.c; ln {encoder} {decoder}");
        sandbox.shell(&build).feed(source.as_bytes()).exits(0);
        Self { sandbox, source }
    }

    /// Tests the program with only these tools in the path.
    fn test(&self, tools: &[PathBuf], options: &str) -> Report {
        let folder = Sandbox::new();
        for tool in tools {
            // Not a link, since Debian's valgrind finds its executable by the path that it was called with.
            let (name, script) = (tool.file_name().unwrap().display(), format!("#!/bin/sh\nexec {tool:?} \"$@\"\n"));
            folder.shell(&format!("cat > {name}; chmod +x {name}")).feed(script.as_bytes()).succeeds();
        }
        let mut command = self.sandbox.command(&format!("hinspect test {options} mine"));
        let ran = command.env("PATH", folder.path("")).run().says_nothing();
        Report { status: ran.code(), text: ran.text().into() }
    }

    /// The results of `--json`, for the test with this name.
    fn json(&self, tools: &[PathBuf], options: &str) -> impl Fn(&str) -> Value + use<> {
        let results: Value = serde_json::from_str(&self.test(tools, &format!("--json {options}")).text).unwrap();
        move |name| results["tests"].as_array().unwrap().iter().find(|test| test["name"] == name).expect(name).clone()
    }

    /// How the report names the only line of source that holds `text`.
    fn place_of(&self, text: &str) -> String {
        format!("huff.c:{},", self.line_of(text))
    }

    fn line_of(&self, text: &str) -> usize {
        let numbers: Vec<_> = (1..).zip(self.source.lines()).filter(|(_, line)| line.contains(text)).collect();
        let [(number, _)] = numbers[..] else { panic!("{text} is on {} lines", numbers.len()) };
        number
    }
}

struct Report {
    status: i32,
    text: String,
}

impl Report {
    #[track_caller]
    fn passes(self) -> Self {
        assert!(self.status == 0 && !self.text.contains("FAIL"), "{}", self.text);
        self
    }

    /// There is one mistake for each of `headings`, in that order, and each fits in 30 lines.
    #[track_caller]
    fn finds(self, headings: &[&str]) -> Self {
        let mistakes: Vec<&str> = self.text.split("\n\n").filter(|part| part.contains("  cause: ")).collect();
        let found: Vec<&str> = mistakes.iter().filter_map(|mistake| mistake.split(", in ").next()).collect();
        assert!(self.status == 1 && found == headings, "{}", self.text);
        assert!(mistakes.iter().all(|mistake| mistake.lines().count() <= 30), "{}", self.text);
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.has(words), "{words:?} is not in\n{}", self.text);
        self
    }

    #[track_caller]
    fn never_says(self, words: &str) -> Self {
        assert!(!self.has(words), "{words:?} is in\n{}", self.text);
        self
    }

    /// Line breaks and indentation are ignored.
    fn has(&self, words: &str) -> bool {
        self.text.split_whitespace().collect::<Vec<_>>().join(" ").contains(words)
    }
}

/// The tool's executable, or a note that its test is skipped.
fn installed(name: &str) -> Option<[PathBuf; 1]> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file());
    if found.is_none() {
        say_skipped(&format!("hinspect test with {name}, which is not installed"));
    }
    found.map(|path| [path])
}

#[test]
fn right_programs_pass_with_a_note_on_each_free_choice() {
    let ucsc = Submission::new(&UCSC, &[]);
    ucsc.test(&[], "").passes().says("settles ties differently").says("stores a pipe's own mode");
    ucsc.test(&[], "--exact").says("encode: tie-break").says("The mode reads 010600.").never_says("byte-order");
    let unm = Submission::new(&UNM, &[]);
    unm.test(&[], "").passes().says("for an empty input or a lone symbol");
    unm.test(&[], "--exact").says("FAIL huffencode: encodes one-symbol").says("FAIL huffdecode: decodes one-symbol");
}

#[test]
fn an_absent_htable_is_skipped_but_scores_nothing() {
    let submission = Submission::new(&CALPOLY, &[]);
    let report = submission.test(&[], "").passes().says("skip htable: 27 tests, since it is not in the folder");
    assert_eq!(report.text.matches("htable").count(), 1);
    let scores_of_htable = |options| {
        let results: Value = serde_json::from_str(&submission.test(&[], options).text).unwrap();
        let tests = results["tests"].as_array().unwrap().iter();
        let of_htable = tests.filter(|test| test["name"].as_str().unwrap().starts_with("htable: "));
        of_htable.map(|test| test["score"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(scores_of_htable("--json"), [0; 27]);
    assert!(scores_of_htable("--json --skip htable").is_empty());
}

#[test]
fn the_edition_is_learnt_from_the_encoder() {
    let of_2021 = ("0xBEEFBBAD", "0xBEEFD00D");
    Submission::new(&UCSC, &[of_2021]).test(&[], "").passes().says("encode writes the format ucsc-2021-fall.");
    let with_bug = Submission::new(&UCSC, &[of_2021, ("    pad();\n", "")]);
    with_bug.test(&[], "").finds(&["encode: last-byte"]).says("tests passed, as ucsc-2021-fall.");
}

#[test]
fn a_wrong_tie_is_one_mistake_and_fails_no_way_of_calling() {
    let report = Submission::new(&CALPOLY, &[WRONG_TIES]).test(&[], "").finds(&["hencode, hdecode: tie-break"]);
    let mut failed = report.text.lines().filter(|line| line.starts_with("FAIL"));
    assert!(failed.all(|line| line.contains(": encodes ") || line.contains(": decodes ")), "{}", report.text);
}

#[test]
fn unusual_ties_are_not_taken_for_a_miscount() {
    let edits =
        [("node->left && goes_before(node, other)", "1"), ("left->symbol, left, right", "left->symbol, right, left")];
    Submission::new(&UCSC, &edits).test(&[], "--exact --skip decode").finds(&["encode: tie-break"]);
}

/// The edits give one mistake, which has this heading and is described with these words.
#[track_caller]
fn assert_trigger(edits: &[Edit], heading: &str, words: &str) -> Report {
    // A long timeout also gives the probes time enough on a slow processor.
    Submission::new(&CALPOLY, edits).test(&[], "--timeout 60").finds(&[heading]).says(words)
}

#[test]
fn a_trigger_in_the_bytes_is_found() {
    let signed_eof = (
        "int byte; (byte = get_byte()) != EOF; counts[byte]",
        "signed char byte; (byte = get_byte()) != EOF; counts[byte & 255]",
    );
    assert_trigger(&[signed_eof], "hencode: marker-byte", "It is seen with the byte 0xff");
    let signed_index = ("put_code(codes[data[i]])", "put_code((signed char)data[i] < 0 ? NULL : codes[data[i]])");
    assert_trigger(&[signed_index], "hencode: crash", "It is seen with a byte from 0x80 up");
    let refuses_empty = ("Node *root = build_tree();", "if (!size) return 1; Node *root = build_tree();");
    assert_trigger(&[refuses_empty], "hencode: exit-status", "With an empty input, and not").never_says("Return 0");
}

#[test]
fn a_limit_on_a_size_is_found() {
    let one_buffer = (NO_REALLOC.0, "if (*size == room) break;");
    assert_trigger(&[one_buffer], "hencode: counts", "From 4,097 bytes in the original, and not with 4,096.");
    let short_codes = ("while (*code) put_bit", "for (int i = 0; i < 16 && *code; i++) put_bit");
    assert_trigger(&[short_codes], "hencode: unknown", "From codes of 17 bits, and not with 16.");
}

#[test]
fn garbage_beyond_a_limit_is_one_mistake_and_gets_no_known_cause() {
    let never_cleared = ("out_buffer[out_len++] = byte;", "out_buffer[out_len++] |= byte;");
    let report = Submission::new(&CALPOLY, &[never_cleared]).test(&[], "--timeout 60 --skip hdecode");
    report.finds(&["hencode: unknown"]).says("The smallest input found to show it");
}

#[test]
fn a_limit_on_codes_is_not_taken_for_a_limit_on_symbols() {
    let short_codes =
        ("while (*code) put_bit(*code++ == '1');", "for (int i = 0; *code; i++) put_bit(*code++ == '1' && i < 7);");
    let report = assert_trigger(&[short_codes], "hencode: unknown", "From codes of 8 bits, and not with 7.");
    report.never_says("256 values");
}

#[test]
fn a_missing_body_is_not_taken_for_a_stop_at_zero() {
    let no_body = ("put_body(data, size);", "put_body(data, 0);");
    let report = Submission::new(&CALPOLY, &[no_body]).test(&[], "--timeout 60");
    report.finds(&["hencode: truncated"]).says("The file has a header, but no body.").never_says("marker-byte");
}

#[test]
fn empty_and_truncated_outputs_are_one_mistake() {
    let short_count = ("get_body(tree, total);", "get_body(tree, (uint16_t)total);");
    assert_trigger(&[short_count], "hdecode: no-output and truncated", "From 65,536 bytes in the original");
}

#[test]
fn an_input_that_fails_in_every_way_of_calling_fails_only_its_own_tests() {
    let skips_lone_symbol = ("get_body(tree, total);", "if (symbols > 1) get_body(tree, total);");
    let report = assert_trigger(&[skips_lone_symbol], "hdecode: no-output", "With one distinct byte value");
    report.says("hdecode: no-output, in 4 tests");
}

#[test]
fn a_message_after_the_encoding_is_quoted() {
    let message = ("free(data);", r#"free(data); puts("done");"#);
    assert_trigger(&[message], "hencode: extra-bytes", r#"5 extra bytes: "done\n""#).says("on standard error");
}

#[test]
fn a_tree_of_the_greatest_depth_leaves_time_for_the_decoder() {
    let unsorted =
        ("if (node->weight < other->weight || (node->weight == other->weight && wins_tie)) break;", "break;");
    let report = Submission::new(&UCSC, &[unsorted]).test(&[], "--timeout 60");
    report.finds(&["encode: not-huffman"]).says("pass decode: decodes files that fill buffers");
}

#[test]
fn a_crash_on_a_missing_file_names_no_input() {
    let aborts = ("O_RDONLY)) < 0) return fail(argv[1], 1);", "O_RDONLY)) < 0) abort();");
    Submission::new(&CALPOLY, &[aborts]).test(&[], "").says("input: a file that does not exist").never_says("38 bytes");
}

#[test]
fn a_queue_of_255_nodes_is_not_taken_for_eof() {
    assert_trigger(&[SMALL_QUEUE], "hencode, hdecode: capacity", "Only with all 256 values").never_says("EOF");
    Submission::new(&UCSC, &[SMALL_QUEUE]).test(&[], "--timeout 60").finds(&["encode: capacity"]).never_says("EOF");
}

#[test]
fn a_loss_at_the_end_of_a_buffer_is_found() {
    let heading = "hdecode: last-symbol-dropped";
    assert_trigger(&[DROPS_AT_FULL_BUFFER], heading, "the encoded file is exactly 4,096 or 8,192 bytes long");
    let refills_at_body = (
        "Node *tree = build_tree();",
        "if (lseek(in, in_at - in_len, SEEK_CUR) >= 0) in_at = in_len; Node *tree = build_tree();",
    );
    let edits = [DROPS_AT_FULL_BUFFER, refills_at_body, ("BLOCK 4096", "BLOCK 1000")];
    assert_trigger(&edits, heading, "the body is exactly 1,000 or 2,000 bytes long");
    let edits = [DROPS_AT_FULL_BUFFER, refills_at_body, ("BLOCK 4096", "BLOCK 500")];
    assert_trigger(&edits, heading, "the body is exactly 500 or 1,000 bytes long");
}

#[test]
fn a_trigger_in_the_way_of_calling_is_found() {
    assert_trigger(&[REFUSES_DASH], "hdecode: exit-status", "called as `hdecode - < in > out`").never_says("Return 0");
    let header = "int symbols = get_byte() + 1;";
    let trusts_size = (header, "struct stat s; fstat(in, &s); if (!s.st_size) return 0; int symbols = get_byte() + 1;");
    assert_trigger(&[trusts_size], "hdecode: no-output", "When standard input is a pipe").says("may rely on st_size");
    let short_read_ends = ("if (in_at == in_len) {", "if (in_at == in_len && in_len % BLOCK == 0) {");
    assert_trigger(&[short_read_ends], "hdecode: endless-output", "When a pipe delivers the input in small pieces");
    let no_mode = ("O_TRUNC, 0644", "O_TRUNC, in ? 0644 : 0");
    assert_trigger(&[no_mode], "hdecode: permissions", "called as `hdecode - out < in`");
    let lone_on_stdin = (header, "int symbols = get_byte() + 1; if (symbols == 1 && in == 0) abort();");
    assert_trigger(&[lone_on_stdin], "hdecode: crash", "With one distinct byte value").says("called as `hdecode - <");
}

#[test]
fn valgrind_shows_the_line_and_the_block() {
    let Some(valgrind) = installed("valgrind") else { return };
    let overrun = Submission::new(&CALPOLY, &[NO_REALLOC]);
    let (write, allocation) = ("data[(*size)++] = byte;", "unsigned char *data = malloc(room);");
    let report = overrun.test(&valgrind, "").says("write 1 byte just past the end of a block of 4096 bytes");
    let report = report.says(&format!("line: {} in read_all", overrun.place_of(write))).says(write);
    report.says(&format!("allocated at {} in read_all", overrun.place_of(allocation))).says(allocation);

    let early_free = ("get_body(tree, total);\n    free_tree(tree);", "free_tree(tree);\n    get_body(tree, total);");
    let freed = Submission::new(&CALPOLY, &[early_free]);
    let report = freed.test(&valgrind, "").says("in a block of 32 bytes that was already freed");
    report.says(&format!("freed at {} in free_tree", freed.place_of("free(node);")));
}

#[test]
fn valgrind_looks_behind_unexplained_output() {
    let Some(valgrind) = installed("valgrind") else { return };
    let unset = ("put_byte(node->symbol);", "put_byte(node->symbol + 1 + (*(char *)malloc(1) & 1));");
    let report = Submission::new(&CALPOLY, &[unset]).test(&valgrind, "").finds(&["hdecode: unknown"]);
    report.says("give write bytes that were never set").says("in get_body");
}

#[test]
fn two_crashes_are_two_mistakes_and_a_shared_one_is_one() {
    let Some(valgrind) = installed("valgrind") else { return };
    let high_byte = ("put_code(codes[data[i]])", "put_code(data[i] > 127 ? NULL : codes[data[i]])");
    let report = Submission::new(&CALPOLY, &[NULL_ROOT, high_byte]).test(&valgrind, "--timeout 60");
    report.finds(&["hencode: crash", "hencode, hdecode: crash"]).says("in put_code").says("in build_tree");
}

/// The tool finds the line of a crash and of a hang.
fn assert_locates(name: &str) {
    let Some(tool) = installed(name) else { return };
    let crash = Submission::new(&CALPOLY, &[NULL_ROOT]);
    let report = crash.test(&tool, "").finds(&["hencode, hdecode: crash"]).says(&format!("found: {name} "));
    report.says(&format!("line: {} in build_tree", crash.place_of("root->weight = 0;"))).says("root->weight = 0;");
    let hang = Submission::new(&CALPOLY, &[HANGS_ON_LONE_SYMBOL]);
    let report = hang.test(&tool, "--timeout 0.5").finds(&["hdecode: hang"]).says("while it was still running");
    report.says(&format!("line: {} in get_body", hang.place_of("while (!node->left) {}")));
}

#[test]
fn valgrind_locates_a_crash_and_a_hang() {
    assert_locates("valgrind");
}

#[test]
fn gdb_locates_a_crash_and_a_hang() {
    assert_locates("gdb");
}

#[test]
fn lldb_locates_a_crash_and_a_hang() {
    assert_locates("lldb");
}

#[test]
fn without_a_tool_or_debug_information_it_says_what_to_add() {
    let submission = Submission::built_with("cc -O0", &CALPOLY, &[NULL_ROOT]);
    submission.test(&[], "").says("it takes valgrind or gdb or lldb to look for one");
    let mut without_valgrind = submission.sandbox.command("hinspect test --valgrind mine");
    without_valgrind.env("PATH", "/absent").run().exits(2).says("--valgrind needs valgrind");
    if let Some(valgrind) = installed("valgrind") {
        submission.test(&valgrind, "").says("That was in build_tree").says("compile with -g");
    }
}

#[test]
fn memory_is_tested_on_request_and_on_error_paths() {
    let Some(valgrind) = installed("valgrind") else { return };
    let check = r#"if (get_little(4) != MAGIC) return fail("wrong magic number", 1);"#;
    let leak = (check, "char *header = malloc(16);\n if (get_little(4) != MAGIC) return 1;\n free(header);");
    let submission = Submission::new(&UCSC, &[leak]);
    submission.test(&valgrind, "").passes();
    let report = submission.test(&valgrind, "--valgrind --timeout 60 --skip encode").finds(&["decode: leak"]);
    let report = report.says("FAIL decode: memory on a wrong magic number").says("pass decode: memory on plain");
    report.says(&format!("allocated at {} in decode", submission.place_of("malloc(16)")));
}

#[test]
fn a_tree_that_is_never_freed_is_one_leak() {
    let Some(valgrind) = installed("valgrind") else { return };
    let edits = [
        ("    free_tree(root);\n", ""),
        ("new_node(counts[symbol], symbol, NULL, NULL)", "memcpy(malloc(32), &(Node){counts[symbol], symbol}, 32)"),
        (
            "new_node(left->weight + right->weight, left->symbol, left, right)",
            "memcpy(malloc(32), &(Node){left->weight + right->weight, left->symbol, left, right}, 32)",
        ),
    ];
    let report = Submission::new(&CALPOLY, &edits).test(&valgrind, "--valgrind --timeout 60 --skip hdecode");
    report.finds(&["hencode: leak"]).says("FAIL hencode: memory on plain").says("FAIL hencode: memory on one-symbol");
}

#[test]
fn a_terminal_gets_a_line_for_each_command_unless_verbose() {
    let submission = Submission::new(&CALPOLY, &[REFUSES_DASH]);
    let shown = |options: &str| {
        let terminal = Terminal::new();
        let mut command = submission.sandbox.command(&format!("hinspect test --skip htable {options} mine"));
        let mut child = command.env("NO_COLOR", "1").stdout(terminal.end()).start();
        // A terminal holds little, so it is read while the command runs.
        let mut shown = Vec::new();
        while child.try_wait().unwrap().is_none() {
            shown.extend(terminal.shown());
        }
        String::from_utf8([shown, terminal.shown()].concat()).unwrap()
    };
    let brief = shown("");
    let summary = "pass  hencode: 36 of 36 tests passed\nFAIL  hdecode: 36 of 40 tests passed\n\n";
    assert!(brief.starts_with(summary) && brief.lines().count() <= 30, "{brief}");
    assert!(brief.ends_with("\n72 of 76 tests passed, as calpoly.\n"), "{brief}");
    assert!(shown("-v").contains("FAIL  hdecode: - for standard input\n"));
}
