//! Transform 2: DNA and RNA as four bases to a byte, with the line ends, the case and all other bytes in lists beside them.
//!
//! ```text
//! data    >x\nACGTAC\nGTNNNN\nNNNNac\n
//! lines   one of 2 bytes, three of 6                                       lines.rs
//! text    >xACGTACGTNNNNNNNNac
//! runs    2 other bytes, 8 capitals, 8 of one byte, 2 in lower case        runs.rs
//! other   >xN
//! bases   ACGTACGTAC, in 3 bytes
//! ```
//!
//! Any data can be written in this way, whether or not it is FASTA.

mod lines;
mod lists;
mod recognise;
mod runs;
mod varint;

use self::lists::{Lists, NAMES};
#[cfg(feature = "cli")]
use super::interface::Field;
use super::interface::{Block, BlockInput, Proposal, Transform};
use crate::format::stream::array::Array;
use crate::format::stream::frame::{Shape, TransformId, write_block};
use crate::format::stream::malformed::{Malformed, require};
use crate::format::stream::payload::{take_byte, take_count};
use crate::format::stream::scratch::BlockScratch;
use crate::kernel::bases;
use crate::kernel::planes::Width;

pub(super) const TRANSFORM: Transform = Transform {
    id: TransformId(2),
    #[cfg(feature = "cli")]
    description: Some("a sequence"),
    needs_base: false,
    check_shape: |shape| require(shape == Shape::BYTES, Malformed::SequenceShape),
    read: |_, size, payload| Ok(Box::new(Sequence::read(size, payload)?)),
    propose: Some(propose),
};

fn propose<'a>(input: &mut BlockInput<'a>, scratch: &mut BlockScratch) -> Option<Proposal<'a>> {
    let data = input.data;
    let t_or_u = input.forced_width.is_none_or(|width| width == Width::One).then(|| recognise::t_or_u(data))??;
    let estimated_len = recognise::estimate(data, t_or_u, input.plain.size, scratch)?;
    let write = move |scratch: &mut BlockScratch, out: &mut Vec<u8>| {
        let lists = Lists::of(data, t_or_u, scratch);
        if lists.iter().all(|list| list.len() <= data.len()) {
            write_block(TRANSFORM.id, Shape::BYTES, data.len(), out, |out| {
                out.push(t_or_u);
                lists.write(scratch, out);
            });
        }
        lists.give_back(scratch);
    };
    Some(Proposal { estimated_len, write: Box::new(write) })
}

struct Sequence<'a> {
    size: usize,
    t_or_u: u8,
    /// In the order of [`NAMES`], with `None` for an empty list.
    lists: [Option<Array<'a>>; 4],
}

impl<'a> Sequence<'a> {
    /// Takes apart all of `payload`, which stands for `size` bytes.
    fn read(size: usize, mut payload: &'a [u8]) -> Result<Self, Malformed> {
        let t_or_u = take_byte(&mut payload, "the letter of the fourth base")?;
        require(matches!(t_or_u, b'T' | b'U'), Malformed::Letter(t_or_u))?;
        let mut lists = [const { None }; 4];
        for ((list, name), most) in lists.iter_mut().zip(NAMES).zip([size, size, size, size.div_ceil(4)]) {
            let len = take_count(&mut payload, "the length of a list")?;
            require(len <= most, Malformed::ListLen { list: name, len, most })?;
            *list = (len > 0).then(|| Array::read(&mut payload, len, 1)).transpose()?;
        }
        require(payload.is_empty(), Malformed::BytesAfterPlanes { found: payload.len(), expected: 0 })?;
        Ok(Self { size, t_or_u, lists })
    }
}

impl Block for Sequence<'_> {
    fn decode(&self, _: &[u8], scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed> {
        let mut letters = scratch.buffer_of(4 * self.lists[3].as_ref().map_or(0, |packed| packed.count));
        let mut text = scratch.buffer();
        let mut lists: [_; 4] = std::array::from_fn(|_| scratch.buffer());
        for (array, list) in self.lists.iter().zip(&mut lists) {
            if let Some(array) = array {
                array.decode_bytes(scratch, list)?;
            }
        }
        let [lines, runs, others, packed] = &lists;
        bases::unpack(scratch.cpu, packed, self.t_or_u, letters.as_chunks_mut().0);
        let joined = runs::join(scratch.cpu, runs, others, &letters, self.size, &mut text)?;
        lines::join(scratch.cpu, lines, joined, self.size, out)?;
        lists.into_iter().rev().chain([text, letters]).for_each(|buffer| scratch.keep(buffer));
        Ok(())
    }

    #[cfg(feature = "cli")]
    fn fields(&self) -> Vec<Field<'_>> {
        let letter = Field::bytes(1, format!("the bases are A, C, G and {}", char::from(self.t_or_u)));
        let lists = NAMES.into_iter().zip(&self.lists).map(|(name, list)| Field::List { name, array: list.as_ref() });
        [letter].into_iter().chain(lists).collect()
    }
}
