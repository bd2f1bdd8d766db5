//! The table of the scalar lanes: for each prefix of the stream, all the codes that end within it.

use crate::kernel::unpack::table::Table;

/// Some consecutive codes. An entry with no codes is zero.
///
/// ```text
/// highest   first symbol | second symbol | ... | number of codes | their total length (6 bits)   lowest
/// ```
///
/// A shift instruction uses only the low six bits of its count, so the whole entry can be used as the count.
pub(in crate::kernel::unpack) trait Entry: Copy + Default + Into<u64> {
    /// The bits that a look-up sees.
    const PREFIX_BITS: usize;
    const MOST_SYMBOLS: usize;

    /// These codes with another in front. There must be room for it.
    fn after(self, symbol: u8, len: u8) -> Self;
    fn count(self) -> u8;
    /// The entry whose bytes in memory are those of this one from the lowest up.
    fn to_le(self) -> Self;
}

/// Three symbols, which leaves the cache room for a longer prefix.
pub(in crate::kernel::unpack) type Narrow = u32;
/// Six symbols, for short codes.
pub(in crate::kernel::unpack) type Wide = u64;

const LENGTH_BITS: u32 = 6;

macro_rules! entries {
    ($($type:ty: $prefix_bits:literal, $most_symbols:literal;)+) => {$(
        // The total length and the number of codes fit below the symbols.
        const _: () = assert!(
            $prefix_bits < 1 << LENGTH_BITS && $most_symbols << LENGTH_BITS <= <$type>::MAX >> (8 * $most_symbols)
        );

        impl Entry for $type {
            const PREFIX_BITS: usize = $prefix_bits;
            const MOST_SYMBOLS: usize = $most_symbols;

            #[inline(always)]
            fn after(self, symbol: u8, len: u8) -> Self {
                let totals = Self::MAX >> (8 * Self::MOST_SYMBOLS);
                let first = Self::from(symbol) << (Self::BITS - 8) | 1 << LENGTH_BITS | Self::from(len);
                (self >> 8 & !totals) | ((self & totals) + first)
            }

            #[inline(always)]
            fn count(self) -> u8 {
                ((self & Self::MAX >> (8 * Self::MOST_SYMBOLS)) >> LENGTH_BITS) as u8
            }

            #[inline(always)]
            fn to_le(self) -> Self {
                Self::to_le(self)
            }
        }
    )+};
}
entries! {
    Narrow: 12, 3;
    Wide: 11, 6;
}

/// A code that fits a prefix.
struct ShortCode {
    len: usize,
    value: usize,
    symbol: u8,
}

/// Works out the entry for each prefix. Those that begin with a long code are left as they are.
///
/// This is dynamic programming. A prefix holds one code and then a shorter prefix with room for one symbol less. So the
/// tables for each number of symbols are made from those for the number before. The entries for prefixes of `n` bits
/// start at index 2^n.
#[inline(always)]
pub(super) fn fill_table<E: Entry>(entries: &mut [E], table: &Table) {
    let codes = short_codes(table, E::PREFIX_BITS);
    let shortest = codes.first().map_or(E::PREFIX_BITS, |code| code.len);
    let most_symbols = E::MOST_SYMBOLS.min(E::PREFIX_BITS / shortest);
    let mut rest = vec![E::default(); 2 << (E::PREFIX_BITS - most_symbols * shortest)];
    for codes_before in (1..most_symbols).rev() {
        let most_bits = E::PREFIX_BITS - codes_before * shortest;
        let mut tables = vec![E::default(); 2 << most_bits];
        for bits in shortest..=most_bits {
            fill(&mut tables[1 << bits..2 << bits], &codes, &rest);
        }
        rest = tables;
    }
    fill(entries, &codes, &rest);
}

#[inline(always)]
fn fill<E: Entry>(entries: &mut [E], codes: &[ShortCode], rest: &[E]) {
    let bits = entries.len().ilog2() as usize;
    for code in codes.iter().take_while(|code| code.len <= bits) {
        let spare = bits - code.len;
        for (entry, rest) in entries[code.value << spare..].iter_mut().zip(&rest[1 << spare..2 << spare]) {
            *entry = rest.after(code.symbol, code.len as u8);
        }
    }
}

/// The codes of at most `bits`, which is at most 16, shortest first.
fn short_codes(table: &Table, bits: usize) -> Vec<ShortCode> {
    let mut codes = Vec::with_capacity(256);
    let mut prefix = 0;
    while prefix < 1 << bits {
        match table.decode(&((prefix << (16 - bits)) as u16).to_be_bytes(), 0) {
            Ok((symbol, len)) if len <= bits => {
                codes.push(ShortCode { len, value: prefix >> (bits - len), symbol });
                prefix += 1 << (bits - len);
            }
            _ => prefix += 1,
        }
    }
    codes.sort_unstable_by_key(|code| code.len);
    codes
}
