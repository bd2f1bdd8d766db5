//! Decodes the body of a course format as it arrives.
//!
//! A chunk owns the codes that end in it, and comes with the last bytes of the chunk before. From those a thread guesses
//! where its first code starts. At its turn it learns the truth, and decodes again in the rare case that it was wrong.

use std::sync::atomic::{AtomicU64, Ordering};

use super::input::{Chunk, SharedInput, Until};
use super::output::Observer;
use super::pipeline::{Desk, Job, Run};
use super::{Error, Verify};
use crate::code::Histogram;
use crate::format::{BitOrder, Failure, Fault, Header, Layout};
use crate::kernel::count::Counter;
use crate::kernel::unpack::{Codes, Halt, Stop, Unpacker, Workspace};
use crate::kernel::{Cpu, bits};

/// The new input that a thread takes at a time.
const CHUNK: usize = 188 << 10;
/// The old input that comes with it.
const LEAD: usize = 4 << 10;

/// Decodes the file whose `header` the input stands at, and leaves the input after its last byte.
pub(super) fn decode(run: &mut Run<'_>, layout: &Layout, header: &Header, verify: Verify) -> Result<(), Error> {
    if !header.has_body() {
        run.input.consume(header.bits.div_ceil(8));
        return header.codebook.iter().next().map_or(Ok(()), |(symbol, _)| repeat(run, symbol, header.size));
    }
    let job = Unpack {
        cpu: run.cpu,
        header,
        order: layout.bit_order,
        unpacker: Unpacker::new(run.cpu, &header.codebook),
        origin: run.input.position(),
        end_bit: header.end_bit(),
        longest: header.codebook.longest() as u64,
        verify,
        left: AtomicU64::new(header.size),
    };
    run.input.consume(header.bits / 8);
    let (mut lead, mut ledger) = (0, Ledger { bit: header.bits as u64, tally: Tally::default(), surplus: Vec::new() });
    run.perform(&job, &mut lead, &mut ledger)?;
    run.input.consume(lead);
    let (len, left) = (run.input.position() - job.origin, job.left.into_inner());
    let failure = match job.end_bit {
        _ if left == 0 => {
            run.input.unread(&ledger.surplus);
            return Ok(());
        }
        Some(end) if 8 * len >= end => Fault::CountMismatch.into(),
        _ => Failure::Cut(header.missing(len, ledger.bit, left)),
    };
    Err(Error::reading(header.format, failure))
}

fn repeat(run: &mut Run<'_>, symbol: u8, mut left: u64) -> Result<(), Error> {
    let symbols = vec![symbol; left.min(CHUNK as u64) as usize];
    while left > 0 {
        let part = &symbols[..left.min(CHUNK as u64) as usize];
        run.output.write(part)?;
        run.observer.passed(part);
        left -= part.len() as u64;
    }
    Ok(())
}

/// What is compared with a header that holds counts.
#[derive(Default, PartialEq, Eq)]
struct Tally {
    /// Of the body's bits. The counts fix how many are set, so this catches any one flipped bit.
    parity: bool,
    /// Of the decoded bytes, which catches most other damage.
    sum: u16,
    /// Of the decoded bytes, when asked for.
    histogram: Option<Box<Histogram>>,
}

impl Tally {
    fn expected(header: &Header, counts: &Histogram, verify: Verify) -> Self {
        let ones = |symbol: u8| header.codebook.code(symbol).map_or(0, |code| code.bits().filter(|&bit| bit).count());
        Self {
            parity: counts.iter().map(|(symbol, count)| count * ones(symbol) as u64).sum::<u64>() % 2 == 1,
            sum: counts.iter().map(|(symbol, count)| count * u64::from(symbol)).sum::<u64>() as u16,
            histogram: (verify == Verify::Thorough).then(|| Box::new(counts.clone())),
        }
    }

    fn add(&mut self, part: Self) {
        self.parity ^= part.parity;
        self.sum = self.sum.wrapping_add(part.sum);
        if let Some(histogram) = part.histogram {
            self.histogram.get_or_insert_default().merge(&histogram);
        }
    }
}

struct Unpack<'a> {
    cpu: Cpu,
    header: &'a Header,
    order: BitOrder,
    unpacker: Unpacker,
    /// Where the header starts in the input. The positions below count from there.
    origin: u64,
    end_bit: Option<u64>,
    longest: u64,
    verify: Verify,
    /// The symbols not yet committed. A stale value is too large, which only makes a thread do needless work.
    left: AtomicU64,
}

struct Ledger {
    /// Where the next code starts.
    bit: u64,
    tally: Tally,
    /// What was read beyond the end of the body.
    surplus: Vec<u8>,
}

