//! Transform 4: numbers as indices into small palettes, for weights that were quantised and then stored as floats again.
//!
//! ```text
//! numbers    .5 0 -.5 .5 1 0   |   .3 .3 0 -.3 .6
//! palettes   0 .5 -.5 1        |   0 .3 -.3 .6        stored as the steps between their bit patterns
//! indices    1 0 2 1 3 0       |   1 1 0 2 3          coded as one plane
//! ```
//!
//! Each row or group of such weights has its own scale, so one palette for a block would not do.

#[cfg(feature = "cli")]
use super::interface::Field;
use super::interface::{Block, BlockInput, Proposal, Transform};
use super::{numbers, palette_estimate};
use crate::format::stream::array::{self, Array};
use crate::format::stream::frame::{Shape, TransformId, write_block};
use crate::format::stream::malformed::{Malformed, require};
use crate::format::stream::payload::{put_count, take, take_count};
use crate::format::stream::scratch::BlockScratch;
use crate::kernel::palette::{self, Misfit, SEGMENT_WIDTH};
use crate::kernel::planes::{self, Rotation, Width};

pub(super) const TRANSFORM: Transform = Transform {
    id: TransformId(4),
    #[cfg(feature = "cli")]
    description: Some("indices into palettes"),
    needs_base: false,
    check_shape: |shape| require(shape.width != Width::One, Malformed::PaletteShape),
    read: |shape, size, payload| Ok(Box::new(Paletted::read(shape, size, payload)?)),
    propose: Some(propose),
};

fn propose<'a>(input: &mut BlockInput<'a>, scratch: &mut BlockScratch) -> Option<Proposal<'a>> {
    let data = input.data;
    let palette_estimate::Plan { shape, most_values, size } = palette_estimate::plan(data, input.plain, scratch)?;
    let write = move |scratch: &mut BlockScratch, out: &mut Vec<u8>| {
        let whole = shape.numbers_in(data.len());
        let mut segmented = std::mem::take(&mut scratch.segmented);
        scratch.segmenter.split(scratch.cpu, shape.width, &data[whole.clone()], most_values, &mut segmented);
        write_block(TRANSFORM.id, shape, data.len(), out, |out| {
            out.extend_from_slice(&data[..whole.start]);
            for (list, width) in [(&segmented.segments, SEGMENT_WIDTH), (&segmented.steps, shape.width)] {
                put_count(list.len() / width.bytes(), out);
                numbers::write(list, Shape::unrotated(width, 0), [false; 8], scratch, out);
            }
            array::write_bytes(&segmented.indices, scratch, out);
            out.extend_from_slice(&data[whole.end..]);
        });
        scratch.segmented = segmented;
    };
    Some(Proposal { estimated_len: size, write: Box::new(write) })
}

struct Paletted<'a> {
    shape: Shape,
    lead: &'a [u8],
    segments: Array<'a>,
    steps: Array<'a>,
    indices: Array<'a>,
    trail: &'a [u8],
}

impl<'a> Paletted<'a> {
    /// Takes apart all of `payload`, which stands for `size` bytes.
    fn read(shape: Shape, size: usize, mut payload: &'a [u8]) -> Result<Self, Malformed> {
        let whole = shape.numbers_in(size);
        let most = whole.len() / shape.width.bytes();
        let lead = take(&mut payload, shape.lead, "the bytes before the first number")?;
        let mut read_list = |list: &'static str, width: Width| {
            let len = take_count(&mut payload, "the length of a list")?;
            require((1..=most).contains(&len), Malformed::PaletteCount { list, len, most })?;
            Array::read(&mut payload, len, width.bytes())
        };
        let (segments, steps) = (read_list("segments", SEGMENT_WIDTH)?, read_list("steps", shape.width)?);
        let indices = Array::read(&mut payload, most, 1)?;
        let expected = size - whole.end;
        require(payload.len() == expected, Malformed::BytesAfterPlanes { found: payload.len(), expected })?;
        Ok(Self { shape, lead, segments, steps, indices, trail: payload })
    }
}

impl Block for Paletted<'_> {
    fn decode(&self, _: &[u8], scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed> {
        let (cpu, Shape { width, rotation, .. }) = (scratch.cpu, self.shape);
        let mut segmented = std::mem::take(&mut scratch.segmented);
        for (array, width, list) in
            [(&self.segments, SEGMENT_WIDTH, &mut segmented.segments), (&self.steps, width, &mut segmented.steps)]
        {
            list.clear();
            array.with_planes(scratch, |planes| planes::join(cpu, width, Rotation::None, planes, list))?;
        }
        segmented.indices.clear();
        self.indices.decode_bytes(scratch, &mut segmented.indices)?;
        out.extend_from_slice(self.lead);
        palette::join(cpu, width, rotation, &segmented, out).map_err(|misfit| match misfit {
            Misfit::Totals => Malformed::SegmentTotals,
            Misfit::Index => Malformed::PaletteIndex,
        })?;
        out.extend_from_slice(self.trail);
        scratch.segmented = segmented;
        Ok(())
    }

    #[cfg(feature = "cli")]
    fn fields(&self) -> Vec<Field<'_>> {
        use crate::format::stream::payload::COUNT_LEN;

        vec![
            Field::bytes(self.lead.len(), "bytes before the first number"),
            Field::bytes(COUNT_LEN, format!("segments: {}", self.segments.count)),
            Field::Array(&self.segments),
            Field::bytes(COUNT_LEN, format!("steps in their palettes: {}; the indices follow those", self.steps.count)),
            Field::Array(&self.steps),
            Field::Array(&self.indices),
            Field::bytes(self.trail.len(), "bytes after the last number"),
        ]
    }
}
