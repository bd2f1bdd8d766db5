//! Mistakes in counting. If the header stores counts they are compared directly, and otherwise each known miscount is
//! tried.

use super::edition::{EXTRAS_OF_FALL_2022, Extras};
use super::input::InputAsRead;
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::hypothesis::{Hypothesis, RARE, USUAL, VERY_RARE, any_number, likeliest};
use crate::inspect::view::words::{first_few, symbol_name};
use crate::kernel::Histogram;

/// The sizes of buffer that the courses prescribe or that students choose.
const BUFFER_LENS: [u64; 3] = [4096, 1024, 8192];

/// Counts that the program may have built its tree from.
#[derive(Clone)]
pub(crate) struct Weights {
    pub weights: Histogram,
    /// The [`InputAsRead::index`] of the input that was counted.
    pub data: usize,
    pub hypothesis: Hypothesis,
}

/// The right weights for `data`, and then those of each known miscount.
pub(crate) fn known(data: &InputAsRead<'_>, extras: Extras) -> Vec<Weights> {
    let counts = &data.histogram;
    let right = extras.weights(counts);
    let mut all = vec![Weights { weights: right.clone(), data: data.index, hypothesis: data.hypothesis.clone() }];
    let mut add = |weights: Histogram, surprise, description: &str| {
        if all.iter().all(|known| known.weights != weights) {
            let finding =
                Finding::new(Cause::Counts, format!("The file is what results when {description}."), extras.rule());
            all.push(Weights {
                weights,
                data: data.index,
                hypothesis: data.hypothesis.and(&Hypothesis::of(surprise, finding)),
            });
        }
    };
    let symbols = extras.symbols();
    if let [first, second] = *symbols {
        let both = format!("{first:#04x} and {second:#04x}");
        // If both occur, this input cannot show what the program does when they do not.
        let when = if counts.count(first).min(counts.count(second)) > 0 { ", at least when they occur" } else { "" };
        let wrong_extras = [
            (Extras::Add(&[], 1), USUAL, format!("1 is not added to the counts of {both}{when}")),
            (Extras::Add(symbols, 2), USUAL, format!("{both} are added to the counts twice")),
            (Extras::RaiseToOne(symbols), USUAL, format!("{both} are added only if they do not occur")),
            (Extras::SetToOne(symbols), RARE, format!("the counts of {both} are set to 1 instead of raised by 1")),
            (Extras::Add(&symbols[..1], 1), RARE, format!("only {first:#04x} is added to the counts")),
            (Extras::Add(&symbols[1..], 1), RARE, format!("only {second:#04x} is added to the counts")),
            (EXTRAS_OF_FALL_2022, RARE, "0x00 and 0x01 are added if they do not occur".into()),
            (Extras::Add(&[0x00, 0x01], 1), RARE, "0x00 and 0x01 are added to the counts".into()),
        ];
        wrong_extras
            .iter()
            .for_each(|(wrong, surprise, description)| add(wrong.weights(counts), *surprise, description));
    }
    let each = |counts: &Histogram, change: &dyn Fn(u64) -> u64| Histogram::from_counts(counts.counts().map(change));
    add(each(&right, &|count| count % (1 << 8)), USUAL, "each count is kept in 8 bits, so that 256 wraps to 0");
    add(each(&right, &|count| count % (1 << 16)), USUAL, "each count is kept in 16 bits, so that 65536 wraps to 0");
    add(extras.weights(&each(counts, &|count| count.saturating_mul(2))), VERY_RARE, "the input is counted twice");
    add(each(&right, &|count| count.saturating_add(1)), VERY_RARE, "every count starts at 1");
    for buffer_len in BUFFER_LENS.into_iter().filter(|&len| data.hypothesis.is_empty() || data.len() < len) {
        let description = "the whole buffer is counted, and not only the bytes that were read into it";
        add(extras.weights(&with_rest_of_buffer(data, buffer_len)), RARE, description);
    }
    all
}

