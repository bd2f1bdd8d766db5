//! Guesses the width and the alignment of a block's numbers from a sample of it.
//!
//! Each candidate is priced by the entropy of its planes. The arithmetic is all in integers, so that every machine makes
//! the same choice and writes the same bytes.

use super::frame::Shape;
use crate::kernel::planes::{Rotation, Width};

/// The sample is this many eight-byte groups.
const GROUPS: usize = 512;
const SAMPLE_LEN: usize = 8 * GROUPS;

/// Costs are in 4,096ths of a nat, and this is one bit.
const BIT: u64 = 2839;
/// About what a coded plane spends on its code lengths and lane sizes: 200 bytes.
const PLANE_OVERHEAD: u64 = 1600 * BIT;
/// What a wider or rotated shape must save on each byte, so that it is not chosen because of sampling error.
const MARGIN: u64 = BIT / 24;
/// A plane whose entropy is at least this much a byte is noise, and is stored raw without being counted.
const NOISE: u64 = 8 * BIT - BIT / 10;

/// The exponents of dense floats have less entropy than this. The top byte of an f16 has more, and gains nothing by rotation.
const EXPONENT: u64 = 9 * BIT / 2;

/// `n G(n)`, less a multiple of `n` that cancels out, from Grassberger's entropy estimator. It replaces the `n ln n` of the
/// plain formula, which underestimates the entropy from a small sample, and so would always favour more planes.
static N_LOG_N: [u32; SAMPLE_LEN + 1] = {
    let mut table = [0; SAMPLE_LEN + 1];
    let mut sum = 0;
    let mut n = 2;
    while n <= SAMPLE_LEN {
        if n % 2 == 0 {
            sum += (2 << 32) / (n as u64 - 1);
        }
        table[n] = ((n as u64 * sum) >> 20) as u32;
        n += 1;
    }
    table
};

/// Where in its part each group is taken, in 65,536ths: the high bits of a linear congruential generator.
static PLACES: [u16; GROUPS] = {
    let mut places = [0; GROUPS];
    let mut state = 1_u64;
    let mut part = 0;
    while part < GROUPS {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        places[part] = (state >> 48) as u16;
        part += 1;
    }
    places
};

/// The counts of the values at each offset within a number.
type Columns = Vec<[u32; 256]>;

/// Stratified sampling: one pseudo-random place in each of `PARTS` equal parts of `0..len`, where `len` is at least `PARTS`.
/// A fixed stride would see only a few columns of records whose length divides the stride.
pub(super) fn places<const PARTS: usize>(len: usize) -> impl Iterator<Item = usize> {
    PLACES[..PARTS].iter().enumerate().map(move |(part, &place)| {
        let start = part * len / PARTS;
        start + ((((part + 1) * len / PARTS - start) * usize::from(place)) >> u16::BITS)
    })
}

/// The best way to divide a block into numbers, and the size that it then takes.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub shape: Shape,
    /// For each plane, whether it is too noisy to be worth counting.
    pub noise: [bool; 8],
    /// The entropy of all the planes, in bytes.
    pub size: usize,
}

pub(super) struct Sample {
    groups: Vec<[u8; 8]>,
    /// The size of the block.
    of: usize,
}

impl Sample {
    pub fn of(data: &[u8]) -> Self {
        let (groups, _) = data.as_chunks();
        if groups.len() <= GROUPS {
            return Self { groups: groups.to_vec(), of: data.len() };
        }
        Self { groups: places::<GROUPS>(groups.len()).map(|place| groups[place]).collect(), of: data.len() }
    }

