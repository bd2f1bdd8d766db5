//! Reads valgrind's log, and puts an error in plain words. An error looks like this, after the `==PID== ` of each line:
//!
//! ```text
//! Invalid write of size 4                                          the heading
//!    at 0x1091C5: push (/home/me/huff.c:6)                         the stack of the error
//!  Address 0x4a40050 is 0 bytes after a block of size 16 alloc'd   a detail
//!    at 0x48417B4: malloc (in /usr/libexec/valgrind/vgpreload.so)  the stack of that detail
//!    by 0x1092A1: main (/home/me/huff.c:7)
//! ```

use std::path::Path;

use super::location::{Location, Place, Relation, StackFrame};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::suite::launch::RunResult;
use crate::inspect::suite::results::{Skip, Verdict};
use crate::inspect::view::words::{amount, escape_controls};

const STACK_OVERFLOW: &str = "Stack overflow in thread";
const STILL_REACHABLE: &str = "exits without freeing some memory that it still points to. valgrind does not count that as \
                               a leak, but your course may.";

/// The error that ended the program, with any invalid write before it. If the program did not end by a fault under
/// valgrind, this is the error that is likeliest to explain a failure with this cause.
pub(super) fn error_behind(cause: Cause, log: &str, program: &Path) -> Option<Location> {
    let (ends, errors): (Vec<_>, Vec<_>) = records(log).into_iter().partition(Record::is_end);
    // An interrupt shows where a program hangs. In any other failure, it shows only that valgrind is slow.
    // And valgrind raises SIGILL itself, at an instruction that it does not know.
    let is_fault = |end: &&Record<'_>| !end.heading.contains("SIGILL") && (cause.is_endless() || !end.is_interrupt());
    let Some(end) = ends.iter().find(is_fault) else {
        // An unset value is often harmless, unless it reaches the output.
        let may_matter =
            |error: &Record<'_>| cause.is_about_output() && error.heading.starts_with("Syscall param write");
        let suspects = errors.iter().filter(|error| error.is_invalid_access() || may_matter(error));
        // valgrind reports some errors in the start-up code of a static C library, so those with a line come first.
        let rank = |error: &&Record<'_>| (error.location(program).line().is_none(), !error.damages_memory());
        let location = suspects.min_by_key(rank)?.location(program);
        return Some(Location { summary: location.summary + " That may be the reason.", ..location });
    };
    // Only the error before a fatal signal says what the access was.
    let fatal = errors.iter().rfind(|it| it.is_invalid_access() && it.stack == end.stack && !end.is_stack_overflow());
    let mut location = fatal.unwrap_or(end).location(program);
    if let Some(damage) = errors.iter().find(|error| error.damages_memory() && error.stack != end.stack) {
        let Location { summary, places } = damage.location(program);
        location.summary += &format!(" Before that, {summary}");
        location.places.extend(places.into_iter().take(1).map(|it| Place { relation: Relation::EarlierError, ..it }));
    }
    Some(location)
}

/// Why valgrind did not see the program to its end, if it did not.
pub(super) fn failure(ran: &RunResult) -> Option<Skip> {
    let has = |words| ran.logs.iter().any(|log| log.contains(words));
    match has("ERROR SUMMARY") && !has("Unrecognised instruction") {
        _ if ran.was_stopped() => Some(Skip::OutOfTime),
        true => None,
        false if has("debuginfo reader") => Some(Skip::UnreadableDebugInformation),
        false => Some(Skip::ValgrindFailed),
    }
}

/// As for valgrind's own exit status, blocks that are definitely or possibly lost are leaks, and reachable ones are not.
pub(crate) fn memory_use(ran: &RunResult, program: &Path) -> Verdict<(Finding, Location)> {
    let mut records: Vec<Record<'_>> = ran.logs.iter().flat_map(|log| records(log)).collect();
    let failure = failure(ran);
    records.retain(|record| failure.is_none() || !(record.is_about_freeing() || record.is_end()));
    let is_leak =
        |record: &&Record<'_>| ["definitely lost", "possibly lost"].iter().any(|it| record.heading.contains(it));
    if let Some(error) = records.iter().find(|record| !record.is_about_freeing()) {
        let finding = Finding::new(Cause::MemoryError, "valgrind reports a memory error.", "");
        Verdict::Failed((finding, error.location(program)))
    } else if let Some(largest) = records.iter().rfind(is_leak) {
        let rule = "Free every block before you exit, on the error paths too.";
        Verdict::Failed((Finding::new(Cause::Leak, "valgrind reports a leak.", rule), largest.location(program)))
    } else {
        let notes = Vec::from_iter(records.first().map(|_| STILL_REACHABLE));
        failure.map_or(Verdict::Passed { notes }, Verdict::Skipped)
    }
}

