//! Gets evidence about a failure from the program itself, by running it again.
//!
//! | Question | Method | Modules |
//! |---|---|---|
//! | When does it happen? | shrink the input, then change one thing at a time | [`probe`], [`shrink`], [`trigger`], [`scope`] |
//! | Where does it happen? | run it under valgrind, gdb or lldb | [`tools`], [`valgrind`], [`debugger`], [`sanitizer`], [`location`] |

mod debugger;
pub(super) mod location;
pub(super) mod probe;
pub(super) mod sanitizer;
pub(super) mod scope;
mod shrink;
pub(super) mod tools;
pub(super) mod trigger;
pub(super) mod valgrind;

use std::io;
use std::time::Duration;

use self::location::Location;
use self::tools::{TIME_TO_REPORT, Tool};
use super::test_list::Trial;
use super::tester::Tester;
use super::time_limits::{Budget, within_budget};
use crate::inspect::diagnosis::finding::Cause;

/// valgrind gets this many times the limit for a hang. That is about 50 times the command's slowest run, and at least 4
/// seconds, so a program that is still running then is not merely slowed by valgrind.
const SLOWDOWN: u32 = 16;
const START_OF_DEBUGGER: Duration = Duration::from_secs(3);

/// Runs the trial under each installed tool in turn, until one shows a line of the student's source.
pub(super) fn locate(tester: &mut Tester, trial: &Trial, cause: Cause) -> io::Result<Option<Location>> {
    let (program, hang_limit) = (tester.launcher.program(trial), tester.hang_limits[trial.program.command]);
    let (is_script, has_sanitizer) = (tools::is_script(&program), tools::has_sanitizer(&program));
    let suitable: &[Tool] = match cause == Cause::Crash || cause.is_endless() {
        true if has_sanitizer => &[Tool::Gdb, Tool::Lldb],
        true if !is_script => &[Tool::Valgrind, Tool::Gdb, Tool::Lldb],
        false if has_sanitizer || !matches!(cause, Cause::Unknown | Cause::Capacity) => return Ok(None),
        // A debugger does not follow a script into its program, and has nothing to show about one that ends normally.
        _ => &[Tool::Valgrind],
    };
    let (mut without_line, mut reason) = (None, None);
    for &tool in suitable.iter().filter(|tool| tool.is_installed()) {
        let limit = if tool == Tool::Valgrind { SLOWDOWN * hang_limit } else { START_OF_DEBUGGER + hang_limit };
        // A hang needs its whole limit. Any other failure ends by itself, usually much sooner.
        let time_left = tester.schedule.remaining().saturating_sub(TIME_TO_REPORT);
        if time_left < if cause.is_endless() { limit } else { hang_limit } {
            reason.get_or_insert("no time was left to look for it. Fix the other mistakes first".into());
            continue;
        }
        tester.start_afresh(Budget::new(hang_limit, time_left, 0));
        let Some((input, _)) = within_budget(tester.input(trial))?.flatten() else { return Ok(None) };
        let ran = tester.launcher.run(trial, &input, Some(tool), limit.min(time_left))?;
        let locations = ran.logs.iter().filter_map(|log| match tool {
            Tool::Valgrind | Tool::ValgrindWithLeaks => valgrind::error_behind(cause, log, &program),
            Tool::Gdb | Tool::Lldb => debugger::last_stop(tool, log, ran.was_stopped(), cause, &program),
        });
        match locations.min_by_key(|location| location.line().is_none()) {
            Some(location) if location.line().is_some() => return Ok(Some(location)),
            // The errors that valgrind finds in an interpreter are not the student's.
            location => without_line = without_line.or(location.filter(|_| !is_script)),
        }
        reason.get_or_insert(match valgrind::failure(&ran).filter(|_| tool == Tool::Valgrind) {
            _ if ran.was_stopped() => format!("{} was too slow", tool.name()),
            Some(failure) => failure.reason().into(),
            None if is_script => "the command is a script. Run the program itself under valgrind".into(),
            None => format!("{} saw nothing that explains this failure", tool.name()),
        });
    }
    let names = Vec::from_iter(suitable.iter().map(|tool| tool.name())).join(" or ");
    let reason = reason.unwrap_or(format!("it takes {names} to look for one"));
    Ok(without_line.or(Some(Location::unknown(format!("No line was found, since {reason}.")))))
}
