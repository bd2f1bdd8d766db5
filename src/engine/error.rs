//! The library's error type.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::format::course::Limit;
use crate::format::stream::base_name::escaped;
use crate::format::stream::malformed::Malformed;
use crate::format::stream::opening;
use crate::format::{Fault, Format, FormatKind, Missing, Unreadable};
use crate::sys::needed::Unavailable;

/// How many times over a file of a base may have been compressed. Each layer takes a block's memory in every thread.
pub(crate) const MOST_LAYERS: usize = 4;

/// Why encoding or decoding failed. Each displays as one line, to which the caller can add the file's name.
///
/// ```
/// use hencode::{Error, Format, Missing};
///
/// let encoded = hencode::encode(b"bananas are berries", Format::Calpoly)?;
/// let error = hencode::decode(&encoded[..encoded.len() - 2]).unwrap_err();
/// assert!(matches!(error, Error::Truncated { missing: Missing::Exactly(2), .. }));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error("read error: {0}")]
    Read(io::Error),
    /// The output could not be written.
    #[error("write error: {0}")]
    Write(io::Error),
    /// The temporary copy of an input that cannot seek, or of decoded data, could not be written or read.
    #[error("cannot keep a temporary copy in {}: {cause}", folder.display())]
    #[non_exhaustive]
    Spool {
        /// The folder for the temporary file.
        folder: PathBuf,
        /// The error from the operating system.
        cause: io::Error,
    },
    /// The format's header cannot describe so large an input. Nothing was written.
    #[error("too large for {format}, which holds at most 4294967295 {}; the stream format has no limit", unit(*format))]
    #[non_exhaustive]
    TooLarge {
        /// The format that was asked for.
        format: Format,
    },
    /// The second pass did not find the bytes that the first had counted.
    #[error("the input shrank or changed while it was being read")]
    InputChanged,
    /// The input is in none of the formats. Nothing was written.
    #[error("not in a known format")]
    Unrecognised,
    /// The input is too short for its format to be detected. Nothing was written.
    #[error("not in a known format, or truncated with most of its header missing")]
    TooShort,
    /// The input was written by another compressor. Nothing was written.
    #[error("this is {name} data, not one of the Huffman formats")]
    #[non_exhaustive]
    OtherCompressor {
        /// Such as `gzip`.
        name: &'static str,
    },
    /// The input is in another format than the one asked for. Nothing was written.
    #[error("this is a {found} file, not {expected}")]
    #[non_exhaustive]
    WrongFormat {
        /// The format that was asked for.
        expected: Format,
        /// The format that the input is in.
        found: Format,
    },
    /// The input ends too soon.
    #[error("truncated {format} file: {missing}")]
    #[non_exhaustive]
    Truncated {
        /// The format that the input is in.
        format: Format,
        /// How many bytes are missing.
        missing: Missing,
    },
    /// The input breaks its format's rules, or fails a check.
    #[error("corrupt {format} file: {fault}{}", reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default())]
    #[non_exhaustive]
    Corrupt {
        /// The format that the input is in.
        format: Format,
        /// What is wrong.
        fault: Fault,
        /// For a [`Fault::Block`], the rule that the block breaks, such as `unknown plane kind 9`.
        reason: Option<String>,
    },
    /// The decoded data would be larger than [`Decoder::max_size`](crate::Decoder::max_size) allows.
    #[error("the decoded size would exceed the limit of {limit} bytes")]
    #[non_exhaustive]
    SizeLimit {
        /// The limit in force.
        limit: u64,
    },
    /// Something other than zeros follows the encoded data. This is an error only where there is no
    /// [`Summary`](crate::Summary) to hold a warning.
    #[error("trailing bytes follow the encoded data")]
    TrailingBytes,
    /// A stream stops without its end marker and another stream follows, as when one writer crashed and a later one
    /// appended to the same file. A [`Decoder`](crate::Decoder) reports this only after it has decoded the later
    /// streams.
    #[error(
        "the stream that stops at offset {offset} has no end marker, so data may be missing; another stream follows it"
    )]
    #[non_exhaustive]
    Unended {
        /// Where in the input the end marker should be.
        offset: u64,
    },
    /// The input holds differences from a [`Base`](crate::Base), and none was given.
    #[error("it holds differences from another file, which is needed as the base")]
    BaseNeeded,
    /// The input holds differences from a file that it names, and the [`Base`](crate::Base) that was given has no files.
    #[error("it holds differences from \"{name}\", which is needed as the base")]
    #[non_exhaustive]
    NamedBaseNeeded {
        /// The name that the base file had when the input was encoded, with special characters escaped. It comes from
        /// untrusted data, so display it but never open it.
        name: String,
    },
    /// The base is not the one that the input was encoded with. Nothing that depends on the wrong part was written.
    #[error("the base is not the file that it was encoded with: {}", lacking_part(*offset, name.as_deref()))]
    #[non_exhaustive]
    WrongBase {
        /// Where the part that differs starts in the base. It is at most 256 KiB long.
        offset: u64,
        /// The name of the base file that is needed, if the input records it. As in [`Self::NamedBaseNeeded`], it is
        /// only for display.
        name: Option<String>,
    },
    /// A file of the base is itself stored as differences from another file. This occurs only as the `cause` of a
    /// [`Self::BaseFile`].
    #[error("it needs a base of its own, so it cannot be a base; decode it first")]
    BaseNeedsBase,
    /// A file of the base has been compressed more often than a base may be. This occurs only as the `cause` of a
    /// [`Self::BaseFile`].
    #[error("it has been compressed more than {MOST_LAYERS} times over, so it cannot be a base; decode it first")]
    BaseTooDeep,
    /// A file of the base was changed while differences from it were being stored, so the output may not decode.
    #[error("{reason}")]
    #[non_exhaustive]
    BaseUnavailable {
        /// Which file it is, and what happened to it.
        reason: String,
    },
    /// A file of the base could not be opened, read or decoded.
    #[error("{name}: {cause}")]
    #[non_exhaustive]
    BaseFile {
        /// The file's path, escaped, or `the base` if it has no path.
        name: String,
        /// What went wrong with the file.
        cause: Box<Error>,
    },
    /// A base that has no name could not be read.
    #[error("read error in the base: {0}")]
    ReadBase(io::Error),
    /// The input is in a later version of the `stream` format than this release can read.
    #[error(
        "this is version {version} of the stream format, which a newer release wrote; this one reads up to {}",
        opening::VERSION
    )]
    #[non_exhaustive]
    NewerVersion {
        /// The version that the input is in.
        version: u8,
    },
}

