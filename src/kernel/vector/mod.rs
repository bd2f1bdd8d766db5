//! Vectors, and the running of a kernel that is written once for AVX2 and NEON.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
pub(super) mod avx512;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod operations;

pub(super) use self::operations::{BYTES, HALF, Vector, ZERO};
use super::Cpu;

/// Work that is generic over the kind of vector.
pub(super) trait VectorKernel {
    type Output;

    /// `zero` is a vector of zeros, from which others are made. Mark this `#[inline(always)]`.
    fn run<V: Vector>(self, zero: V) -> Self::Output;
}

/// Runs `kernel` on the vectors of `cpu`, or gives `None` if it has none.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(unused_variables))]
pub(super) fn run<Kernel: VectorKernel>(cpu: Cpu, kernel: Kernel) -> Option<Kernel::Output> {
    cfg_select! {
        target_arch = "x86_64" => {
            let zero = avx2::Avx2::zero(cpu)?;
            Some(cpu.run(
                #[inline(always)]
                move || kernel.run(zero),
            ))
        }
        all(target_arch = "aarch64", target_feature = "neon") => {
            neon::Neon::zero(cpu).map(|zero| kernel.run(zero))
        }
        _ => {
            None
        }
    }
}
