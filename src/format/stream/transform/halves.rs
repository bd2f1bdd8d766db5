//! Decides whether to write a block of plain bytes as two blocks, each with its own Huffman code. That pays if the byte
//! frequencies of the two halves differ enough to save more than the second code costs.

use crate::code::Counts;
use crate::format::stream::entropy;
use crate::format::stream::scratch::BlockScratch;

/// A shorter block is not worth counting in two parts.
const SHORTEST: usize = 128 << 10;
/// About the bytes that a block spends on its frame, its code lengths and its lane sizes.
const OVERHEAD: usize = 270;
/// Halving must also save one part in this many of the data, to be worth the time that building another code takes.
const LEAST_SAVING: usize = 512;

/// `data` whole or in halves, each part with its counts.
pub(super) fn parts<'a>(data: &'a [u8], scratch: &mut BlockScratch) -> Vec<(&'a [u8], Counts)> {
    let mut counted = |part: &'a [u8]| (part, scratch.counter.estimate(scratch.cpu, part));
    if data.len() < SHORTEST {
        return vec![counted(data)];
    }
    let (first, second) = data.split_at(data.len() / 2);
    let halves = [counted(first), counted(second)];
    let whole = std::array::from_fn(|value| halves[0].1[value] + halves[1].1[value]);
    let halved_bits: usize = halves.iter().map(|(_, counts)| entropy::bits(counts)).sum();
    if halved_bits / 8 + OVERHEAD + data.len() / LEAST_SAVING < entropy::bits(&whole) / 8 {
        halves.into()
    } else {
        vec![(data, whole)]
    }
}
