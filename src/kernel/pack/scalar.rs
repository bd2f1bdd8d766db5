//! Packing without vectors.
//!
//! An append costs more than a look-up, so several codes are joined into one word first. The group is as large as
//! nearly always fits; one that does not is done again code by code, so codes may have any length.

use super::{Packer, Sink, WORD_BITS};

pub(super) fn pack(packer: &Packer, input: &[u8], sink: &mut Sink<'_>) {
    packer.cpu.run(
        #[inline(always)]
        || pack_groups::<6>(packer, input, sink),
    );
}

#[inline(always)]
fn pack_groups<const GROUP: usize>(packer: &Packer, input: &[u8], sink: &mut Sink<'_>) {
    let (groups, rest) = input.as_chunks::<GROUP>();
    let mut groups = groups.iter();
    loop {
        // A copy whose address is never taken can stay in registers.
        let mut local = Sink { room: &mut *sink.room, ..*sink };
        let mut too_long = None;
        for group in &mut groups {
            let (mut value, mut len) = (0_u64, 0);
            for &symbol in group {
                let more = u32::from(packer.lengths[usize::from(symbol)]);
                value = value.wrapping_shl(more) | packer.values[usize::from(symbol)];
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

fn pack_singly(packer: &Packer, input: &[u8], sink: &mut Sink<'_>) {
    for &symbol in input {
        let len = packer.lengths[usize::from(symbol)];
        if usize::from(len) <= WORD_BITS {
            sink.append(packer.values[usize::from(symbol)], len.into());
        } else if let Some(code) = packer.codebook.code(symbol) {
            code.bits().for_each(|bit| sink.append(bit.into(), 1));
        }
    }
}
