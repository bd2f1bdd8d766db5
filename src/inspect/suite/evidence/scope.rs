//! The calls and inputs on which a failure happens. Failures with one cause and different scopes are different
//! mistakes.

use crate::format::course::Layout;
use crate::inspect::diagnosis::byte_changes::Values;
use crate::inspect::suite::calls::{Call, InputBy, OutputBy};
use crate::inspect::suite::measures::{Measure, plan_for};
use crate::inspect::suite::test_list::Trial;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Scope {
    pub calls: Calls,
    pub inputs: Inputs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Calls {
    AnyValid,
    /// The calls with these [`Call::arguments`].
    With(&'static str),
    Reading(InputBy),
    Writing(OutputBy),
    ErrorPath(Call),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inputs {
    Any,
    Empty,
    OneByte,
    OneValue,
    EmptyOrOneValue,
    Containing(Values),
    AtLeast(Measure, u64),
    MultipleOf(Measure, u64),
}

impl Scope {
    /// The scope of a failure about which nothing more is known.
    pub fn widest(call: Call) -> Self {
        Self { calls: if call.is_valid() { Calls::AnyValid } else { Calls::ErrorPath(call) }, inputs: Inputs::Any }
    }

    /// Whether some valid calls or inputs are known not to fail.
    pub fn is_narrow(self) -> bool {
        self.calls != Calls::AnyValid || self.inputs != Inputs::Any
    }

    /// Whether the failure depends on a size, a count or a length of code.
    pub fn is_about_size(self) -> bool {
        matches!(self.inputs, Inputs::AtLeast(..) | Inputs::MultipleOf(..))
    }

    /// A bug that would have this scope. It is only a guess, so it is given only where one bug is much the likeliest.
    pub fn possible_reason(self) -> Option<&'static str> {
        Some(match (self.inputs, self.calls) {
            (_, Calls::Reading(InputBy::PipeInPieces)) => "It may expect each read to return all that it asks for.",
            (_, Calls::Reading(InputBy::Pipe)) => "It may rely on st_size or on lseek, and neither works on a pipe.",
            (Inputs::Containing(Values::High), _) => {
                "A byte may be kept in a plain char, which is negative from 0x80 up."
            }
            (Inputs::AtLeast(Measure::Symbols, 256), _) => "An array or a count may have room for only 255 symbols.",
            (Inputs::AtLeast(Measure::LongestCode, _), _) => "A code may be kept in too few bits. One can have 255.",
            (Inputs::AtLeast(Measure::LargestCount, _), _) => "A count or a weight may be kept in too small a type.",
            (Inputs::MultipleOf(..), _) => "A refill or a flush may go wrong when the data ends just as a buffer does.",
            _ => return None,
        })
    }

    pub fn covers(self, trial: &Trial, layout: &'static Layout) -> bool {
        let (call, input) = (trial.call, &trial.case.input);
        let covers_call = match self.calls {
            Calls::AnyValid => call.is_valid(),
            Calls::With(arguments) => call.is_valid() && call.arguments == arguments,
            Calls::Reading(InputBy::Pipe) => matches!(call.input, InputBy::Pipe | InputBy::PipeInPieces),
            Calls::Reading(by) => call.input == by,
            Calls::Writing(by) => call.output == by,
            Calls::ErrorPath(failing) => call == failing,
        };
        let has_at_most_one_value = || input.iter().all(|&byte| byte == input[0]);
        covers_call
            && match self.inputs {
                Inputs::Any => true,
                Inputs::Empty => input.is_empty(),
                Inputs::OneByte => input.len() == 1,
                Inputs::OneValue => !input.is_empty() && has_at_most_one_value(),
                Inputs::EmptyOrOneValue => has_at_most_one_value(),
                Inputs::Containing(values) => input.iter().any(|&byte| values.include(byte)),
                Inputs::AtLeast(measure, least) => measure.of(&plan_for(layout, input)) >= least,
                Inputs::MultipleOf(measure, step) => measure.of(&plan_for(layout, input)).is_multiple_of(step),
            }
    }
}
