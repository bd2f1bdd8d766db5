//! Decides whether an input that parses as some format is certainly encoded, or could be plain data that only resembles
//! it.
//!
//! [Detection](super::detect) picks the likeliest format for an input that is known to be encoded. A caller that copies
//! plain input unchanged needs a stricter test: three formats have no magic number and one has only `HC`, so ordinary
//! text can parse as them. For example, `hello world` in UTF-16 parses as four `calpoly` files of 7 MB each.

use super::course::Layout;
use super::course::trial::{Fit, Trial};
use super::detect::can_grow;
use super::fault::Unreadable;
use super::kind::FormatKind;
use super::name::Format;
use super::stream::opening::MAGIC;
use super::window::Window;

/// A magic number of this many bits is proof by itself, whatever damage follows it.
const PROVING_MAGIC_BITS: u32 = 32;

/// Whether the input, which was detected as `format`, is certainly a file of that format, intact or damaged. `None`
/// means that more input is needed.
pub(crate) fn cannot_be_plain(mut window: Window<'_>, format: Format) -> Option<bool> {
    let FormatKind::Course(layout) = format.kind() else {
        return (window.is_all || window.bytes.len() >= MAGIC.len()).then_some(window.bytes.len() >= MAGIC.len());
    };
    let (is_complete, input_len) = (!can_grow(window), window.bytes.len());
    // A file without a body offers only its header as evidence, so in a run of such files every header must be
    // convincing.
    loop {
        let (header, is_convincing) = match layout.weigh_header(window.bytes) {
            (Err(Unreadable::Truncated(_)), _) if !is_complete => return None,
            (Err(_), _) => return Some(has_proving_magic(layout, window)),
            (Ok(_), _) if layout.magic_bits > 0 => return Some(true),
            (Ok(header), is_convincing) => (header, is_convincing),
        };
        if header.has_body() {
            let fit = Trial::new(layout, window).fit;
            let is_proven = fit == Fit::Exact || (header.is_usual && is_convincing);
            return (is_proven || is_complete).then_some(is_proven);
        }
        let (own, rest) = (&window.bytes[..header.bits / 8], window.after(header.bits / 8));
        if !is_convincing {
            // A large count has few leading zeros, so a real header can score too little. Accept it only if it is the
            // whole input and is not UTF-16 text.
            return if own.len() == input_len { is_complete.then(|| !is_utf16_text(own)) } else { Some(false) };
        }
        if rest.bytes.iter().all(|&byte| byte == 0) {
            return is_complete.then_some(true);
        }
        window = rest;
    }
}

fn has_proving_magic(layout: &Layout, window: Window<'_>) -> bool {
    layout.magic_bits >= PROVING_MAGIC_BITS && 8 * window.bytes.len() >= layout.magic_bits as usize
}

/// Whether `bytes` are printable Latin-1 characters and white space in big-endian UTF-16.
fn is_utf16_text(bytes: &[u8]) -> bool {
    let is_text = |character: char| character.is_ascii_whitespace() || !character.is_control();
    bytes.chunks(2).all(|unit| matches!(*unit, [0, low] if is_text(low.into())))
}
