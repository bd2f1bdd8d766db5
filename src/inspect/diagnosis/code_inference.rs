//! Finds the codes that a body uses, where the header does not show them.
//!
//! This is a backtracking search. The input is known, so at a symbol's first occurrence only the length of its code
//! must be guessed, and the bits can be read from the body. A wrong length soon breaks the prefix property, contradicts
//! the symbols that follow, or makes a Kraft sum of 1 unreachable.

use std::ops::RangeInclusive;

use super::mistakes::body::PlacedBody;
use super::mistakes::input::InputAsRead;
use crate::code::{Code, Codebook, Node, Tree};
use crate::kernel::Histogram;

/// How many symbols after a first occurrence are compared with the body. The caller compares the whole body.
const FOLLOWING: usize = 32;
/// The search stops at either of these limits.
const MOST_GUESSES: usize = 30_000;
const MOST_RESULTS: usize = 4;
/// Kraft sums are kept as integers, in units of 2^-`LONGEST_CODE`.
pub(crate) const LONGEST_CODE: usize = 48;
const WHOLE_SPACE: u64 = 1 << LONGEST_CODE;

/// The input from a symbol's first occurrence up to the next new symbol.
pub(crate) struct Stretch {
    /// The new symbol and a few more.
    start: Vec<u8>,
    counts: Vec<(u8, u64)>,
}

pub(crate) fn stretches(data: &InputAsRead<'_>) -> Vec<Stretch> {
    let mut stretches: Vec<Stretch> = Vec::new();
    let (mut seen, mut counts) = ([false; 256], Histogram::new());
    let distinct = data.histogram.distinct();
    for symbol in data.pieces().flatten() {
        if !std::mem::replace(&mut seen[usize::from(symbol)], true) {
            if let Some(last) = stretches.last_mut() {
                last.counts = std::mem::take(&mut counts).iter().collect();
            }
            stretches.push(Stretch { start: Vec::new(), counts: Vec::new() });
        }
        counts.increase(symbol, 1);
        let is_last = stretches.len() == distinct;
        match stretches.last_mut() {
            Some(last) if last.start.len() <= FOLLOWING => last.start.push(symbol),
            _ if is_last => break,
            _ => {}
        }
    }
    stretches
}

/// What is known of the code of one leaf.
#[derive(Clone)]
pub(crate) struct Leaf {
    pub symbol: u8,
    pub lengths: RangeInclusive<usize>,
    /// The length to try first.
    pub likeliest: usize,
}

/// Up to [`MOST_RESULTS`] complete prefix codes for `leaves` that agree with `body`.
pub(crate) fn infer(body: &PlacedBody<'_>, stretches: &[Stretch], leaves: &[Leaf]) -> Vec<Codebook> {
    let leaf_of = |stretch: &Stretch| leaves.iter().find(|leaf| leaf.symbol == stretch.start[0]);
    let steps = stretches.iter().filter_map(|stretch| Some((stretch, leaf_of(stretch)?))).collect::<Vec<_>>();
    let mut search =
        Inference { body, leaves, codes: [Code::default(); 256], chosen: Vec::new(), guesses: 0, results: Vec::new() };
    if steps.len() == stretches.len() && leaves.iter().all(|leaf| (1..=LONGEST_CODE).contains(leaf.lengths.end())) {
        let least = leaves.iter().map(|leaf| WHOLE_SPACE >> leaf.lengths.end()).sum();
        let most = leaves.iter().map(|leaf| WHOLE_SPACE >> leaf.lengths.start()).sum();
        search.extend(&steps, 0, WHOLE_SPACE, least..=most);
    }
    search.results
}

struct Inference<'a> {
    body: &'a PlacedBody<'a>,
    leaves: &'a [Leaf],
    /// Indexed by symbol.
    codes: [Code; 256],
    chosen: Vec<(u8, Code)>,
    guesses: usize,
    results: Vec<Codebook>,
}

impl Inference<'_> {
    /// Guesses the next symbol's code, and recurses. `free` is 1 minus the Kraft sum of the chosen codes, and `wanted`
    /// bounds the Kraft sum of the remaining leaves.
    fn extend(&mut self, steps: &[(&Stretch, &Leaf)], position: u64, free: u64, wanted: RangeInclusive<u64>) {
        let Some((&(stretch, leaf), later)) = steps.split_first() else { return self.fill_gaps() };
        let (least, most) = (WHOLE_SPACE >> leaf.lengths.end(), WHOLE_SPACE >> leaf.lengths.start());
        let wanted = wanted.start() - least..=wanted.end() - most;
        let mut lengths: Vec<usize> = leaf.lengths.clone().collect();
        lengths.sort_by_key(|len| len.abs_diff(leaf.likeliest));
        let mut has_run_out = false;
        for len in lengths {
            let Some(free) = free.checked_sub(WHOLE_SPACE >> len).filter(|free| wanted.contains(free)) else {
                continue;
            };
            if self.guesses >= MOST_GUESSES || self.results.len() >= MOST_RESULTS {
                return;
            }
            self.guesses += 1;
            let bits = position..position + len as u64;
            let Some(code) = bits.into_iter().try_fold(Code::default(), |code, at| Some(code.then(self.body.bit(at)?)))
            else {
                has_run_out = true;
                continue;
            };
            self.codes[usize::from(leaf.symbol)] = code;
            if self.agrees(&stretch.start, position) && !self.chosen.iter().any(|(_, other)| clash(&code, other)) {
                let bits =
                    stretch.counts.iter().map(|&(symbol, count)| count * self.codes[usize::from(symbol)].len() as u64);
                let next = position + bits.sum::<u64>();
                self.chosen.push((leaf.symbol, code));
                self.extend(later, next, free, wanted.clone());
                self.chosen.pop();
            }
        }
        if has_run_out {
            self.fill_gaps();
        }
    }

    /// Whether the body has the codes of `symbols` at `position`. Bits past the end of the file count as matching.
    fn agrees(&self, symbols: &[u8], position: u64) -> bool {
        let bits = symbols.iter().flat_map(|&symbol| self.codes[usize::from(symbol)].bits());
        bits.zip(position..).all(|(bit, at)| self.body.bit(at) != Some(!bit))
    }

    /// Gives the unused codes to the leaves that never occur in the body, if their numbers are equal.
    fn fill_gaps(&mut self) {
        let Ok(tree) = Tree::from_codes(&self.chosen) else { return };
        let mut gaps: Vec<Code> =
            tree.walk(tree.root()).filter(|&(id, _)| tree.node(id) == Node::Gap).map(|(_, path)| path).collect();
        let mut unseen: Vec<&Leaf> =
            self.leaves.iter().filter(|leaf| self.chosen.iter().all(|&(symbol, _)| symbol != leaf.symbol)).collect();
        if gaps.len() == unseen.len() {
            gaps.sort_by_key(|gap| (gap.len(), *gap));
            unseen.sort_by_key(|leaf| leaf.likeliest);
            let filled = unseen.iter().map(|leaf| leaf.symbol).zip(gaps);
            self.results.push(Codebook::from_codes(self.chosen.iter().copied().chain(filled).collect()));
        }
    }
}

fn clash(one: &Code, other: &Code) -> bool {
    let len = one.len().min(other.len());
    one.head(len) == other.head(len)
}
