//! `huffencode` and `huffdecode`, of the University of New Mexico's CS 241. They take two names and no options.

use std::path::PathBuf;
use std::process::ExitCode;

use super::arguments::named;
use super::course::Exercise;
use super::files::OutputFile;
use super::report::{self, FailureKind, Stop};
use crate::engine::output::Observer;
use crate::format::{Format, Plan};
use crate::inspect::tables;

fn status(kind: FailureKind) -> u8 {
    match kind {
        FailureKind::OpeningInput => 2,
        FailureKind::OpeningOutput => 3,
        FailureKind::Other => 1,
    }
}

fn open(name: &'static str, example: &str) -> Result<Exercise, Stop> {
    let usage = format!("Usage: {name} infile outfile\n\nExamples:\n  {name} {example}\n");
    match &std::env::args_os().skip(1).map(PathBuf::from).collect::<Vec<_>>()[..] {
        [infile, outfile] => Exercise::open(name, named(Some(infile)), named(Some(outfile))),
        [option] if option.as_os_str() == "--help" => report::print(usage).and(Err(Stop::Answered)),
        _ => Err(Stop::usage("wrong number of arguments", usage)),
    }
}

/// Keeps the table of an encoding.
struct Table(String);

impl Observer for Table {
    fn planned(&mut self, plan: &Plan) {
        self.0 = tables::unm(plan);
    }
}

/// The command's `main`.
pub fn huffencode() -> ExitCode {
    report::main_with_statuses("huffencode", status, || {
        let mut exercise = open("huffencode", "notes.txt notes.huff")?;
        let mut listing = OutputFile::listing(&exercise.input)?;
        let mut table = Table(String::new());
        exercise.encode(Format::Unm, &mut table)?;
        listing.write(table.0)?;
        listing.finish()?;
        exercise.output.finish()?;
        Ok(ExitCode::SUCCESS)
    })
}

/// The command's `main`.
pub fn huffdecode() -> ExitCode {
    report::main_with_statuses("huffdecode", status, || {
        let mut exercise = open("huffdecode", "notes.huff notes.txt")?;
        exercise.decode(Format::Unm, &mut ())?;
        exercise.output.finish()?;
        Ok(ExitCode::SUCCESS)
    })
}
