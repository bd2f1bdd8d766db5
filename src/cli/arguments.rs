//! Reading the command line, and what the commands' lines have in common.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Command, Parser};

use super::files::InputFile;
use super::generate;
use super::report::{self, Stop};
use crate::engine::Summary;
use crate::format::{Format, LAYOUTS, Layout};
use crate::kernel::{TIER_VARIABLE, Tier};

/// The options of `hencode`, `hdecode` and `htable`.
#[derive(clap::Args)]
pub(super) struct Common {
    /// Use up to N threads; 0 means one for each core, but at most four
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,

    /// Show no warnings and no progress
    #[arg(short, long)]
    pub quiet: bool,

    /// Write encoded data even to a terminal
    #[arg(short, long)]
    pub force: bool,
}

impl Common {
    /// Gives the run's warning, if it has one, and the exit status.
    pub fn conclude(&self, command: &str, input: &InputFile, summary: &Summary) -> ExitCode {
        if !self.quiet {
            input.warn(command, summary);
        }
        if summary.warning.is_some() { report::WARNING.into() } else { ExitCode::SUCCESS }
    }
}

/// Parses the arguments of one of this project's own commands.
pub(super) fn parse<Arguments: Parser>() -> Result<Arguments, Stop> {
    let mut command =
        Arguments::command().version(env!("CARGO_PKG_VERSION")).args_override_self(true).arg(generate::option());
    let parsed = command.try_get_matches_from_mut(std::env::args_os()).and_then(|matches| {
        match matches.get_one(generate::OPTION) {
            Some(&kind) => Ok(Err(kind)),
            None => Arguments::from_arg_matches(&matches).map(Ok),
        }
    });
    let answer = match parsed {
        Ok(Ok(arguments)) => return check_tier().map(|()| arguments),
        Ok(Err(kind)) => generate::text(kind, command),
        Err(error) if error.use_stderr() => return Err(misuse(command.get_name(), complaint(&error))),
        Err(help_or_version) => help_or_version.to_string().into_bytes(),
    };
    report::print(answer)?;
    Err(Stop::Answered)
}

/// Parses the arguments of a course's command, whose usage follows every complaint and is also its help.
pub(super) fn parse_as_course<Arguments: clap::Args>(
    command: Command,
    show_help: fn(&str) -> Result<(), Stop>,
) -> Result<Arguments, Stop> {
    let mut command = Arguments::augment_args(command).args_override_self(true);
    let matches = command.try_get_matches_from_mut(std::env::args_os());
    matches.and_then(|matches| Arguments::from_arg_matches(&matches)).or_else(|error| {
        let usage = command.render_help().to_string();
        if error.use_stderr() {
            return Err(Stop::usage(complaint(&error), usage));
        }
        show_help(&usage)?;
        Err(Stop::Answered)
    })
}

/// A fault in the command line of one of this project's own commands.
pub(super) fn misuse(command: &str, complaint: impl std::fmt::Display) -> Stop {
    Stop::usage(complaint, format_args!("Try '{command} --help' for more information.\n"))
}

/// The first paragraph of clap's message, as one line.
fn complaint(error: &clap::Error) -> String {
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    lines.map(str::trim).collect::<Vec<_>>().join(" ")
}

/// A misspelt tier would quietly measure or test the wrong thing.
fn check_tier() -> Result<(), Stop> {
    match std::env::var_os(TIER_VARIABLE) {
        Some(name) if !name.is_empty() && Tier::named(&name).is_none() => {
            Err(Stop::at(TIER_VARIABLE, format_args!("must be one of {}", Tier::ALL.map(Tier::name).join(", "))))
        }
        _ => Ok(()),
    }
}

/// Parses the name of one of `formats`.
pub(super) fn format_parser(formats: impl Iterator<Item = Format>) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(formats.map(Format::name))
        .try_map(|name| Format::from_name(&name).ok_or("no such format"))
}

/// Parses the name of a course format: one that has a single tree for a whole file.
pub(super) fn layout_parser() -> impl TypedValueParser<Value = &'static Layout> {
    format_parser(LAYOUTS.iter().map(|layout| layout.format)).try_map(|format| format.layout().ok_or("no such format"))
}

/// Parses a size such as `4096`, `10k` or `2GiB`. As in xz, every suffix is a power of 1,024.
pub(super) fn size(text: &str) -> Result<u64, &'static str> {
    let (digits, suffix) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let suffix = suffix.to_ascii_lowercase();
    let unit = suffix.strip_suffix('b').unwrap_or(&suffix);
    let unit = unit.strip_suffix('i').filter(|unit| !unit.is_empty()).unwrap_or(unit);
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == unit);
    let (Some(power), false) = (power, digits.is_empty()) else {
        return Err("expected a number, with K, M, G or T if you like");
    };
    digits.parse::<u64>().ok().and_then(|number| number.checked_mul(1 << (10 * power))).ok_or("too large")
}

/// The file that an argument names, or `None` for the standard input or output.
pub(super) fn named(argument: Option<&PathBuf>) -> Option<&Path> {
    argument.map(PathBuf::as_path).filter(|path| path.as_os_str() != "-")
}

/// Someone who types a filter's bare name wants to know how to use it, not to have it wait.
pub(super) fn refuse_bare_terminal<Arguments: Parser>(infile: Option<&PathBuf>) -> Result<(), Stop> {
    if infile.is_none() && io::stdin().is_terminal() {
        return Err(Stop::usage("no input file, and standard input is a terminal", Arguments::command().render_help()));
    }
    Ok(())
}