/// One error, leak or fatal signal.
struct Record<'a> {
    heading: &'a str,
    stack: Vec<StackFrame>,
    details: Vec<(&'a str, Vec<StackFrame>)>,
}

/// The records that have a stack, in order.
fn records(log: &str) -> Vec<Record<'_>> {
    let mut records: Vec<Record<'_>> = Vec::new();
    for line in log.lines().filter_map(|line| Some(line.strip_prefix("==")?.split_once("== ")?.1)) {
        let is_detail = line.starts_with(' ') || line.starts_with(STACK_OVERFLOW);
        match (records.last_mut(), frame(line)) {
            // A fatal signal has its details before its stack.
            (Some(record), Some(frame)) if record.is_end() => record.stack.push(frame),
            (Some(record), Some(frame)) => {
                record.details.last_mut().map_or(&mut record.stack, |it| &mut it.1).push(frame)
            }
            (Some(record), None) if is_detail => record.details.push((line.trim(), Vec::new())),
            _ => records.push(Record { heading: line, stack: Vec::new(), details: Vec::new() }),
        }
    }
    // valgrind's own failures have stacks too, under its name or under no heading.
    let is_own =
        |heading: &str| heading.is_empty() || heading.starts_with("Warning") || heading.starts_with("valgrind");
    records.retain(|record| !record.stack.is_empty() && !is_own(record.heading));
    records
}

fn frame(line: &str) -> Option<StackFrame> {
    let line = line.trim_start();
    let (_address, rest) = line.strip_prefix("at 0x").or(line.strip_prefix("by 0x"))?.split_once(": ")?;
    let (function, place) = rest.rsplit_once(" (").unwrap_or((rest, ""));
    Some(StackFrame::new(function, place.trim_end_matches(')')))
}

impl Record<'_> {
    fn is_about_freeing(&self) -> bool {
        self.heading.contains(" in loss record ")
    }

    fn is_end(&self) -> bool {
        self.heading.starts_with("Process terminating")
    }

    fn is_interrupt(&self) -> bool {
        self.heading.contains("SIGINT") || self.heading.contains("SIGXFSZ")
    }

    fn is_stack_overflow(&self) -> bool {
        self.details.iter().any(|(detail, _)| detail.starts_with(STACK_OVERFLOW))
    }

    fn is_invalid_access(&self) -> bool {
        self.heading.starts_with("Invalid ")
    }

    fn damages_memory(&self) -> bool {
        self.is_invalid_access() && !self.heading.starts_with("Invalid read")
    }

    fn location(&self, program: &Path) -> Location {
        let own = if self.is_about_freeing() { Relation::Allocation } else { Relation::Error };
        let of_details = self.details.iter().map(|(detail, stack)| {
            let relation = match detail {
                _ if detail.ends_with("free'd") => Relation::Release,
                _ if detail.ends_with("stack allocation") => Relation::UnsetVariable,
                _ => Relation::Allocation,
            };
            (relation, &stack[..])
        });
        let mut stacks: Vec<(Relation, &[StackFrame])> =
            [(own, &self.stack[..])].into_iter().chain(of_details).collect();
        // An uninitialised buffer is reported twice, as the address and as the origin of the value.
        stacks.dedup_by_key(|&mut (relation, _)| relation);
        Location::new(self.in_plain_words(), &stacks, program)
    }

    fn in_plain_words(&self) -> String {
        let heading = self.heading;
        let size = |prefix: &str| Some(amount(number(heading.strip_prefix(prefix)?)?, "byte"));
        let deed = if let Some(size) = size("Invalid read of size ") {
            format!("read {size} {}", self.address())
        } else if let Some(size) = size("Invalid write of size ") {
            format!("write {size} {}", self.address())
        } else if heading.starts_with("Invalid free") {
            let is_twice =
                self.details.iter().any(|(detail, _)| detail.contains("inside") && detail.ends_with("free'd"));
            if is_twice { "free a block that was already freed" } else { "free a pointer that malloc did not return" }
                .into()
        } else if heading.starts_with("Conditional jump") {
            "make a decision by a value that was never set".into()
        } else if heading.starts_with("Use of uninitialised") {
            "use a pointer or an index that was never set".into()
        } else if let Some((call, problem)) =
            heading.strip_prefix("Syscall param ").and_then(|rest| rest.split_once('('))
        {
            let what = if problem.contains("uninitialised") {
                "bytes that were never set"
            } else {
                "memory that is not its own"
            };
            format!("give {} {what}", escape_controls(call))
        } else if self.is_about_freeing() {
            format!("lose its last pointer to {}, which it never freed", amount(number(heading).unwrap_or(0), "byte"))
        } else if self.is_end() {
            return self.ending();
        } else {
            return format!("valgrind reports: {}.", escape_controls(heading));
        };
        format!("valgrind saw it {deed}.")
    }

    /// Where an invalid access went, as in "just past the end of a block of 16 bytes".
    fn address(&self) -> String {
        let detail = self.details.iter().find_map(|(detail, _)| detail.strip_prefix("Address 0x")?.split_once(" is "));
        let Some((address, description)) = detail else { return "at an invalid address".into() };
        // valgrind's "unallocated block" is free space in its own heap, and none of the student's blocks.
        let block_size = description.split_once(" a block of size ").and_then(|(_, rest)| number(rest));
        let (Some(distance), Some(block_size)) = (number(description), block_size) else {
            return match u64::from_str_radix(address, 16) {
                // The first page is never mapped. An address within it is a member or an element of a null pointer.
                Ok(..4096) => "through a null pointer".into(),
                _ => format!("at the address 0x{}, which is in no block from malloc", escape_controls(address)),
            };
        };
        let side = match distance {
            _ if description.contains("inside") && description.ends_with("free'd") => "in".into(),
            _ if description.contains("inside") => "across the end of".into(),
            0 => "just past the end of".into(),
            _ if description.contains("after") => format!("at {} past the end of", amount(distance, "byte")),
            _ => format!("at {} before the start of", amount(distance, "byte")),
        };
        let state = if description.ends_with("free'd") { " that was already freed" } else { "" };
        format!("{side} a block of {}{state}", amount(block_size, "byte"))
    }

    fn ending(&self) -> String {
        let signal = self.heading.rsplit_once('(').and_then(|(_, rest)| rest.split(')').next()).unwrap_or("a signal");
        let is_in = |name: &str| self.stack.iter().any(|frame| frame.function.contains(name));
        match signal {
            _ if self.is_stack_overflow() => {
                "valgrind saw the stack overflow, as it does in endless recursion or with a huge local array.".into()
            }
            _ if self.is_interrupt() => "valgrind interrupted it while it was still running.".into(),
            "SIGFPE" => "valgrind saw an arithmetic fault, such as a division by zero.".into(),
            "SIGABRT" if is_in("assert") => "valgrind saw an assertion fail.".into(),
            "SIGABRT" if is_in("_chk_fail") => "valgrind saw the C library abort it for overrunning an array.".into(),
            _ => format!("valgrind saw {} end it.", escape_controls(signal)),
        }
    }
}

