//! `htable`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use super::arguments::{self, Common, named};
use super::files::{InputFile, OutputFile};
use super::report::{self, Outcome};
use crate::engine::Run;
use crate::engine::output::Output;
use crate::format::{Layout, Plan};
use crate::inspect::tables;

const NAME: &str = "htable";

const AFTER_HELP: &str = "\
Examples:
  htable notes.txt
  printf banana | htable -F unm -

Exit status: 0 for success, 1 for an error.";

/// Print the Huffman code of each byte in a file
#[derive(Parser)]
#[command(name = NAME, after_help = AFTER_HELP)]
struct Arguments {
    /// The file to count, or - for standard input
    infile: PathBuf,

    /// The format whose tree to build
    #[arg(short = 'F', long, default_value = "calpoly", value_parser = arguments::layout_parser())]
    format: &'static Layout,

    #[command(flatten)]
    common: Common,
}

/// The command's `main`.
pub fn htable() -> ExitCode {
    report::main(NAME, || run(&arguments::parse()?))
}

fn run(arguments: &Arguments) -> Outcome {
    let Arguments { infile, format: layout, common } = arguments;
    let mut input = InputFile::open(named(Some(infile)))?;
    let mut output = OutputFile::open(None, Some(&input))?;
    if !common.quiet {
        input.show_progress(1);
    }
    let histogram = input.transfer(&mut output, |input, output| {
        Run::new(input, Output::to_writer(output), &mut (), common.threads).count(layout)
    })?;
    output.write(tables::calpoly(&Plan::new(layout, histogram, input.mode())))?;
    output.finish()?;
    Ok(ExitCode::SUCCESS)
}
