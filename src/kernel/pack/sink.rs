//! Appends codes to a bit stream.
//!
//! ```text
//! recent = recent << length | codes
//! store the unfinished bits of recent as a whole big-endian word, at the byte in which the stream ended
//! ```
//!
//! The next store overwrites the bytes that were not yet complete, so there is no branch on whether a word is full. The bit
//! writers of zstd and libdeflate flush in the same way.

use std::mem::MaybeUninit;

use crate::kernel::codegen::{Register, unrolled};

/// The low bits of a [`Joined`] that hold its length. They also hold the sum of eight lengths.
pub(super) const LENGTH_BITS: u32 = 9;
/// The most bits that one append takes. With 7 more that are pending, they fit a word.
pub(super) const WORD_BITS: usize = (u64::BITS - LENGTH_BITS) as usize;
/// The length that is recorded for codes too long for a [`Joined`]. It makes any group that includes them exceed a word.
pub(super) const TOO_LONG: u8 = WORD_BITS as u8 + 1;

const LENGTH_MASK: u64 = (1 << LENGTH_BITS) - 1;

/// The most codes that one append joins.
const MOST_KEYS: usize = 8;

// An append and the bits that are pending fit one word. The lengths of a whole group add up without a carry out of their field.
const _: () = assert!(7 + WORD_BITS <= u64::BITS as usize && MOST_KEYS * TOO_LONG as usize <= LENGTH_MASK as usize);

/// The output space that is enough for this number of appends, whatever they hold.
pub(super) const fn room_for(appends: usize) -> usize {
    appends * WORD_BITS.div_ceil(8) + size_of::<u64>()
}

/// The codes of one or more bytes as a number, above their length. A shift instruction uses only the low bits of its
/// count, so the whole value can be used as the count without masking.
pub(super) type Joined = u64;

/// The result of a look-up: the codes of one or more bytes as a number, and their length.
#[derive(Clone, Copy)]
pub(super) struct CodeBits {
    pub value: u64,
    /// Only the low [`LENGTH_BITS`] count.
    pub len: u64,
}

impl From<Joined> for CodeBits {
    #[inline(always)]
    fn from(joined: Joined) -> Self {
        Self { value: joined >> LENGTH_BITS, len: joined }
    }
}

pub(super) struct Sink<'a> {
    pub room: &'a mut [MaybeUninit<u8>],
    /// The whole bytes written.
    pub filled: usize,
    /// The latest bits, the very last one lowest.
    pub recent: u64,
    /// How many of `recent` are not yet in a whole byte: 0 to 7.
    pub pending: u32,
}

impl Sink<'_> {
    /// Appends groups of at most eight keys, up to the first that does not fit a word, and returns those from there on.
    #[inline(always)]
    pub fn append_groups<'a, Key: Copy, const KEYS: usize>(
        &mut self,
        mut groups: &'a [[Key; KEYS]],
        look_up: impl Fn(Key) -> CodeBits + Copy,
    ) -> &'a [[Key; KEYS]] {
        const { assert!(KEYS <= MOST_KEYS) };
        assert!(self.filled + room_for(groups.len()) <= self.room.len());
        debug_assert!(self.pending < 8);
        let end = 8 * self.filled + self.pending as usize;
        let mut appender = Appender { room: self.room.as_mut_ptr(), recent: self.recent, end, sink: self };
        while let Some(four) = groups.first_chunk::<4>() {
            unrolled!(index in [0, 1, 2, 3] {
                // SAFETY: the assertion made sure of room for all the groups.
                if !unsafe { appender.append(&four[index], look_up) } {
                    return &groups[index..];
                }
            });
            groups = &groups[4..];
        }
        // SAFETY: as above.
        while groups.first().is_some_and(|group| unsafe { appender.append(group, look_up) }) {
            groups = &groups[1..];
        }
        groups
    }
}

/// A [`Sink`] in registers, which is brought up to date when this is dropped.
struct Appender<'a, 'room> {
    sink: &'a mut Sink<'room>,
    room: *mut MaybeUninit<u8>,
    recent: u64,
    /// In bits.
    end: usize,
}

impl Appender<'_, '_> {
    /// Appends a group of at most eight codes if it fits a word, and says whether it did. An append costs more than a
    /// look-up, which is why codes are joined first. It always stores a whole word, which spares it a branch.
    ///
    /// # Safety
    /// - The room has a word from the byte in which the stream ends.
    #[inline(always)]
    unsafe fn append<Key: Copy, const KEYS: usize>(
        &mut self,
        group: &[Key; KEYS],
        look_up: impl Fn(Key) -> CodeBits,
    ) -> bool {
        let mut value = 0_u64;
        let mut lengths = 0_u64;
        // The keys are read in place, and each step is pinned. Otherwise the compiler looks up the whole group first, and
        // spills registers.
        for &key in group {
            let code = look_up(key);
            value = (value.wrapping_shl(code.len as u32) | code.value).pinned();
            lengths = lengths.wrapping_add(code.len).pinned();
        }
        let len = (lengths & LENGTH_MASK) as usize;
        if len > WORD_BITS {
            std::hint::cold_path();
            return false;
        }
        self.recent = self.recent << len | value;
        let byte = self.end / 8;
        self.end += len;
        let word = self.recent.wrapping_shl((8 * byte).wrapping_sub(self.end) as u32).to_be_bytes();
        debug_assert!(byte + word.len() <= self.sink.room.len());
        // SAFETY: the caller vouches for the room.
        unsafe { self.room.add(byte).cast::<[u8; 8]>().write(word) };
        true
    }
}

impl Drop for Appender<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        (self.sink.filled, self.sink.recent, self.sink.pending) = (self.end / 8, self.recent, self.end as u32 % 8);
    }
}
