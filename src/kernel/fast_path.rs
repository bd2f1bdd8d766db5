//! Counters that show a test which code path handled the data. Every fast path falls back on a slower one with the same
//! result, so a test of results alone would pass even if no fast path ever ran. Outside the tests this compiles to
//! nothing.

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(super) enum FastPath {
    CountSmallAlphabet,
    CountPairs,
    CountAvx512,
    PackSmallAlphabet,
    PackPairs,
    PackAvx512,
    /// The only slow path in this list: groups of codes that were too long for one 64-bit word.
    PackOneByOne,
    /// Bytes of a masked plane that SIMD shuffles compacted or expanded.
    ShuffleMasked,
    /// Bytes of packed bases that SIMD code turned into letters.
    UnpackBases,
    /// Symbols that a lane decoded speculatively and the serial reader kept.
    UnpackLanes,
    /// Symbols decoded by the lanes with recorded starts that take one code in each look-up.
    UnpackRecorded,
    /// Symbols that were copied because their bits repeat.
    UnpackRepeats,
    /// Steps that the AVX-512 lanes took with a look-up for short codes, whether or not their results were kept.
    UnpackAvx512Short,
    /// The same, with the look-up for any code.
    UnpackAvx512,
}

#[cfg(test)]
thread_local! {
    static BYTES: std::cell::RefCell<[usize; FastPath::UnpackAvx512 as usize + 1]> = Default::default();
}

impl FastPath {
    /// Records that this many original bytes took this path.
    #[inline(always)]
    #[cfg_attr(not(test), expect(unused_variables))]
    pub fn record(self, bytes: usize) {
        #[cfg(test)]
        BYTES.with_borrow_mut(|totals| totals[self as usize] += bytes);
    }

    /// How many bytes `work` sent down the path.
    #[cfg(test)]
    pub fn taken_by(self, work: impl FnOnce()) -> usize {
        BYTES.take();
        work();
        BYTES.take()[self as usize]
    }
}
