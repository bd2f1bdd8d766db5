//! Hints to the compiler and the processor. None of them changes a result.

use std::cell::UnsafeCell;

/// A value that fits a general-purpose register.
pub(super) trait Register: Copy {
    /// An optimisation barrier: the compiler must have the value in a register at this point, in program order. Without
    /// it, the compiler delays the cheap steps of interleaved lanes or auto-vectorises them, runs out of registers, and
    /// loses a third of the speed.
    fn pinned(self) -> Self;
}

macro_rules! registers {
    ($($type:ty),+) => {$(
        impl Register for $type {
            #[inline(always)]
            #[allow(unused_mut, clippy::pointers_in_nomem_asm_block)]
            fn pinned(mut self) -> Self {
                #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
                // SAFETY: the assembly is only a comment.
                unsafe {
                    std::arch::asm!("/* {} */", inout(reg) self, options(nomem, nostack, preserves_flags));
                }
                self
            }
        }
    )+};
}
registers!(u64, *mut u8);

/// Hides where `value` lies, so that the compiler reads it from memory at each use. That is quicker than extracting single
/// numbers from a vector, and keeps tables from crowding the registers.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn in_memory<T>(value: &T) -> &T {
    let mut address = std::ptr::from_ref(value);
    // SAFETY: the assembly is only a comment, so the pointer is still that of `value`.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) address, options(readonly, nostack, preserves_flags));
        &*address
    }
}

/// A seldom-used variable that volatile accesses keep in memory, so that it takes no register from a hot loop.
pub(super) struct InMemory<T>(UnsafeCell<T>);

impl<T: Copy> InMemory<T> {
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    #[inline(always)]
    pub fn get(&self) -> T {
        // SAFETY: the cell is on one thread, and no reference into it exists.
        unsafe { self.0.get().read_volatile() }
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        // SAFETY: as above.
        unsafe { self.0.get().write_volatile(value) }
    }
}

/// Sixteen bytes that are kept in a SIMD register, where the processor has one, while they are filled in one by one.
#[derive(Clone, Copy, Default)]
pub(super) struct ByteRegister([u8; 16]);

impl ByteRegister {
    /// Sets one byte. With a constant `index`, this is one instruction with SSE4.1 or NEON, and several with SSE2 alone.
    #[inline(always)]
    pub fn insert(&mut self, index: usize, byte: u8) {
        self.0[index] = byte;
        #[cfg(target_arch = "x86_64")]
        // SAFETY: both types are 16 bytes of any value, every x86-64 has SSE2, and the assembly is only a comment.
        unsafe {
            let mut register = std::mem::transmute::<[u8; 16], std::arch::x86_64::__m128i>(self.0);
            std::arch::asm!("/* {} */", inout(xmm_reg) register, options(nomem, nostack, preserves_flags));
            self.0 = std::mem::transmute::<std::arch::x86_64::__m128i, [u8; 16]>(register);
        }
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        // SAFETY: both types are 16 bytes of any value, and the assembly is only a comment.
        unsafe {
            let mut register = std::mem::transmute::<[u8; 16], std::arch::aarch64::uint8x16_t>(self.0);
            std::arch::asm!("/* {:v} */", inout(vreg) register, options(nomem, nostack, preserves_flags));
            self.0 = std::mem::transmute::<std::arch::aarch64::uint8x16_t, [u8; 16]>(register);
        }
    }

    #[inline(always)]
    pub fn bytes(self) -> [u8; 16] {
        self.0
    }
}

/// Prefetches the cache line at `address`, which need not be valid. Stable Rust can do this only on x86-64, so
/// elsewhere it does nothing.
#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Allocates a large array of zeros directly on the heap. The system clears each page only when it is first touched.
pub(super) fn zeroed_array<const LEN: usize>() -> Box<[u32; LEN]> {
    vec![0; LEN].try_into().expect("the lengths are equal")
}

/// Unrolls a loop: repeats `$body` with `$name` bound to each of the listed numbers. The compiler does not unroll large
/// loops by itself, and then has to keep the arrays that they index in memory instead of in registers.
macro_rules! unrolled {
    ($name:ident in [$($value:literal),+] $body:block) => {
        $({
            let $name: usize = $value;
            $body
        })+
    };
}
pub(super) use unrolled;
