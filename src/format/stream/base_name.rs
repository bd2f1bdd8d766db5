//! How a stream refers to the files of its base: by a fingerprint of their contents, with a name that is only ever shown.

use std::sync::Arc;

use super::frame::{CHECK_LEN, FINGERPRINT_LEN, FrameHeader, LONGEST_NAME};

/// A decoder keeps at most this many names, so that a crafted input cannot fill its memory with them.
const MOST_NAMES: usize = 4096;

/// The CRC-32 of the start of a file's plain contents. It tells a decoder which file to try first. Only a block's own
/// checksum shows that the file is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint(pub u32);

impl Fingerprint {
    /// How many bytes of a file the fingerprint covers. For most models that is the header and some weights.
    pub const COVERS: usize = 64 << 10;

    pub fn of(start: &[u8]) -> Self {
        Self(crc32fast::hash(start))
    }
}

/// The payload of a frame that names a file of the base.
#[derive(Clone, Copy)]
pub(crate) struct BaseName<'a> {
    pub file: Fingerprint,
    pub name: &'a [u8],
}

impl<'a> BaseName<'a> {
    /// `payload` has passed the check of its length in [`FrameHeader::read`].
    pub fn read(payload: &'a [u8]) -> Self {
        let (file, name) = payload.split_first_chunk().unwrap_or((&[0; FINGERPRINT_LEN], &[]));
        Self { file: Fingerprint(u32::from_le_bytes(*file)), name }
    }

    /// Appends the frame, with blanks for its checksum.
    pub fn write(self, out: &mut Vec<u8>) {
        let name = &self.name[..self.name.len().min(LONGEST_NAME)];
        out.extend(FrameHeader::BaseName { payload_len: FINGERPRINT_LEN + name.len() }.header());
        out.extend(self.file.0.to_le_bytes().iter().chain(name).chain(&[0; CHECK_LEN]));
    }
}

/// Text from a file, with every unprintable character escaped, so that it is safe to show on a terminal.
pub(crate) fn escaped(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid().escape_debug(), chunk.invalid().escape_ascii()))
        .collect()
}

/// The names that an input has given so far, escaped, in order and each once.
#[derive(Clone, Default)]
pub(crate) struct BaseNames(Vec<(Fingerprint, Arc<str>)>);

impl BaseNames {
    pub fn add(&mut self, BaseName { file, name }: BaseName<'_>) {
        let entry = (file, escaped(name).into());
        if self.0.len() < MOST_NAMES && !self.0.contains(&entry) {
            self.0.push(entry);
        }
    }

    pub fn get(&self, file: Fingerprint) -> Option<&str> {
        self.0.iter().rfind(|(own, _)| *own == file).map(|(_, name)| &**name)
    }

    #[cfg(feature = "cli")]
    pub fn iter(&self) -> impl Iterator<Item = (Fingerprint, &str)> {
        self.0.iter().map(|(file, name)| (*file, &**name))
    }
}
