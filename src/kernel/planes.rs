//! Splits an array of little-endian numbers into byte planes, and joins them again.
//!
//! Plane `n` holds byte `n` of every number, and the planes lie one after another. A float's exponent straddles its top
//! two bytes; rotating the number left by one bit first puts the exponent in the top byte and the sign at the bottom.
//! These are plain loops that the compiler vectorises for each tier.

use super::Cpu;

/// The size of the numbers in some data, which the [`Stream`](crate::Format::Stream) format codes byte by byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Width {
    /// Plain bytes.
    One = 1,
    /// Numbers such as `bf16`, `f16` and `i16`.
    Two = 2,
    /// Numbers such as `f32` and `i32`.
    Four = 4,
    /// Numbers such as `f64` and `i64`.
    Eight = 8,
}

impl Width {
    pub(crate) const ALL: [Self; 4] = [Self::One, Self::Two, Self::Four, Self::Eight];

    /// The width of numbers of this many bytes, if there is one.
    pub fn from_bytes(bytes: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|width| width.bytes() == bytes)
    }

    /// The size of a number in bytes.
    pub fn bytes(self) -> usize {
        self as usize
    }
}

/// How far each number is rotated to the left before it is split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rotation {
    None = 0,
    OneBit = 1,
}

/// Runs `$body` with `$number` as the unsigned type of the width.
macro_rules! with_number_type {
    ($cpu:expr, $width:expr, $number:ident => $body:expr) => {
        match $width {
            Width::One => with_number_type!($cpu, $number = u8 => $body),
            Width::Two => with_number_type!($cpu, $number = u16 => $body),
            Width::Four => with_number_type!($cpu, $number = u32 => $body),
            Width::Eight => with_number_type!($cpu, $number = u64 => $body),
        }
    };
    ($cpu:expr, $number:ident = $type:ty => $body:expr) => {{
        type $number = $type;
        $cpu.run(#[inline(always)] || $body)
    }};
}

/// Appends the planes of `numbers`, which holds a whole number of them, to `planes`.
pub(crate) fn split(cpu: Cpu, width: Width, rotation: Rotation, numbers: &[u8], planes: &mut Vec<u8>) {
    planes.reserve(numbers.len());
    with_number_type!(cpu, width, Number => {
        let (numbers, _) = numbers.as_chunks();
        let room = &mut planes.spare_capacity_mut()[..size_of_val(numbers)];
        for (index, plane) in room.chunks_exact_mut(numbers.len().max(1)).enumerate() {
            let turn = (Number::BITS + 8 * index as u32 - rotation as u32) % Number::BITS;
            for (byte, number) in plane.iter_mut().zip(numbers) {
                byte.write(Number::from_le_bytes(*number).rotate_right(turn).to_le_bytes()[0]);
            }
        }
    });
    // SAFETY: the loops wrote one byte of spare capacity for each byte of a whole number.
    unsafe { planes.set_len(planes.len() + numbers.len() - numbers.len() % width.bytes()) };
}

/// Appends the numbers whose planes are given to `numbers`. There is a plane for each byte, and all are equally long.
pub(crate) fn join(cpu: Cpu, width: Width, rotation: Rotation, planes: &[&[u8]], numbers: &mut Vec<u8>) {
    let count = planes[0].len();
    numbers.reserve(count * width.bytes());
    with_number_type!(cpu, width, Number => {
        const BYTES: usize = size_of::<Number>();
        let planes: [&[u8]; BYTES] = std::array::from_fn(|index| &planes[index][..count]);
        let room = &mut numbers.spare_capacity_mut().as_chunks_mut::<BYTES>().0[..count];
        for (at, place) in room.iter_mut().enumerate() {
            // SAFETY: `at` is below `count`, the length of every plane. A check here would stop the vectoriser.
            let number = Number::from_le_bytes(std::array::from_fn(|index| unsafe { *planes[index].get_unchecked(at) }));
            place.write_copy_of_slice(&number.rotate_right(rotation as u32).to_le_bytes());
        }
    });
    // SAFETY: the loop wrote `count` numbers to the spare capacity.
    unsafe { numbers.set_len(numbers.len() + count * width.bytes()) };
}
