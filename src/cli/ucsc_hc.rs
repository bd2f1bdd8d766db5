//! `huff` and `dehuff`, of UC Santa Cruz's CSE 13S from 2023 on.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::arguments;
use super::course::CourseRun;
use super::exit::{self, EarlyExit, Outcome};
use super::files::{self, OutputFile};
use super::tracer::Tracer;
use super::values::named;
use crate::engine::Summary;
use crate::engine::output::Observer;
use crate::format::Format;

#[derive(Args)]
struct HuffArguments {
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

/// [`CourseRun::encode`] or [`CourseRun::decode`].
type Coding = fn(&mut CourseRun, Format, &mut dyn Observer) -> Result<Summary, EarlyExit>;

fn run_command(name: &'static str, example: &str, coding: Coding) -> Outcome {
    let usage = format!("{name} -i infile -o outfile\n       {name} -v -i infile -o outfile\n       {name} -h");
    let command = clap::Command::new(name).override_usage(usage).after_help(format!("Examples:\n  {name} {example}"));
    let arguments: HuffArguments = arguments::parse_as_course(command, |usage| files::print(usage))?;
    let mut run = CourseRun::open(name, named(Some(&arguments.infile)), named(Some(&arguments.outfile)))?;
    if arguments.verbose {
        let mut tracer = Tracer::new(OutputFile::listing_beside(&run.input, &run.output)?);
        coding(&mut run, Format::Ucsc2024, &mut tracer)?;
        tracer.finish()?;
    } else {
        coding(&mut run, Format::Ucsc2024, &mut ())?;
    }
    run.output.finish()?;
    Ok(ExitCode::SUCCESS)
}

/// The command's `main`.
pub fn huff() -> ExitCode {
    exit::main("huff", || run_command("huff", "-i notes.txt -o notes.huff", CourseRun::encode))
}

/// The command's `main`.
pub fn dehuff() -> ExitCode {
    exit::main("dehuff", || run_command("dehuff", "-i notes.huff -o notes.txt", CourseRun::decode))
}
