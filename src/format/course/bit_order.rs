//! The two orders of the bits in a byte. The kernels know only the first.

use crate::kernel::{Cpu, bits};

/// Which end of a byte holds its first bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitOrder {
    HighFirst,
    LowFirst,
}

impl BitOrder {
    pub fn other(self) -> Self {
        if self == Self::HighFirst { Self::LowFirst } else { Self::HighFirst }
    }

    /// One byte in the kernels' order.
    pub fn first_highest(self, byte: u8) -> u8 {
        if self == Self::HighFirst { byte } else { byte.reverse_bits() }
    }

    /// Converts between this order and the kernels' order, either way.
    pub fn convert(self, cpu: Cpu, bytes: &mut [u8]) {
        if self == Self::LowFirst {
            bits::mirror(cpu, bytes);
        }
    }

    /// `bytes` in the kernels' order, by way of `scratch` if need be.
    pub fn high_first<'a>(self, cpu: Cpu, bytes: &'a [u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        if self == Self::HighFirst {
            return bytes;
        }
        bytes.clone_into(scratch);
        self.convert(cpu, scratch);
        scratch
    }
}
