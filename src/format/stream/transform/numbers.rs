//! Data as numbers: the bytes before the first whole number, an array of the numbers, and the bytes after the last. That is
//! the whole payload of a plain block, and the end of that of a difference.

use super::interface::Block;
#[cfg(feature = "cli")]
use super::interface::Field;
use crate::format::stream::array::{self, Array};
use crate::format::stream::frame::Shape;
use crate::format::stream::malformed::{Malformed, require};
use crate::format::stream::payload::take;
use crate::format::stream::plane;
use crate::format::stream::scratch::BlockScratch;
use crate::kernel::planes::{self, LowPlanes, Rotation, Width};

/// Appends `data`, which holds at least one whole number. `noise` says for each plane whether to store it raw, uncounted.
pub(super) fn write(data: &[u8], shape: Shape, noise: [bool; 8], scratch: &mut BlockScratch, out: &mut Vec<u8>) {
    let numbers = shape.numbers_in(data.len());
    let noise = &noise[..shape.width.bytes()];
    out.extend_from_slice(&data[..numbers.start]);
    if shape.width == Width::One {
        array::write(data, noise, scratch, out);
    } else {
        // The low planes of floats are noise. Their places in the output are known, so they go straight there.
        let raw = noise.iter().take_while(|&&is_noise| is_noise).count();
        let mut planes = scratch.buffer();
        let low = LowPlanes { count: raw, prefix: plane::RAW, out };
        planes::split(scratch.cpu, shape.width, shape.rotation, &data[numbers.clone()], low, &mut planes);
        array::write(&planes, &noise[raw..], scratch, out);
        scratch.keep(planes);
    }
    out.extend_from_slice(&data[numbers.end..]);
}

pub(super) struct Numbers<'a> {
    pub shape: Shape,
    pub lead: &'a [u8],
    array: Array<'a>,
    trail: &'a [u8],
}

impl<'a> Numbers<'a> {
    /// Takes apart all of `payload`, which stands for `size` bytes.
    pub fn read(shape: Shape, size: usize, mut payload: &'a [u8]) -> Result<Self, Malformed> {
        let numbers = shape.numbers_in(size);
        let lead = take(&mut payload, shape.lead, "the bytes before the first number")?;
        let array = Array::read(&mut payload, numbers.len() / shape.width.bytes(), shape.width.bytes())?;
        let expected = size - numbers.end;
        require(payload.len() == expected, Malformed::BytesAfterPlanes { found: payload.len(), expected })?;
        Ok(Self { shape, lead, array, trail: payload })
    }
}

impl Block for Numbers<'_> {
    fn decode(&self, _: &[u8], scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed> {
        let Shape { width, rotation, .. } = self.shape;
        if width == Width::One && rotation == Rotation::None {
            return self.array.decode_bytes(scratch, out);
        }
        let cpu = scratch.cpu;
        out.extend_from_slice(self.lead);
        self.array.with_planes(scratch, |planes| planes::join(cpu, width, rotation, planes, out))?;
        out.extend_from_slice(self.trail);
        Ok(())
    }

    #[cfg(feature = "cli")]
    fn fields(&self) -> Vec<Field<'_>> {
        vec![
            Field::bytes(self.lead.len(), "bytes before the first number"),
            Field::Array(&self.array),
            Field::bytes(self.trail.len(), "bytes after the last number"),
        ]
    }
}