/// The number that `text` begins with, such as `4,096`.
fn number(text: &str) -> Option<u64> {
    text.split(' ').next()?.replace(',', "").parse().ok()
}

#[test]
fn each_kind_of_error_is_put_in_plain_words() {
    let read = "Invalid read of size 8";
    let errors = [
        (read, "Address 0x8 is not stack'd, malloc'd or (recently) free'd", "read 8 bytes through a null pointer"),
        (
            read,
            "Address 0x4a is 0 bytes after a block of size 1,024 alloc'd",
            "just past the end of a block of 1024 bytes",
        ),
        (read, "Address 0x4a is 16 bytes before a block of size 9 alloc'd", "at 16 bytes before the start of a block"),
        (
            read,
            "Address 0x4a is 8 bytes inside a block of size 24 free'd",
            "in a block of 24 bytes that was already freed",
        ),
        (read, "Address 0x4a is 4 bytes inside a block of size 8 alloc'd", "across the end of a block of 8 bytes"),
        ("Invalid free() / delete", "Address 0x4a is 0 bytes inside a block of size 8 free'd", "already freed"),
        ("Invalid free() / delete", "Address 0x1ffe is on thread 1's stack", "that malloc did not return"),
        ("Syscall param write(buf) points to uninitialised byte(s)", "", "give write bytes that were never set"),
        (
            "1,040 (16 direct, 1,024 indirect) bytes in 1 blocks are definitely lost in loss record 2 of 2",
            "",
            "1040 bytes",
        ),
        ("Process terminating with default action of signal 8 (SIGFPE): dumping core", "", "division by zero"),
        ("Source and destination overlap in memcpy(0x1, 0x2, 9)", "", "reports: Source and destination overlap"),
    ];
    for (heading, detail, words) in errors {
        let log =
            format!("==7== Command: a\n==7== \n==7== {heading}\n==7==    at 0x1: f (/absent/a.c:6)\n==7==  {detail}\n");
        let location = records(&log)[0].location(Path::new("/absent/a"));
        assert!(location.summary.contains(words), "{}", location.summary);
        assert_eq!(location.line().map(|line| (&line.file[..], line.number)), Some(("a.c", 6)));
    }
}
