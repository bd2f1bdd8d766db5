//! Decodes with 64 lanes in AVX-512 registers. Each lane decodes one code in a step, with no look-up in memory.
//!
//! [`round`] is the kernel, and [`look_up`], [`two_levels`] and [`strings`] have its tables. [`speculative`] runs it from
//! guessed starts, for the course formats, and [`recorded`] from the starts that a `stream` plane records.
//!
//! Tables in memory, whether read by gathers or by scalar look-ups, give about two thirds of the speed.

mod look_up;
pub(super) mod recorded;
mod round;
pub(super) mod speculative;
pub(super) mod strings;
mod two_levels;
