//! Runs the engine on one open input.

use std::io;
use std::sync::Arc;

use super::options::{Operation, Options};
use crate::cli::base;
use crate::cli::exit::EarlyExit;
use crate::cli::files::{Hints, InputFile, OutputFile};
use crate::engine::input::SharedInput;
use crate::engine::output::{Observer, Output};
use crate::engine::recognise::{InputRule, recognise_stored};
use crate::engine::stream::sizes;
use crate::engine::{Base, Decoder, Encoder, Error, Summary, Verify};
use crate::format::Format;
use crate::format::stream::base_name::BaseNames;

/// Encodes or decodes, as `options` say. Returns `None` for plain input that `-dcf` only copied.
pub(super) fn run(
    options: &Options,
    input: &mut InputFile,
    output: &mut OutputFile,
    base: &Base,
    input_rule: InputRule,
    observer: &mut dyn Observer,
) -> Result<Option<Summary>, EarlyExit> {
    input.hints = Hints::OfHuffzip;
    if !options.quiet && !output.is_terminal() {
        input.show_progress(1, output);
    }
    if options.action() == Operation::Encode {
        let encoder = Encoder::new(Format::Stream).threads(options.threads).base(base::for_encoding(base, input)?);
        let encoder = if options.same_name && input.is_safetensors()? { encoder.with_notice() } else { encoder };
        return input.encode(encoder, output, observer).map(Some);
    }
    let decoder = decoder(options, input_rule).base(base.clone());
    input.read_encoded(output, |input, output| decoder.decode_or_copy(input, Output::to_writer(output), observer))
}

/// For `-l`: the sizes that decoding would report, and the base files that the input records.
pub(super) fn list(options: &Options, input: &mut InputFile) -> Result<(Summary, Arc<BaseNames>), EarlyExit> {
    input.hints = Hints::OfHuffzip;
    input.read_encoded(&mut OutputFile::nowhere(), |mut input, output| {
        if recognise_stored(&mut input, None)? != Format::Stream {
            let summary = decoder(options, InputRule::StoredFile).run(input, Output::to_writer(output), &mut ())?;
            return Ok((summary, Arc::default()));
        }
        let walker = sizes::walk_to_end(&mut input)?;
        Ok((walker.summary()?, walker.base_names))
    })
}

/// For `-t -v`: decodes a stream that lies inside the input.
pub(super) fn test_inner(
    options: &Options,
    stream: SharedInput<'_>,
    base: &Base,
    observer: &mut dyn Observer,
) -> Result<Summary, Error> {
    decoder(options, InputRule::StoredFile).base(base.clone()).run(stream, Output::to_writer(&mut io::sink()), observer)
}

/// For `-l -v`: the base files that a stream inside the input records, unless it is damaged.
pub(super) fn base_names(mut stream: SharedInput<'_>) -> Option<Arc<BaseNames>> {
    Some(sizes::walk_to_end(&mut stream).ok()?.base_names)
}

fn decoder(options: &Options, input_rule: InputRule) -> Decoder {
    // Check all that can be checked: the course formats have no checksum, and the input may be about to be removed.
    let mut decoder = Decoder::new().threads(options.threads).verify(Verify::Thorough);
    decoder.input_rule = input_rule;
    options.max_size.into_iter().fold(decoder, Decoder::max_size)
}
