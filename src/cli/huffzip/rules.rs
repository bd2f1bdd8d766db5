//! Which files gzip passes over, and so `huffzip` too.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::options::{Operation, Options};
use super::suffix;

const SET_ID_BITS: u32 = 0o6000;
const STICKY_BIT: u32 = 0o1000;

/// Why a file is passed over, and how much is made of it.
pub(super) enum PassedOver {
    Silently,
    /// With a line, but with status 0.
    Note(String),
    Warning(String),
}

/// What is done with a file that is taken.
pub(super) enum Handling {
    /// It is decoded or encoded to standard output, or only read.
    Read,
    Replace {
        outfile: PathBuf,
    },
}

/// For anything but a folder.
pub(super) fn plan(options: &Options, path: &Path, file: &Metadata) -> Result<Handling, PassedOver> {
    let stem = suffix::removed(path, &options.suffix);
    // In a whole tree, files that are not for this run are no surprise.
    let is_worth_saying = options.verbose || !(options.recursive || options.quiet);
    let unknown_suffix =
        || if is_worth_saying { PassedOver::Warning("unknown suffix; ignored".into()) } else { PassedOver::Silently };
    if !options.makes_files() {
        let only_reads = matches!(options.action(), Operation::Test | Operation::List);
        return if only_reads && options.recursive && stem.is_none() {
            Err(unknown_suffix())
        } else {
            Ok(Handling::Read)
        };
    }
    if let Some(reason) = reason_to_leave(options, file) {
        return Err(PassedOver::Warning(format!("{reason}; ignored")));
    }
    let outfile = match stem {
        stem if options.action() == Operation::Decode => stem.ok_or_else(unknown_suffix)?,
        Some(_) if !options.force && is_worth_saying => {
            return Err(PassedOver::Note("already has the suffix; unchanged".into()));
        }
        Some(_) if !options.force => return Err(PassedOver::Silently),
        _ => suffix::added(path, &options.suffix),
    };
    Ok(Handling::Replace { outfile })
}

/// What a new file in its place would not have.
fn reason_to_leave(options: &Options, file: &Metadata) -> Option<&'static str> {
    match file.mode() {
        _ if !file.is_file() => Some("not a directory or a regular file"),
        mode if mode & SET_ID_BITS != 0 => Some("has the set-user-ID or set-group-ID bit"),
        _ if options.force => None,
        mode if mode & STICKY_BIT != 0 => Some("has the sticky bit"),
        _ => (file.nlink() > 1).then_some("has other hard links"),
    }
}
