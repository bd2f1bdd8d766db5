//! Decides which files of a base an input may use. Each is one more that the user must keep, so a second version of a model
//! is taken on only for a real gain, while each shard of one model is.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::catalogue::Catalogue;
use super::ranges::Directory;
use super::twins::{Effort, Offer, SAVING_UNIT, Stretch};

/// A file must save one part in this many of the input, beyond what the files chosen before it save.
const LEAST_GAIN: u64 = 100;
/// Or else it must be a shard: the only file for ranges that make up one part in this many of its size. A
/// second model that merely adds a classifier stays under that share.
const LEAST_SHARE: u64 = 64;

enum Stage {
    /// No two files compete, so any may be used.
    AnyFile,
    /// Files are taken on as the input shows their worth.
    Open(BTreeMap<usize, Benefit>),
    Made,
}

/// What a file offers beyond the chosen ones.
#[derive(Default)]
struct Benefit {
    /// In bytes.
    gain: u64,
    /// The bytes of the input for which it is useful while no chosen file is, and those for which both are.
    alone: u64,
    shared: u64,
}

pub(super) struct FileChoice {
    stage: Stage,
    chosen: BTreeSet<usize>,
    /// The files that their names alone show to be shards.
    shards: BTreeSet<usize>,
    input_size: u64,
}

/// The useful offers for a whole input.
#[derive(Default)]
pub(super) struct Survey {
    stretch_lens: Vec<u64>,
    /// For each file, the index of each stretch and the saving there.
    savings: BTreeMap<usize, Vec<(usize, u64)>>,
}

fn bytes_saved(len: u64, saving: u64) -> u64 {
    len.saturating_mul(saving) / (8 * SAVING_UNIT)
}

/// The file and the saving of each file's best offer, if that is useful.
fn useful_files(stretch: &Stretch) -> impl Iterator<Item = (usize, u64)> {
    let mut seen = BTreeSet::new();
    let useful = stretch.offers.iter().filter(move |offer| offer.saving > 0 && seen.insert(offer.found.file));
    useful.map(|offer| (offer.found.file, offer.saving))
}

impl Survey {
    pub fn add(&mut self, stretch: &Stretch) {
        for (file, saving) in useful_files(stretch) {
            self.savings.entry(file).or_default().push((self.stretch_lens.len(), saving));
        }
        self.stretch_lens.push(stretch.bytes.end - stretch.bytes.start);
    }
}

impl Benefit {
    fn add(&mut self, len: u64, saving: u64, chosen_saving: u64) {
        self.gain = self.gain.saturating_add(bytes_saved(len, saving.saturating_sub(chosen_saving)));
        *(if chosen_saving == 0 { &mut self.alone } else { &mut self.shared }) += len;
    }
}

impl FileChoice {
    pub fn new(own: &Directory, catalogue: &Catalogue) -> Self {
        let mut named_alone: BTreeMap<usize, u64> = BTreeMap::new();
        for range in own.ranges.iter().filter(|_| catalogue.files_with_ranges > 1) {
            if let [entry] = catalogue.named_like(range)[..] {
                *named_alone.entry(catalogue.entries[entry].file).or_default() += range.len();
            }
        }
        named_alone.retain(|&file, bytes| *bytes >= catalogue.sizes[file] / LEAST_SHARE);
        let has_rivals = catalogue.files_with_ranges > named_alone.len().max(1);
        Self {
            stage: if has_rivals { Stage::Open(BTreeMap::new()) } else { Stage::AnyFile },
            chosen: BTreeSet::new(),
            shards: named_alone.into_keys().collect(),
            input_size: own.size(),
        }
    }

    pub fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Open(_))
    }

    pub fn effort(&self) -> Effort {
        if self.is_open() || self.chosen.len() > 1 { Effort::All } else { Effort::FirstCertain }
    }

    /// Whether `file` is chosen, or still may be.
    pub fn may_use(&self, file: usize) -> bool {
        !matches!(self.stage, Stage::Made) || self.chosen.contains(&file)
    }

    /// Makes the whole choice at once, beginning with the file that saves most. The earlier file wins a tie.
    pub fn make(&mut self, Survey { stretch_lens, savings }: Survey, catalogue: &Catalogue) {
        let total = |savings: &[(usize, u64)]| {
            savings
                .iter()
                .map(|&(stretch, saving)| u128::from(stretch_lens[stretch]) * u128::from(saving))
                .sum::<u128>()
        };
        let mut files: Vec<_> = savings.into_iter().collect();
        files.sort_by_cached_key(|(_, savings)| Reverse(total(savings)));
        let mut chosen_savings = vec![0; stretch_lens.len()];
        for (file, savings) in files {
            let mut benefit = Benefit::default();
            for &(stretch, saving) in &savings {
                benefit.add(stretch_lens[stretch], saving, chosen_savings[stretch]);
            }
            if self.chosen.is_empty() || self.is_worth_keeping(file, &benefit, catalogue) {
                self.chosen.insert(file);
                for (stretch, saving) in savings {
                    chosen_savings[stretch] = saving.max(chosen_savings[stretch]);
                }
            }
        }
        self.stage = Stage::Made;
    }

    /// The best offer from a chosen file. While the choice is open, this may choose one more file first.
    pub fn pick(&mut self, stretch: Stretch, catalogue: &Catalogue) -> Option<Offer> {
        if let Stage::Open(benefits) = &mut self.stage {
            let mut benefits = std::mem::take(benefits);
            let of_chosen = useful_files(&stretch).find(|(file, _)| self.chosen.contains(file));
            let mut chosen_saving = of_chosen.map_or(0, |(_, saving)| saving);
            for (file, saving) in useful_files(&stretch) {
                let benefit = benefits.entry(file).or_default();
                benefit.add(stretch.bytes.end - stretch.bytes.start, saving, chosen_saving);
                if saving > chosen_saving && self.is_worth_keeping(file, benefit, catalogue) {
                    self.chosen.insert(file);
                    chosen_saving = saving;
                }
            }
            self.stage = Stage::Open(benefits);
        }
        let is_chosen = |offer: &Offer| matches!(self.stage, Stage::AnyFile) || self.chosen.contains(&offer.found.file);
        stretch.offers.into_iter().find(is_chosen)
    }

    fn is_worth_keeping(&self, file: usize, benefit: &Benefit, catalogue: &Catalogue) -> bool {
        let is_shard = self.shards.contains(&file) || benefit.alone >= catalogue.sizes[file] / LEAST_SHARE;
        benefit.gain >= self.input_size / LEAST_GAIN || (is_shard && benefit.alone > benefit.shared)
    }
}
