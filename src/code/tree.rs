//! The binary tree behind a prefix code, and three ways to build one: from counts, from a post-order dump, and from a
//! list of codes. Nothing here is recursive, because an untrusted file decides how deep a tree is.

use super::codebook::{Code, Codebook};
use super::counts::{Counts, occurring};

/// Identifies a node within its [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// Nodes are numbered in order of creation. In a tree built from counts, the leaves come first in ascending order
    /// of symbol, and then the merged nodes.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One node of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Node {
    /// The end of a byte value's code.
    Leaf(u8),
    /// A node with two children.
    Inner {
        /// Where a 0 bit leads.
        left: NodeId,
        /// Where a 1 bit leads.
        right: NodeId,
    },
    /// A branch that no code takes. A tree built from counts has none.
    Gap,
}

/// A Huffman tree. [`Format::tree`](crate::Format::tree) builds the one that a format prescribes.
///
/// ```
/// use hencode::{Format, Histogram, Node};
///
/// let tree = Format::Calpoly.tree(&Histogram::of(b"aab")).unwrap();
/// let Node::Inner { left, .. } = tree.node(tree.root()) else { unreachable!() };
/// assert_eq!((tree.node(left), tree.weight(left)), (Node::Leaf(b'b'), 1));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// Each node with its weight. In a tree that was read from a file, all weights are 0.
    nodes: Vec<(Node, u64)>,
    root: NodeId,
}

/// The priority queue of nodes that have yet to be merged. `pop` returns one with the least weight.
pub(crate) trait Queue {
    fn push(&mut self, tree: &Tree, id: NodeId);
    fn pop(&mut self) -> Option<NodeId>;
}

/// The error that the first symbol's code is a prefix of the second's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PrefixClash(pub u8, pub u8);

impl Tree {
    const EMPTY: Self = Self { nodes: Vec::new(), root: NodeId(0) };

    /// The node where every code starts.
    pub fn root(&self) -> NodeId {
        self.root
    }

    /// What kind of node `id` is.
    ///
    /// # Panics
    /// May panic if `id` is of another tree.
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()].0
    }

    /// The sum of the counts of the leaves at and below `id`.
    ///
    /// # Panics
    /// May panic if `id` is of another tree.
    pub fn weight(&self, id: NodeId) -> u64 {
        self.nodes[id.index()].1
    }

    /// The path to each leaf.
    pub fn codebook(&self) -> Codebook {
        let leaves = self.walk(self.root).filter_map(|(id, path)| Some((self.symbol(id)?, path)));
        Codebook::from_codes(leaves.collect())
    }

    /// Huffman's algorithm: merge the two lightest nodes until one is left. The queue settles ties.
    pub(crate) fn build(counts: &Counts, mut queue: impl Queue) -> Option<Self> {
        let mut tree = Self::EMPTY;
        for (symbol, count) in occurring(counts) {
            let leaf = tree.add(Node::Leaf(symbol), count);
            queue.push(&tree, leaf);
        }
        loop {
            let left = queue.pop()?;
            let Some(right) = queue.pop() else { return Some(Self { root: left, ..tree }) };
            let merged = tree.add(Node::Inner { left, right }, tree.weight(left).saturating_add(tree.weight(right)));
            queue.push(&tree, merged);
        }
    }

    /// The tree of `codebook`, if that is a prefix code.
    #[cfg(feature = "cli")]
    pub(crate) fn of_codebook(codebook: &Codebook) -> Option<Self> {
        Self::from_codes(&codebook.iter().collect::<Vec<_>>()).ok()
    }

    /// The tree in which each symbol has the given code.
    pub(crate) fn from_codes(codes: &[(u8, Code)]) -> Result<Self, PrefixClash> {
        let mut sorted = codes.to_vec();
        sorted.sort_unstable_by_key(|&(_, code)| code);
        let mut tree = Self::EMPTY;
        tree.add(Node::Gap, 0);
        for (symbol, code) in sorted {
            let mut at = tree.root;
            let mut bits = code.bits();
            loop {
                // A prefix sorts before the codes that it begins, so a clash always shows up as a leaf on the path.
                let (left, right) = match (tree.node(at), bits.size_hint().0) {
                    (Node::Leaf(other), _) => return Err(PrefixClash(other, symbol)),
                    (Node::Gap, 0) => break,
                    (Node::Gap, _) => (tree.add(Node::Gap, 0), tree.add(Node::Gap, 0)),
                    (Node::Inner { left, right }, _) => (left, right),
                };
                tree.nodes[at.index()].0 = Node::Inner { left, right };
                at = if bits.next() == Some(true) { right } else { left };
            }
            tree.nodes[at.index()].0 = Node::Leaf(symbol);
        }
        Ok(tree)
    }

    /// Visits `top` and its descendants, each with its path from `top`. The order is parent, right subtree, left
    /// subtree, which is post-order reversed.
    pub(crate) fn walk(&self, top: NodeId) -> impl Iterator<Item = (NodeId, Code)> + '_ {
        let mut pending = vec![(top, Code::default())];
        std::iter::from_fn(move || {
            let (id, path) = pending.pop()?;
            if let Node::Inner { left, right } = self.node(id) {
                pending.extend([(left, path.then(false)), (right, path.then(true))]);
            }
            Some((id, path))
        })
    }

    /// Every node, children before their parent and left before right.
    pub(crate) fn post_order(&self) -> impl Iterator<Item = Node> + use<> {
        let nodes: Vec<Node> = self.walk(self.root).map(|(id, _)| self.node(id)).collect();
        nodes.into_iter().rev()
    }

    /// The symbol of `id`, if it is a leaf.
    pub(crate) fn symbol(&self, id: NodeId) -> Option<u8> {
        match self.node(id) {
            Node::Leaf(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The symbol reached from `id` by always going left.
    pub(crate) fn leftmost(&self, mut id: NodeId) -> Option<u8> {
        loop {
            match self.node(id) {
                Node::Leaf(symbol) => return Some(symbol),
                Node::Inner { left, .. } => id = left,
                Node::Gap => return None,
            }
        }
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.nodes.iter().any(|&(node, _)| node == Node::Gap)
    }

    fn add(&mut self, node: Node, weight: u64) -> NodeId {
        self.nodes.push((node, weight));
        NodeId(self.nodes.len() as u32 - 1)
    }
}

/// The error that [`TreeStack::join`] found fewer than two nodes on the stack.
pub(crate) struct TooFewNodes;

/// Rebuilds a tree from its nodes in post-order.
pub(crate) struct TreeStack {
    tree: Tree,
    stack: Vec<NodeId>,
}

impl TreeStack {
    pub fn new() -> Self {
        Self { tree: Tree::EMPTY, stack: Vec::new() }
    }

    pub fn push_leaf(&mut self, symbol: u8) {
        self.stack.push(self.tree.add(Node::Leaf(symbol), 0));
    }

    /// Joins the top two nodes.
    pub fn join(&mut self) -> Result<(), TooFewNodes> {
        let right = self.stack.pop().ok_or(TooFewNodes)?;
        let left = self.stack.pop().ok_or(TooFewNodes)?;
        self.stack.push(self.tree.add(Node::Inner { left, right }, 0));
        Ok(())
    }

    /// The tree, or `None` unless exactly one node is left.
    pub fn finish(self) -> Option<Tree> {
        let [root] = self.stack[..] else { return None };
        Some(Tree { root, ..self.tree })
    }
}
