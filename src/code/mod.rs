//! Histograms, trees and codes: plain data, with no I/O and no knowledge of any file format.

mod codebook;
mod histogram;
mod lengths;
mod ties;
mod tree;

pub use codebook::{Code, Codebook};
pub use histogram::Histogram;
pub(crate) use lengths::CodeLengths;
pub(crate) use ties::{Queue, SortedQueue, TieRule};
pub use tree::{Node, NodeId, Tree};
pub(crate) use tree::{PrefixClash, TreeStack};
