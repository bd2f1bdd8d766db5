//! `encode` and `decode`, of UC Santa Cruz's CSE 13S up to 2022.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::arguments::{self, named};
use super::course::Exercise;
use super::report::{self, Stop};
use crate::format::Format;
use crate::inspect::tables;

#[derive(Args)]
struct Arguments {
    /// Print compression statistics
    #[arg(short)]
    verbose: bool,

    /// The file to read, in place of standard input
    #[arg(short, value_name = "infile", allow_hyphen_values = true)]
    infile: Option<PathBuf>,

    /// The file to write or replace, in place of standard output
    #[arg(short, value_name = "outfile", allow_hyphen_values = true)]
    outfile: Option<PathBuf>,
}

fn open(name: &'static str, example: &str) -> Result<(Arguments, Exercise), Stop> {
    let usage = format!("{name} [-h] [-v] [-i infile] [-o outfile]");
    let command = clap::Command::new(name).override_usage(usage).after_help(format!("Examples:\n  {name} {example}"));
    let arguments: Arguments = arguments::parse_as_course(command, |usage| {
        report::remark(usage);
        Ok(())
    })?;
    let exercise = Exercise::open(name, named(arguments.infile.as_ref()), named(arguments.outfile.as_ref()))?;
    Ok((arguments, exercise))
}

/// The command's `main`.
pub fn encode() -> ExitCode {
    report::main("encode", || {
        let (arguments, mut exercise) = open("encode", "-v -i notes.txt -o notes.huff")?;
        let summary = exercise.encode(Format::Ucsc2022, &mut ())?;
        exercise.output.finish_with_mode(Some(exercise.input.mode()))?;
        if arguments.verbose {
            report::remark(&tables::encode_statistics(&summary));
        }
        Ok(ExitCode::SUCCESS)
    })
}

/// The command's `main`.
pub fn decode() -> ExitCode {
    report::main("decode", || {
        let (arguments, mut exercise) = open("decode", "-v -i notes.huff -o notes.txt")?;
        let summary = exercise.decode(Format::Ucsc2022, &mut ())?;
        exercise.output.finish_with_mode(summary.mode)?;
        if arguments.verbose {
            report::remark(&tables::decode_statistics(&summary));
        }
        Ok(ExitCode::SUCCESS)
    })
}
