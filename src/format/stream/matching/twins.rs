//! Finds, for each part of an input, the ranges of a base that may be its *twin*: an earlier version of the same numbers.
//!
//! Names propose, and contents decide:
//!
//! ```text
//! at the start of each range of the input, and wherever a twin ends within one, as in tensors that were joined:
//!     propose the ranges with the same name, and the one that follows the last twin
//!     price each by the differences between a probe of it and a probe of the input
//!     if none is certain:  also propose the ranges with the nearest sketches, and price those
//!     drop those that do not clearly beat the range with the same name
//!     if the prices leave a doubt:  price them again further on, at four times the depth
//! ```
//!
//! The search moves only forward, and needs only a probe of the input at a time, so the input may be a pipe.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry as CacheEntry;
use std::ops::Range;

use super::catalogue::{Catalogue, Entry, ReadBase};
use super::probe::{Probe, Sketch, probe_len};
use super::ranges::{NamedRange, NumberType};
use super::{Match, SHORTEST_MATCH};
use crate::kernel::Cpu;
use crate::kernel::floats::Conversion;

/// How far in a doubt is first looked at again. An embedding's first rows often are zeros, or never change.
const FIRST_DEPTH: u64 = 32 << 10;
/// For this far after a probe, small ranges that go on in the same order and under the same names need no probe.
const TRUSTED_LEN: u64 = 64 << 10;
/// Savings are in bits for this many bytes.
pub(super) const SAVING_UNIT: u64 = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// One file can serve for each range, so the first twin that is certain will do.
    FirstCertain,
    /// Files compete, so all that resemble the input are priced.
    All,
}

/// A possible twin for a stretch of the input.
pub(super) struct Offer {
    pub found: Match,
    /// About the bits that it saves in [`SAVING_UNIT`] bytes, or 0 if the probe shows no clear saving.
    pub saving: u64,
}

pub(super) struct Stretch {
    pub bytes: Range<u64>,
    /// The best first.
    pub offers: Vec<Offer>,
}

/// A range of the base as the twin of the current part of the input.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Candidate {
    entry: usize,
    conversion: Option<Conversion>,
    has_same_name: bool,
}

struct Priced {
    candidate: Candidate,
    bits: u32,
    /// Whether it saves far more than a merely similar tensor would.
    is_certain: bool,
    offer: Offer,
}

#[derive(Default)]
pub(super) struct Search {
    /// The index of the input's current range.
    range: usize,
    /// How far into that range the current part starts, and how far into that part the search has come.
    part: u64,
    depth: u64,
    candidates: Vec<Candidate>,
    /// The range of the base that comes next if both files have the same order.
    expected: Option<usize>,
    trusted_until: u64,
    /// What has been read of the base for the current step, so that a step that is repeated after an error gets further.
    probes: BTreeMap<(usize, u64), Vec<u8>>,
    sketches: Vec<Sketch>,
}

/// What a step of the search works with.
pub(super) struct Context<'a, 'r, E> {
    pub ranges: &'a [NamedRange],
    pub catalogue: &'a Catalogue,
    pub effort: Effort,
    pub may_use: &'a dyn Fn(usize) -> bool,
    pub read: &'a mut ReadBase<'r, E>,
}

/// Where contents cannot tell, the name decides. So a range stays a candidate only if it clearly beats each one with the
/// input's name in its own file.
fn drop_rivals_of_names(priced: &mut Vec<Priced>, probe: &Probe<'_>) {
    let named = priced.iter().filter(|priced| priced.candidate.has_same_name);
    let named: Vec<(usize, u32)> = named.map(|named| (named.offer.found.file, named.bits)).collect();
    priced.retain(|rival| {
        let beats = |&(file, bits): &(usize, u32)| {
            file != rival.offer.found.file || rival.bits + probe.chance_bits().min(bits / 2) < bits
        };
        rival.candidate.has_same_name || named.iter().all(beats)
    });
}

impl Search {
    /// The bytes of the input that the next step needs, or `None` after the last range.
    pub fn wanted(&self, ranges: &[NamedRange]) -> Option<Range<u64>> {
        let range = ranges.get(self.range)?;
        let start = range.bytes.start + self.part + self.depth;
        Some(start..range.bytes.end.min(start.saturating_add(probe_len(range.numbers) as u64)))
    }

