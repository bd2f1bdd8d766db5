//! Lists a file of the `stream` format: its opening, each block with its planes and checksum, and the end marker.

use super::listing::{Excerpt, Listing};
use crate::engine::input::{Chunk, SharedInput};
use crate::engine::joined::Extent;
use crate::engine::stream::frames::{FrameContents, FrameLocation, UncheckedFrame};
use crate::engine::stream::walker::{Ahead, StreamWalker, peek_opening};
use crate::engine::{Error, Warning};
use crate::format::course::BitOrder;
use crate::format::stream::array::Array;
use crate::format::stream::base_name::{BaseName, escaped};
use crate::format::stream::frame::{CHECK_LEN, FINGERPRINT_LEN, FrameHeader, HEADER_LEN};
use crate::format::stream::opening::{MAGIC, Notice};
use crate::format::stream::payload::COUNT_LEN;
use crate::format::stream::plane::{Coded, Plane};
use crate::format::stream::scratch::BlockScratch;
use crate::format::stream::transform::{self, interface::Field};
use crate::inspect::view::words::{amount, symbol_name};
use crate::kernel::planes::Rotation;

/// Lists all the streams of the input, and leaves it after the last.
pub(super) fn list(input: &mut SharedInput<'_>, listing: &mut Listing<'_>) -> Result<Option<Warning>, Error> {
    let mut walker = StreamWalker::new(Extent::All);
    let mut chunk = Chunk::default();
    let mut scratch = BlockScratch::default();
    let mut block_number = 0;
    loop {
        // The bytes that are about to be read are kept, to be shown if they turn out wrong.
        let (offset, first_bytes) = (input.position(), peek_header(input)?);
        let mut rows = FieldRows { offset, rest: &first_bytes, listing };
        match walker.look(input).or_else(|error| rows.stop(error))? {
            Ahead::Opening => {
                listing.padding(offset..input.position())?;
                listing.heading("stream file")?;
                let start = peek_opening(input)?;
                let notice = Notice::of(start);
                let opening = start[..start.len().min(notice.opening_len())].to_vec();
                let mut rows = FieldRows { offset: input.position(), rest: &opening, listing };
                let version = walker.open_stream(input).or_else(|error| rows.stop(error))?;
                rows.list(notice.bytes().len(), "notice for programs that expect a safetensors file")?;
                rows.list(MAGIC.len(), "magic number")?;
                rows.list(1, &format!("version: {version}"))?;
                block_number = 0;
            }
            Ahead::Frame(location) => {
                let frame = walker.take(location, input, &mut chunk).or_else(|error| rows.stop(error))?;
                FieldRows { offset, rest: chunk.bytes(), listing }.list_frame(&frame, block_number, &mut scratch)?;
                block_number += u64::from(location.header.size() > 0);
            }
            // The place is marked here, and the walker's summary gives the error after the later streams.
            Ahead::MissingEnd => _ = rows.stop::<()>(Error::Unended { offset }),
            Ahead::End => {
                listing.padding(offset..input.position())?;
                return Ok(walker.summary()?.warning);
            }
        }
    }
}

fn peek_header(input: &mut SharedInput<'_>) -> Result<Vec<u8>, Error> {
    Ok(input.peek(HEADER_LEN)?.iter().copied().take(HEADER_LEN).collect())
}

/// Bytes that are listed from the front, with a row for each field.
struct FieldRows<'a, 'b> {
    offset: u64,
    rest: &'a [u8],
    listing: &'a mut Listing<'b>,
}

impl FieldRows<'_, '_> {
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

    fn list_frame(&mut self, frame: &UncheckedFrame, number: u64, scratch: &mut BlockScratch) -> Result<(), Error> {
        let bytes = self.rest;
        self.list_header(frame.location, number)?;
        match frame.open(bytes).or_else(|error| self.stop(error))? {
            FrameContents::Block(block) => {
                // Differences are checked as far as they can be without their base.
                block.decode(&[], scratch, &mut Vec::new()).or_else(|reason| self.stop(frame.malformed(reason)))?;
                block.fields().iter().try_for_each(|field| self.list_field(field))?;
            }
            FrameContents::BaseName(BaseName { file, name }) => {
                self.list(FINGERPRINT_LEN, &format!("fingerprint: {:08x}", file.0))?;
                self.list(name.len(), &format!("name: \"{}\"", escaped(name)))?;
            }
            FrameContents::End => {
                self.list(size_of::<u64>(), &format!("original size: {}", frame.location.place.offset))?
            }
        }
        self.list(CHECK_LEN, "checksum: correct")
    }

