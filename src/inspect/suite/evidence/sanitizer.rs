//! Reads the report of a program that is built with AddressSanitizer.

use std::path::Path;

use super::debugger;
use super::location::{Location, Relation, StackFrame};
use crate::inspect::view::words::escape_controls;

/// With these, a fatal report ends in SIGABRT instead of the status 1, and has frames like gdb's. Leaks are left to the
/// tests of memory, so that a sanitizer does not change the exit status of a run that went well.
pub(crate) const SETTINGS: [(&str, &str); 2] = [
    ("ASAN_OPTIONS", "abort_on_error=1:detect_leaks=0:color=never:stack_trace_format='#%n %f () at %s:%l'"),
    ("UBSAN_OPTIONS", "abort_on_error=1"),
];

/// The error that is reported in a program's standard error, if one is.
pub(crate) fn error(messages: &str, program: &Path) -> Option<Location> {
    let (report, summary) =
        messages.split_once("ERROR: AddressSanitizer")?.1.split_once("SUMMARY: AddressSanitizer: ")?;
    // Each paragraph has at most one stack, and the first is that of the error.
    let stack_after = |words: &str| -> Vec<StackFrame> {
        let paragraph = report.split_once(words).and_then(|(_, rest)| rest.split("\n\n").next());
        paragraph.unwrap_or_default().lines().filter_map(debugger::frame).collect()
    };
    let [error, freed, allocated] = ["", "freed by", "allocated by"].map(stack_after);
    let stacks = [(Relation::Error, &error[..]), (Relation::Release, &freed), (Relation::Allocation, &allocated)];
    let kind = escape_controls(summary.split_whitespace().next()?);
    Some(Location::new(format!("AddressSanitizer reports: {kind}."), &stacks, program))
}
