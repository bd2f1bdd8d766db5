//! Lists a file of the `stream` format: its opening, each block with its planes and checksum, and the end marker.

use super::listing::{Excerpt, Listing};
use crate::engine::Error;
use crate::engine::input::{Chunk, SharedInput};
use crate::engine::stream::frames::{Framed, Frames};
use crate::format::course::BitOrder;
use crate::format::stream::block::{Block, BlockScratch};
use crate::format::stream::frame::{CHECK_LEN, Frame, HEADER_LEN};
use crate::format::stream::opening::OPENING;
use crate::format::stream::plane::{Coded, Plane};
use crate::inspect::words::{amount, symbol_name};
use crate::kernel::Cpu;
use crate::kernel::planes::Rotation;

/// Lists the stream that the input stands at, and leaves the input after its end marker.
pub(super) fn list(input: &mut SharedInput<'_>, listing: &mut Listing<'_>) -> Result<(), Error> {
    let mut first_bytes = Vec::new();
    let offset = look_ahead(input, &mut first_bytes)?;
    let mut opening = Pieces { offset, rest: &first_bytes, listing };
    let mut frames = Frames::open(input).or_else(|error| opening.stop(error))?;
    opening.list(OPENING.len() - 1, "magic number")?;
    opening.list(1, &format!("version: {}", OPENING[OPENING.len() - 1]))?;

    let mut chunk = Chunk::default();
    let mut scratch = BlockScratch::default();
    let mut data = Vec::new();
    for number in 0_u64.. {
        let offset = look_ahead(input, &mut first_bytes)?;
        let next = frames.next(input, &mut chunk);
        let Some(framed) = next.or_else(|error| Pieces { offset, rest: &first_bytes, listing }.stop(error))? else {
            break;
        };
        let mut pieces = Pieces { offset, rest: chunk.bytes(), listing };
        pieces.list_header(framed, number)?;
        data.clear();
        let decoded = framed.decode(Cpu::best(), chunk.bytes(), &mut scratch, &mut data);
        match decoded.and_then(|()| framed.open(chunk.bytes())).or_else(|error| pieces.stop(error))? {
            Some(block) => pieces.list_payload(&block)?,
            None => pieces.list(size_of::<u64>(), &format!("original size: {}", framed.place.offset))?,
        }
        pieces.list(CHECK_LEN, "checksum: correct")?;
    }
    Ok(())
}

/// Keeps the bytes that are about to be read, in case they turn out wrong, and gives their offset.
fn look_ahead(input: &mut SharedInput<'_>, kept: &mut Vec<u8>) -> Result<u64, Error> {
    *kept = input.peek(HEADER_LEN)?.iter().copied().take(HEADER_LEN).collect();
    Ok(input.position())
}

/// Bytes that are listed from the front, a piece at a time.
struct Pieces<'a, 'b> {
    offset: u64,
    rest: &'a [u8],
    listing: &'a mut Listing<'b>,
}

impl Pieces<'_, '_> {
    fn list(&mut self, len: usize, meaning: &str) -> Result<(), Error> {
        let (piece, rest) = self.rest.split_at(len.min(self.rest.len()));
        if !piece.is_empty() {
            self.listing.bytes(self.offset, piece, meaning)?;
        }
        (self.offset, self.rest) = (self.offset + piece.len() as u64, rest);
        Ok(())
    }

    fn stop<T>(&mut self, reason: Error) -> Result<T, Error> {
        self.listing.stop(Excerpt { offset: self.offset, bytes: self.rest, order: BitOrder::HighFirst }, 0, reason)
    }

    fn list_header(&mut self, framed: Framed, number: u64) -> Result<(), Error> {
        let Frame::Block { shape, size, payload_len } = framed.frame else {
            self.listing.heading("end")?;
            return self.list(HEADER_LEN, "end marker");
        };
        let rotation = if shape.rotation == Rotation::None { "none" } else { "one bit" };
        self.listing.heading(&format!("block {number}: the original from byte {}", framed.place.offset))?;
        self.list(1, &format!("width of a number: {}", shape.width.bytes()))?;
        self.list(1, &format!("rotation: {rotation}; bytes before the first number: {}", shape.lead))?;
        self.list(3, &format!("original size: {size}"))?;
        self.list(3, &format!("payload size: {payload_len}"))
    }

    fn list_payload(&mut self, block: &Block<'_>) -> Result<(), Error> {
        self.list(block.lead.len(), "bytes before the first number")?;
        for (index, plane) in block.planes.iter().enumerate() {
            match plane {
                Plane::Raw(bytes) => {
                    self.list(1, &format!("plane {index}: raw"))?;
                    self.list(bytes.len(), &format!("  {}", amount(bytes.len() as u64, "byte")))?;
                }
                Plane::Run(value) => {
                    self.list(1, &format!("plane {index}: run"))?;
                    self.list(1, &format!("  {} times {}", block.numbers, symbol_name(*value)))?;
                }
                Plane::Coded(coded) => {
                    self.list(1, &format!("plane {index}: coded"))?;
                    self.list_coded(coded, block.numbers)?;
                }
            }
        }
        self.list(block.trail.len(), "bytes after the last number")
    }

    fn list_coded(&mut self, coded: &Coded<'_>, symbols: usize) -> Result<(), Error> {
        let pairs = self.rest.first().map_or(0, |&last| usize::from(last) + 1);
        let codebook = coded.lengths.codebook();
        let codes = codebook.len();
        let shortest = codebook.shortest();
        let longest = codebook.longest();
        self.list(1, &format!("  lengths are given for the first {} byte values", 2 * pairs))?;
        self.list(pairs, &format!("  code lengths: {codes} codes of {shortest} to {longest} bits"))?;
        self.list(2 * coded.starts.len(), &format!("  sizes of {}", amount(coded.starts.len() as u64, "lane")))?;
        self.list(coded.codes.len(), &format!("  {symbols} symbols in {} bits", coded.bits))
    }
}