    fn list_header(&mut self, location: FrameLocation, number: u64) -> Result<(), Error> {
        let (transform, shape, size, payload_len) = match location.header {
            FrameHeader::Block { transform, shape, size, payload_len } => (transform, shape, size, payload_len),
            FrameHeader::BaseName { payload_len } => {
                self.listing.heading("a file of the base")?;
                return self.list(HEADER_LEN, &format!("marker of a name; payload size: {payload_len}"));
            }
            FrameHeader::End => {
                self.listing.heading("end")?;
                return self.list(HEADER_LEN, "end marker");
            }
        };
        let rotation = if shape.rotation == Rotation::None { "none" } else { "one bit" };
        self.listing.heading(&format!("block {number}: the original from byte {}", location.place.offset))?;
        self.list(1, &format!("width of a number: {}", shape.width.bytes()))?;
        let description = transform::with_id(transform).ok().and_then(|known| known.description);
        let transform = description.map(|words| format!("{words}; ")).unwrap_or_default();
        self.list(1, &format!("{transform}rotation: {rotation}; bytes before the first number: {}", shape.lead))?;
        self.list(3, &format!("original size: {size}"))?;
        self.list(3, &format!("payload size: {payload_len}"))
    }

    fn list_field(&mut self, field: &Field<'_>) -> Result<(), Error> {
        match *field {
            Field::Bytes { len, ref meaning } => self.list(len, meaning),
            Field::Array(array) => self.list_array(array, ""),
            Field::List { name, array } => {
                let len = array.map_or(0, |array| array.count);
                self.list(COUNT_LEN, &format!("list of {name}: {}", amount(len as u64, "byte")))?;
                array.map_or(Ok(()), |array| self.list_array(array, "  "))
            }
        }
    }

    fn list_array(&mut self, array: &Array<'_>, indent: &str) -> Result<(), Error> {
        let deeper = format!("{indent}  ");
        for (index, layer) in array.layers.iter().enumerate() {
            if let Some(mask) = &layer.mask {
                self.list(1 + COUNT_LEN, &format!("{indent}mask: keeps {}", amount(layer.count as u64, "number")))?;
                self.list_array(mask, &deeper)?;
            }
            match &layer.plane {
                Plane::Raw(bytes) => {
                    self.list(1, &format!("{indent}plane {index}: raw"))?;
                    self.list(bytes.len(), &format!("{deeper}{}", amount(bytes.len() as u64, "byte")))?;
                }
                Plane::Run(value) => {
                    self.list(1, &format!("{indent}plane {index}: run"))?;
                    self.list(1, &format!("{deeper}{} times {}", layer.count, symbol_name(*value)))?;
                }
                Plane::Coded(coded) => {
                    self.list(1, &format!("{indent}plane {index}: coded"))?;
                    self.list_coded(coded, layer.count, &deeper)?;
                }
            }
        }
        Ok(())
    }

    fn list_coded(&mut self, coded: &Coded<'_>, symbols: usize, indent: &str) -> Result<(), Error> {
        let pairs = self.rest.first().map_or(0, |&last| usize::from(last) + 1);
        let codebook = coded.lengths.codebook();
        let codes = codebook.len();
        let shortest = codebook.shortest();
        let longest = codebook.longest();
        self.list(1, &format!("{indent}lengths are given for the first {} byte values", 2 * pairs))?;
        self.list(pairs, &format!("{indent}code lengths: {codes} codes of {shortest} to {longest} bits"))?;
        self.list(2 * coded.starts.len(), &format!("{indent}sizes of {}", amount(coded.starts.len() as u64, "lane")))?;
        self.list(coded.codes.len(), &format!("{indent}{symbols} symbols in {} bits", coded.bits))
    }
}
