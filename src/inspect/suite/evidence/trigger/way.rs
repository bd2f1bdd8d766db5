//! Finds what it is about a way of calling that triggers a failure.

use super::Condition;
use crate::inspect::suite::calls::{Call, InputBy, OutputBy};
use crate::inspect::suite::evidence::probe::{Answer, Prober};
use crate::inspect::suite::evidence::scope::Calls;
use crate::inspect::suite::test_list::Trial;
use crate::inspect::suite::time_limits::Budgeted;

/// Simplifies the prober's call for as long as the failure recurs. The step that cures the failure is its trigger.
pub(super) fn find(prober: &mut Prober<'_>) -> Budgeted<Option<Condition<Calls>>> {
    while let Some((call, condition)) = simpler(&prober.trial) {
        let trial = Trial { call, ..prober.trial.clone() };
        match prober.ask(&trial)? {
            Answer::Recurs => prober.trial = trial,
            Answer::Absent => return Ok(Some(condition)),
            Answer::Garbled | Answer::Unclear => {
                let [own, other] = [&prober.trial, &trial].map(as_typed);
                let observed = format!("When it is called as `{own}`. As `{other}`, it fails in another way.");
                return Ok(Some((condition.0, observed)));
            }
        }
    }
    Ok(None)
}

/// The call that is one step nearer to the plain one, and what it means if that call works.
fn simpler(trial: &Trial) -> Option<(Call, Condition<Calls>)> {
    let (call, plain) = (trial.call, trial.program.plain);
    let reading = |input, when: &str| (Call { input, ..call }, (Calls::Reading(call.input), when.into()));
    let writing = |output, when: &str| (Call { output, ..call }, (Calls::Writing(call.output), when.into()));
    Some(match (call.input, call.output) {
        _ if call == plain => return None,
        (InputBy::PipeInPieces, _) => reading(
            InputBy::Pipe,
            "When a pipe delivers the input in small pieces, and not when it delivers all at once.",
        ),
        (InputBy::Pipe, _) => {
            reading(InputBy::Redirection, "When standard input is a pipe, and not when it is a file.")
        }
        (_, OutputBy::Pipe) => {
            writing(OutputBy::Redirection, "When standard output is a pipe, and not when it is a file.")
        }
        (_, OutputBy::NameOfLongerFile) => writing(OutputBy::Name, "When the outfile exists, and not when it is new."),
        _ => {
            let [failing, working] = [trial, &Trial::plain(trial.program, &trial.case)].map(as_typed);
            (plain, (Calls::With(call.arguments), format!("When it is called as `{failing}`, and not as `{working}`.")))
        }
    })
}

fn as_typed(trial: &Trial) -> String {
    trial.call.for_shell(trial.program.command, "", "in")
}
