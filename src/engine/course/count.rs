//! The encoder's first pass: counts the input's bytes, and prepares for the second pass to read the same bytes again.

use crc32fast::Hasher;

use crate::engine::error::Error;
use crate::engine::input::{Chunk, SharedInput, Until};
use crate::engine::output::Observer;
use crate::engine::pipeline::{Buffers, Job, Run};
use crate::engine::spool::Spool;
use crate::format::course::Layout;
use crate::kernel::count::Counter;
use crate::kernel::{Cpu, Histogram};

/// How much input a thread takes at a time. A rule of thumb: a chunk and its output fit the second-level cache
/// together.
pub(super) const CHUNK: usize = 256 << 10;

/// How the encoder makes sure that the second pass reads the same bytes as the first.
pub(super) enum ChangeCheck {
    /// Nobody else can change the input, or there is no second pass.
    Needless,
    /// The first pass saves a copy of the input, and the second pass reads the copy.
    Copy(Spool),
    /// Both passes compute a checksum, which is several times cheaper than counting again.
    Checksum(Hasher),
}

pub(super) struct FirstPass {
    pub histogram: Histogram,
    pub change_check: ChangeCheck,
}

struct CountJob {
    cpu: Cpu,
    layout: &'static Layout,
    wants_checksum: bool,
}

/// Counts the input's bytes. Fails if the input is too large for `layout`.
#[cfg(feature = "cli")]
pub(crate) fn histogram(run: &mut Run<'_>, layout: &'static Layout) -> Result<Histogram, Error> {
    Ok(first_pass(run, layout, ChangeCheck::Needless)?.histogram)
}

pub(super) fn first_pass(
    run: &mut Run<'_>,
    layout: &'static Layout,
    change_check: ChangeCheck,
) -> Result<FirstPass, Error> {
    if run.input.size_left().is_some_and(|size| !layout.limit.allows_size(size)) {
        return Err(Error::TooLarge { format: layout.format });
    }
    let job = CountJob { cpu: run.cpu, layout, wants_checksum: matches!(change_check, ChangeCheck::Checksum(_)) };
    let mut pass = FirstPass { histogram: Histogram::new(), change_check };
    run.perform(&job, &mut (), &mut pass)?;
    Ok(pass)
}

/// The checksum of one chunk, to be combined with the others in order.
pub(super) fn checksum(bytes: &[u8]) -> Hasher {
    let mut hasher = Hasher::new();
    hasher.update(bytes);
    hasher
}

impl Job for CountJob {
    type ReadState = ();
    type WriteState = FirstPass;
    type Scratch = Counter;
    type Task = ();
    type Worked = (Histogram, Option<Hasher>);

    fn read<'a>(&self, (): &mut (), input: &mut SharedInput<'a>, chunk: &mut Chunk<'a>) -> Result<Option<()>, Error> {
        input.take(chunk, CHUNK, Until::Full)?;
        Ok((!chunk.bytes().is_empty()).then_some(()))
    }

    fn work(&self, (): (), _: Option<&FirstPass>, buffers: &mut Buffers<'_, Counter>) -> Self::Worked {
        (
            Histogram::from_counts(buffers.scratch.count(self.cpu, buffers.bytes)),
            self.wants_checksum.then(|| checksum(buffers.bytes)),
        )
    }

    fn commit(
        &self,
        (histogram, checksum): Self::Worked,
        pass: &mut FirstPass,
        buffers: &mut Buffers<'_, Counter>,
        _: &mut dyn Observer,
    ) -> Result<(), Error> {
        pass.histogram.merge(&histogram);
        // The limit is checked after every chunk, so that an endless input fails before its spool fills the disk.
        if !self.layout.limit.allows(&pass.histogram) {
            return Err(Error::TooLarge { format: self.layout.format });
        }
        match (&mut pass.change_check, checksum) {
            (ChangeCheck::Copy(spool), _) => spool.append(buffers.bytes)?,
            (ChangeCheck::Checksum(whole), Some(part)) => whole.combine(&part),
            _ => {}
        }
        Ok(())
    }
}
