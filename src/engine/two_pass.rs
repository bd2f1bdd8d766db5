//! Encodes a course format: count, write the header, rewind, and pack.

use crc32fast::Hasher;

use super::census::{CHUNK, Census, Guard, checksum};
use super::input::{Chunk, SharedInput, Until};
use super::output::Observer;
use super::pipeline::{Desk, Job, Run};
use super::spool::Spool;
use super::{Error, Summary, Warning};
use crate::format::fields::write_fields;
use crate::format::{BitOrder, Layout, Plan};
use crate::kernel::Cpu;
use crate::kernel::bits::{self, Tail};
use crate::kernel::pack::{Packer, PairTable};

pub(super) fn encode(run: &mut Run<'_>, layout: &'static Layout, mode: u16) -> Result<Summary, Error> {
    let guard = match &run.input {
        input if input.is_slice() => Guard::Needless,
        input if input.can_rewind() => Guard::Checksum(Hasher::new()),
        _ => Guard::Copy(Spool::default()),
    };
    let Census { histogram, guard } = run.take_census(layout, guard)?;
    let first_checksum = match guard {
        Guard::Needless => None,
        Guard::Checksum(hasher) => Some(hasher.finalize()),
        Guard::Copy(spool) => {
            run.input = SharedInput::of_source(spool);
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
    let job = Pack {
        cpu: run.cpu,
        packer: Packer::new(run.cpu, plan.codebook, &plan.histogram, &mut pairs),
        order: layout.bit_order,
        size,
        first_checksum,
    };
    let mut ledger = Ledger { header, tail, packed: 0, checksum: Hasher::new() };
    run.perform(&job, &mut (), &mut ledger)?;
    if size == 0 {
        let mut last: Vec<u8> = tail.padded().into_iter().collect();
        layout.bit_order.convert(run.cpu, &mut last);
        run.output.write(&[ledger.header, last].concat())?;
    }
    let warning = (!run.input.peek(1)?.is_empty()).then_some(Warning::InputGrew);
    Ok(Summary { format: layout.format, original_size: size, encoded_size: run.output.written(), mode: None, warning })
}

struct Pack<'a> {
    cpu: Cpu,
    packer: Packer<'a>,
    order: BitOrder,
    /// What the first pass found.
    size: u64,
    first_checksum: Option<u32>,
}

struct Ledger {
    /// The header's whole bytes, until they go out with the first chunk.
    header: Vec<u8>,
    tail: Tail,
    packed: u64,
    checksum: Hasher,
}

struct Packed {
    /// The bits that the chunk's codes were put after.
    before: Tail,
    after: Tail,
    checksum: Option<Hasher>,
}

impl Job for Pack<'_> {
    type Cutter = ();
    type Ledger = Ledger;
    type Scratch = ();
    type Cut = ();
    type Done = Packed;

    fn cut<'a>(&self, (): &mut (), input: &mut SharedInput<'a>, chunk: &mut Chunk<'a>) -> Result<Option<()>, Error> {
        let wanted = (self.size - input.position()).min(CHUNK as u64) as usize;
        input.take(chunk, wanted, Until::Full)?;
        if chunk.bytes().len() < wanted { Err(Error::InputChanged) } else { Ok((wanted > 0).then_some(())) }
    }

    fn work(&self, (): (), ledger: Option<&Ledger>, desk: &mut Desk<'_, ()>) -> Packed {
        // Not knowing where in a byte the chunk starts, pack it from the start of one and shift it afterwards.
        let before = ledger.map_or(Tail::default(), |ledger| ledger.tail);
        let after = self.packer.pack(desk.bytes, before, desk.out);
        Packed { before, after, checksum: self.first_checksum.map(|_| checksum(desk.bytes)) }
    }

    fn commit(
        &self,
        packed: Packed,
        ledger: &mut Ledger,
        desk: &mut Desk<'_, ()>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let omitted = if packed.before == ledger.tail { Tail::default() } else { ledger.tail };
        ledger.tail = bits::prepend(self.cpu, omitted, desk.out, desk.start, packed.after);
        ledger.packed += desk.bytes.len() as u64;
        packed.checksum.inspect(|part| ledger.checksum.combine(part));
        if ledger.packed == self.size {
            // Holding back the last chunk leaves even a pipe with a file that is plainly cut.
            if self.first_checksum.is_some_and(|first| first != ledger.checksum.clone().finalize()) {
                return Err(Error::InputChanged);
            }
            desk.out.extend(ledger.tail.padded());
        }
        self.order.convert(self.cpu, &mut desk.out[desk.start..]);
        if !ledger.header.is_empty() {
            desk.out.splice(desk.start..desk.start, ledger.header.drain(..));
        }
        observer.passed(desk.bytes);
        Ok(())
    }
}
