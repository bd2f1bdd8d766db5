//! An incremental parser for the header of a safetensors file: a little-endian u64 length, and then a JSON object with a
//! member for each tensor.
//!
//! A header may be far larger than the memory that a run is allowed, so this parser only finds where each member ends, and
//! gives the members to `serde_json` one at a time.

use serde_json::{Map, Value};

use super::key_index::key;
use super::ranges::{Container, Directory, NamedRange, NumberType};
use crate::kernel::floats::Float;
use crate::kernel::planes::Width;

const LENGTH_LEN: u64 = 8;
/// The safetensors library's own limit.
const LONGEST_HEADER: u64 = 100_000_000;
/// Bounds the memory for one member. A real tensor's member has about 100 bytes.
const LONGEST_MEMBER: usize = 64 << 10;
/// How much of a header is read at a time.
const HEADER_PIECE: usize = 16 << 10;
const METADATA: &[u8] = b"\"__metadata__\"";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum HeaderState {
    #[default]
    Reading,
    Complete,
    Malformed,
}

/// Where the reader is in the JSON text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Within {
    #[default]
    Before,
    Object,
    String,
    Escape,
    After,
}

#[derive(Default)]
pub(crate) struct HeaderReader {
    progress: HeaderState,
    /// How many bytes of the file have been fed.
    position: u64,
    /// The length of the JSON text.
    len: u64,
    within: Within,
    /// How many brackets are open within the current member.
    depth: usize,
    member: Vec<u8>,
    tensors: Vec<NamedRange>,
}

/// The tensors of a file, or `None` if it has no valid header. It fails only if `read_at` does.
pub(crate) fn read_directory<E>(
    mut read_at: impl FnMut(u64, &mut [u8]) -> Result<usize, E>,
) -> Result<Option<Directory>, E> {
    let mut header = HeaderReader::default();
    let mut piece = vec![0; HEADER_PIECE];
    while let Some(offset) = header.wanted()
        && let count @ 1.. = read_at(offset, &mut piece)?
    {
        header.feed(&piece[..count]);
    }
    Ok(header.take_directory())
}

impl HeaderReader {
    /// The file offset of the next byte to feed, or `None` once the header has ended or proved malformed.
    pub fn wanted(&self) -> Option<u64> {
        (self.progress == HeaderState::Reading).then_some(self.position)
    }

    /// Takes the file's bytes from [`Self::wanted`] on. Bytes past the header are ignored.
    pub fn feed(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if self.progress != HeaderState::Reading {
                return;
            }
            let is_sound = if self.position < LENGTH_LEN {
                self.len |= u64::from(byte) << (8 * self.position);
                self.len <= LONGEST_HEADER
            } else {
                self.step(byte)
            };
            self.position += 1;
            if !is_sound {
                self.progress = HeaderState::Malformed;
            } else if self.position == LENGTH_LEN + self.len {
                self.progress =
                    if self.within == Within::After { HeaderState::Complete } else { HeaderState::Malformed };
            }
        }
    }

    /// Takes the list of tensors, if the header is complete and valid.
    pub fn take_directory(&mut self) -> Option<Directory> {
        if self.progress == HeaderState::Reading {
            return None;
        }
        let ranges = std::mem::take(&mut self.tensors);
        (self.progress == HeaderState::Complete).then(|| Directory::new(Container::Safetensors, ranges, 0))
    }

    /// Takes a byte of the JSON text, and returns whether the header can still be valid.
    fn step(&mut self, byte: u8) -> bool {
        match (self.within, byte) {
            (Within::Before, b'{') => {
                self.within = Within::Object;
                return true;
            }
            (Within::Before | Within::After, _) => return byte.is_ascii_whitespace(),
            (Within::Object, b',' | b'}') if self.depth == 0 => {
                self.within = if byte == b'}' { Within::After } else { Within::Object };
                return self.end_member();
            }
            (Within::Object, _) if byte.is_ascii_whitespace() && self.member.is_empty() => return true,
            (Within::Object, b'{' | b'[') => self.depth += 1,
            (Within::Object, b'}' | b']') => self.depth = self.depth.saturating_sub(1),
            (Within::Object, b'"') | (Within::Escape, _) => self.within = Within::String,
            (Within::String, b'\\') => self.within = Within::Escape,
            (Within::String, b'"') => self.within = Within::Object,
            (Within::Object | Within::String, _) => {}
        }
        if self.member != METADATA {
            self.member.push(byte);
        }
        self.member.len() <= LONGEST_MEMBER
    }

    fn end_member(&mut self) -> bool {
        let member = std::mem::take(&mut self.member);
        if member.is_empty() || member == METADATA {
            return !member.is_empty();
        }
        let Ok(object) = serde_json::from_slice::<Map<String, Value>>(&[b"{", &member[..], b"}"].concat()) else {
            return false;
        };
        let data_start = LENGTH_LEN + self.len;
        object
            .iter()
            .all(|(name, entry)| tensor(name, entry, data_start).map(|tensor| self.tensors.push(tensor)).is_some())
    }
}

/// The tensor that a member of the header describes, or `None` if the member is invalid.
fn tensor(name: &str, entry: &Value, data_start: u64) -> Option<NamedRange> {
    let dtype = entry["dtype"].as_str()?;
    let [start, end] = &entry["data_offsets"].as_array()?[..] else { return None };
    let bytes = start.as_u64()?.checked_add(data_start)?..end.as_u64()?.checked_add(data_start)?;
    let width = match dtype {
        "F64" | "I64" | "U64" => Width::Eight,
        "F32" | "I32" | "U32" | "C64" => Width::Four,
        "F16" | "BF16" | "I16" | "U16" => Width::Two,
        _ => Width::One,
    };
    let float = Float::ALL.into_iter().find(|float| float.name().eq_ignore_ascii_case(dtype) && float.width() == width);
    let numbers = float.map_or(NumberType::Other(key(0, dtype.as_bytes()), width), NumberType::Float);
    (bytes.start <= bytes.end).then(|| NamedRange::new(name.as_bytes(), bytes, numbers))
}
