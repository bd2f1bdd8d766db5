//! Counts, trees and codes: plain data, with no I/O and no knowledge of any file format.

mod codebook;
mod counts;
mod lengths;
mod ties;
mod tree;

pub use codebook::{Code, Codebook};
pub(crate) use counts::{Counts, occurring};
pub(crate) use lengths::CodeLengths;
#[cfg(feature = "cli")]
pub(crate) use ties::SortedQueue;
pub(crate) use ties::TieRule;
#[cfg(feature = "cli")]
pub(crate) use tree::Queue;
pub use tree::{Node, NodeId, Tree};
pub(crate) use tree::{PrefixClash, TooFewNodes, TreeStack};
