//! The kernels: the inner loops that touch every byte. They take slices and fill slices, and do no I/O.
//!
//! The three costly ones are [`count`] (bytes to a histogram), [`pack`] (bytes to Huffman codes) and [`unpack`] (codes
//! to bytes). Most of the others serve the transforms of the `stream` format.
//!
//! Each kernel has a portable version, which is also compiled for AVX2 and BMI2. Counting and packing have a SIMD
//! version for small alphabets, written once for AVX2 and NEON, and all three costly kernels have one for AVX-512.
//! [`cpu`] chooses among them at run time.
//!
//! All kernels order the bits of a byte from the highest to the lowest. For the formats that use the opposite order,
//! [`bits::mirror`] reverses each byte in a separate pass.

#![allow(unsafe_code)]

mod alphabet;
pub(crate) mod bases;
pub(crate) mod bits;
mod codegen;
pub(crate) mod count;
pub(crate) mod cpu;
pub(crate) mod differences;
mod fast_path;
pub(crate) mod floats;
mod histogram;
pub(crate) mod masks;
pub(crate) mod pack;
pub(crate) mod palette;
pub(crate) mod planes;
pub(crate) mod scan;
pub(crate) mod unpack;
mod vector;

#[cfg(test)]
mod guard_pages;
#[cfg(any(test, fuzzing))]
pub(crate) mod oracle;
#[cfg(test)]
mod tests;

#[cfg(feature = "cli")]
pub(crate) use cpu::TIER_VARIABLE;
pub(crate) use cpu::{Cpu, Tier};
pub use histogram::Histogram;
