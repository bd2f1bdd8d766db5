//! Transform 0: the data as plain numbers, or as single bytes. It suits any data, so the encoder falls back on it.

use super::halves;
use super::interface::Transform;
use super::numbers::{self, Numbers};
use crate::format::stream::frame::{Shape, TransformId, write_block};
use crate::format::stream::sample::{Estimate, Sample};
use crate::format::stream::scratch::BlockScratch;
use crate::format::stream::{array, plane, sparse};
use crate::kernel::planes::Width;

pub(super) const TRANSFORM: Transform = Transform {
    id: TransformId(0),
    #[cfg(feature = "cli")]
    description: None,
    needs_base: false,
    check_shape: |_| Ok(()),
    read: |shape, size, payload| Ok(Box::new(Numbers::read(shape, size, payload)?)),
    propose: None,
};

/// The best shape for `data`, and about what it then takes.
pub(in crate::format::stream) fn estimate(data: &[u8], forced_width: Option<Width>) -> Estimate {
    if let Some(floats) =
        Sample::as_dense_floats(data).filter(|floats| forced_width.is_none_or(|width| width == floats.shape.width))
    {
        return floats;
    }
    let sample = Sample::of(data);
    let dense = sample.choose(forced_width);
    let sparse = sample.has_many_zeros().then(|| sparse::estimate(data, forced_width)).flatten();
    sparse.filter(|sparse| sparse.size < dense.size).unwrap_or(dense)
}

/// Appends one or two frames for `data`.
pub(in crate::format::stream) fn write(data: &[u8], estimate: Estimate, scratch: &mut BlockScratch, out: &mut Vec<u8>) {
    let Estimate { shape, noise, .. } = estimate;
    if shape == Shape::BYTES && !noise[0] && !array::looks_sparse(data, 1) {
        for (bytes, counts) in halves::parts(data, scratch) {
            write_block(TRANSFORM.id, shape, bytes.len(), out, |out| plane::write(bytes, &counts, scratch, out));
        }
        return;
    }
    let start = out.len();
    // A mask can cost more than it saves, and make the payload too long. Raw planes always fit.
    for noise in [noise, [true; 8]] {
        if out.len() == start {
            write_block(TRANSFORM.id, shape, data.len(), out, |out| numbers::write(data, shape, noise, scratch, out));
        }
    }
}
