//! `huffzip`'s command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Parser;

use super::suffix;
use crate::cli::values;

pub(super) const NAME: &str = "huffzip";

const AFTER_HELP: &str = "\
Examples:
  huffzip *.safetensors
  huffzip -d genome.fa.huff
  huffzip --same-name model/*.safetensors
  huffzip --base model/ tuned/*.safetensors
  tar -I huffzip -cf model.tar.huff model/

huffzip suits model weights and single genomes. It finds no repeats, so zstd or xz
leave much less of text, programs, FASTQ, GenBank, short FASTA records, alignments
and sets of similar genomes.

Exit status: 0 for success, 1 for an error, 2 for a warning.";

/// Compress files in place with Huffman codes, or decompress them, as gzip does
#[derive(Parser)]
#[command(name = NAME, after_help = AFTER_HELP, infer_long_args = true)]
pub(super) struct Options {
    /// The files to replace; without any, or as -, standard input goes to standard output
    #[arg(value_name = "FILE")]
    pub files: Vec<OsString>,

    /// Write to standard output, and keep the files
    #[arg(short = 'c', long, alias = "to-stdout")]
    stdout: bool,

    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,

    /// Overwrite outfiles, accept links, and allow compressed data on a terminal; with -dc, copy plain input
    #[arg(short, long)]
    pub force: bool,

    /// Keep the input files
    #[arg(short, long)]
    pub keep: bool,

    /// List the encoded and the original sizes
    #[arg(short, long)]
    list: bool,

    /// Show no warnings and no progress
    #[arg(short, long, alias = "silent", overrides_with = "verbose")]
    pub quiet: bool,

    /// Go through folders
    // Without the alias, `--r` would be ambiguous with `--rsyncable`.
    #[arg(short, long, alias = "r")]
    pub recursive: bool,

    /// Keep each file's name, and tell encoded files by their magic number instead of a suffix
    #[arg(long, requires = "files", conflicts_with_all = ["stdout", "keep", "suffix"])]
    pub same_name: bool,

    /// The suffix of encoded files
    #[arg(short = 'S', long, default_value = suffix::USUAL, allow_hyphen_values = true, value_parser = suffix::parse)]
    pub suffix: String,

    /// Check the files, and write nothing
    #[arg(short, long)]
    test: bool,

    /// Say what became of each file
    #[arg(short, long)]
    pub verbose: bool,

    /// Use up to N threads; 0 means one for each core, but at most four
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,

    /// Store differences from a file or a folder, or decode them; may be repeated
    #[arg(long = "base", value_name = "PATH")]
    pub bases: Vec<PathBuf>,

    /// Fail rather than decode more than SIZE bytes of a file; K, M, G and T are powers of 1024
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub max_size: Option<u64>,

    /// Accepted as in gzip, but without effect; so are -2 to -9, --best, -n, -N, --no-name, --name, --rsyncable and --synchronous
    #[arg(short = '1', long = "fast", aliases = ["best", "no-name", "name", "rsyncable", "synchronous"])]
    #[arg(short_aliases = ['2', '3', '4', '5', '6', '7', '8', '9', 'n', 'N'])]
    _ignored: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Encode,
    Decode,
    Test,
    List,
}

impl Options {
    pub fn action(&self) -> Operation {
        match self {
            Self { list: true, .. } => Operation::List,
            Self { test: true, .. } => Operation::Test,
            Self { decompress: true, .. } => Operation::Decode,
            _ => Operation::Encode,
        }
    }

    /// Whether a named file gets an outfile, beside it or in its place.
    pub fn makes_files(&self) -> bool {
        !(self.stdout || self.test || self.list)
    }
}