    /// The estimate for dense f32 or bf16 numbers, if `data` holds those. That is the commonest input, and this takes a
    /// quarter of the time of a search through all shapes.
    pub fn as_dense_floats(data: &[u8]) -> Option<Estimate> {
        let groups = Some(data.as_chunks().0).filter(|groups| groups.len() > GROUPS)?;
        let places = places::<GROUPS>(groups.len()).step_by(2);
        let sample = Self { groups: places.map(|place| groups[place]).collect(), of: data.len() };
        let shape = sample.float_shape()?;
        let bits = 8 * shape.width.bytes() as u32;
        let lowest_bits = u64::MAX / (u64::MAX >> (u64::BITS - bits));
        let mut columns = sample.count(|group| {
            let numbers = group.rotate_right(8 * shape.lead as u32);
            (numbers << 1 & !lowest_bits) | (numbers >> (bits - 1) & lowest_bits)
        });
        let costs = sample.costs(&mut columns, shape.width);
        let (estimate, highest) = (sample.estimate(shape, &costs), costs.len() - 1);
        let is_exponent = costs[highest] < EXPONENT * sample.len() / costs.len() as u64;
        (is_exponent && !estimate.noise[..highest].contains(&false)).then_some(estimate)
    }

    /// The top bit of an exponent is the same in nearly all weights, and the same bit of a mantissa's byte is random. So if
    /// that bit is steady in just every second or fourth byte, those are the highest bytes.
    fn float_shape(&self) -> Option<Shape> {
        const COUNTED: u8 = 64;
        let exponent_bits = |group: &[u8; 8]| u64::from_le_bytes(*group) >> 6 & u64::from_le_bytes([1; 8]);
        let ones: u64 = self.groups.iter().step_by(self.groups.len() / usize::from(COUNTED)).map(exponent_bits).sum();
        let is_steady = ones.to_le_bytes().map(|ones| ones.min(COUNTED - ones) < COUNTED / 8);
        let highest = is_steady.iter().position(|&is_steady| is_steady)?;
        let fits = |width: &Width| (0..8).all(|column| is_steady[column] == (column % width.bytes() == highest));
        let width = [Width::Two, Width::Four].into_iter().find(fits)?;
        Some(Shape { width, rotation: Rotation::OneBit, lead: (highest + 1) % width.bytes() })
    }

    /// Whether at least an eighth of the sampled bytes are zero.
    pub fn has_many_zeros(&self) -> bool {
        self.groups.as_flattened().iter().map(|&byte| u32::from(byte == 0)).sum::<u32>() as usize >= self.groups.len()
    }

    /// The estimate for data that starts with a whole number, and is not to be rotated.
    pub fn assess(&self, width: Width) -> Estimate {
        self.estimate(Shape::unrotated(width, 0), &self.costs(&mut self.count(|group| group), width))
    }

    fn estimate(&self, shape: Shape, costs: &[u64]) -> Estimate {
        if self.groups.len() < 2 {
            return Estimate { shape, noise: [false; 8], size: self.of };
        }
        let noisy = NOISE * self.len() / shape.width.bytes() as u64;
        let noise = std::array::from_fn(|plane| costs.get(plane).is_some_and(|&cost| cost >= noisy));
        Estimate { shape, noise, size: (costs.iter().sum::<u64>() * self.of as u64 / (8 * BIT * self.len())) as usize }
    }

    /// The best shape, of the given width if there is one.
    pub fn choose(&self, width: Option<Width>) -> Estimate {
        let plain = |width: Width| Shape::unrotated(width, 0);
        if self.groups.len() < 2 {
            return self.estimate(plain(width.filter(|width| width.bytes() <= self.of).unwrap_or(Width::One)), &[]);
        }
        let mut columns = self.count(|group| group);
        let mut best: Option<(u64, Shape, Vec<u64>)> = None;
        for candidate in Width::ALL.into_iter().rev() {
            if width.is_none_or(|width| width == candidate) {
                let costs = self.costs(&mut columns, candidate);
                let overhead = PLANE_OVERHEAD * candidate.bytes() as u64 * self.len() / self.of as u64;
                let price =
                    costs.iter().sum::<u64>() + overhead + MARGIN * self.len() * u64::from(candidate.bytes().ilog2());
                best = best.filter(|best| best.0 < price).or(Some((price, plain(candidate), costs)));
            }
        }
        let (_, mut shape, mut costs) = best.unwrap_or((0, plain(Width::One), Vec::new()));
        if shape.width != Width::One
            && let Some((lead, rotated)) = self.best_rotation(shape.width)
            && self.total(&rotated) + MARGIN * self.len() / 8 < self.total(&costs)
        {
            (shape, costs) = (Shape { rotation: Rotation::OneBit, lead, ..shape }, rotated);
        } else if let Some(cheapest) = (0..costs.len()).rev().min_by_key(|&plane| costs[plane]) {
            // The byte of a number with the least entropy is usually its highest, which gives the alignment. Without the right
            // lead, a stray byte before the first number could fall in that plane and lengthen its codes.
            shape.lead = (cheapest + 1) % costs.len();
            costs.rotate_left(shape.lead);
        }
        self.estimate(shape, &costs)
    }

