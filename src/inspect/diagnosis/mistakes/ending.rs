//! Mistakes at the end of a file whose body is otherwise reproduced.

use crate::format::course::BitOrder;
use crate::inspect::diagnosis::examined_file::{ExaminedFile, is_text};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::hypothesis::{ANY_CHARACTER, COMMON, Hypothesis, RARE, USUAL, any_number};
use crate::inspect::diagnosis::lazy_bytes::Cursor;
use crate::inspect::diagnosis::rules;
use crate::inspect::view::words::{amount, quoted};
use crate::kernel::bits::Tail;

/// How many of the extra bytes are examined.
const SAMPLE_LEN: usize = 4096;

/// For a file that is right as far as it goes.
pub(crate) fn cut(missing: u64) -> Hypothesis {
    if missing == 1 {
        let rule = "After the last code, write the unfinished byte if it holds any bits, even if all are 0.";
        return Hypothesis::tentative(COMMON, Finding::new(Cause::LastByte, "The last byte is missing.", rule));
    }
    let explanation = format!("The file stops too soon: it lacks {}.", amount(missing, "byte"));
    Hypothesis::tentative(USUAL + any_number(missing), Finding::new(Cause::Truncated, explanation, rules::FLUSH))
}

/// For a file that ends with its header.
pub(crate) fn no_body() -> Hypothesis {
    let rule = "Write the body after the header. If you read the input a second time for it, seek to its start first.";
    // An encoder that stops at a marker in the input's first byte writes the same file, and is slightly preferred.
    Hypothesis::tentative(USUAL + 0.25, Finding::new(Cause::Truncated, "The file has a header, but no body.", rule))
}

/// Explains the last, partial byte and what follows it. `cursor` is after the last whole byte of the body, and `tail`
/// holds the remaining bits. `None` if no known mistake gives the file's byte.
pub(crate) fn after_bits(
    tail: Tail,
    order: BitOrder,
    mut cursor: Cursor<'_>,
    file: &ExaminedFile<'_>,
) -> Option<Hypothesis> {
    let Some(right) = tail.padded() else {
        if cursor.offset + 1 == file.len && cursor.ahead() == [0] {
            let explanation = "A spare 0x00 follows, though the bits end exactly at the end of a byte.";
            let rule = "After the last code, write the unfinished byte only if it holds at least one bit.";
            return Some(Hypothesis::tentative(COMMON, Finding::new(Cause::ExtraBytes, explanation, rule)));
        }
        return Some(extra_bytes(cursor, file));
    };
    let Some(found) = cursor.next_bytes(1).pop().map(|byte| order.first_highest(byte)) else { return Some(cut(1)) };
    let (surprise, explanation) = match found {
        _ if found == right => return Some(extra_bytes(cursor, file)),
        _ if found >> (8 - tail.len) == tail.value => (USUAL, "The padding of the last byte is not all zeros."),
        0 => (RARE, "The last byte is 0x00, and its bits are lost."),
        _ if found == tail.value => (USUAL, "The last bits are at the wrong end of their byte."),
        _ if found == right.reverse_bits() => (RARE, "The last byte is filled from the wrong end."),
        _ if found == right << 1 || found == right >> 1 => {
            (RARE, "The last bits are shifted by one place too many or too few.")
        }
        _ => return None,
    };
    let rule = "Start the last byte at the same end as every other, and fill the rest of it with 0 bits.";
    Some(
        Hypothesis::tentative(surprise, Finding::new(Cause::LastByte, explanation, rule))
            .and(&extra_bytes(cursor, file)),
    )
}

/// For a body that is written as text. Padding digits and a final newline are part of that mistake, and not extra
/// bytes.
pub(crate) fn after_characters(zero: u8, mut cursor: Cursor<'_>, file: &ExaminedFile<'_>) -> Hypothesis {
    cursor.skip_matching(&[zero; 7]);
    cursor.skip_matching(b"\n");
    extra_bytes(cursor, file)
}

fn extra_bytes(mut cursor: Cursor<'_>, file: &ExaminedFile<'_>) -> Hypothesis {
    let offset = cursor.offset;
    let count = file.len.saturating_sub(offset);
    let contents = match &cursor.next_bytes(SAMPLE_LEN)[..] {
        b"" => return Hypothesis::default(),
        b"\n" | b"\r\n" => {
            let rule = "Write nothing after the last byte of the body: the file is not text.";
            return Hypothesis::tentative(
                COMMON,
                Finding::new(Cause::ExtraBytes, "A newline follows the encoded data.", rule),
            );
        }
        sample if sample.iter().all(|&byte| byte == 0) => any_number(count),
        sample if sample.iter().all(|&byte| is_text(byte)) => {
            let explanation =
                format!("The encoded data is followed by {}: {}.", amount(count, "extra byte"), quoted(sample));
            let rule = format!("Print messages on standard error. {}", rules::NO_TAIL);
            let finding = Finding::new(Cause::ExtraBytes, explanation, rule);
            return Hypothesis::tentative(USUAL + ANY_CHARACTER * count as f32, finding);
        }
        _ => file.unexplained_from(offset),
    };
    let explanation = format!("The encoded data is followed by {}.", amount(count, "extra byte"));
    Hypothesis::tentative(USUAL + contents, Finding::new(Cause::ExtraBytes, explanation, rules::NO_TAIL))
}
