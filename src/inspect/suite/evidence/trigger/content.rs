//! Finds what matters in a shrunken input: that it is empty, that it has one value, or that it has certain bytes.

use super::{Condition, SHORT_INPUT};
use crate::inspect::diagnosis::byte_changes::Values;
use crate::inspect::suite::cases::plain_input;
use crate::inspect::suite::evidence::probe::Prober;
use crate::inspect::suite::evidence::scope::Inputs;
use crate::inspect::suite::time_limits::Budgeted;
use crate::inspect::view::words::quoted;

const ONE_VALUE: &[u8] = b"zzzzz";
const TWO_VALUES: &[u8] = b"abb";

pub(super) fn find(prober: &mut Prober<'_>, input: &[u8]) -> Budgeted<Option<Condition<Inputs>>> {
    if input.len() > SHORT_INPUT {
        return Ok(None);
    }
    if prober.recurs(&plain_input())? {
        let observed = if input.is_empty() {
            "With an empty input, and with ordinary text too.".into()
        } else {
            format!("With ordinary text, and with an input as small as {}.", quoted(input))
        };
        return Ok(Some((Inputs::Any, observed)));
    }
    if let Some(condition) = of_byte_values(prober, input)? {
        return Ok(Some(condition));
    }
    if input.iter().any(|&byte| byte != input[0]) || !prober.is_absent(TWO_VALUES)? {
        // Another mistake may spoil the comparison, but ordinary text has not shown this one.
        return Ok(input.is_empty().then(|| (Inputs::Empty, "With an empty input.".into())));
    }
    let (inputs, observed) = match (input.is_empty(), prober.recurs(ONE_VALUE)?) {
        (true, true) => (Inputs::EmptyOrOneValue, "With an empty input or one distinct byte value, and not with two."),
        (true, false) => (Inputs::Empty, "With an empty input, and not with ordinary text or one repeated byte."),
        (false, true) => (Inputs::OneValue, "With one distinct byte value, and not with two."),
        (false, false) if input.len() == 1 && prober.recurs(&ONE_VALUE[..1])? => {
            (Inputs::OneByte, "With an input of one byte, and not with that byte repeated.")
        }
        (false, false) => return Ok(None),
    };
    Ok(Some((inputs, observed.into())))
}

/// Replaces each byte that a program might treat specially by a letter, to see whether its value matters.
fn of_byte_values(prober: &mut Prober<'_>, input: &[u8]) -> Budgeted<Option<Condition<Inputs>>> {
    let Some(letter) = (b'a'..=b'z').rfind(|letter| !input.contains(letter)) else { return Ok(None) };
    for &special in input.iter().filter(|byte| !byte.is_ascii_alphanumeric() || b"LI".contains(byte)) {
        let with = |other| input.iter().map(|&byte| if byte == special { other } else { byte }).collect::<Vec<u8>>();
        if !prober.is_absent(&with(letter))? {
            continue;
        }
        let mut is_any_high_byte = !special.is_ascii();
        for other in [0x80, 0xc3, 0xfe].into_iter().filter(|other| !input.contains(other)) {
            is_any_high_byte = is_any_high_byte && prober.recurs(&with(other))?;
        }
        let (values, name, control) = if is_any_high_byte && prober.is_absent(&with(0x7f))? {
            (Values::High, "a byte from 0x80 up".into(), 0x7f)
        } else {
            (Values::Only(special), format!("the byte {special:#04x}"), letter)
        };
        let observed =
            format!("It is seen with {name}, as in {}, and not with {control:#04x} in its place.", quoted(input));
        return Ok(Some((Inputs::Containing(values), observed)));
    }
    Ok(None)
}
