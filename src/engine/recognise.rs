//! Finds the format of an input, reading as much of it as that takes.

use super::error::Error;
use super::input::Input;
use super::source::Source;
use crate::format::Format;
use crate::format::detect::{self, Detected};

/// The format to read the input as. `expected` is overruled only if the input is plainly something else.
pub(crate) fn recognise(
    input: &mut Input<'_, impl Source + ?Sized>,
    expected: Option<Format>,
) -> Result<Format, Error> {
    match (input.peek_until(|window| detect::detect(window, expected))?, expected) {
        (Detected::Is(found), Some(expected)) if found.family() != expected.family() => {
            Err(Error::WrongFormat { expected, found })
        }
        (Detected::Is(format), _) => Ok(format),
        (Detected::Foreign(name), _) => Err(Error::OtherCompressor { name }),
        (_, Some(expected)) => Ok(expected),
        (Detected::Damaged(format, failure), None) => Err(Error::reading(format, failure)),
        (Detected::TooShort, None) => Err(Error::TooShort),
        (Detected::Unknown, None) => Err(Error::Unrecognised),
    }
}
