//! Which files `huffzip` skips, and what it does with the others. Apart from `--same-name`, the rules are gzip's.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::options::{Operation, Options};
use super::suffix;
use crate::cli::exit::EarlyExit;
use crate::cli::files::InputFile;
use crate::format::stream::opening::{TELLING_LEN, is_stream};

const SET_ID_BITS: u32 = 0o6000;
const STICKY_BIT: u32 = 0o1000;
/// What the text that Git LFS commits in place of a file begins with.
const LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/";

/// Why a file is passed over, and how that is reported.
pub(super) enum PassedOver {
    Silently,
    /// A message that leaves the exit status at 0.
    Note(String),
    Warning(String),
}

/// What is done with a file that is not skipped.
pub(super) enum Handling {
    /// The file is decoded or encoded to standard output, or is tested or listed.
    Read,
    Replace {
        outfile: PathBuf,
    },
    /// The outfile takes the input's own name.
    ReplaceUnderSameName,
}

/// Decides what to do with `path`, which is not a folder.
pub(super) fn plan(options: &Options, path: &Path, file: &Metadata) -> Result<Handling, PassedOver> {
    let stem = suffix::removed(path, &options.suffix);
    let is_worth_saying = reports_other_files(options);
    let unknown_suffix =
        || if is_worth_saying { PassedOver::Warning("unknown suffix; ignored".into()) } else { PassedOver::Silently };
    if !options.makes_files() {
        let only_reads = matches!(options.action(), Operation::Test | Operation::List);
        return if only_reads && options.recursive && !options.same_name && stem.is_none() {
            Err(unknown_suffix())
        } else {
            Ok(Handling::Read)
        };
    }
    if let Some(reason) = reason_to_leave(options, file) {
        return Err(PassedOver::Warning(format!("{reason}; ignored")));
    }
    if options.same_name {
        return Ok(Handling::ReplaceUnderSameName);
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

/// Under `--same-name`, skips a file that is already in the wanted form, so that a second run changes nothing, and a
/// pointer of Git LFS, which Git would no longer recognise.
///
/// Only a stream counts as encoded. Some course formats have no magic number, so plain data could be mistaken for them.
pub(super) fn pass_over_by_magic(options: &Options, input: &InputFile) -> Result<Option<PassedOver>, EarlyExit> {
    let start = input.first_bytes(TELLING_LEN.max(LFS_POINTER.len()))?;
    if options.action() == Operation::Encode && start.starts_with(LFS_POINTER) {
        let reason = "is a Git LFS pointer, not the file that it stands for, which `git lfs pull` fetches; ignored";
        return Ok(Some(PassedOver::Warning(reason.into())));
    }
    let is_encoded = is_stream(&start);
    let reason = match options.action() {
        Operation::Encode if is_encoded => "is already compressed; unchanged",
        Operation::Decode if !is_encoded => "is not compressed; unchanged",
        Operation::Test | Operation::List if !is_encoded && options.recursive => "is not compressed; ignored",
        _ => return Ok(None),
    };
    Ok(Some(if reports_other_files(options) { PassedOver::Note(reason.into()) } else { PassedOver::Silently }))
}

/// Whether to mention a file that the run does not apply to. Under `-r` such files are expected.
fn reports_other_files(options: &Options) -> bool {
    options.verbose || !(options.recursive || options.quiet)
}

/// A property of `file` that would be lost if a new file took its place.
fn reason_to_leave(options: &Options, file: &Metadata) -> Option<&'static str> {
    match file.mode() {
        _ if !file.is_file() => Some("not a directory or a regular file"),
        mode if mode & SET_ID_BITS != 0 => Some("has the set-user-ID or set-group-ID bit"),
        _ if options.force => None,
        mode if mode & STICKY_BIT != 0 => Some("has the sticky bit"),
        _ => (file.nlink() > 1).then_some("has other hard links"),
    }
}
