//! Finds a size or a count at which a failure begins, or at whose multiples it happens.

use super::Condition;
use crate::format::course::Plan;
use crate::inspect::diagnosis::finding::Cause;
use crate::inspect::suite::evidence::probe::Answer::{self, Absent, Garbled, Recurs, Unclear};
use crate::inspect::suite::evidence::probe::Prober;
use crate::inspect::suite::evidence::scope::Inputs;
use crate::inspect::suite::measures::{Measure, plan_for};
use crate::inspect::suite::time_limits::Budgeted;
use crate::inspect::view::words::with_commas;

/// The usual sizes of buffers.
const BUFFER_SIZES: [u64; 14] = [64, 100, 128, 256, 500, 512, 1000, 1024, 2048, 4096, 8192, 10_000, 16_384, 32_768];

/// `input` fails, and does not without its last byte. For each measure, this makes other inputs with the same amount as
/// `input` has, and with one less. The measure is the trigger if only the first of the two fails.
pub(super) fn find(prober: &mut Prober<'_>, input: &[u8]) -> Budgeted<Option<Condition<Inputs>>> {
    // Which inputs have ties is a matter of chance, and not of size.
    if matches!(prober.cause(), Cause::TieBreak | Cause::NotHuffman | Cause::OtherEdition) {
        return Ok(None);
    }
    let plan = plan_for(prober.layout(), input);
    for measure in Measure::ALL {
        if measure == Measure::Symbols && !is_absent_with_fewer_symbols(prober, input, &plan)? {
            continue;
        }
        let (amount, mut series) = (measure.of(&plan), Series { prober, measure, padding: measure.padding(&plan) });
        // Just below this failure's limit, the output may be garbled by another mistake with a lower one.
        let below = if series.prober.trial.is_plain() { [Absent, Garbled] } else { [Absent; 2] };
        if amount < 2 || series.at(amount)? != Recurs || !below.contains(&series.at(amount - 1)?) {
            continue;
        }
        let is_size = matches!(measure, Measure::InputSize | Measure::BodySize | Measure::FileSize);
        if is_size && series.at(amount + 1)? == Absent {
            return series.exact_sizes(amount).map(Some);
        }
        if series.input(amount + 1).is_none() || series.at(amount + 1)? == Recurs {
            return Ok(Some(threshold(measure, amount)));
        }
    }
    Ok(None)
}

/// Tests first for the commonest limit, which is room for only 255 symbols. This needs no shrinking, and shrinking an input
/// with all 256 values is slow. The output of such a program can resemble any other mistake, so this is tried for every cause.
pub(super) fn find_full_tree(prober: &mut Prober<'_>, input: &mut Vec<u8>) -> Budgeted<Option<Condition<Inputs>>> {
    let plan = plan_for(prober.layout(), input);
    if Measure::Symbols.of(&plan) < 256 || !is_absent_with_fewer_symbols(prober, input, &plan)? {
        return Ok(None);
    }
    let mut series = Series { prober, measure: Measure::Symbols, padding: 0 };
    if series.at(255)? != Absent || series.at(256)? != Recurs {
        return Ok(None);
    }
    *input = series.input(256).unwrap_or_default();
    Ok(Some(threshold(Measure::Symbols, 256)))
}

/// More symbols also make a longer input, other byte values and longer codes. This rules out each of those: by `input` with
/// one symbol fewer, and by an input whose codes are as long as the plan's but whose symbols are as few as possible.
fn is_absent_with_fewer_symbols(prober: &mut Prober<'_>, input: &[u8], plan: &Plan) -> Budgeted<bool> {
    let layout = prober.layout();
    let has_fewer = |input: &Vec<u8>| Measure::Symbols.of(&plan_for(layout, input)) < Measure::Symbols.of(plan);
    let long_codes = Measure::LongestCode.input(layout, Measure::LongestCode.of(plan), 0).filter(has_fewer);
    Ok(prober.is_absent(&with_one_symbol_fewer(input))? && long_codes.map_or(Ok(true), |it| prober.is_absent(&it))?)
}

/// An input of the same size. It keeps its last byte, which may be the trigger, and the values that a format may add.
pub(super) fn with_one_symbol_fewer(input: &[u8]) -> Vec<u8> {
    let last = input.last().copied().unwrap_or_default();
    let dropped = input.iter().find(|byte| ![0x00, 0xff, last].contains(byte));
    input.iter().map(|byte| if Some(byte) == dropped { last } else { *byte }).collect()
}

/// Probes with inputs that differ only in one measure.
struct Series<'a, 'b> {
    prober: &'a mut Prober<'b>,
    measure: Measure,
    padding: u64,
}

impl Series<'_, '_> {
    fn input(&self, amount: u64) -> Option<Vec<u8>> {
        self.measure.input(self.prober.layout(), amount, self.padding)
    }

    fn at(&mut self, amount: u64) -> Budgeted<Answer> {
        self.input(amount).map_or(Ok(Unclear), |input| self.prober.ask(&self.prober.with_input(&input)))
    }

    /// For a failure at `size` and at neither of its neighbours. Looks for the smallest buffer that would explain it.
    fn exact_sizes(&mut self, size: u64) -> Budgeted<Condition<Inputs>> {
        let mut step = size;
        for buffer in BUFFER_SIZES.into_iter().filter(|&buffer| buffer < size && size.is_multiple_of(buffer)) {
            if self.at(buffer)? == Recurs && self.at(buffer - 1)? == Absent && self.at(buffer + 1)? == Absent {
                step = buffer;
                break;
            }
        }
        let [first, double, below, above] = [step, 2 * step, step - 1, step + 1].map(with_commas);
        let sizes = if self.at(2 * step)? == Recurs { format!("{first} or {double}") } else { first };
        let observed =
            format!("When {} is exactly {sizes} bytes long, and not at {below} or {above}.", noun(self.measure));
        Ok((Inputs::MultipleOf(self.measure, step), observed))
    }
}

fn noun(measure: Measure) -> &'static str {
    match measure {
        Measure::BodySize => "the body",
        Measure::FileSize => "the encoded file",
        _ => "the original",
    }
}

fn threshold(measure: Measure, least: u64) -> Condition<Inputs> {
    let [from, below] = [least, least - 1].map(with_commas);
    let start = match measure {
        Measure::Symbols if least == 256 => "Only with all 256 values in the tree".into(),
        Measure::Symbols => format!("From {from} distinct values in the tree"),
        Measure::LongestCode => format!("From codes of {from} bits"),
        Measure::LargestCount => format!("Once a byte occurs {from} times"),
        Measure::InputSize | Measure::BodySize | Measure::FileSize => format!("From {from} bytes in {}", noun(measure)),
    };
    (Inputs::AtLeast(measure, least), format!("{start}, and not with {below}."))
}
