//! Mistakes in building the tree: ties that are settled otherwise, and merges that are not Huffman's.

mod differing_merge;
pub(crate) mod methods;

use std::collections::HashMap;

use self::differing_merge::DifferingMerge;
use self::methods::{Placement, Side, SymbolOrder, TieMethod};
use crate::code::{Codebook, Node, NodeId, Tree};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::hypothesis::{COMMON, Hypothesis, Mistake, RARE, Surprise, USUAL, VERY_RARE, likeliest};
use crate::inspect::diagnosis::rules;
use crate::inspect::view::stages::Stages;
use crate::inspect::view::words::amount;
use crate::kernel::Histogram;

/// The surprise of each further way in which a known method differs from the right one.
const A_VARIATION: Surprise = 2.0;

/// The mistakes that would build `codes` from `weights`, in a format that requires `placement`. `None` if `codes` are
/// not a tree over the symbols of `weights`.
pub(crate) fn judge(codes: &Codebook, weights: &Histogram, placement: Placement) -> Option<Hypothesis> {
    if !codes.is_for(weights.counts()) {
        return None;
    }
    let Some(reference) = placement.build(weights) else { return Some(Hypothesis::default()) };
    let right = reference.codebook();
    if *codes == right {
        return Some(Hypothesis::default());
    }
    let tree = Tree::of_codebook(codes)?;
    if codes.len() == 1 {
        let rule = "Give a lone symbol a code of no bits, and write no body.";
        let finding = Finding::new(Cause::Unknown, "The only symbol has a code of one or more bits.", rule);
        return Some(Hypothesis::tentative(RARE, finding));
    }
    let comparison = TreeComparison { codes, weights, placement, difference: DifferingMerge::find(&reference, codes)? };
    // An arbitrary tree can be described by its choice at each tie, or by listing the changed codes. Its surprise is
    // the length of the shorter description.
    let moved = codes.iter().zip(right.iter()).filter(|(one, other)| one != other).count();
    let any_ties = choices_in(&reference).min(USUAL * moved as f32);
    let any_sides = codes.len() as f32;
    if let excess @ 1.. = codes.cost(weights.counts()).saturating_sub(right.cost(weights.counts())) {
        return Some(Hypothesis::tentative(VERY_RARE + any_ties + any_sides, comparison.not_huffman(excess)));
    }
    let usual = if placement.is_heap() { COMMON } else { USUAL };
    let known = TieMethod::all(placement).filter_map(|method| comparison.by_method(method, usual));
    let any_order = usual + any_ties + if is_merged_in_order(&tree, weights) { 0.0 } else { RARE + any_sides };
    let mut hypothesis =
        likeliest(known).unwrap_or_else(|| Hypothesis::of(Surprise::INFINITY, comparison.tie_break(None)));
    if hypothesis.surprise() > any_order {
        // Keep the known method's explanation at the lower cost, unless that method also needs a signed comparison.
        if hypothesis.mistakes.iter().any(|mistake| mistake.finding.cause != Cause::TieBreak) {
            return Some(Hypothesis::of(any_order, comparison.tie_break(None)));
        }
        hypothesis.mistakes[0].surprise = any_order;
    }
    Some(hypothesis)
}

struct TreeComparison<'a> {
    codes: &'a Codebook,
    weights: &'a Histogram,
    placement: Placement,
    difference: DifferingMerge,
}

