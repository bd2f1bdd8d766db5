//! The calls to the operating system: descriptors, signals, and output files that appear whole or not at all.

#![allow(unsafe_code)]

#[cfg(feature = "cli")]
pub(crate) mod child;
pub(crate) mod cores;
#[cfg(feature = "outfile")]
pub(crate) mod descriptor;
pub(crate) mod file_state;
#[cfg(feature = "outfile")]
pub(crate) mod infile;
#[cfg(feature = "cli")]
pub(crate) mod limits;
pub(crate) mod needed;
#[cfg(feature = "outfile")]
pub(crate) mod outfile;
#[cfg(feature = "outfile")]
mod paths;
#[cfg(feature = "outfile")]
mod signals;
#[cfg(feature = "cli")]
pub(crate) mod startup;

use std::path::PathBuf;

/// `$TMPDIR`, or the system's usual folder if that is unset or empty.
pub(crate) fn temporary_folder() -> PathBuf {
    Some(std::env::temp_dir()).filter(|folder| !folder.as_os_str().is_empty()).unwrap_or_else(|| "/tmp".into())
}
