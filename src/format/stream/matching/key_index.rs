//! A multimap from hashes to small numbers. A collision can only make an encoding larger, never wrong.

/// FNV-1a. The standard library's hash may change between Rust releases, which could change the encoder's output.
pub(super) fn key(seed: u32, bytes: &[u8]) -> u32 {
    let step = |hash: u32, &byte: &u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    bytes.iter().fold(seed.to_le_bytes().iter().fold(0x811c_9dc5, step), step)
}

/// Each key with each of its values, in ascending order.
#[derive(Default)]
pub(super) struct KeyIndex(Vec<(u32, u32)>);

impl KeyIndex {
    /// The index in which each item's keys lead to that item's position.
    pub fn of(items: impl Iterator<Item = impl IntoIterator<Item = u32>>) -> Self {
        let mut pairs: Vec<(u32, u32)> =
            items.zip(0..).flat_map(|(keys, item)| keys.into_iter().map(move |key| (key, item))).collect();
        pairs.sort_unstable();
        Self(pairs)
    }

    /// The items that have `key`, in ascending order. To keep the matching's time linear, take only the first few.
    pub fn get(&self, key: u32) -> impl Iterator<Item = usize> {
        let from = &self.0[self.0.partition_point(|pair| pair.0 < key)..];
        from.iter().take_while(move |pair| pair.0 == key).map(|pair| pair.1 as usize)
    }
}
