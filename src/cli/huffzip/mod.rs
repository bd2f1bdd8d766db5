//! `huffzip`: the `stream` format with gzip's command line.

mod base_warnings;
mod coding;
mod layers;
mod listing;
mod model_folders;
mod options;
mod rules;
mod suffix;
mod walk;

use std::process::ExitCode;

use self::options::{NAME, Options};
use self::walk::Walk;
use super::{arguments, exit};

/// The command's `main`.
pub fn huffzip() -> ExitCode {
    exit::main(NAME, || Walk::new(&arguments::parse::<Options>()?)?.run())
}
