//! Encodes a course format: count, write the header, rewind, and pack.

use crc32fast::Hasher;

use super::count::{CHUNK, ChangeCheck, FirstPass, checksum, first_pass};
use crate::engine::error::Error;
use crate::engine::input::{Chunk, SharedInput, Until};
use crate::engine::output::Observer;
use crate::engine::pipeline::{Buffers, Job, Run};
use crate::engine::source::TwoWay;
use crate::engine::spool::Spool;
use crate::engine::summary::{Summary, Warning};
use crate::format::course::fields::write_fields;
use crate::format::course::{BitOrder, Layout, Plan};
use crate::kernel::Cpu;
use crate::kernel::bits::{self, Tail};
use crate::kernel::pack::{Packer, PairTable};

pub(in crate::engine) fn encode(run: &mut Run<'_>, layout: &'static Layout, mode: u16) -> Result<Summary, Error> {
    let change_check = match &run.input {
        input if input.is_slice() => ChangeCheck::Needless,
        input if input.can_rewind() => ChangeCheck::Checksum(Hasher::new()),
        _ => ChangeCheck::Copy(Spool::default()),
    };
    let FirstPass { histogram, change_check } = first_pass(run, layout, change_check)?;
    let is_spooled = matches!(change_check, ChangeCheck::Copy(_));
    let first_checksum = match change_check {
        ChangeCheck::Needless => None,
        ChangeCheck::Checksum(hasher) => Some(hasher.finalize()),
        ChangeCheck::Copy(spool) => {
            run.input = SharedInput::of_source(TwoWay::from_here(spool.replay())?);
            None
        }
    };
    run.input.rewind()?;

    let size = histogram.total();
    let plan = Plan::new(layout, histogram, mode);
    run.observer.planned(&plan);
    let mut header = Vec::new();
    let tail = write_fields(&plan.header(), layout.bit_order, &mut header);
    layout.bit_order.convert(run.cpu, &mut header);
    let mut pairs = PairTable::default();
    let job = PackJob {
        cpu: run.cpu,
        packer: Packer::new(run.cpu, plan.codebook, plan.histogram.counts(), &mut pairs),
        order: layout.bit_order,
        size,
        first_checksum,
    };
    let mut write_state = PackState { header, tail, packed: 0, checksum: Hasher::new() };
    run.perform(&job, &mut (), &mut write_state)
        .map_err(|error| if is_spooled { Spool::blame(error) } else { error })?;
    if size == 0 {
        let mut last: Vec<u8> = tail.padded().into_iter().collect();
        layout.bit_order.convert(run.cpu, &mut last);
        run.output.write(&[write_state.header, last].concat())?;
    }
    let warning = (!run.input.peek(1)?.is_empty()).then_some(Warning::InputGrew);
    Ok(Summary { warning, ..Summary::new(layout.format, size, run.output.written()) })
}

struct PackJob<'a> {
    cpu: Cpu,
    packer: Packer<'a>,
    order: BitOrder,
    /// The input's size, as the first pass found it.
    size: u64,
    first_checksum: Option<u32>,
}

struct PackState {
    /// The header's whole bytes. They are written together with the first chunk.
    header: Vec<u8>,
    tail: Tail,
    packed: u64,
    checksum: Hasher,
}

struct Packed {
    /// The unfinished byte that `work` assumed to precede the chunk's codes.
    before: Tail,
    after: Tail,
    checksum: Option<Hasher>,
}

impl Job for PackJob<'_> {
    type ReadState = ();
    type WriteState = PackState;
    type Scratch = ();
    type Task = ();
    type Worked = Packed;

    fn read<'a>(&self, (): &mut (), input: &mut SharedInput<'a>, chunk: &mut Chunk<'a>) -> Result<Option<()>, Error> {
        let wanted = (self.size - input.position()).min(CHUNK as u64) as usize;
        input.take(chunk, wanted, Until::Full)?;
        if chunk.bytes().len() < wanted { Err(Error::InputChanged) } else { Ok((wanted > 0).then_some(())) }
    }

    fn work(&self, (): (), write_state: Option<&PackState>, buffers: &mut Buffers<'_, ()>) -> Packed {
        // If earlier chunks are still uncommitted, the bit offset of this one is unknown. It is then packed from a byte
        // boundary, and `commit` shifts it into place.
        let before = write_state.map_or(Tail::default(), |write_state| write_state.tail);
        let after = self.packer.pack(buffers.bytes, before, buffers.out);
        Packed { before, after, checksum: self.first_checksum.map(|_| checksum(buffers.bytes)) }
    }

    fn commit(
        &self,
        packed: Packed,
        write_state: &mut PackState,
        buffers: &mut Buffers<'_, ()>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let omitted = if packed.before == write_state.tail { Tail::default() } else { write_state.tail };
        write_state.tail = bits::prepend(self.cpu, omitted, buffers.out, buffers.start, packed.after);
        write_state.packed += buffers.bytes.len() as u64;
        if let Some(part) = &packed.checksum {
            write_state.checksum.combine(part);
        }
        if write_state.packed == self.size {
            // If the input has changed, fail before writing the last chunk. Output that cannot be taken back, as in a
            // pipe, is then visibly truncated rather than silently wrong.
            if self.first_checksum.is_some_and(|first| first != write_state.checksum.clone().finalize()) {
                return Err(Error::InputChanged);
            }
            buffers.out.extend(write_state.tail.padded());
        }
        self.order.convert(self.cpu, &mut buffers.out[buffers.start..]);
        if !write_state.header.is_empty() {
            buffers.out.splice(buffers.start..buffers.start, write_state.header.drain(..));
        }
        observer.passed(buffers.bytes);
        Ok(())
    }
}
