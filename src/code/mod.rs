//! Counts, trees and codes: plain data, with no I/O and no knowledge of any file format.

mod codebook;
mod counts;
mod lengths;
mod ties;
mod tree;

pub use codebook::{Code, Codebook};
pub(crate) use counts::{Counts, occurring};
pub(crate) use lengths::CodeLengths;
pub(crate) use ties::{SortedQueue, TieRule};
pub use tree::{Node, NodeId, Tree};
pub(crate) use tree::{PrefixClash, Queue, TooFewNodes, TreeStack};
