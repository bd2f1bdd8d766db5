//! A frame: a header, a payload and a checksum. The checksum also covers the frame's position in its stream and the checksum
//! before it, so a frame that is dropped, repeated or moved is detected.

use crc32fast::Hasher;

use super::malformed::{Malformed, require};
use crate::kernel::planes::{Rotation, Width};

/// The most data that a block may hold.
pub(super) const LARGEST_BLOCK: usize = 256 << 10;
pub(crate) const HEADER_LEN: usize = 8;
pub(crate) const CHECK_LEN: usize = 4;
/// The length of the end marker, whose payload is the total size of the data.
pub(crate) const END_LEN: usize = HEADER_LEN + 8 + CHECK_LEN;
const END_HEADER: [u8; HEADER_LEN] = [0, 0, 0, 0, 0, 8, 0, 0];
/// What the header of a frame with a base's name begins with. The length of the payload follows.
const BASE_NAME_HEADER: [u8; 5] = [0, 1, 0, 0, 0];
pub(crate) const FINGERPRINT_LEN: usize = 4;
/// The longest file name that common file systems allow, in bytes.
pub(super) const LONGEST_NAME: usize = 255;

/// The number of a block's [transform](super::transform), from 0 to 7.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TransformId(pub u8);

/// How a block's data is divided into numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub width: Width,
    pub rotation: Rotation,
    /// The bytes before the first whole number: fewer than the width.
    pub lead: usize,
}

impl Shape {
    pub const BYTES: Self = Self::unrotated(Width::One, 0);

    pub const fn unrotated(width: Width, lead: usize) -> Self {
        Self { width, rotation: Rotation::None, lead }
    }

    /// Where the whole numbers lie in `size` bytes of data. `size` is at least the lead.
    pub fn numbers_in(self, size: usize) -> std::ops::Range<usize> {
        self.lead..size - (size - self.lead) % self.width.bytes()
    }

    /// The length of `size` bytes of data as raw planes, with a byte for the kind of each. No payload may be longer.
    fn longest_payload(self, size: usize) -> usize {
        size + self.width.bytes()
    }
}

/// What the header of a frame says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FrameHeader {
    Block { transform: TransformId, shape: Shape, size: usize, payload_len: usize },
    BaseName { payload_len: usize },
    End,
}

impl FrameHeader {
    /// Checks every field but the transform. [`read_header`](super::transform::read_header) checks that one too.
    pub(super) fn read(header: [u8; HEADER_LEN]) -> Result<Self, Malformed> {
        if header == END_HEADER {
            return Ok(Self::End);
        }
        let number = |at: usize| u32::from_le_bytes([header[at], header[at + 1], header[at + 2], 0]) as usize;
        let size = number(2);
        let payload_len = number(5);
        if header.starts_with(&BASE_NAME_HEADER) {
            let (least, most) = (FINGERPRINT_LEN + 1, FINGERPRINT_LEN + LONGEST_NAME);
            require((least..=most).contains(&payload_len), Malformed::BaseNameLen { len: payload_len, least, most })?;
            return Ok(Self::BaseName { payload_len });
        }
        let width = Width::from_bytes(header[0].into()).ok_or(Malformed::Width(header[0]))?;
        let rotation = if header[1] & 0x80 == 0 { Rotation::None } else { Rotation::OneBit };
        let shape = Shape { width, rotation, lead: usize::from(header[1] & 0x0f) };
        let transform = TransformId(header[1] >> 4 & 7);
        require(shape.lead < width.bytes(), Malformed::Lead { lead: shape.lead, width: width.bytes() })?;
        let least = shape.lead + width.bytes();
        require((least..=LARGEST_BLOCK).contains(&size), Malformed::Size { size, least, most: LARGEST_BLOCK })?;
        let most = shape.longest_payload(size);
        require(payload_len <= most, Malformed::PayloadLen { len: payload_len, most })?;
        Ok(Self::Block { transform, shape, size, payload_len })
    }

    pub fn header(self) -> [u8; HEADER_LEN] {
        let ([b0, b1], size, payload_len) = match self {
            Self::Block { transform, shape, size, payload_len } => {
                let flags = (shape.rotation as u8) << 7 | transform.0 << 4 | shape.lead as u8;
                ([shape.width as u8, flags], size, payload_len)
            }
            Self::BaseName { payload_len } => ([BASE_NAME_HEADER[0], BASE_NAME_HEADER[1]], 0, payload_len),
            Self::End => return END_HEADER,
        };
        let [s0, s1, s2, _] = (size as u32).to_le_bytes();
        let [p0, p1, p2, _] = (payload_len as u32).to_le_bytes();
        [b0, b1, s0, s1, s2, p0, p1, p2]
    }

