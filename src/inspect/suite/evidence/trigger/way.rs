//! Finds what it is about a way of calling that triggers a failure.

use super::Condition;
use crate::inspect::suite::calls::{Call, InputBy, OutputBy};
use crate::inspect::suite::evidence::probe::{Answer, Prober};
use crate::inspect::suite::evidence::scope::Calls;
use crate::inspect::suite::test_list::Trial;
use crate::inspect::suite::time_limits::Budgeted;

/// Simplifies the prober's call for as long as the failure recurs. The step that ends the failure is its trigger.
pub(super) fn find(prober: &mut Prober<'_>) -> Budgeted<Option<Condition<Calls>>> {
    while let Some((call, calls, [before, after])) = simpler(&prober.trial) {
        let trial = Trial { call, ..prober.trial.clone() };
        match prober.ask(&trial)? {
            Answer::Recurs => prober.trial = trial,
            Answer::Absent => return Ok(Some((calls, format!("When {before}, and not {after}.")))),
            _ => return Ok(Some((calls, format!("When {before}. It fails in another way {after}.")))),
        }
    }
    Ok(None)
}

/// The call that is one step nearer to the plain one, the calls that the step leaves behind, and words for each side of it.
fn simpler(trial: &Trial) -> Option<(Call, Calls, [String; 2])> {
    let (call, plain) = (trial.call, trial.program.plain);
    let reading = |input, words: [&str; 2]| (Call { input, ..call }, Calls::Reading(call.input), words.map(From::from));
    let writing =
        |output, words: [&str; 2]| (Call { output, ..call }, Calls::Writing(call.output), words.map(From::from));
    Some(match (call.input, call.output) {
        _ if call == plain => return None,
        (InputBy::PipeInPieces, _) => {
            reading(InputBy::Pipe, ["a pipe delivers the input in small pieces", "when it delivers all at once"])
        }
        (InputBy::Pipe, _) => reading(InputBy::Redirection, ["standard input is a pipe", "when it is a file"]),
        (_, OutputBy::Pipe) => writing(OutputBy::Redirection, ["standard output is a pipe", "when it is a file"]),
        (_, OutputBy::NameOfLongerFile) => writing(OutputBy::Name, ["the outfile exists", "when it is new"]),
        _ => {
            let [own, other] = [call, plain].map(|call| call.for_shell(trial.program.command, "", "in"));
            (plain, Calls::With(call.arguments), [format!("it is called as `{own}`"), format!("as `{other}`")])
        }
    })
}
