//! The known ways to settle ties, right and wrong, each with its description.

use std::cmp::Reverse;

use crate::code::{Code, Codebook, NodeId, Queue, SortedQueue, TieRule, Tree};
use crate::inspect::view::words::symbol_name;
use crate::kernel::Histogram;

/// Where a queue puts a merged node among the nodes of its weight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    OfFormat(TieRule),
    AfterEquals,
    AfterOlderMerged,
    AfterLeaves,
    AfterHead,
    BySmallest,
    ByRightmost,
    ByLargerRightmost,
}

const PLACEMENTS: [Placement; 13] = [
    Placement::AfterEquals,
    Placement::OfFormat(TieRule::MergedFirst),
    Placement::AfterOlderMerged,
    Placement::BySmallest,
    Placement::AfterHead,
    Placement::OfFormat(TieRule::LeftmostLeaf),
    Placement::OfFormat(TieRule::ArrayHeap),
    Placement::AfterLeaves,
    Placement::ByRightmost,
    Placement::ByLargerRightmost,
    Placement::OfFormat(TieRule::BySymbol { merged: 0x00 }),
    Placement::OfFormat(TieRule::BySymbol { merged: b'$' }),
    Placement::OfFormat(TieRule::BySymbol { merged: 0xff }),
];

/// The order of tied leaves. Each value is a mask: symbols XORed with it are sorted in ascending order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SymbolOrder {
    Ascending = 0x00,
    Descending = 0xff,
    Signed = 0x80,
}

/// Which child the first node taken becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

/// Everything apart from the weights that determines a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct TieMethod {
    pub placement: Placement,
    pub order: SymbolOrder,
    pub first_taken: Side,
}

impl TieMethod {
    pub fn plain(placement: Placement) -> Self {
        Self { placement, order: SymbolOrder::Ascending, first_taken: Side::Left }
    }

    /// Every known method, beginning with the plain one for `right`.
    pub fn all(right: Placement) -> impl Iterator<Item = Self> {
        let placements = [right].into_iter().chain(PLACEMENTS.into_iter().filter(move |&placement| placement != right));
        let orders = [SymbolOrder::Ascending, SymbolOrder::Descending, SymbolOrder::Signed];
        placements.flat_map(move |placement| {
            orders.into_iter().flat_map(move |order| {
                [Side::Left, Side::Right].map(|first_taken| Self { placement, order, first_taken })
            })
        })
    }

    pub fn codes(self, weights: &Histogram) -> Codebook {
        let mask = self.order as u8;
        let renamed = Histogram::from_counts(std::array::from_fn(|symbol| weights.count(symbol as u8 ^ mask)));
        let placement = match self.placement {
            Placement::OfFormat(TieRule::BySymbol { merged }) => {
                Placement::OfFormat(TieRule::BySymbol { merged: merged ^ mask })
            }
            placement => placement,
        };
        let codes = placement.build(&renamed).map(|tree| tree.codebook()).unwrap_or_default();
        let turn = |code| if self.first_taken == Side::Left { code } else { inverted(code) };
        Codebook::from_codes(codes.iter().map(|(symbol, code)| (symbol ^ mask, turn(code))).collect())
    }
}

pub(crate) fn inverted(code: Code) -> Code {
    code.bits().map(|bit| !bit).fold(Code::default(), Code::then)
}

impl Placement {
    pub fn is_heap(self) -> bool {
        self == Self::OfFormat(TieRule::ArrayHeap)
    }

