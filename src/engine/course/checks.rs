//! What a decoded body is checked against, in the formats whose header holds counts.

use crate::format::course::Header;
use crate::kernel::Histogram;

/// How closely the decoded data is compared with a header that holds counts. Other formats are not affected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// The body's length and parity, and the sum of its bytes. This catches any one flipped bit in the body.
    #[default]
    Quick,
    /// The whole histogram too.
    Thorough,
}

/// What is compared with a header that holds counts.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Totals {
    /// Of the body's bits. The counts fix how many are set, so this catches any one flipped bit.
    pub parity: bool,
    /// Of the decoded bytes, which catches most other damage.
    pub sum: u16,
    /// Of the decoded bytes, when asked for.
    pub histogram: Option<Box<Histogram>>,
}

impl Totals {
    pub fn expected(header: &Header, counts: &Histogram, verify: Verify) -> Self {
        let ones = |symbol: u8| header.codebook.code(symbol).map_or(0, |code| code.bits().filter(|&bit| bit).count());
        Self {
            parity: counts.iter().map(|(symbol, count)| count * ones(symbol) as u64).sum::<u64>() % 2 == 1,
            sum: counts.iter().map(|(symbol, count)| count * u64::from(symbol)).sum::<u64>() as u16,
            histogram: (verify == Verify::Thorough).then(|| Box::new(counts.clone())),
        }
    }

    pub fn add(&mut self, part: Self) {
        self.parity ^= part.parity;
        self.sum = self.sum.wrapping_add(part.sum);
        if let Some(histogram) = part.histogram {
            self.histogram.get_or_insert_default().merge(&histogram);
        }
    }
}
