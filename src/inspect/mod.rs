//! Shows what the coder does: tables, drawings, dumps, and why a file differs from the reference's.

pub(crate) mod alteration;
pub(crate) mod cases;
mod change;
pub(crate) mod check;
pub(crate) mod drawing;
pub(crate) mod dump;
mod finding;
pub(crate) mod graph;
pub(crate) mod palette;
mod paragraph;
mod pieces;
mod stages;
pub(crate) mod statistics;
pub(crate) mod stored;
pub(crate) mod suite;
pub(crate) mod tables;
pub(crate) mod trace;
mod words;