    pub fn build(self, weights: &Histogram) -> Option<Tree> {
        let counts = weights.counts();
        match self {
            Self::OfFormat(rule) => rule.build(counts),
            Self::AfterEquals => Tree::build(counts, SortedQueue::new(|_, _| ())),
            Self::AfterOlderMerged => Tree::build(counts, SortedQueue::new(Tree::symbol)),
            Self::AfterLeaves => Tree::build(counts, SortedQueue::new(|tree, id| tree.symbol(id).ok_or(Reverse(id)))),
            Self::AfterHead => Tree::build(counts, HeadKept(Vec::new())),
            Self::BySmallest => Tree::build(counts, SortedQueue::new(|tree, id| leaves(tree, id).into_iter().min())),
            Self::ByRightmost => Tree::build(counts, SortedQueue::new(rightmost)),
            Self::ByLargerRightmost => Tree::build(counts, SortedQueue::new(|tree, id| Reverse(rightmost(tree, id)))),
        }
    }

    /// This placement in words, to describe a student's program.
    pub fn description(self) -> String {
        match self {
            Self::OfFormat(TieRule::MergedFirst) => "a new node goes before all nodes of equal weight",
            Self::OfFormat(TieRule::BySymbol { merged }) => {
                return format!("a new node is placed as if its symbol were {}", symbol_name(merged));
            }
            Self::OfFormat(TieRule::LeftmostLeaf) => "a new node is placed by its leftmost leaf",
            Self::OfFormat(TieRule::ArrayHeap) => "the queue is a heap that compares weights alone",
            Self::AfterEquals => "a new node goes after all nodes of equal weight",
            Self::AfterOlderMerged => "a new node goes before equal leaves, but after older merged nodes",
            Self::AfterLeaves => "a new node goes after equal leaves, but before older merged nodes",
            Self::AfterHead => "a new node goes before all nodes of equal weight but the head of the list",
            Self::BySmallest => "a new node is placed by its smallest byte",
            Self::ByRightmost => "a new node is placed by its rightmost leaf",
            Self::ByLargerRightmost => "of equal nodes, the one with the larger rightmost leaf goes first",
        }
        .into()
    }

    /// This placement as an instruction, for a format that requires it.
    pub fn rule(self) -> String {
        let order = match self {
            Self::OfFormat(TieRule::MergedFirst) => {
                "Sort the leaves by count, then by unsigned byte. Put each new node before every node of equal weight, \
                 even at the head of the list."
                    .into()
            }
            Self::OfFormat(TieRule::BySymbol { merged }) => format!(
                "Order nodes by weight, then by unsigned symbol. A merged node has the symbol {} and goes after the nodes \
                 that equal it in both.",
                symbol_name(merged)
            ),
            Self::OfFormat(TieRule::LeftmostLeaf) => {
                "Order nodes by weight, then by the symbol of the leftmost leaf, which is not always the smallest.".into()
            }
            Self::OfFormat(TieRule::ArrayHeap) => {
                "The course leaves ties open. For the reference's bytes, use an array min-heap on weight alone, and push \
                 the leaves in ascending order. Swap a parent only with a strictly lighter child, the left one if the \
                 children tie."
                    .into()
            }
            other => format!("In this edition, {}.", other.description()),
        };
        format!("{order} {FIRST_IS_LEFT}")
    }

    /// The part of the rule that decides the first merge.
    pub fn rule_for_leaves(self) -> String {
        match self {
            Self::OfFormat(TieRule::ArrayHeap) | Self::ByLargerRightmost => self.rule(),
            _ => format!("Sort the leaves by count, then by unsigned byte, the smallest first. {FIRST_IS_LEFT}"),
        }
    }
}

const FIRST_IS_LEFT: &str = "The first node taken becomes the left child, bit 0.";

/// The symbols at and below `top`, from left to right.
pub(crate) fn leaves(tree: &Tree, top: NodeId) -> Vec<u8> {
    let mut symbols: Vec<u8> = tree.walk(top).filter_map(|(id, _)| tree.symbol(id)).collect();
    symbols.reverse();
    symbols
}

fn rightmost(tree: &Tree, top: NodeId) -> Option<u8> {
    tree.walk(top).find_map(|(id, _)| tree.symbol(id))
}

/// A sorted list that puts a merged node before its equals, but never before an equal head. Linked lists often get this
/// wrong, since inserting at the head is a special case.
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
