//! A block's payload: the bytes before the first whole number, a plane for each byte of a number, and the bytes after
//! the last.

use super::frame::{Frame, HEADER_LEN, Malformed, PartialChecksum, Shape};
use super::plane::{self, Plane, take};
use super::sample::Sample;
use crate::kernel::Cpu;
use crate::kernel::count::Counter;
use crate::kernel::pack::PairTable;
use crate::kernel::planes::{self, LowPlanes, Width};
use crate::kernel::unpack::Workspace;

/// The data that the encoder puts in a block. With a power of two, the lanes of a code whose lengths are all the same
/// would lie a power of two apart, and crowd into a few sets of the cache.
pub(crate) const BLOCK: usize = 252 << 10;

/// What one thread keeps from one block to the next.
#[derive(Default)]
pub(crate) struct BlockScratch {
    planes: Vec<u8>,
    counter: Counter,
    pairs: PairTable,
    workspace: Workspace,
}

/// Appends a frame for `data`, which is not empty, all but its checksum.
pub(crate) fn write(
    cpu: Cpu,
    data: &[u8],
    width: Option<Width>,
    scratch: &mut BlockScratch,
    out: &mut Vec<u8>,
) -> PartialChecksum {
    let (shape, noise) = Sample::of(data).choose(width);
    let start = out.len();
    out.extend([0; HEADER_LEN]);
    let (lead, rest) = data.split_at(shape.lead);
    let (mut numbers, trail) = rest.split_at(rest.len() - rest.len() % shape.width.bytes());
    let plane_len = numbers.len() / shape.width.bytes();
    let mut noise = &noise[..shape.width.bytes()];
    out.extend_from_slice(lead);
    if shape.width != Width::One {
        // The low planes of floats are noise. Their places in the output are known, so they go straight there.
        let raw = noise.iter().take_while(|&&is_noise| is_noise).count();
        scratch.planes.clear();
        let low = LowPlanes { count: raw, prefix: plane::RAW, out };
        planes::split(cpu, shape.width, shape.rotation, numbers, low, &mut scratch.planes);
        (numbers, noise) = (&scratch.planes, &noise[raw..]);
    }
    for (plane, &is_noise) in numbers.chunks(plane_len).zip(noise) {
        if is_noise {
            plane::write_raw(plane, out);
        } else {
            plane::write(cpu, plane, &mut scratch.counter, &mut scratch.pairs, out);
        }
    }
    out.extend_from_slice(trail);
    let frame = Frame::Block { shape, size: data.len(), payload_len: out.len() - start - HEADER_LEN };
    out[start..][..HEADER_LEN].copy_from_slice(&frame.header());
    PartialChecksum::of(&out[start..])
}

/// A payload, taken apart.
pub(crate) struct Block<'a> {
    pub shape: Shape,
    pub lead: &'a [u8],
    pub planes: Vec<Plane<'a>>,
    /// The whole numbers in the block, and so the length of each plane.
    pub numbers: usize,
    pub trail: &'a [u8],
}

impl<'a> Block<'a> {
    pub fn read(shape: Shape, size: usize, mut payload: &'a [u8]) -> Result<Self, Malformed> {
        let width = shape.width.bytes();
        let numbers = (size - shape.lead) / width;
        let left_over = (size - shape.lead) % width;
        let lead = take(&mut payload, shape.lead)?;
        let planes = (0..width).map(|_| Plane::read(&mut payload, numbers)).collect::<Result<_, _>>()?;
        if payload.len() != left_over {
            return Err(Malformed);
        }
        Ok(Self { shape, lead, planes, numbers, trail: payload })
    }

    /// Appends the block's data. After an error, what it has appended is worthless.
    pub fn decode(&self, cpu: Cpu, scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed> {
        if let ([plane], planes::Rotation::None) = (&self.planes[..], self.shape.rotation) {
            return plane.decode(cpu, self.numbers, &mut scratch.workspace, out);
        }
        scratch.planes.clear();
        for plane in self.planes.iter().filter(|plane| !matches!(plane, Plane::Raw(_))) {
            plane.decode(cpu, self.numbers, &mut scratch.workspace, &mut scratch.planes)?;
        }
        // Raw planes are joined from where they lie.
        let mut decoded = scratch.planes.chunks(self.numbers);
        let planes = self.planes.iter().map(|plane| match plane {
            Plane::Raw(bytes) => Some(*bytes),
            _ => decoded.next(),
        });
        let planes: Vec<&[u8]> = planes.collect::<Option<_>>().ok_or(Malformed)?;
        out.extend_from_slice(self.lead);
        planes::join(cpu, self.shape.width, self.shape.rotation, &planes, out);
        out.extend_from_slice(self.trail);
        Ok(())
    }
}
