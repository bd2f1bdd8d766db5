//! The public histogram of byte values. It is in `kernel` rather than `code` because it calls the counting kernels.

use super::count::Counter;
use super::cpu::Cpu;
use crate::code::{Counts, occurring};

/// How often each of the 256 byte values occurs.
///
/// ```
/// let histogram = hencode::Histogram::of(b"banana");
/// assert_eq!(histogram.count(b'a'), 3);
/// assert_eq!((histogram.distinct(), histogram.total()), (3, 6));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram {
    counts: Counts,
}

impl Histogram {
    /// An empty histogram: every count is 0.
    pub const fn new() -> Self {
        Self { counts: [0; 256] }
    }

    /// A histogram with the given count for each byte value.
    pub const fn from_counts(counts: [u64; 256]) -> Self {
        Self { counts }
    }

    /// The histogram of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        Self { counts: Counter::default().count(Cpu::best(), bytes) }
    }

    /// Adds the counts of `bytes` to this histogram.
    pub fn add(&mut self, bytes: &[u8]) {
        self.merge(&Self::of(bytes));
    }

    /// How often `symbol` occurs.
    pub fn count(&self, symbol: u8) -> u64 {
        self.counts[usize::from(symbol)]
    }

    /// The byte values that occur, in ascending order, each with its count.
    pub fn iter(&self) -> impl Iterator<Item = (u8, u64)> + '_ {
        occurring(&self.counts)
    }

    /// How many different byte values occur.
    pub fn distinct(&self) -> usize {
        self.counts.iter().filter(|&&count| count > 0).count()
    }

    /// The number of bytes counted.
    pub fn total(&self) -> u64 {
        self.counts.iter().fold(0, |total, &count| total.saturating_add(count))
    }

    /// The order-0 Shannon entropy, in bits per byte. No code that encodes each byte by itself has a shorter mean
    /// length.
    pub fn entropy(&self) -> f64 {
        let total = self.total() as f64;
        self.iter().fold(0.0, |bits, (_, count)| bits + count as f64 / total * (total / count as f64).log2())
    }

    pub(crate) fn counts(&self) -> &Counts {
        &self.counts
    }

    #[cfg(feature = "cli")]
    pub(crate) fn set(&mut self, symbol: u8, count: u64) {
        self.counts[usize::from(symbol)] = count;
    }

    pub(crate) fn increase(&mut self, symbol: u8, by: u64) {
        let count = &mut self.counts[usize::from(symbol)];
        *count = count.saturating_add(by);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        for (count, more) in self.counts.iter_mut().zip(&other.counts) {
            *count = count.saturating_add(*more);
        }
    }
}

impl Default for Histogram {
    fn default() -> Self {
        Self::new()
    }
}
