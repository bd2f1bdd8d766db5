//! Reads the backtrace that gdb or lldb prints when a program stops. A frame looks like this:
//!
//! ```text
//! #2  0x000055555555520b in build_tree (counts=...) at /home/me/huff.c:61
//! ```

use std::path::Path;

use super::location::{Location, Relation, StackFrame};
use super::tools::Tool;
use crate::inspect::diagnosis::finding::Cause;

/// `None` if the log has no backtrace, as when the program ended normally. Also if the program was interrupted on its way
/// to a crash, since where it happened to be says nothing.
pub(super) fn last_stop(tool: Tool, log: &str, was_stopped: bool, cause: Cause, program: &Path) -> Option<Location> {
    // lldb also prints the top frame at every stop, before the backtrace is asked for.
    let backtrace = if tool == Tool::Lldb { log.rsplit_once("(lldb) bt")?.1 } else { log };
    let (debugger, stack) = (tool.name(), backtrace.lines().filter_map(frame).collect::<Vec<_>>());
    let summary = match was_stopped || backtrace.contains("signal SIGALRM") || backtrace.contains("signal SIGXFSZ") {
        true if cause == Cause::Crash => return None,
        true => format!("{debugger} interrupted it while it was still running."),
        false => format!("{debugger} caught the crash. The bug may lie earlier."),
    };
    (!stack.is_empty()).then(|| Location::new(summary, &[(Relation::Error, &stack)], program))
}

pub(super) fn frame(line: &str) -> Option<StackFrame> {
    let (number, rest) = line.trim_start_matches([' ', '*']).strip_prefix('#')?.split_once(' ')?;
    let (call, place) = rest.rsplit_once(") at ").or(rest.rsplit_once(") from ")).unwrap_or((rest, ""));
    let name = call.split(" (").next()?;
    let function = name.split_once(" in ").map_or(name, |(_address, function)| function);
    number.parse::<u32>().is_ok().then(|| StackFrame::new(function, place))
}

#[test]
fn frames_are_read_with_and_without_an_address_or_a_line() {
    let lines = [
        ("#0  push (queue=...) at /my files/a.c:7", "push", Some(("/my files/a.c".into(), 7))),
        ("#12 0x000055555555520b in main (argc=...) at /a.c:61", "main", Some(("/a.c".into(), 61))),
        ("#1  0x00007ffff7e58152 in read () from /lib/libc.so.6", "read", None),
        ("  * #0 build () at /a.c:3", "build", Some(("/a.c".into(), 3))),
    ];
    for (line, function, source) in lines {
        assert_eq!(frame(line), Some(StackFrame { function: function.into(), source }));
    }
    assert_eq!(frame("#include <stdio.h>"), None);
}
