//! Transforms 3 and 1: numbers as their differences from those in another file, the *base*.

use super::difference_shape;
#[cfg(feature = "cli")]
use super::interface::Field;
use super::interface::{Block, BlockInput, Proposal, Transform};
use super::numbers::{self, Numbers};
use crate::format::stream::base_name::Fingerprint;
use crate::format::stream::frame::{FINGERPRINT_LEN, Shape, TransformId, write_block};
use crate::format::stream::malformed::Malformed;
use crate::format::stream::payload::{take_byte, take_number};
use crate::format::stream::reference::{BaseBytes, Reference};
use crate::format::stream::sample::{Estimate, Sample};
use crate::format::stream::scratch::BlockScratch;
use crate::format::stream::sparse;
use crate::kernel::differences;
use crate::kernel::floats::{Conversion, Float};
use crate::kernel::planes::Width;

const OFFSET_LEN: usize = 8;
const BASE_CHECK_LEN: usize = 4;
/// Differences must be estimated to save one part in this many of a block. The sampling error is about as large.
const LEAST_SAVING: usize = 100;

pub(super) const TRANSFORM: Transform = Transform {
    id: TransformId(3),
    #[cfg(feature = "cli")]
    description: Some("differences from a base"),
    needs_base: true,
    check_shape: |_| Ok(()),
    read: |shape, size, mut payload| {
        let file = Fingerprint(take_number(&mut payload, FINGERPRINT_LEN, "the fingerprint of the base")? as u32);
        let conversion = read_conversion(take_byte(&mut payload, "the conversion")?, shape.width)?;
        Ok(Box::new(Difference::read(Some(file), conversion, shape, size, payload)?))
    },
    propose: Some(propose),
};

/// The differences of version 2, which lack the fingerprint and the conversion. They are read, but no longer written.
pub(super) const VERSION_2_TRANSFORM: Transform = Transform {
    id: TransformId(1),
    read: |shape, size, payload| Ok(Box::new(Difference::read(None, None, shape, size, payload)?)),
    propose: None,
    ..TRANSFORM
};

fn propose<'a>(input: &mut BlockInput<'a>, scratch: &mut BlockScratch) -> Option<Proposal<'a>> {
    let BlockInput { data, forced_width, plain, .. } = *input;
    let BaseBytes { bytes, file, conversion, offset, shape } = input.base.take()?;
    let fits = |shape: &Shape| {
        forced_width.is_none_or(|width| width == shape.width) && shape.lead + shape.width.bytes() <= data.len()
    };
    let shape = shape.filter(fits);
    let shape = shape.unwrap_or_else(|| difference_shape::choose(data, bytes, plain.shape, forced_width, scratch.cpu));
    let whole = shape.numbers_in(data.len());
    let (offset, checksum) = (offset.wrapping_add(whole.start as u64), crc32fast::hash(&bytes[whole.clone()]));

    // The base's bytes become the data, with a difference in place of each whole number.
    bytes[..whole.start].copy_from_slice(&data[..whole.start]);
    bytes[whole.end..].copy_from_slice(&data[whole.end..]);
    differences::subtract(scratch.cpu, shape.width, &data[whole.clone()], &mut bytes[whole.clone()]);

    let Estimate { noise, size, .. } = Sample::of(&bytes[whole.clone()]).assess(shape.width);
    let wins = |&size: &usize| size < plain.size - plain.size / LEAST_SAVING;
    let with_mask = || Some(sparse::estimate(&bytes[whole], Some(shape.width))?.size);
    let estimated_len = Some(size).filter(wins).or_else(|| with_mask().filter(wins))?;
    let write = move |scratch: &mut BlockScratch, out: &mut Vec<u8>| {
        write_block(TRANSFORM.id, shape, data.len(), out, |out| {
            out.extend(file.0.to_le_bytes());
            out.push(conversion.map_or(0, conversion_code));
            out.extend(offset.to_le_bytes().into_iter().chain(checksum.to_le_bytes()));
            numbers::write(bytes, shape, noise, scratch, out);
        });
    };
    Some(Proposal { estimated_len, write: Box::new(write) })
}

fn conversion_code(conversion: Conversion) -> u8 {
    (conversion.from as u8) << 4 | conversion.to as u8
}

/// The conversion that `code` stands for, which must make numbers of `width`.
fn read_conversion(code: u8, width: Width) -> Result<Option<Conversion>, Malformed> {
    if code == 0 {
        return Ok(None);
    }
    let mut all = Float::ALL.into_iter().flat_map(|from| Float::ALL.map(|to| Conversion { from, to }));
    let found = all.find(|&one| conversion_code(one) == code && one.from != one.to && one.to.width() == width);
    found.map(Some).ok_or(Malformed::Conversion { code, width: width.bytes() })
}

struct Difference<'a> {
    reference: Reference,
    numbers: Numbers<'a>,
}

impl<'a> Difference<'a> {
    /// Takes apart the payload from the offset in the base on.
    fn read(
        file: Option<Fingerprint>,
        conversion: Option<Conversion>,
        shape: Shape,
        size: usize,
        mut payload: &'a [u8],
    ) -> Result<Self, Malformed> {
        let offset = take_number(&mut payload, OFFSET_LEN, "the offset in the base")?;
        let checksum = take_number(&mut payload, BASE_CHECK_LEN, "the checksum of the base")? as u32;
        let reference = Reference { file, conversion, offset, len: shape.numbers_in(size).len(), checksum };
        Ok(Self { reference, numbers: Numbers::read(shape, size, payload)? })
    }
}

impl Block for Difference<'_> {
    fn reference(&self) -> Option<Reference> {
        Some(self.reference)
    }

    fn decode(&self, base: &[u8], scratch: &mut BlockScratch, out: &mut Vec<u8>) -> Result<(), Malformed> {
        let first = out.len() + self.numbers.lead.len();
        self.numbers.decode(&[], scratch, out)?;
        differences::add(scratch.cpu, self.numbers.shape.width, base, &mut out[first..]);
        Ok(())
    }

    #[cfg(feature = "cli")]
    fn fields(&self) -> Vec<Field<'_>> {
        let Reference { file, conversion, offset, len, .. } = self.reference;
        let mut fields = Vec::new();
        if let Some(file) = file {
            let conversion = conversion.map(|Conversion { from, to }| [from.name(), to.name()].join(" to "));
            fields.push(Field::bytes(FINGERPRINT_LEN, format!("fingerprint of the base: {:08x}", file.0)));
            fields.push(Field::bytes(1, format!("conversion: {}", conversion.as_deref().unwrap_or("none"))));
        }
        fields.push(Field::bytes(OFFSET_LEN, format!("offset in the base: {offset}")));
        let unit = if len == 1 { "byte" } else { "bytes" };
        fields.push(Field::bytes(BASE_CHECK_LEN, format!("checksum of {len} {unit} of the base")));
        fields.extend(self.numbers.fields());
        fields
    }
}
