//! Counts how often each byte value occurs.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod scalar;

use super::Cpu;
use crate::code::Histogram;

/// The kernels keep 32-bit counters, so they get no more than this at a time.
const MOST_AT_ONCE: usize = 1 << 30;

/// Below this, setting up and summing a kernel's counters costs more than the kernel saves.
const FEW: usize = 1024;

impl Histogram {
    /// The histogram of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        let mut histogram = Self::new();
        histogram.add(bytes);
        histogram
    }

    /// Counts `bytes` too.
    pub fn add(&mut self, bytes: &[u8]) {
        self.add_with(Cpu::best(), bytes);
    }

    pub(crate) fn add_with(&mut self, cpu: Cpu, bytes: &[u8]) {
        for part in bytes.chunks(MOST_AT_ONCE) {
            match cpu.tier() {
                _ if part.len() < FEW => count_plainly(part, &mut self.counts),
                #[cfg(target_arch = "x86_64")]
                // SAFETY: `cpu` proves that the processor has the features.
                super::cpu::Tier::Avx512 => unsafe { avx512::count(part, &mut self.counts) },
                _ => scalar::count(cpu, part, &mut self.counts),
            }
        }
    }
}

fn count_plainly(bytes: &[u8], counts: &mut [u64; 256]) {
    for &byte in bytes {
        counts[usize::from(byte)] += 1;
    }
}
