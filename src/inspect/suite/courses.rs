//! What each course asks for: its commands, the ways to call each, and their exit statuses.

use std::path::Path;

use super::calls::{Call, InputBy, OutputBy};
use crate::format::course::{Course, LAYOUTS, Layout};
use crate::inspect::diagnosis::Freedom;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Encoder,
    Decoder,
    /// It prints the table of codes.
    Table,
}

/// A command in one role. UNM's `huffencode` has two.
#[derive(Clone, Copy)]
pub(crate) struct Program {
    pub command: &'static str,
    pub role: Role,
    /// The call for the tests of what it writes.
    pub plain: Call,
    /// The other valid calls, each with the name of its test.
    pub ways: &'static [(&'static str, Call)],
}

/// A call that must fail, with the words for it, such as "on a missing file", and the status that it must give.
pub(crate) type ErrorPath = (&'static str, Call, ErrorStatus);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ErrorStatus {
    Exactly(i32),
    NotZero,
    /// The status is not tested, only the use of memory.
    Any,
}

const BY_OPERANDS: Call = Call::new("IN OUT", InputBy::Name, OutputBy::Name);
const BY_OPTIONS: Call = Call::new("-i IN -o OUT", InputBy::Name, OutputBy::Name);
const PRINTING: Call = Call::new("IN", InputBy::Name, OutputBy::Redirection);
const NO_ARGUMENTS: Call = Call::new("", InputBy::Redirection, OutputBy::Redirection);

const WAYS_OF_HENCODE: &[(&str, Call)] =
    &[("standard output", PRINTING), ("a pipe", Call::new("IN", InputBy::Name, OutputBy::Pipe))];
const WAYS_OF_HDECODE: &[(&str, Call)] = &[
    ("standard output", PRINTING),
    ("- for standard input", Call::new("-", InputBy::Redirection, OutputBy::Redirection)),
    ("- and an outfile", Call::new("- OUT", InputBy::Redirection, OutputBy::Name)),
    ("no arguments", NO_ARGUMENTS),
    ("a pipe", Call::new("-", InputBy::Pipe, OutputBy::Pipe)),
    ("a pipe in small pieces", Call::new("-", InputBy::PipeInPieces, OutputBy::Pipe)),
];
const WAYS_OF_UCSC_MAGIC: &[(&str, Call)] = &[
    ("standard output", Call::new("-i IN", InputBy::Name, OutputBy::Redirection)),
    ("standard input", Call::new("-o OUT", InputBy::Redirection, OutputBy::Name)),
    ("no arguments", NO_ARGUMENTS),
    ("a pipe", Call::new("", InputBy::Pipe, OutputBy::Pipe)),
    ("a pipe in small pieces", Call::new("", InputBy::PipeInPieces, OutputBy::Pipe)),
];

/// Cal Poly's `htable` is a separate lab, so a right solution of the assignment may lack it.
pub(super) const OPTIONAL_COMMAND: &str = "htable";

impl Course {
    /// The course's editions, the latest first.
    pub fn editions(self) -> impl Iterator<Item = &'static Layout> {
        LAYOUTS.into_iter().filter(move |layout| layout.course == self)
    }

    pub fn encoder(self) -> Program {
        let (command, plain, ways) = match self {
            Self::Calpoly => ("hencode", BY_OPERANDS, WAYS_OF_HENCODE),
            Self::UcscHc => ("huff", BY_OPTIONS, &[][..]),
            Self::UcscMagic => ("encode", BY_OPTIONS, WAYS_OF_UCSC_MAGIC),
            Self::Unm => ("huffencode", BY_OPERANDS, &[][..]),
        };
        Program { command, role: Role::Encoder, plain, ways }
    }

    pub fn decoder(self) -> Program {
        let (command, plain, ways) = match self {
            Self::Calpoly => ("hdecode", BY_OPERANDS, WAYS_OF_HDECODE),
            Self::UcscHc => ("dehuff", BY_OPTIONS, &[][..]),
            Self::UcscMagic => ("decode", BY_OPTIONS, WAYS_OF_UCSC_MAGIC),
            Self::Unm => ("huffdecode", BY_OPERANDS, &[][..]),
        };
        Program { command, role: Role::Decoder, plain, ways }
    }

    pub fn programs(self) -> Vec<Program> {
        let table = match self {
            Self::Calpoly => Some((OPTIONAL_COMMAND, PRINTING)),
            Self::Unm => Some(("huffencode", Call { arguments: "IN SPARE", ..PRINTING })),
            Self::UcscHc | Self::UcscMagic => None,
        };
        let table = table.map(|(command, plain)| Program { command, role: Role::Table, plain, ways: &[] });
        [self.encoder(), self.decoder()].into_iter().chain(table).collect()
    }

    pub fn error_paths(self, Program { role, plain, .. }: Program) -> Vec<ErrorPath> {
        use ErrorStatus::{Any, Exactly, NotZero};
        let (on_missing_file, on_bad_outfile) = match self {
            Self::Calpoly | Self::UcscMagic => (NotZero, NotZero),
            Self::UcscHc => (Exactly(1), Exactly(1)),
            Self::Unm => (Exactly(2), Exactly(3)),
        };
        let mut paths = vec![("on a missing file", Call { input: InputBy::MissingName, ..plain }, on_missing_file)];
        if plain.names_outfile() {
            paths.push(("on a bad outfile", Call { output: OutputBy::ImpossibleName, ..plain }, on_bad_outfile));
        }
        let without_outfile = |arguments| Call::new(arguments, InputBy::Name, OutputBy::OmittedName);
        let on_original = Call { input: InputBy::NameOfOriginal, ..plain };
        paths.extend(match self {
            Self::Calpoly => None,
            Self::UcscHc => Some(("with too few arguments", without_outfile("-i IN"), Any)),
            Self::UcscMagic => (role == Role::Decoder).then_some(("on a wrong magic number", on_original, Any)),
            Self::Unm => Some(("with too few arguments", without_outfile("IN"), Exactly(1))),
        });
        paths
    }

    /// Whether an outfile must get the original's permissions.
    pub fn keeps_permissions(self) -> bool {
        match self {
            Self::UcscMagic => true,
            Self::Calpoly | Self::UcscHc | Self::Unm => false,
        }
    }

    pub fn freedom(self) -> Freedom {
        match self {
            Self::Calpoly | Self::UcscHc => Freedom::None,
            Self::UcscMagic => Freedom::AnyShortestTree,
            Self::Unm => Freedom::FewSymbols,
        }
    }
}

/// The latest format of the first course that has a command in `folder`.
pub(super) fn format_in(folder: &Path) -> Option<&'static Layout> {
    let is_there = |program: &Program| folder.join(program.command).is_file();
    LAYOUTS.into_iter().find(|layout| layout.course.programs().iter().any(is_there))
}

/// The commands of all courses, each once.
pub(crate) fn command_names() -> Vec<&'static str> {
    let programs = LAYOUTS.into_iter().flat_map(|layout| layout.course.programs());
    let mut names: Vec<&str> = programs.map(|program| program.command).collect();
    names.sort_unstable();
    names.dedup();
    names
}
