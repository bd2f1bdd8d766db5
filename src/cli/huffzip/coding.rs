//! Runs the engine on one open input.

use std::io::Write;

use super::options::{Operation, Options};
use crate::cli::exit::EarlyExit;
use crate::cli::files::{Hints, InputFile, OutputFile};
use crate::engine::input::SharedInput;
use crate::engine::output::Output;
use crate::engine::recognise::recognise;
use crate::engine::stream::sizes;
use crate::engine::{Base, Decoder, Encoder, Error, Summary, Verify};
use crate::format::{Format, Missing};

/// So many zeros begin no encoding but that of nothing in one course format. A crash leaves such files far more often.
const ZEROS_OF_NO_FORMAT: [u8; 8] = [0; 8];

/// What becomes of input to be decoded that is in no known format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unrecognised {
    Fails,
    IsCopied,
}

/// Gives `None` for an input that was only copied.
pub(super) fn run(
    options: &Options,
    input: &mut InputFile,
    output: &mut OutputFile,
    base: Option<Base>,
    unrecognised: Unrecognised,
) -> Result<Option<Summary>, EarlyExit> {
    input.hints = Hints::OfHuffzip;
    let action = options.action();
    if !options.quiet && action != Operation::List && !output.is_terminal() {
        input.show_progress(1, output);
    }
    if action == Operation::Encode {
        let encoder = base.into_iter().fold(Encoder::new(Format::Stream).threads(options.threads), Encoder::base);
        return input.encode(encoder, output, &mut ()).map(Some);
    }
    // The course formats have no checksum, and the input may be about to go.
    let decoder = Decoder::new().threads(options.threads).verify(Verify::Thorough);
    let decoder = base.into_iter().fold(decoder, Decoder::base);
    let decoder = options.max_size.into_iter().fold(decoder, Decoder::max_size);
    input.read_encoded(output, |mut input, output| match format_of(&mut input) {
        Ok(Format::Stream) if action == Operation::List => sizes::summarise(&mut input).map(Some),
        Ok(_) => decoder.run(input, Output::to_writer(output), &mut ()).map(Some),
        Err(error) if unrecognised == Unrecognised::IsCopied && is_not_ours(&error, &mut input)? => {
            copy(&mut input, output).map(|()| None)
        }
        Err(error) => Err(error),
    })
}

/// As gzip does, it takes an empty input for one that was cut.
fn format_of(input: &mut SharedInput<'_>) -> Result<Format, Error> {
    match input.peek(ZEROS_OF_NO_FORMAT.len())? {
        [] => Err(Error::Truncated { format: Format::Stream, missing: Missing::AtLeast(1) }),
        start if start.starts_with(&ZEROS_OF_NO_FORMAT) => Err(Error::Unrecognised),
        _ => recognise(input, None),
    }
}

fn is_not_ours(error: &Error, input: &mut SharedInput<'_>) -> Result<bool, Error> {
    Ok(match error {
        Error::Unrecognised | Error::TooShort | Error::OtherCompressor { .. } => true,
        // With no magic number, or one of two letters, a header that cannot be read is only a resemblance.
        Error::Corrupt { format: Format::Calpoly | Format::Calpoly2018 | Format::Unm | Format::Ucsc2024, .. } => true,
        Error::Truncated { .. } => input.peek(1)?.is_empty(),
        _ => false,
    })
}

fn copy(input: &mut SharedInput<'_>, output: &mut dyn Write) -> Result<(), Error> {
    while let bytes @ [_, ..] = input.peek(1)? {
        output.write_all(bytes).map_err(Error::Write)?;
        let count = bytes.len();
        input.consume(count);
    }
    Ok(())
}