fn lacking_part(offset: u64, name: Option<&str>) -> String {
    match name {
        Some(name) => format!("it needs the bytes of \"{name}\" from offset {offset}, and no base file has them"),
        None => format!("the part from offset {offset} differs"),
    }
}

fn unit(format: Format) -> &'static str {
    match format.kind() {
        FormatKind::Course(layout) if layout.limit == Limit::EachCount => "of one byte value",
        _ => "bytes",
    }
}

impl Error {
    pub(crate) fn reading(format: Format, cause: impl Into<Unreadable>) -> Self {
        match cause.into() {
            Unreadable::Truncated(missing) => Self::Truncated { format, missing },
            Unreadable::Corrupt(fault) => Self::Corrupt { format, fault, reason: None },
        }
    }

    pub(crate) fn in_base(path: &Path, cause: Self) -> Self {
        Self::BaseFile { name: escaped(path.as_os_str().as_bytes()), cause: Box::new(cause) }
    }

    /// The error from a reader. If that reader is itself a decoder, this is the error that it has met.
    pub(super) fn of_reader(cause: io::Error) -> Self {
        cause.downcast().unwrap_or_else(Self::Read)
    }

    pub(crate) fn base_unavailable(reason: Unavailable) -> Self {
        Self::BaseUnavailable { reason: reason.to_string() }
    }

    /// The error for a `stream` frame that starts at `position` in the input and breaks a rule of the format.
    pub(crate) fn malformed(position: u64, reason: Malformed) -> Self {
        Self::Corrupt { format: Format::Stream, fault: Fault::Block(position), reason: Some(reason.to_string()) }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(cause) | Error::Write(cause) => cause,
            Error::ReadBase(ref cause) => Self::new(cause.kind(), error),
            Error::BaseFile { ref cause, .. } if let Error::Read(cause) = &**cause => Self::new(cause.kind(), error),
            Error::Truncated { .. } | Error::Unended { .. } => Self::new(io::ErrorKind::UnexpectedEof, error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}
