//! Shows what the coder does: tables, drawings, dumps, and why a file differs from the reference's.

pub(crate) mod alteration;
pub(crate) mod cases;
pub(crate) mod check;
pub(crate) mod drawing;
pub(crate) mod dump;
pub(crate) mod graph;
pub(crate) mod palette;
mod stages;
pub(crate) mod statistics;
pub(crate) mod tables;
pub(crate) mod trace;
mod words;