#[derive(Default)]
struct Scratch {
    workspace: Workspace,
    mirrored: Vec<u8>,
    counter: Counter,
}

#[derive(Clone, Copy)]
struct Cut {
    /// The position of the chunk's first bit.
    first_bit: u64,
    /// How many of its bytes were in the chunk before.
    lead: usize,
}

struct Unpacked {
    cut: Cut,
    start: usize,
    stop: Stop,
    tally: Tally,
}

impl Unpack<'_> {
    /// Decodes a chunk from `start`, or from a guess.
    fn unpack(&self, cut: Cut, start: Option<usize>, desk: &mut Desk<'_, Scratch>) -> Unpacked {
        let Scratch { workspace, mirrored, counter } = desk.scratch;
        let bytes = self.order.high_first(self.cpu, desk.bytes, mirrored);
        let start = start.unwrap_or_else(|| {
            let offset = cut.first_bit.saturating_sub(self.header.bits as u64);
            self.unpacker.guess_start(&bytes[..cut.lead], offset, workspace)
        });
        let limit = usize::try_from(self.left.load(Ordering::Relaxed)).unwrap_or(usize::MAX);
        desk.out.truncate(desk.start);
        let stop = self.unpacker.unpack(Codes { bytes, start, limit, hints: &[] }, workspace, desk.out);
        let mut tally = Tally::default();
        if self.header.counts.is_some() {
            let symbols = &desk.out[desk.start..];
            tally.parity = bits::parity(self.cpu, bytes, start..stop.bit);
            tally.sum = bits::sum(self.cpu, symbols);
            if self.verify == Verify::Thorough {
                tally.histogram = Some(Box::new(counter.count(self.cpu, symbols)));
            }
        }
        Unpacked { cut, start, stop, tally }
    }
}

impl Job for Unpack<'_> {
    /// The bytes of the last chunk that were put back for the next.
    type Cutter = usize;
    type Ledger = Ledger;
    type Scratch = Scratch;
    type Cut = Cut;
    type Done = Unpacked;

    fn cut<'a>(
        &self,
        lead: &mut usize,
        input: &mut SharedInput<'a>,
        chunk: &mut Chunk<'a>,
    ) -> Result<Option<Cut>, Error> {
        let (first_byte, left) = (input.position() - self.origin, self.left.load(Ordering::Relaxed));
        let at_most = match self.end_bit {
            _ if left == 0 => 0,
            Some(end) => end.div_ceil(8) - first_byte - *lead as u64,
            None => left.saturating_mul(self.longest) / 8 + 2,
        };
        let cut = Cut { first_bit: 8 * first_byte, lead: *lead };
        input.take(chunk, cut.lead + at_most.min(CHUNK as u64) as usize, Until::AtLeast(cut.lead + 1))?;
        let bytes = chunk.bytes();
        *lead = bytes.len().min(LEAD);
        input.unread(&bytes[bytes.len() - *lead..]);
        Ok((bytes.len() > cut.lead).then_some(cut))
    }

    fn work(&self, cut: Cut, ledger: Option<&Ledger>, desk: &mut Desk<'_, Scratch>) -> Unpacked {
        self.unpack(cut, ledger.map(|ledger| (ledger.bit - cut.first_bit) as usize), desk)
    }

    fn commit(
        &self,
        mut done: Unpacked,
        ledger: &mut Ledger,
        desk: &mut Desk<'_, Scratch>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let (cut, left) = (done.cut, self.left.load(Ordering::Relaxed));
        if left == 0 {
            desk.out.truncate(desk.start);
            ledger.surplus.extend_from_slice(&desk.bytes[cut.lead..]);
            return Ok(());
        }
        let start = (ledger.bit - cut.first_bit) as usize;
        if done.start != start || desk.made().len() as u64 > left {
            done = self.unpack(cut, Some(start), desk);
        }
        let left = left - desk.made().len() as u64;
        ledger.bit = cut.first_bit + done.stop.bit as u64;
        ledger.tally.add(done.tally);
        if left > 0 && done.stop.halt == Some(Halt::Gap) {
            return Err(Error::reading(self.header.format, Fault::UnusedCode));
        }
        if left == 0 {
            if let Some(counts) = &self.header.counts
                && (Some(ledger.bit) != self.end_bit
                    || ledger.tally != Tally::expected(self.header, counts, self.verify))
            {
                return Err(Error::reading(self.header.format, Fault::CountMismatch));
            }
            ledger.surplus.extend_from_slice(&desk.bytes[done.stop.bit.div_ceil(8)..]);
        }
        self.left.store(left, Ordering::Relaxed);
        observer.passed(desk.made());
        Ok(())
    }
}
