//! Judges the numbers in a header against the table that is really there.

use crate::format::course::fields::{Field, Meaning};
use crate::inspect::diagnosis::finding::{Cause, Finding};
use crate::inspect::diagnosis::hypothesis::{Hypothesis, USUAL, any_number};
use crate::inspect::view::words::{endian_name, field_name, field_value};

/// The file-type bits of an `st_mode`, and their values for a pipe and for a regular file.
pub(crate) const FILE_TYPE: u16 = 0o170_000;
pub(crate) const PIPE: u16 = 0o010_000;
pub(crate) const REGULAR_FILE: u16 = 0o100_000;

/// Whether fstat could have given this mode for an input. Permissions change as files are copied, so any will do.
pub(crate) fn is_of_file_or_pipe(mode: u64) -> bool {
    matches!(mode as u16 & FILE_TYPE, REGULAR_FILE | PIPE)
}

/// The part of `value` that fits in `field`.
pub(crate) fn cut_to(field: Field, value: u64) -> u64 {
    value & u64::MAX.unbounded_shr(64 - field.width)
}

pub(crate) fn swapped(field: Field, value: u64) -> u64 {
    value.swap_bytes().unbounded_shr(64 - field.width)
}

/// Judges any number but the size. `right` is the format's own field, and `symbols` is the number of symbols in the
/// table.
pub(crate) fn judge(found: Field, right: Field, symbols: u64) -> Hypothesis {
    let value = match found.meaning {
        Meaning::Mode => [found.value, swapped(found, found.value)]
            .into_iter()
            .find(|&it| is_of_file_or_pipe(it))
            .unwrap_or(u64::from(REGULAR_FILE) | found.value & 0o777),
        Meaning::Symbols => symbols,
        Meaning::SymbolsLessOne => symbols.wrapping_sub(1),
        Meaning::TreeSize => (3 * symbols).wrapping_sub(1),
        _ => right.value,
    };
    // A field of the wrong width has been reported by `shape`. Such a field may come from another edition, so
    // both n and n - 1 are accepted.
    let is_either_count = matches!(found.meaning, Meaning::Symbols | Meaning::SymbolsLessOne)
        && [found.value, swapped(found, found.value)]
            .into_iter()
            .any(|it| it == symbols || it.wrapping_add(1) == symbols);
    if found.width != right.width && is_either_count { Hypothesis::default() } else { compare(found, value) }
}

pub(crate) fn compare(found: Field, right: u64) -> Hypothesis {
    let right = cut_to(found, right);
    if found.value == right {
        return Hypothesis::default();
    }
    let name = field_name(found.meaning);
    let fact =
        format!("The {name} reads {}, not {}", field_value(&found), field_value(&Field { value: right, ..found }));
    if found.value == swapped(found, right) {
        return reversed(found, &fact);
    }
    let rule = match found.meaning {
        Meaning::SymbolsLessOne => "Write the number of distinct bytes minus 1, so that 256 fits in a byte.",
        Meaning::Symbols => {
            "Write the number of leaves in the tree. It can reach 256, so count it in more than 8 bits."
        }
        Meaning::TreeSize => "Write 3 times the number of leaves in the tree, minus 1. There can be 256 leaves.",
        Meaning::Mode => "Store the input's whole st_mode, with its file-type bits. For a pipe, store 0100600.",
        Meaning::Magic => "Write the magic number of your course's edition.",
        _ => "Write the number of bytes in the input, with nothing added.",
    };
    let is_of_table = matches!(found.meaning, Meaning::Symbols | Meaning::SymbolsLessOne | Meaning::TreeSize);
    let fact = if is_of_table { fact + ", which is what the file's own table needs" } else { fact };
    // A value near 0, near the right value or near the bare permissions is cheap to describe.
    let distance = found.value.min(found.value.abs_diff(right)).min(found.value.abs_diff(right & 0o777));
    Hypothesis::tentative(USUAL + any_number(distance), Finding::new(Cause::HeaderField, format!("{fact}."), rule))
}

pub(crate) fn reversed(field: Field, fact: &str) -> Hypothesis {
    let rule = format!("Write the header's numbers {}, whatever your machine uses.", endian_name(field.endian));
    Hypothesis::of(USUAL, Finding::new(Cause::ByteOrder, format!("{fact}: its bytes are in reverse order."), rule))
}
