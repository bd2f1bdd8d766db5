//! The two orders of the bits in a byte. The kernels work only with [`BitOrder::HighFirst`].

use crate::kernel::{Cpu, bits};

/// Which end of a byte holds its first bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitOrder {
    HighFirst,
    LowFirst,
}

impl BitOrder {
    #[cfg(feature = "cli")]
    pub fn other(self) -> Self {
        if self == Self::HighFirst { Self::LowFirst } else { Self::HighFirst }
    }

    /// Converts one byte from this order to the kernels' order.
    #[cfg(feature = "cli")]
    pub fn first_highest(self, byte: u8) -> u8 {
        if self == Self::HighFirst { byte } else { byte.reverse_bits() }
    }

    /// Converts between this order and the kernels' order, either way.
    pub fn convert(self, cpu: Cpu, bytes: &mut [u8]) {
        if self == Self::LowFirst {
            bits::mirror(cpu, bytes);
        }
    }

    /// Returns `bytes` in the kernels' order. If they must be mirrored, the result is a copy in `scratch`.
    pub fn high_first<'a>(self, cpu: Cpu, bytes: &'a [u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        if self == Self::HighFirst {
            return bytes;
        }
        bytes.clone_into(scratch);
        self.convert(cpu, scratch);
        scratch
    }
}
