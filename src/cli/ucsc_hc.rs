//! `huff` and `dehuff`, of UC Santa Cruz's CSE 13S from 2023 on.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::arguments::{self, named};
use super::course::Exercise;
use super::report::{self, Stop};
use crate::format::Format;

#[derive(Args)]
struct Arguments {
    /// The file to read
    #[arg(short, value_name = "infile", allow_hyphen_values = true)]
    infile: PathBuf,

    /// The file to write or replace
    #[arg(short, value_name = "outfile", allow_hyphen_values = true)]
    outfile: PathBuf,
}

fn open(name: &'static str, example: &str) -> Result<Exercise, Stop> {
    let usage = format!("{name} -i infile -o outfile\n       {name} -v -i infile -o outfile\n       {name} -h");
    let command = clap::Command::new(name).override_usage(usage).after_help(format!("Examples:\n  {name} {example}"));
    let arguments: Arguments = arguments::parse_as_course(command, |usage| report::print(usage))?;
    Exercise::open(name, named(Some(&arguments.infile)), named(Some(&arguments.outfile)))
}

/// The command's `main`.
pub fn huff() -> ExitCode {
    report::main("huff", || {
        let mut exercise = open("huff", "-i notes.txt -o notes.huff")?;
        exercise.encode(Format::Ucsc2024, &mut ())?;
        exercise.output.finish()?;
        Ok(ExitCode::SUCCESS)
    })
}

/// The command's `main`.
pub fn dehuff() -> ExitCode {
    report::main("dehuff", || {
        let mut exercise = open("dehuff", "-i notes.huff -o notes.txt")?;
        exercise.decode(Format::Ucsc2024, &mut ())?;
        exercise.output.finish()?;
        Ok(ExitCode::SUCCESS)
    })
}
