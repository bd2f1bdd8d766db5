//! `hencode`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::common::Common;
use super::confirm::{self, Holding};
use super::details::{Details, NO_STAGES};
use super::exit::{self, EarlyExit, Outcome};
use super::files::{InputFile, OutputFile};
use super::values::{self, named};
use super::{arguments, base};
use crate::engine::output::{Observer, Output};
use crate::engine::recognise::recognise;
use crate::engine::{Encoder, Error, Summary};
use crate::format::Format;
use crate::kernel::planes::Width;
use crate::sys::outfile::Appearance;

const NAME: &str = "hencode";

const AFTER_HELP: &str = "\
Examples:
  hencode notes.txt notes.huff
  hencode -F ucsc-2024 notes.txt | xxd
  tar c model/ | hencode -F stream > model.tar.huff
  hencode -F stream --base model.safetensors tuned.safetensors tuned.huff

Exit status: 0 for success, 1 for an error, 2 for a warning with complete output.";

/// Compress a file with Huffman codes
#[derive(Parser)]
#[command(name = NAME, after_help = AFTER_HELP)]
#[command(mut_arg("force", |force| force.help("Write encoded data even to a terminal, and replace an outfile without asking")))]
struct HencodeArguments {
    /// The file to encode; without it, or as -, standard input
    infile: Option<PathBuf>,

    /// The file to write or replace; without it, or as -, standard output
    outfile: Option<PathBuf>,

    /// The format to write
    #[arg(short = 'F', long, default_value = "calpoly", value_parser = values::format_parser(Format::all()))]
    format: Format,

    /// With -F stream: take the input as numbers of N bytes, instead of guessing
    #[arg(long, value_name = "N", value_parser = width_parser())]
    width: Option<Width>,

    /// With -F stream: if the input pauses, write out data that has waited MS milliseconds
    #[arg(long, value_name = "MS")]
    flush_timeout: Option<u32>,

    /// With -F stream: store differences from a file or a folder, which decoding then needs too; may be repeated
    #[arg(long = "base", value_name = "PATH")]
    bases: Vec<PathBuf>,

    #[command(flatten)]
    details: Details,

    #[command(flatten)]
    common: Common,
}

fn width_parser() -> impl TypedValueParser<Value = Width> {
    let width = |bytes: String| bytes.parse().ok().and_then(Width::from_bytes).ok_or("no such width");
    PossibleValuesParser::new(["1", "2", "4", "8"]).try_map(width)
}

/// The command's `main`.
pub fn hencode() -> ExitCode {
    exit::main(NAME, || run(&arguments::parse()?))
}

fn run(arguments: &HencodeArguments) -> Outcome {
    let HencodeArguments { infile, outfile, format, width, flush_timeout, bases, details, common } = arguments;
    if *format != Format::Stream && (width.is_some() || flush_timeout.is_some() || !bases.is_empty()) {
        return Err(arguments::misuse(NAME, "--base, --width and --flush-timeout need --format stream"));
    }
    if *format == Format::Stream && details.dot_stages {
        return Err(arguments::misuse(NAME, NO_STAGES));
    }
    arguments::refuse_bare_terminal::<HencodeArguments>(infile.as_ref())?;
    let mut encoder = Encoder::new(*format).threads(common.threads);
    if let Some(width) = *width {
        encoder = encoder.width(width);
    }
    encoder.flush_timeout = flush_timeout.map(|milliseconds| Duration::from_millis(milliseconds.into()));

    let mut input = InputFile::open(named(infile.as_ref()))?;
    let base = base::open(bases)?;
    base::refuse_as_output(&base, named(outfile.as_ref()))?;
    encoder = encoder.base(base::for_encoding(&base, &input)?);
    let appearance = if flush_timeout.is_some() { Appearance::AtOnce } else { Appearance::WhenComplete };
    if !common.force {
        confirm::replacing(NAME, named(infile.as_ref()), named(outfile.as_ref()), Holding::PlainData)?;
    }
    let mut output = OutputFile::open_to_appear(named(outfile.as_ref()), Some(&input), appearance)?;
    if !common.force {
        output.refuse_terminal()?;
    }
    if !common.quiet && flush_timeout.is_none() {
        input.show_progress(if *format == Format::Stream { 1 } else { 2 }, &output);
    }
    let mut collector = details.collector();
    let summary = if details.dot_stages && infile.is_none() {
        encode_unless_encoded(&mut input, encoder, &mut output, &mut collector)?
    } else {
        input.encode(encoder, &mut output, &mut collector)?
    };
    details.show_collected(NAME, collector, &summary, &input)?;
    output.finish()?;
    if let Some(base_use) = summary.base_use
        && (details.verbose || (base_use.calls_for_warning() && !common.quiet))
    {
        base::tell(NAME, &input.name, base_use);
    }
    Ok(common.conclude(NAME, &input, &summary))
}

/// Encodes the input, but refuses one that is already encoded. Programs such as sort and tar run a compressor with just
/// `-d` to decompress. Here `-d` draws trees, so they would otherwise get doubly encoded data back without an error.
fn encode_unless_encoded(
    input: &mut InputFile,
    encoder: Encoder,
    output: &mut OutputFile,
    observer: &mut dyn Observer,
) -> Result<Summary, EarlyExit> {
    let encoder = encoder.mode(input.mode());
    let summary = input.transfer(output, |mut input, output| match recognise(&mut input, None) {
        Err(error @ Error::Read(_)) => Err(error),
        Ok(_) if !input.peek(1)?.is_empty() => Ok(None),
        _ => encoder.run(input, Output::to_writer(output), observer).map(Some),
    })?;
    summary.map(|(summary, _)| summary).ok_or_else(|| {
        EarlyExit::at(
            &input.name,
            "this is an encoded file, and -d draws trees; hdecode decodes it, as does huffzip -d",
        )
    })
}
