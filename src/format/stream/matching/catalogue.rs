//! The named ranges of all the files of a base, indexed by name, by size and by contents.

use std::sync::OnceLock;

use super::key_index::{KeyIndex, key};
use super::probe::{Probe, Sketch, probe_len};
use super::ranges::{Directory, NamedRange};
use crate::kernel::Cpu;
use crate::kernel::cpu::on_tier;

/// The most ranges that one name proposes, which is enough for as many versions of a model.
const MOST_NAMED: usize = 128;
/// A name's ending proposes nothing if more ranges than this have it.
const MOST_ALIKE: usize = 4;
/// The most ranges of one size that are looked at, and the most of those that are proposed.
const MOST_OF_A_SIZE: usize = 1024;
const MOST_SIZED: usize = 32;
/// The most ranges that a sketch proposes.
const MOST_NEAR: usize = 8;
/// Sketches of unrelated weights lie 128 bits apart, with a standard deviation of 9.
const FARTHEST: u32 = 80;
/// A range is not proposed if its sketch is this much farther away than the nearest.
const MARGIN: u32 = 16;
/// Up to this many sketches are all compared with the one that is sought. Beyond, only those that share a band with it are.
const MOST_SCANNED: usize = 8192;
/// The most sketches that one band proposes. Among a million, about 15 share a band by chance.
const MOST_IN_BAND: usize = 32;

/// Reads the given file of the base from an offset on: as many bytes as are asked for, or fewer at its end.
pub(crate) type ReadBase<'a, E> = dyn FnMut(usize, u64, usize) -> Result<Vec<u8>, E> + 'a;

pub(super) struct Entry {
    /// The index of the base file.
    pub file: usize,
    pub range: NamedRange,
}

#[derive(Default)]
pub(crate) struct Catalogue {
    /// File after file, each in its own order. Everything else refers to a range by its index here.
    pub(super) entries: Vec<Entry>,
    /// For each file, the bytes in its ranges.
    pub(super) sizes: Vec<u64>,
    pub files_with_ranges: usize,
    /// How many members of the base's zips are compressed.
    pub(super) compressed: usize,
    keys: KeyIndex,
    /// Made only when names do not suffice.
    sketches: OnceLock<(Vec<Sketch>, KeyIndex)>,
}

fn size_key(range: &NamedRange) -> u32 {
    let count = range.len() / range.numbers.width().map_or(1, |width| width as u64);
    key(2, &count.to_le_bytes())
}

impl Catalogue {
    /// `directories` has an item for each file of the base.
    pub fn new<E>(directories: impl Iterator<Item = Result<Option<Directory>, E>>) -> Result<Self, E> {
        let mut all = Self::default();
        for (file, directory) in directories.enumerate() {
            let directory = directory?;
            let size = directory.as_ref().map_or(0, Directory::size);
            all.sizes.push(size);
            all.files_with_ranges += usize::from(size > 0);
            if let Some(Directory { ranges, compressed, .. }) = directory {
                all.compressed += compressed;
                all.entries.extend(ranges.into_iter().map(|range| Entry { file, range }));
            }
        }
        let keys = |Entry { range, .. }: &Entry| [range.name_keys[0], range.name_keys[1], size_key(range)];
        Ok(Self { keys: KeyIndex::of(all.entries.iter().map(keys)), ..all })
    }

    /// The ranges with the name of `range`, or else the few whose names end as its name does.
    pub(super) fn named_like(&self, range: &NamedRange) -> Vec<usize> {
        let [whole, ending] = range.name_keys;
        let named: Vec<usize> = self.keys.get(whole).take(MOST_NAMED).collect();
        if !named.is_empty() {
            return named;
        }
        let ending_alike: Vec<usize> = self.keys.get(ending).take(MOST_ALIKE + 1).collect();
        if ending_alike.len() > MOST_ALIKE { Vec::new() } else { ending_alike }
    }

    /// The ranges that have as many numbers as `range`, and whose starts resemble its `sketch`.
    pub(super) fn sized_like(&self, range: &NamedRange, sketch: Sketch) -> Vec<usize> {
        let Some((sketches, _)) = self.sketches.get() else { return Vec::new() };
        let sized = self.keys.get(size_key(range)).take(MOST_OF_A_SIZE);
        sized.filter(|&entry| sketch.distance(&sketches[entry]) <= FARTHEST).take(MOST_SIZED).collect()
    }

    /// Sketches the start of every range, unless that has been done. `made` keeps the progress if a read fails.
    pub(super) fn make_sketches<E>(&self, made: &mut Vec<Sketch>, read: &mut ReadBase<'_, E>) -> Result<(), E> {
        if self.sketches.get().is_none() {
            for Entry { file, range } in &self.entries[made.len()..] {
                let bytes = read(*file, range.bytes.start, range.len().min(probe_len(range.numbers) as u64) as usize)?;
                made.push(Probe::new(&bytes, range.numbers).sketch());
            }
            let banded = if made.len() > MOST_SCANNED { &made[..] } else { &[] };
            let bands = KeyIndex::of(banded.iter().map(|sketch| sketch.band_keys()));
            self.sketches.get_or_init(|| (std::mem::take(made), bands));
        }
        Ok(())
    }

    /// The ranges whose sketches are nearest to `sought`, in the files that `may_use` accepts.
    pub(super) fn sketched_like(&self, sought: Sketch, may_use: impl Fn(usize) -> bool) -> Vec<usize> {
        let Some((sketches, bands)) = self.sketches.get() else { return Vec::new() };
        let mut near: Vec<(u32, usize)> = Vec::new();
        on_tier!(Cpu::best(), || {
            let scanned = if sketches.len() > MOST_SCANNED { 0..0 } else { 0..sketches.len() };
            for entry in scanned.chain(sought.band_keys().flat_map(|band| bands.get(band).take(MOST_IN_BAND))) {
                let distance = sought.distance(&sketches[entry]);
                if distance <= FARTHEST && may_use(self.entries[entry].file) {
                    near.push((distance, entry));
                }
            }
        });
        near.sort_unstable();
        near.dedup();
        let within_margin = near.iter().take_while(|(distance, _)| *distance <= near[0].0 + MARGIN);
        within_margin.take(MOST_NEAR).map(|&(_, entry)| entry).collect()
    }
}
