//! Taking a payload apart from the front.

/// A header or a payload breaks a rule of the format.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Malformed;

/// The bytes that hold a size or a count within a block.
pub(crate) const COUNT_LEN: usize = 3;

pub(super) fn require(holds: bool) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(Malformed) }
}

/// Takes `len` bytes off the front of `payload`.
pub(super) fn take<'a>(payload: &mut &'a [u8], len: usize) -> Result<&'a [u8], Malformed> {
    payload.split_off(..len).ok_or(Malformed)
}

/// Takes a little-endian number of `len` bytes, at most 8.
pub(super) fn take_number(payload: &mut &[u8], len: usize) -> Result<u64, Malformed> {
    Ok(take(payload, len)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

pub(super) fn take_count(payload: &mut &[u8]) -> Result<usize, Malformed> {
    Ok(take_number(payload, COUNT_LEN)? as usize)
}

pub(super) fn put_count(count: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&count.to_le_bytes()[..COUNT_LEN]);
}
