//! The loops that touch every byte: slices in, slices out.
//!
//! Each kernel has a portable body, which is also compiled for AVX2 and BMI2, and the three costly ones have a second
//! body for AVX-512. All of them work high bit first; [`bits::mirror`] serves the formats that go the other way.

#![allow(unsafe_code)]

pub(crate) mod bits;
mod count;
mod cpu;
pub(crate) mod pack;
pub(crate) mod planes;
mod steer;
pub(crate) mod unpack;
#[cfg(target_arch = "x86_64")]
mod vector;

#[cfg(test)]
mod guard_pages;
#[cfg(any(test, fuzzing))]
pub(crate) mod oracle;
#[cfg(test)]
mod tests;

pub(crate) use cpu::{Cpu, TIER_VARIABLE, Tier};
