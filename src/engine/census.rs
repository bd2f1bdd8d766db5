//! The encoder's first pass: count the input, and make sure that it can be read again.

use crc32fast::Hasher;

use super::Error;
use super::input::{Chunk, SharedInput, Until};
use super::output::Observer;
use super::pipeline::{Desk, Job, Run};
use super::spool::Spool;
use crate::code::Histogram;
use crate::format::Layout;
use crate::kernel::Cpu;
use crate::kernel::count::Counter;

/// The input that a thread takes at a time. With its output it fits the second-level cache.
pub(super) const CHUNK: usize = 256 << 10;

/// How the second pass will know that it reads what the first did.
pub(super) enum Guard {
    /// Nobody else can change the input, or there is no second pass.
    Needless,
    /// It will read a copy.
    Copy(Spool),
    /// It will compare checksums, which is several times cheaper than counting again.
    Checksum(Hasher),
}

pub(super) struct Census {
    pub histogram: Histogram,
    pub guard: Guard,
}

struct Count {
    cpu: Cpu,
    layout: &'static Layout,
    wants_checksum: bool,
}

impl Run<'_> {
    /// The histogram of the input, which must fit `layout`.
    pub fn count(&mut self, layout: &'static Layout) -> Result<Histogram, Error> {
        Ok(self.take_census(layout, Guard::Needless)?.histogram)
    }

    pub(super) fn take_census(&mut self, layout: &'static Layout, guard: Guard) -> Result<Census, Error> {
        if self.input.size_left().is_some_and(|size| !layout.limit.allows_size(size)) {
            return Err(Error::TooLarge { format: layout.format });
        }
        let job = Count { cpu: self.cpu, layout, wants_checksum: matches!(guard, Guard::Checksum(_)) };
        let mut census = Census { histogram: Histogram::new(), guard };
        self.perform(&job, &mut (), &mut census)?;
        Ok(census)
    }
}

/// The checksum of one chunk, to be combined with the others in order.
pub(super) fn checksum(bytes: &[u8]) -> Hasher {
    let mut hasher = Hasher::new();
    hasher.update(bytes);
    hasher
}

impl Job for Count {
    type Cutter = ();
    type Ledger = Census;
    type Scratch = Counter;
    type Cut = ();
    type Done = (Histogram, Option<Hasher>);

    fn cut<'a>(&self, (): &mut (), input: &mut SharedInput<'a>, chunk: &mut Chunk<'a>) -> Result<Option<()>, Error> {
        input.take(chunk, CHUNK, Until::Full)?;
        Ok((!chunk.bytes().is_empty()).then_some(()))
    }

    fn work(&self, (): (), _: Option<&Census>, desk: &mut Desk<'_, Counter>) -> Self::Done {
        (desk.scratch.count(self.cpu, desk.bytes), self.wants_checksum.then(|| checksum(desk.bytes)))
    }

    fn commit(
        &self,
        (histogram, checksum): Self::Done,
        census: &mut Census,
        desk: &mut Desk<'_, Counter>,
        _: &mut dyn Observer,
    ) -> Result<(), Error> {
        census.histogram.merge(&histogram);
        // Checked as it goes, so that an endless input fails before its copy fills the disk.
        if !self.layout.limit.allows(&census.histogram) {
            return Err(Error::TooLarge { format: self.layout.format });
        }
        match (&mut census.guard, checksum) {
            (Guard::Copy(spool), _) => spool.append(desk.bytes)?,
            (Guard::Checksum(whole), Some(part)) => whole.combine(&part),
            _ => {}
        }
        Ok(())
    }
}