    /// The size of the original data that the frame holds.
    pub fn size(self) -> usize {
        match self {
            Self::Block { size, .. } => size,
            Self::BaseName { .. } | Self::End => 0,
        }
    }

    /// The frame's whole length, header and checksum included.
    pub fn len(self) -> usize {
        match self {
            Self::Block { payload_len, .. } | Self::BaseName { payload_len } => HEADER_LEN + payload_len + CHECK_LEN,
            Self::End => END_LEN,
        }
    }
}

/// Appends the frame of a block of `size` bytes, with blanks for its checksum; or nothing, if the payload proves to be longer
/// than the format allows.
pub(super) fn write_block(
    transform: TransformId,
    shape: Shape,
    size: usize,
    out: &mut Vec<u8>,
    write_payload: impl FnOnce(&mut Vec<u8>),
) {
    let start = out.len();
    out.extend([0; HEADER_LEN]);
    write_payload(out);
    let payload_len = out.len() - start - HEADER_LEN;
    if payload_len > shape.longest_payload(size) {
        return out.truncate(start);
    }
    out[start..][..HEADER_LEN].copy_from_slice(&FrameHeader::Block { transform, shape, size, payload_len }.header());
    out.extend([0; CHECK_LEN]);
}

/// For frames whose checksums are still blank, the CRC of each header and payload. Threads compute these in parallel. Only
/// the last twelve bytes of a CRC depend on earlier frames, and [`StreamPosition::seal`] adds them in order.
pub(crate) struct Unsealed(Vec<(FrameHeader, Hasher)>);

impl Unsealed {
    pub fn of(mut frames: &[u8]) -> Self {
        let mut list = Vec::new();
        while let Some(header) = frames.first_chunk() {
            let frame = FrameHeader::read(*header).expect("the encoder writes only sound headers");
            list.push((frame, partial_checksum(&frames[..frame.len() - CHECK_LEN])));
            frames = &frames[frame.len()..];
        }
        Self(list)
    }
}

fn partial_checksum(header_and_payload: &[u8]) -> Hasher {
    let mut hasher = Hasher::new();
    hasher.update(header_and_payload);
    hasher
}

/// The position of a frame in its stream, which goes into the frame's checksum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct StreamPosition {
    /// The size of the original data before the frame.
    pub offset: u64,
    /// The checksum of the previous frame, which distinguishes a block from one at the same offset of another stream.
    previous: [u8; CHECK_LEN],
}

impl StreamPosition {
    /// The position of the first frame. From version 3 on, the version takes the place of the previous checksum, so that one
    /// flipped bit cannot turn a stream into a valid one of another version.
    pub fn first(version: u8) -> Self {
        Self { offset: 0, previous: [if version >= 3 { version } else { 0 }, 0, 0, 0] }
    }

    fn checksum(self, mut hasher: Hasher) -> [u8; CHECK_LEN] {
        hasher.update(&self.offset.to_le_bytes());
        hasher.update(&self.previous);
        hasher.finalize().to_le_bytes()
    }

    /// Fills in the checksums of the frames that `out` ends with, and moves past them.
    pub fn seal(&mut self, Unsealed(frames): Unsealed, out: &mut [u8]) {
        let mut end = out.len() - frames.iter().map(|(frame, _)| frame.len()).sum::<usize>();
        for (frame, hasher) in frames {
            end += frame.len();
            out[end - CHECK_LEN..end].copy_from_slice(&self.checksum(hasher));
            self.pass(&out[..end], frame.size());
        }
    }

    /// Appends the end marker.
    pub fn end(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(END_HEADER.into_iter().chain(self.offset.to_le_bytes()));
        out.extend(self.checksum(partial_checksum(&out[start..])));
    }

    /// Moves past a frame that holds `size` bytes of data.
    pub fn pass(&mut self, frame: &[u8], size: usize) {
        *self = Self { offset: self.offset + size as u64, previous: frame.last_chunk().copied().unwrap_or_default() };
    }

    /// The payload of a whole frame, if its checksum is right for this position.
    pub fn open(self, frame: &[u8]) -> Option<&[u8]> {
        let (covered, check) = frame.split_last_chunk()?;
        (self.checksum(partial_checksum(covered)) == *check).then_some(covered.get(HEADER_LEN..)?)
    }
}
