//! Shows what the coder does: tables, drawings, dumps, and why a file differs from the reference's.

pub(crate) mod tables;