    /// Takes a step without a probe, if the next range is small and simply goes on from the last twin.
    pub fn step_on_trust<E>(&mut self, context: &Context<'_, '_, E>) -> Option<Stretch> {
        let (own, entry) = (context.ranges.get(self.range)?, self.expected?);
        let Entry { file, range: other } = context.catalogue.entries.get(entry)?;
        let is_same = (own.name_keys[1], own.len(), own.numbers) == (other.name_keys[1], other.len(), other.numbers);
        let is_trusted = context.effort == Effort::FirstCertain && own.bytes.end <= self.trusted_until;
        (is_trusted && is_same && self.part + self.depth == 0 && (context.may_use)(*file)).then(|| {
            let found =
                self.match_of(own, context.catalogue, Candidate { entry, conversion: None, has_same_name: true });
            (self.range, self.expected) = (self.range + 1, Some(entry + 1));
            Stretch { bytes: own.bytes.clone(), offers: vec![Offer { found, saving: 0 }] }
        })
    }

    /// Takes a step, given the bytes that were [wanted](Self::wanted). After an error, the call can be repeated.
    pub fn step<E>(&mut self, bytes: &[u8], context: &mut Context<'_, '_, E>) -> Result<Stretch, E> {
        let own = &context.ranges[self.range];
        let probe = Probe::new(bytes, own.numbers);
        let mut priced = match self.depth {
            0 => self.propose(own, &probe, context)?,
            _ => self.price(self.candidates.clone(), own, &probe, context)?,
        };
        if !probe.is_flat() {
            drop_rivals_of_names(&mut priced, &probe);
        }
        priced.sort_by_key(|priced| (Reverse(priced.offer.saving), priced.bits));
        self.probes.clear();
        self.candidates = priced.iter().map(|priced| priced.candidate).collect();

        let start = own.bytes.start + self.part + self.depth;
        let useful = priced.iter().take_while(|priced| priced.offer.saving > 0).count();
        let is_in_doubt = match context.effort {
            Effort::FirstCertain => useful == 0 && priced.len() > 1,
            Effort::All => useful != 1 && !priced.is_empty(),
        };
        let twin = priced.first().filter(|_| useful > 0);
        let twin_end = twin.map_or(own.bytes.end, |twin| twin.offer.found.bytes.end);
        let next_look = start.saturating_add(self.depth.saturating_mul(3).max(FIRST_DEPTH));
        let end = if is_in_doubt { twin_end.min(next_look) } else { twin_end };

        if let Some(twin) = twin {
            (self.expected, self.trusted_until) = (Some(twin.candidate.entry), start.saturating_add(TRUSTED_LEN));
        }
        self.depth += end - start;
        if end == twin_end {
            (self.part, self.depth) = (self.part + self.depth, 0);
            self.expected = self.expected.map(|entry| entry + 1);
        }
        if end == own.bytes.end {
            (self.range, self.part) = (self.range + 1, 0);
        }
        let mut offers: Vec<Offer> = priced.into_iter().map(|priced| priced.offer).collect();
        offers.iter_mut().for_each(|offer| offer.found.bytes.end = offer.found.bytes.end.min(end));
        Ok(Stretch { bytes: start..end, offers })
    }

    /// Finds and prices the candidates for a new part.
    fn propose<E>(
        &mut self,
        own: &NamedRange,
        probe: &Probe<'_>,
        context: &mut Context<'_, '_, E>,
    ) -> Result<Vec<Priced>, E> {
        let catalogue = context.catalogue;
        let named = if self.part == 0 { catalogue.named_like(own) } else { Vec::new() };
        let expected = self.expected.filter(|entry| *entry < catalogue.entries.len() && !named.contains(entry));
        let entries: Vec<usize> = named.iter().copied().chain(expected).collect();
        let mut priced = self.price_entries(&entries, &named, own, probe, context)?;

        let is_found = context.effort == Effort::FirstCertain && priced.iter().any(|priced| priced.is_certain);
        if !is_found && own.len() - self.part >= SHORTEST_MATCH {
            catalogue.make_sketches(&mut self.sketches, context.read)?;
            let mut more = if probe.is_flat() {
                catalogue.sized_like(own, probe.sketch())
            } else {
                catalogue.sketched_like(probe.sketch(), context.may_use)
            };
            more.retain(|entry| !entries.contains(entry));
            priced.extend(self.price_entries(&more, &named, own, probe, context)?);
        }
        // Where the probe shows no saving, the name decides, or else a length that fits exactly.
        priced.retain(|Priced { candidate, offer, .. }| {
            let (found, other) = (&offer.found, &catalogue.entries[candidate.entry].range);
            let fits = found.bytes.end == own.bytes.end && found.base_offset_of(own.bytes.end) == other.bytes.end;
            offer.saving > 0 || candidate.has_same_name || fits
        });
        Ok(priced)
    }

