//! Decodes one code of any length.
//!
//! ```text
//! entry = table[next 11 bits]
//! if the entry holds no whole code:  entry = the entry's sub-table[next 5 bits]
//! if that holds no whole code:       walk the tree from the first entry's node, one bit at a time
//! ```
//!
//! A root table with sub-tables is as in zlib's inflate. But a code here may have 255 bits, so the rest is a tree.

use crate::code::{Code, Codebook};
use crate::kernel::bits::peek;

/// The bits that one look-up sees.
pub(super) const LOOKUP_BITS: usize = 11;
pub(super) const ENTRIES: usize = 1 << LOOKUP_BITS;
/// The further bits that a sub-table sees.
const SUB_TABLE_BITS: usize = 5;

/// What a prefix of [`LOOKUP_BITS`] begins with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(2))]
pub(super) struct FirstCode {
    /// 0 if the prefix holds no whole code.
    pub len: u8,
    /// If `len` is 0, an index into [`Table::long_roots`].
    pub symbol: u8,
}

/// Where a bit leads within a long code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Link {
    Gap,
    Symbol(u8),
    Fork(u16),
}

/// The codes that share a prefix of [`LOOKUP_BITS`], and are longer than it.
struct LongRoot {
    prefix: u16,
    /// The index in [`Table::forks`] of the node that the prefix leads to.
    fork: u16,
    sub_table: [FirstCode; 1 << SUB_TABLE_BITS],
}

/// Why no code could be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The bytes end before the code does.
    OutOfInput,
    /// No code begins with the bits that are there.
    Gap,
}

/// A codebook laid out for decoding one code at a time. Every code has at least one bit.
pub(super) struct Table {
    pub entries: [FirstCode; ENTRIES],
    pub lengths: [u8; 256],
    pub longest: usize,
    /// One for each prefix that begins long codes. No code begins with any other prefix whose `len` is 0.
    long_roots: Vec<LongRoot>,
    /// The inner nodes below the prefixes. There are at most 256 codes of 255 bits, so 16 bits can number them.
    forks: Vec<[Link; 2]>,
}

impl Table {
    pub fn new(codebook: &Codebook) -> Self {
        let mut table = Self {
            entries: [FirstCode::default(); ENTRIES],
            lengths: [0; 256],
            longest: codebook.longest(),
            long_roots: Vec::new(),
            forks: Vec::new(),
        };
        for (symbol, code) in codebook.iter() {
            table.lengths[usize::from(symbol)] = code.len() as u8;
            let prefix = code.head(LOOKUP_BITS) as usize;
            match LOOKUP_BITS.checked_sub(code.len()) {
                Some(spare) => table.entries[prefix..][..1 << spare].fill(FirstCode { len: code.len() as u8, symbol }),
                None => table.add_long(prefix, code, symbol),
            }
        }
        table
    }

    fn add_long(&mut self, prefix: usize, code: Code, symbol: u8) {
        if self.long_root(prefix).is_none() {
            let fork = self.add_fork();
            self.entries[prefix].symbol = self.long_roots.len() as u8;
            self.long_roots.push(LongRoot { prefix: prefix as u16, fork, sub_table: Default::default() });
        }
        let root = &mut self.long_roots[usize::from(self.entries[prefix].symbol)];
        if let Some(spare) = (LOOKUP_BITS + SUB_TABLE_BITS).checked_sub(code.len()) {
            let index = code.head(LOOKUP_BITS + SUB_TABLE_BITS) as usize % root.sub_table.len();
            root.sub_table[index..][..1 << spare].fill(FirstCode { len: code.len() as u8, symbol });
        }
        let mut fork = root.fork;
        let mut rest = code.bits().skip(LOOKUP_BITS).map(usize::from).peekable();
        while let Some(side) = rest.next() {
            let link = match self.forks[usize::from(fork)][side] {
                _ if rest.peek().is_none() => Link::Symbol(symbol),
                Link::Fork(next) => Link::Fork(next),
                _ => Link::Fork(self.add_fork()),
            };
            self.forks[usize::from(fork)][side] = link;
            if let Link::Fork(next) = link {
                fork = next;
            }
        }
    }

    fn add_fork(&mut self) -> u16 {
        self.forks.push([Link::Gap; 2]);
        (self.forks.len() - 1) as u16
    }

    #[inline(always)]
    fn long_root(&self, prefix: usize) -> Option<&LongRoot> {
        self.long_roots.get(usize::from(self.entries[prefix].symbol)).filter(|root| usize::from(root.prefix) == prefix)
    }

    /// Whether every long enough run of bits begins with a code.
    pub fn is_complete(&self) -> bool {
        let unfinished = self.entries.iter().filter(|entry| entry.len == 0).count();
        unfinished == self.long_roots.len() && !self.forks.as_flattened().contains(&Link::Gap)
    }

    /// The symbol whose code starts at `bit`, and the position after it.
    #[inline(always)]
    pub fn decode(&self, bytes: &[u8], bit: usize) -> Result<(u8, usize), Halt> {
        let window = peek(bytes, bit);
        let prefix = (window >> (64 - LOOKUP_BITS)) as usize;
        let mut code = self.entries[prefix];
        if code.len == 0
            && let Some(root) = self.long_root(prefix)
        {
            code = root.sub_table[(window << LOOKUP_BITS >> (64 - SUB_TABLE_BITS)) as usize];
        }
        let end = bit + usize::from(code.len);
        match code.len {
            0 => self.walk_tree(bytes, bit, prefix),
            _ if end > 8 * bytes.len() => Err(Halt::OutOfInput),
            _ => Ok((code.symbol, end)),
        }
    }

    #[cold]
    fn walk_tree(&self, bytes: &[u8], start: usize, prefix: usize) -> Result<(u8, usize), Halt> {
        let mut bit = start + LOOKUP_BITS;
        let Some(&LongRoot { mut fork, .. }) = self.long_root(prefix) else {
            // Near the end the prefix was filled up with zeros, and other bits in their place may yet make a code.
            let unknown = bit.saturating_sub(8 * bytes.len());
            let is_code = |prefix: usize| self.entries[prefix].len > 0 || self.long_root(prefix).is_some();
            return Err(if (prefix..prefix + (1 << unknown)).any(is_code) { Halt::OutOfInput } else { Halt::Gap });
        };
        loop {
            let byte = bytes.get(bit / 8).ok_or(Halt::OutOfInput)?;
            let side = usize::from(byte >> (7 - bit % 8) & 1);
            bit += 1;
            match self.forks[usize::from(fork)][side] {
                Link::Gap => return Err(Halt::Gap),
                Link::Symbol(symbol) => return Ok((symbol, bit)),
                Link::Fork(next) => fork = next,
            }
        }
    }
}
