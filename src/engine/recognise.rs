//! Decides which format an input is in, reading ahead as far as detection needs. All commands and bindings use these
//! rules.

use super::error::Error;
use super::input::Input;
use super::source::Source;
use crate::format::detect::{self, Detected};
use crate::format::{Format, Missing, proof};

/// Eight zero bytes are valid only as empty `calpoly-2018` files. Crashes leave such files far more often.
const ZEROS_OF_A_CRASH: [u8; 8] = [0; 8];

/// How readily an input is accepted as encoded data. `docs/formats.md` has these rules as a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum InputRule {
    /// Whatever is valid in some format is decoded, even an empty input. The courses' tests need that.
    #[default]
    AnyValid,
    /// The input is a stored file. If it is empty or begins with eight zeros, it is rejected as having lost its data.
    #[cfg(feature = "cli")]
    StoredFile,
    /// The input may be plain data, which is then copied unchanged. It is decoded only if it is certainly encoded.
    CopyPlain,
}

/// The format to read the input as. `expected` is used unless the input is clearly in another format, which is an
/// error.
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

impl InputRule {
    /// As [`recognise`], under this rule. Only [`Self::CopyPlain`] gives `None`, for an input that is to be copied.
    pub fn recognise(
        self,
        input: &mut Input<'_, impl Source + ?Sized>,
        expected: Option<Format>,
    ) -> Result<Option<Format>, Error> {
        match self {
            Self::AnyValid => recognise(input, expected).map(Some),
            #[cfg(feature = "cli")]
            Self::StoredFile => recognise_stored(input, expected).map(Some),
            Self::CopyPlain => {
                let outcome = recognise_stored(input, expected);
                let format = match outcome {
                    Ok(format) | Err(Error::Truncated { format, .. } | Error::Corrupt { format, .. }) => format,
                    Err(Error::Unrecognised | Error::TooShort | Error::OtherCompressor { .. }) => return Ok(None),
                    Err(error) => return Err(error),
                };
                let is_encoded = input.peek_until(|window| proof::cannot_be_plain(window, format))?;
                is_encoded.then_some(outcome).transpose()
            }
        }
    }
}

/// As [`recognise`], under [`InputRule::StoredFile`].
pub(crate) fn recognise_stored(
    input: &mut Input<'_, impl Source + ?Sized>,
    expected: Option<Format>,
) -> Result<Format, Error> {
    match input.peek(ZEROS_OF_A_CRASH.len())? {
        [] => Err(Error::Truncated { format: Format::Stream, missing: Missing::AtLeast(1) }),
        start if start.starts_with(&ZEROS_OF_A_CRASH) => Err(Error::Unrecognised),
        _ => recognise(input, expected),
    }
}