/// The counts if the whole buffer is counted after the last read. Its unfilled part holds zeros, or the end of the
/// previous read.
fn with_rest_of_buffer(data: &InputAsRead<'_>, buffer_len: u64) -> Histogram {
    let mut counts = data.histogram.clone();
    let rest = data.len().max(1).next_multiple_of(buffer_len) - data.len();
    match data.len().checked_sub(buffer_len) {
        Some(start) => counts.add(&data.original.read_at(start, rest as usize)),
        None => counts.increase(0x00, rest),
    }
    counts
}

/// The members of `known` whose counts, cut to `mask`, equal the header's `listed` counts. The likeliest is first.
pub(crate) fn matching(listed: &Histogram, mask: u64, known: &[Weights]) -> Vec<Weights> {
    let is_listed = |it: &&Weights| it.weights.counts().map(|count| count & mask) == *listed.counts();
    let mut matching: Vec<Weights> = known.iter().filter(is_listed).cloned().collect();
    matching.sort_by(|one, other| one.hypothesis.surprise().total_cmp(&other.hypothesis.surprise()));
    matching
}

/// Describes how the header's `listed` counts differ from the nearest of `inputs`. `None` unless they list over half of
/// some input's symbols.
pub(crate) fn miscount(listed: &Histogram, inputs: &[InputAsRead<'_>], extras: Extras) -> Option<Hypothesis> {
    likeliest(inputs.iter().filter_map(|data| {
        let right = &data.histogram;
        let shared = right.iter().filter(|&(symbol, _)| listed.count(symbol) > 0).count();
        let wrong: Vec<u8> = (0..=u8::MAX).filter(|&symbol| listed.count(symbol) != right.count(symbol)).collect();
        let distances = wrong.iter().map(|&symbol| listed.count(symbol).abs_diff(right.count(symbol)));
        let surprise = RARE + distances.map(|distance| USUAL + any_number(distance)).sum::<f32>();
        let describe =
            |&symbol: &u8| format!("{} has {}, not {}", symbol_name(symbol), listed.count(symbol), right.count(symbol));
        let explanation =
            format!("The counts are not the original's: {}.", first_few(wrong.iter().map(describe), 3, "; "));
        let hypothesis = Hypothesis::tentative(surprise, Finding::new(Cause::Counts, explanation, extras.rule()));
        (2 * shared > right.distinct()).then(|| data.hypothesis.and(&hypothesis))
    }))
}

/// The weights of a tree whose leaves are not those of `right`, supposing that each spare leaf has a count of 1.
pub(crate) fn with_leaves(leaves: &[u8], right: &Weights, extras: Extras) -> Option<Weights> {
    let mut weights = Histogram::new();
    leaves.iter().for_each(|&symbol| weights.set(symbol, right.weights.count(symbol).max(1)));
    let wrong: Vec<u8> = (0..=u8::MAX).filter(|&it| (weights.count(it) > 0) != (right.weights.count(it) > 0)).collect();
    let &symbol = wrong.first()?;
    let lacking = wrong.iter().filter(|&&symbol| weights.count(symbol) == 0).count();
    let fault = if weights.count(symbol) > 0 { "has a spare leaf for" } else { "lacks a leaf for" };
    let rule = extras.rule() + " Then make one leaf for each count over 0, and lose none in the queue.";
    let finding = Finding::new(Cause::Counts, format!("The tree {fault} {}.", symbol_name(symbol)), rule);
    // Making a leaf for all 256 bytes is one mistake, however many spare leaves result.
    let surprise = RARE + VERY_RARE * if leaves.len() == 256 { 1.0 } else { wrong.len() as f32 };
    let hypothesis = right.hypothesis.and(&Hypothesis::tentative(surprise, finding));
    (2 * lacking < right.weights.distinct()).then_some(Weights { weights, data: right.data, hypothesis })
}
