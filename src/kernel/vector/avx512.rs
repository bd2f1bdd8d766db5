//! What the AVX-512 kernels share: moves between arrays and registers, and a table of 256 bytes held in four of them.

use std::arch::x86_64::*;

#[inline]
#[target_feature(enable = "avx512f")]
pub fn load(bytes: &[u8; 64]) -> __m512i {
    // SAFETY: the array is as large as the vector, and the load needs no alignment.
    unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
}

#[inline]
pub fn bytes_of(vector: __m512i) -> [u8; 64] {
    // SAFETY: both types are 64 bytes with no invalid values.
    unsafe { std::mem::transmute(vector) }
}

/// The optimisation barrier of [`Register::pinned`](crate::kernel::codegen::Register::pinned), for a vector. It also
/// keeps the compiler from treating the value as a constant.
#[inline]
#[target_feature(enable = "avx512f")]
pub fn pinned(mut vector: __m512i) -> __m512i {
    // SAFETY: the assembly is only a comment.
    unsafe { std::arch::asm!("/* {} */", inout(zmm_reg) vector, options(nomem, nostack, preserves_flags)) };
    vector
}

/// The vector whose byte at each index is `byte(index)`. If `byte` depends only on the index, this compiles to a
/// constant.
#[inline]
#[target_feature(enable = "avx512f")]
pub fn from_fn(byte: impl Fn(usize) -> usize) -> __m512i {
    load(&std::array::from_fn(|index| byte(index) as u8))
}

/// A table of 256 bytes in four registers, in which 64 keys are looked up at once.
#[derive(Clone, Copy)]
pub struct ByteMap([__m512i; 4]);

impl ByteMap {
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn new(table: &[u8; 256]) -> Self {
        let (quarters, _) = table.as_chunks();
        Self([load(&quarters[0]), load(&quarters[1]), load(&quarters[2]), load(&quarters[3])])
    }

    /// Looks up 64 keys. `vpermi2b` uses only the low seven bits of a key, so both halves of the table are searched and
    /// the key's top bit selects the result.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn get(&self, keys: __m512i) -> __m512i {
        let low = _mm512_permutex2var_epi8(self.0[0], keys, self.0[1]);
        let high = _mm512_permutex2var_epi8(self.0[2], keys, self.0[3]);
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(keys), low, high)
    }
}
