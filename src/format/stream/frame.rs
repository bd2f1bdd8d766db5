//! What surrounds a block's payload: a header before it, and after it a checksum that also ties it to its place.

use crc32fast::Hasher;

use crate::kernel::planes::{Rotation, Width};

/// The most data that a block may hold.
const LARGEST_BLOCK: usize = 256 << 10;
pub(crate) const HEADER_LEN: usize = 8;
pub(crate) const CHECK_LEN: usize = 4;
/// The end marker, whose payload is the total size.
pub(crate) const END_LEN: usize = HEADER_LEN + 8 + CHECK_LEN;
const END_HEADER: [u8; HEADER_LEN] = [0, 0, 0, 0, 0, 8, 0, 0];

/// A header or a payload breaks a rule of the format.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Malformed;

/// How a block's data is seen as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub width: Width,
    pub rotation: Rotation,
    /// The bytes before the first whole number: fewer than the width.
    pub lead: usize,
}

/// What the header of a frame says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Frame {
    Block { shape: Shape, size: usize, payload_len: usize },
    End,
}

impl Frame {
    pub fn read(header: [u8; HEADER_LEN]) -> Result<Self, Malformed> {
        if header == END_HEADER {
            return Ok(Self::End);
        }
        let number = |at: usize| u32::from_le_bytes([header[at], header[at + 1], header[at + 2], 0]) as usize;
        let size = number(2);
        let payload_len = number(5);
        let width = Width::from_bytes(header[0].into()).ok_or(Malformed)?;
        let rotation = if header[1] & 0x80 == 0 { Rotation::None } else { Rotation::OneBit };
        let lead = usize::from(header[1] & 0x7f);
        let is_sound = lead < width.bytes()
            && (lead + width.bytes()..=LARGEST_BLOCK).contains(&size)
            && payload_len <= size + width.bytes();
        if is_sound {
            Ok(Self::Block { shape: Shape { width, rotation, lead }, size, payload_len })
        } else {
            Err(Malformed)
        }
    }

    pub fn header(self) -> [u8; HEADER_LEN] {
        let Self::Block { shape, size, payload_len } = self else { return END_HEADER };
        let [s0, s1, s2, _] = (size as u32).to_le_bytes();
        let [p0, p1, p2, _] = (payload_len as u32).to_le_bytes();
        [shape.width as u8, (shape.rotation as u8) << 7 | shape.lead as u8, s0, s1, s2, p0, p1, p2]
    }

    /// The size of the data that it holds.
    pub fn size(self) -> usize {
        match self {
            Self::Block { size, .. } => size,
            Self::End => 0,
        }
    }

    /// Its whole length, from the header to the checksum.
    pub fn len(self) -> usize {
        match self {
            Self::Block { payload_len, .. } => HEADER_LEN + payload_len + CHECK_LEN,
            Self::End => END_LEN,
        }
    }
}

/// The checksum of a frame's header and payload, which is most of the work and needs no knowledge of its place.
pub(crate) struct PartialChecksum(Hasher);

impl PartialChecksum {
    pub fn of(header_and_payload: &[u8]) -> Self {
        let mut hasher = Hasher::new();
        hasher.update(header_and_payload);
        Self(hasher)
    }
}

/// What comes before a frame in its stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct StreamPosition {
    /// The size of the data before it.
    pub offset: u64,
    /// The checksum of the frame before it. This tells a block from one at the same offset of another stream.
    previous: [u8; CHECK_LEN],
}

impl StreamPosition {
    fn checksum(self, PartialChecksum(mut hasher): PartialChecksum) -> [u8; CHECK_LEN] {
        hasher.update(&self.offset.to_le_bytes());
        hasher.update(&self.previous);
        hasher.finalize().to_le_bytes()
    }

    /// Appends the checksum of a frame that holds `size` bytes of data, and moves past it.
    pub fn seal(&mut self, frame: PartialChecksum, size: usize, out: &mut Vec<u8>) {
        out.extend(self.checksum(frame));
        self.pass(out, size);
    }

    /// Appends the end marker.
    pub fn end(mut self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(END_HEADER.into_iter().chain(self.offset.to_le_bytes()));
        self.seal(PartialChecksum::of(&out[start..]), 0, out);
    }

    /// Moves past a frame that holds `size` bytes of data.
    pub fn pass(&mut self, frame: &[u8], size: usize) {
        *self = Self { offset: self.offset + size as u64, previous: frame.last_chunk().copied().unwrap_or_default() };
    }

    /// The payload of a whole frame, if its checksum is right for this place.
    pub fn open(self, frame: &[u8]) -> Option<&[u8]> {
        let (covered, check) = frame.split_last_chunk()?;
        (self.checksum(PartialChecksum::of(covered)) == *check).then_some(covered.get(HEADER_LEN..)?)
    }
}
