//! Packing without vectors.
//!
//! An append costs more than a look-up, so several codes are joined into one word first. The group is as large as
//! nearly always fits; one that does not is done again code by code, so codes may have any length.
//!
//! Margins: an append stores a whole word.

use super::{Packer, Sink, WORD_BITS};

pub(super) fn pack(packer: &Packer<'_>, input: &[u8], sink: &mut Sink<'_>) {
    let single = |[symbol]: [u8; 1]| (packer.values[usize::from(symbol)], packer.lengths[usize::from(symbol)].into());
    match packer.pairs {
        None => pack_with::<6, 1>(packer, single, input, sink),
        Some((pairs, ..2.7)) => pack_with::<16, 2>(packer, move |pair| pairs.get(pair), input, sink),
        Some((pairs, ..5.0)) => pack_with::<8, 2>(packer, move |pair| pairs.get(pair), input, sink),
        Some((pairs, _)) => pack_with::<6, 2>(packer, move |pair| pairs.get(pair), input, sink),
    }
}

fn pack_with<const GROUP: usize, const KEY: usize>(
    packer: &Packer<'_>,
    look_up: impl Fn([u8; KEY]) -> (u64, u32) + Copy,
    input: &[u8],
    sink: &mut Sink<'_>,
) {
    packer.cpu.run(
        #[inline(always)]
        move || pack_groups::<GROUP, KEY>(packer, look_up, input, sink),
    );
}

/// Packs `GROUP` bytes at a time. `look_up` gives the codes of `KEY` bytes as a number, and their length.
#[inline(always)]
fn pack_groups<const GROUP: usize, const KEY: usize>(
    packer: &Packer<'_>,
    look_up: impl Fn([u8; KEY]) -> (u64, u32),
    input: &[u8],
    sink: &mut Sink<'_>,
) {
    let (groups, rest) = input.as_chunks::<GROUP>();
    let mut groups = groups.iter();
    loop {
        // A copy whose address is never taken can stay in registers.
        let mut local = Sink { room: &mut *sink.room, ..*sink };
        let mut too_long = None;
        for group in &mut groups {
            let (mut value, mut len) = (0_u64, 0);
            for &key in group.as_chunks().0 {
                let (codes, more) = look_up(key);
                value = value.wrapping_shl(more) | codes;
                len += more;
            }
            if len as usize > WORD_BITS {
                too_long = Some(group);
                break;
            }
            local.append(value, len);
        }
        (sink.filled, sink.recent, sink.pending) = (local.filled, local.recent, local.pending);
        match too_long {
            Some(group) => pack_singly(packer, group, sink),
            None => return pack_singly(packer, rest, sink),
        }
    }
}

fn pack_singly(packer: &Packer<'_>, input: &[u8], sink: &mut Sink<'_>) {
    for &symbol in input {
        let len = packer.lengths[usize::from(symbol)];
        if usize::from(len) <= WORD_BITS {
            sink.append(packer.values[usize::from(symbol)], len.into());
        } else if let Some(code) = packer.codebook.code(symbol) {
            code.bits().for_each(|bit| sink.append(bit.into(), 1));
        }
    }
}