    /// Prices each of the `entries`, with the conversion that suits it best.
    fn price_entries<E>(
        &mut self,
        entries: &[usize],
        named: &[usize],
        own: &NamedRange,
        probe: &Probe<'_>,
        context: &mut Context<'_, '_, E>,
    ) -> Result<Vec<Priced>, E> {
        let mut best = Vec::new();
        for &entry in entries {
            let Entry { file, range: other } = &context.catalogue.entries[entry];
            if !(context.may_use)(*file) {
                continue;
            }
            let from = Probe::new(self.read(entry, other.bytes.start, context)?, other.numbers).floats;
            let pairs = from.iter().flat_map(|&from| probe.floats.iter().map(move |&to| Conversion { from, to }));
            let may_be_alike =
                own.numbers == other.numbers || [own.numbers, other.numbers].contains(&NumberType::Unknown);
            let conversions =
                may_be_alike.then_some(None).into_iter().chain(pairs.filter(|pair| pair.from != pair.to).map(Some));
            let has_same_name = named.contains(&entry);
            let candidates = conversions.map(|conversion| Candidate { entry, conversion, has_same_name }).collect();
            best.extend(self.price(candidates, own, probe, context)?.into_iter().min_by_key(|priced| priced.bits));
        }
        Ok(best)
    }

    /// Prices the candidates that reach as far as the search has come.
    fn price<E>(
        &mut self,
        candidates: Vec<Candidate>,
        own: &NamedRange,
        probe: &Probe<'_>,
        context: &mut Context<'_, '_, E>,
    ) -> Result<Vec<Priced>, E> {
        let unrelated = if candidates.is_empty() { 0 } else { probe.unrelated_bits() };
        let mut priced = Vec::new();
        for candidate in candidates {
            let found = self.match_of(own, context.catalogue, candidate);
            if found.bytes.is_empty() {
                continue;
            }
            let other = self.read(candidate.entry, found.base_offset, context)?;
            let bits = match candidate.conversion {
                None => probe.difference_bits(other),
                Some(conversion) => {
                    let mut converted = vec![0; probe.bytes.len()];
                    let len = conversion.apply(Cpu::best(), other, &mut converted);
                    probe.difference_bits(&converted[..len])
                }
            };
            // A probe of mostly zeros cannot save a bit for each number, so halving its cost is enough too.
            let saved = unrelated.saturating_sub(bits);
            let is_useful = saved > probe.chance_bits() || saved > bits;
            let saving = if is_useful { u64::from(saved) * SAVING_UNIT / probe.bytes.len() as u64 } else { 0 };
            let is_certain = saved > 3 * probe.count() || saved > bits;
            priced.push(Priced { candidate, bits, is_certain, offer: Offer { found, saving } });
        }
        Ok(priced)
    }

    /// The match from the search's position to where the input's range or the candidate ends. So rows that were added at a
    /// tensor's end, as for new tokens, are left out.
    fn match_of(
        &self,
        own: &NamedRange,
        catalogue: &Catalogue,
        Candidate { entry, conversion, .. }: Candidate,
    ) -> Match {
        let Entry { file, range: other } = &catalogue.entries[entry];
        let (len, width) = match conversion {
            Some(Conversion { from, to }) => {
                ((other.len() / from.width() as u64).saturating_mul(to.width() as u64), Some(to.width()))
            }
            None => (other.len(), own.numbers.width().or(other.numbers.width())),
        };
        let part = own.bytes.start + self.part;
        let bytes = part..own.bytes.end.min(part.saturating_add(len));
        let whole = Match { bytes, file: *file, base_offset: other.bytes.start, width, conversion };
        let start = part + self.depth;
        Match { bytes: start..whole.bytes.end, base_offset: whole.base_offset_of(start), ..whole }
    }

    /// A probe of a range of the base, from `offset` in its file on.
    fn read<E>(&mut self, entry: usize, offset: u64, context: &mut Context<'_, '_, E>) -> Result<&[u8], E> {
        let Entry { file, range } = &context.catalogue.entries[entry];
        let len = range.bytes.end.saturating_sub(offset).min(probe_len(range.numbers) as u64) as usize;
        Ok(match self.probes.entry((entry, offset)) {
            CacheEntry::Occupied(known) => known.into_mut(),
            CacheEntry::Vacant(unknown) => unknown.insert((context.read)(*file, offset, len)?),
        })
    }
}
