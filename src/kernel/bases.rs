//! The letters of DNA and RNA, four to a byte. These are plain loops that the compiler vectorises for each tier.
//!
//! Bits 1 and 2 of a letter tell the four bases apart in either case: 0 for `A`, 1 for `C`, 2 for `T` or `U`, and 3 for `G`.
//! The first base of a byte lies in its lowest two bits.

use super::Cpu;

/// The bit that makes a letter lower case.
pub(crate) const LOWER_CASE: u8 = 0x20;
const EACH_BYTE: u32 = u32::from_le_bytes([1; 4]);

/// How many of the first bytes of `text` are among `letters`.
#[inline(always)]
pub(crate) fn span(text: &[u8], letters: [u8; 4]) -> usize {
    let is_letter = |byte: &u8| letters.iter().fold(false, |found, letter| found | (letter == byte));
    let (vectors, _) = text.as_chunks::<32>();
    let whole = vectors.iter().take_while(|bytes| bytes.iter().fold(true, |all, byte| all & is_letter(byte))).count();
    32 * whole + text[32 * whole..].iter().take_while(|byte| is_letter(byte)).count()
}

/// Appends `letters`, packed. Zeros fill the last byte.
pub(crate) fn pack(cpu: Cpu, letters: &[u8], packed: &mut Vec<u8>) {
    let pack_four = |four: &[u8; 4]| {
        let codes = u32::from_le_bytes(*four) >> 1 & (3 * EACH_BYTE);
        let twos = codes | codes >> 6;
        (twos | twos >> 12) as u8
    };
    let (fours, rest) = letters.as_chunks();
    let start = packed.len();
    packed.resize(start + fours.len(), 0);
    let room = &mut packed[start..];
    cpu.run(
        #[inline(always)]
        move || room.iter_mut().zip(fours).for_each(|(byte, four)| *byte = pack_four(four)),
    );
    if !rest.is_empty() {
        let mut last = [0; 4];
        last[..rest.len()].copy_from_slice(rest);
        packed.push(pack_four(&last));
    }
}

/// Fills `letters` with four capitals for each byte of `packed`. `t_or_u` is the one for the code 2.
pub(crate) fn unpack(cpu: Cpu, packed: &[u8], t_or_u: u8, letters: &mut [[u8; 4]]) {
    cpu.run(
        #[inline(always)]
        move || {
            for (four, &byte) in letters.iter_mut().zip(packed) {
                let twos = u32::from(byte) | u32::from(byte) << 12;
                *four = ((twos | twos << 6) & (3 * EACH_BYTE)).to_le_bytes();
            }
            for letter in letters.as_flattened_mut() {
                *letter = if *letter == 2 { t_or_u } else { b'A'.wrapping_add(letter.wrapping_mul(2)) };
            }
        },
    );
}