impl TreeComparison<'_> {
    fn by_method(&self, method: TieMethod, usual: Surprise) -> Option<Hypothesis> {
        let is_signed = method.order == SymbolOrder::Signed;
        let unsigned = TieMethod { order: if is_signed { SymbolOrder::Ascending } else { method.order }, ..method };
        let is_otherwise_right = unsigned == TieMethod::plain(self.placement);
        // A heap never compares symbols. And with under two high bytes, another order of ties can imitate a signed
        // order.
        let high_counts: Vec<u64> = self.weights.iter().filter(|it| !it.0.is_ascii()).map(|it| it.1).collect();
        if is_signed && (method.placement.is_heap() || (!is_otherwise_right && high_counts.len() < 2)) {
            return None;
        }
        if method.codes(self.weights) != *self.codes {
            return None;
        }
        let variations = [
            method.placement != self.placement,
            method.order == SymbolOrder::Descending,
            method.first_taken == Side::Right,
            is_signed,
        ];
        let further = variations.into_iter().filter(|&varies| varies).count().saturating_sub(1);
        let of_ties = Hypothesis::of(usual + A_VARIATION * further as f32, self.tie_break(Some(unsigned)));
        let explanation = "Bytes are compared as signed, so that 0x80 to 0xff come first in a tie.";
        // One bit cheaper, so that it wins over an order of ties that happens to give the same tree.
        let mut of_sign = Hypothesis::of(USUAL - 1.0, Finding::new(Cause::SignedChar, explanation, rules::UNSIGNED));
        let Mistake { finding, rival, .. } = &mut of_sign.mistakes[0];
        *rival = (high_counts.len() < 2).then(|| self.tie_break(None));
        // One high byte that occurs once, such as the 0xff that a format adds, is too little to name the sign first.
        if let (Some(rival), [1]) = (rival, &high_counts[..]) {
            std::mem::swap(finding, rival);
        }
        Some(match (is_signed, is_otherwise_right) {
            (true, true) => of_sign,
            (true, false) => of_sign.and(&of_ties),
            (false, _) => of_ties,
        })
    }

    fn tie_break(&self, method: Option<TieMethod>) -> Finding {
        let DifferingMerge { number, opening, rest } = &self.difference;
        let mut explanation = format!("{opening}{rest}");
        if let Some(method) = method {
            let is_sorted_instead = self.placement.is_heap() && !method.placement.is_heap();
            let other_placement = method.placement != self.placement;
            let mut deviations = Vec::new();
            deviations.extend(is_sorted_instead.then(|| "the queue is a sorted list instead of a heap".to_owned()));
            // No merged node exists before the first merge.
            let of_leaves = method.placement.is_heap() || method.placement == Placement::ByLargerRightmost;
            deviations.extend((other_placement && (*number > 1 || of_leaves)).then(|| method.placement.description()));
            deviations.extend(
                (method.order == SymbolOrder::Descending).then(|| "equal leaves are in descending order".into()),
            );
            deviations
                .extend((method.first_taken == Side::Right).then(|| "the first node taken goes to the right".into()));
            if !deviations.is_empty() {
                explanation += &format!(" One way to get exactly this file: {}.", deviations.join(", and "));
            }
        }
        let rule = if *number == 1 { self.placement.rule_for_leaves() } else { self.placement.rule() };
        Finding::new(Cause::TieBreak, explanation, rule)
    }

    fn not_huffman(&self, excess: u128) -> Finding {
        let explanation = format!(
            "The tree is not the shortest for the counts: its codes take {} more. {}.",
            amount(excess as u64, "bit"),
            self.difference.opening
        );
        let rule = "Always merge the two lightest nodes, and give the new one the sum of their weights. Check that your \
                    queue is still in order after each insertion and each removal.";
        Finding::new(Cause::NotHuffman, explanation, rule)
    }
}

/// The bits needed to say which of the tied nodes each merge takes.
fn choices_in(reference: &Tree) -> Surprise {
    let stages = Stages::of(reference);
    let choices = stages.merges.iter().enumerate().map(|(done, merge)| {
        let waiting = stages.waiting(done);
        let tied = |taken: NodeId, among: &[NodeId]| {
            among.iter().filter(|&&id| reference.weight(id) == reference.weight(taken)).count()
        };
        (tied(merge.left, &waiting) * tied(merge.right, &waiting[1..])) as f32
    });
    choices.map(f32::log2).sum()
}

/// Whether Huffman's algorithm can give `tree`, with the lighter node always on the same side. This is Gallager's
/// sibling property: the nodes can be listed by non-decreasing weight with siblings adjacent.
fn is_merged_in_order(tree: &Tree, weights: &Histogram) -> bool {
    let mut weight_of: HashMap<NodeId, u64> = HashMap::new();
    let mut pairs = Vec::new();
    for (id, _) in tree.walk(tree.root()).collect::<Vec<_>>().into_iter().rev() {
        let weight = match tree.node(id) {
            Node::Leaf(symbol) => weights.count(symbol),
            Node::Inner { left, right } => pairs
                .push_mut([weight_of[&left], weight_of[&right]])
                .iter()
                .fold(0, |sum: u64, &it| sum.saturating_add(it)),
            Node::Gap => return false,
        };
        weight_of.insert(id, weight);
    }
    let mirrored = pairs.iter().map(|&[left, right]| [right, left]).collect();
    [pairs, mirrored].into_iter().any(|mut pairs| {
        pairs.sort_unstable();
        pairs.as_flattened().is_sorted()
    })
}
