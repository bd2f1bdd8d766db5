//! The right way to break ties, in words, and the wrong ways that programs are known to take.

use std::cmp::Reverse;

use crate::code::{Counts, NodeId, Queue, SortedQueue, TieRule, Tree};
use crate::format::course::Layout;
use crate::inspect::words::symbol_name;

/// The format's rule for building the tree.
pub(super) fn rule(layout: &Layout) -> String {
    let order = match layout.tie_rule {
        TieRule::MergedFirst => "Sort the leaves by count, then by unsigned byte. Put each new node before every node \
                                 of equal weight, even at the head of the list."
            .into(),
        TieRule::BySymbol { merged } => format!(
            "Order nodes by weight, then by unsigned symbol. A merged node has the symbol {} and goes after the nodes \
             that equal it in both.",
            symbol_name(merged)
        ),
        TieRule::LeftmostLeaf => {
            "Order nodes by weight, then by the symbol of the leftmost leaf, which is not always the smallest.".into()
        }
        TieRule::ArrayHeap => "Use an array min-heap on weight alone, and push the leaves in ascending order. Swap a \
                               parent only with a strictly lighter child, the left one if the children tie."
            .into(),
    };
    format!("{order} The first node taken becomes the left child, bit 0.")
}

/// The tree that each known rule builds from `weights`, with what that rule does.
pub(super) fn known_trees(weights: &Counts) -> impl Iterator<Item = (Tree, &'static str)> {
    let trees = [
        (sorted(weights, |_, _| ()), "a new node goes after all nodes of equal weight"),
        (sorted(weights, Tree::symbol), "a new node goes before equal leaves, but after older merged nodes"),
        (sorted(weights, smallest), "a merged node is placed by its smallest byte"),
        (Tree::build(weights, HeadKept(Vec::new())), "a new node that ties with the head of the list goes after it"),
        (
            sorted(weights, |tree, id| (tree.symbol(id).map(Reverse), Reverse(id))),
            "equal leaves are in descending order",
        ),
        (
            sorted(weights, |tree, id| (tree.symbol(id).map(u8::cast_signed), Reverse(id))),
            "bytes are compared as signed, so 0x80 to 0xff come first",
        ),
        (TieRule::MergedFirst.build(weights), "a new node goes before all nodes of equal weight"),
        (TieRule::LeftmostLeaf.build(weights), "a merged node is placed by its leftmost leaf"),
        (TieRule::ArrayHeap.build(weights), "the queue is a heap that compares weights alone"),
    ];
    trees.into_iter().filter_map(|(tree, description)| Some((tree?, description)))
}

fn sorted<Key: Ord>(weights: &Counts, key_of: impl Fn(&Tree, NodeId) -> Key) -> Option<Tree> {
    Tree::build(weights, SortedQueue::new(key_of))
}

/// The symbols at and below `top`, from left to right.
pub(super) fn leaves(tree: &Tree, top: NodeId) -> Vec<u8> {
    let mut symbols: Vec<u8> = tree.walk(top).filter_map(|(id, _)| tree.symbol(id)).collect();
    symbols.reverse();
    symbols
}

fn smallest(tree: &Tree, id: NodeId) -> Option<u8> {
    leaves(tree, id).into_iter().min()
}

/// A sorted list that puts a merged node before its equals, except for the head: a linked list treats that apart.
struct HeadKept(Vec<(u64, NodeId)>);

impl Queue for HeadKept {
    fn push(&mut self, tree: &Tree, id: NodeId) {
        let weight = tree.weight(id);
        let first_equal = self.0.partition_point(|&(other, _)| other < weight);
        let after_equals = self.0.partition_point(|&(other, _)| other <= weight);
        let at = if tree.symbol(id).is_some() { after_equals } else { first_equal.max(1).min(after_equals) };
        self.0.insert(at, (weight, id));
    }

    fn pop(&mut self) -> Option<NodeId> {
        (!self.0.is_empty()).then(|| self.0.remove(0).1)
    }
}
