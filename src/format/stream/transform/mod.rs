//! The transforms: the ways in which a block's data is turned into arrays of numbers before they are coded.
//!
//! Each has a file here with one [`Transform`], and a place in [`TRANSFORMS`]. The encoder, the decoder and `hinspect dump` know
//! them only through that list. `docs/architecture.md` has the recipe for a new one.

mod difference;
mod difference_shape;
mod halves;
pub(crate) mod interface;
mod numbers;
mod palette;
mod palette_estimate;
pub(super) mod plain;
mod sequence;

use self::interface::Transform;
use super::frame::{FrameHeader, HEADER_LEN, TransformId};
use super::malformed::Malformed;

pub(super) const TRANSFORMS: [&Transform; 5] = [
    &plain::TRANSFORM,
    &difference::VERSION_2_TRANSFORM,
    &sequence::TRANSFORM,
    &difference::TRANSFORM,
    &palette::TRANSFORM,
];

pub(crate) fn with_id(id: TransformId) -> Result<&'static Transform, Malformed> {
    TRANSFORMS.into_iter().find(|transform| transform.id == id).ok_or(Malformed::Transform(id.0))
}

/// Reads the header of a frame. That of a block must name a known transform, and a shape that the transform allows.
pub(crate) fn read_header(bytes: [u8; HEADER_LEN]) -> Result<FrameHeader, Malformed> {
    let header = FrameHeader::read(bytes)?;
    if let FrameHeader::Block { transform, shape, .. } = header {
        (with_id(transform)?.check_shape)(shape)?;
    }
    Ok(header)
}

pub(crate) fn needs_base(header: FrameHeader) -> bool {
    matches!(header, FrameHeader::Block { transform, .. } if with_id(transform).is_ok_and(|known| known.needs_base))
}
