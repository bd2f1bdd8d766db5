//! `huff` and `dehuff`, of UC Santa Cruz's CSE 13S from 2023 on.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::arguments::{self, named};
use super::course::Exercise;
use super::files::OutputFile;
use super::report::{self, Outcome, Stop};
use super::tracer::Tracer;
use crate::engine::Summary;
use crate::engine::output::Observer;
use crate::format::Format;

#[derive(Args)]
struct Arguments {
    /// The file to read
    #[arg(short, value_name = "infile", allow_hyphen_values = true)]
    infile: PathBuf,

    /// The file to write or replace
    #[arg(short, value_name = "outfile", allow_hyphen_values = true)]
    outfile: PathBuf,

    /// Trace each step on standard output
    #[arg(short)]
    verbose: bool,
}

/// [`Exercise::encode`] or [`Exercise::decode`].
type Direction = fn(&mut Exercise, Format, &mut dyn Observer) -> Result<Summary, Stop>;

fn run(name: &'static str, example: &str, direction: Direction) -> Outcome {
    let usage = format!("{name} -i infile -o outfile\n       {name} -v -i infile -o outfile\n       {name} -h");
    let command = clap::Command::new(name).override_usage(usage).after_help(format!("Examples:\n  {name} {example}"));
    let arguments: Arguments = arguments::parse_as_course(command, |usage| report::print(usage))?;
    let mut exercise = Exercise::open(name, named(Some(&arguments.infile)), named(Some(&arguments.outfile)))?;
    if arguments.verbose {
        let mut tracer = Tracer::new(OutputFile::listing(&exercise.input)?);
        direction(&mut exercise, Format::Ucsc2024, &mut tracer)?;
        tracer.finish()?;
    } else {
        direction(&mut exercise, Format::Ucsc2024, &mut ())?;
    }
    exercise.output.finish()?;
    Ok(ExitCode::SUCCESS)
}

/// The command's `main`.
pub fn huff() -> ExitCode {
    report::main("huff", || run("huff", "-i notes.txt -o notes.huff", Exercise::encode))
}

/// The command's `main`.
pub fn dehuff() -> ExitCode {
    report::main("dehuff", || run("dehuff", "-i notes.huff -o notes.txt", Exercise::decode))
}