    /// The alignment at which rotating costs least, and the cost of each plane then.
    fn best_rotation(&self, width: Width) -> Option<(usize, Vec<u64>)> {
        // A rotated byte takes the top bit of the byte below it, except that the lowest takes that of the highest.
        const TOP_BITS: u64 = u64::from_le_bytes([0x80; 8]);
        let shifted = |group: u64, donors: u64| (group & !TOP_BITS) << 1 | (donors & TOP_BITS) >> 7;
        let bytes = width.bytes();
        let upper = self.costs(&mut self.count(|group| shifted(group, group.rotate_left(8))), width);
        let lowest =
            self.costs(&mut self.count(|group| shifted(group, group.rotate_right(8 * bytes as u32 - 8))), width);
        let planes = |lead: usize| {
            (0..bytes).map(|plane| if plane == 0 { lowest[lead] } else { upper[(lead + plane) % bytes] }).collect()
        };
        (0..bytes).map(|lead| (lead, planes(lead))).min_by_key(|(_, costs): &(usize, Vec<u64>)| self.total(costs))
    }

    /// The cost of some planes, for choosing a rotation. A plane whose sample has only one value usually has rare others, and
    /// then takes a bit for each byte, so no plane counts for less.
    fn total(&self, costs: &[u64]) -> u64 {
        costs.iter().map(|&cost| cost.max(BIT * self.len() / costs.len() as u64)).sum()
    }

    fn len(&self) -> u64 {
        8 * self.groups.len() as u64
    }

    fn count(&self, transform: impl Fn(u64) -> u64) -> Columns {
        let mut columns = vec![[0; 256]; 8];
        for &group in &self.groups {
            for (column, byte) in columns[..8].iter_mut().zip(transform(u64::from_le_bytes(group)).to_le_bytes()) {
                column[usize::from(byte)] += 1;
            }
        }
        columns
    }

    /// Adds up `columns` until there is one for each byte of a number of `width`, and gives the entropy of each.
    fn costs(&self, columns: &mut Columns, width: Width) -> Vec<u64> {
        while columns.len() > width.bytes() {
            let half = columns.len() / 2;
            let (kept, folded) = columns.split_at_mut(half);
            kept.as_flattened_mut().iter_mut().zip(folded.as_flattened()).for_each(|(count, more)| *count += more);
            columns.truncate(half);
        }
        let len = self.len() / width.bytes() as u64;
        let cost = |counts: &[u32; 256]| {
            let order: u32 = counts.iter().map(|&count| N_LOG_N[(count as usize).min(SAMPLE_LEN)]).sum();
            match u64::from(N_LOG_N[len as usize].saturating_sub(order)) {
                0 => 0,
                entropy if 4 * u64::from(counts[0]) >= 3 * len => entropy,
                // Where neither a run nor a mask applies, a byte takes at least one bit, and at most the eight of a raw plane.
                entropy => entropy.clamp(len * BIT, 8 * len * BIT),
            }
        };
        columns.iter().map(cost).collect()
    }
}
