//! Where a failure happens: picks the student's own lines out of a stack, and reads their text.

use std::path::{Path, PathBuf};

use super::tools::{self, LARGEST_FILE};
use crate::inspect::view::words::escape_controls;

/// Parts of the paths of system libraries, of their headers and of valgrind's replacement for malloc.
const SYSTEM_PATHS: [&str; 8] = [
    "/usr/include/",
    "/usr/lib/",
    "/usr/src/debug/",
    "/glibc-",
    "/vg_replace_",
    "/rustc/",
    "/Library/",
    "/Applications/",
];
const LONGEST_TEXT: usize = 68;

/// One frame of a stack, as a tool prints it.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct StackFrame {
    pub function: String,
    /// The file and the line, if there is debug information.
    pub source: Option<(PathBuf, usize)>,
}

impl StackFrame {
    /// `place` is `path:line`, or the object that holds the code, or empty for an address that is in none.
    pub fn new(function: &str, place: &str) -> Self {
        let function = if function.starts_with('?') && !place.is_empty() { "(stripped code)" } else { function };
        let source = place.rsplit_once(':').and_then(|(path, line)| Some((path.into(), line.trim().parse().ok()?)));
        Self { function: escape_controls(function.trim()), source }
    }

    fn has_name(&self) -> bool {
        !self.function.is_empty() && !self.function.starts_with(['?', '<'])
    }

    /// The frame as a line of the student's, if it is one. `folder` holds the commands.
    fn own_line(&self, folder: &Path) -> Option<SourceLine> {
        let (path, number) = self.source.as_ref()?;
        // The C library's paths are relative, to a folder that is not on this machine.
        let is_system = SYSTEM_PATHS.iter().any(|part| path.to_string_lossy().contains(part));
        if (is_system && !path.starts_with(folder)) || (path.is_relative() && !folder.join(path).is_file()) {
            return None;
        }
        // The folder may have been moved since it was built.
        let text = [folder.join(path), folder.join(path.file_name()?)].iter().find_map(|file| line_of(file, *number));
        let real_folder = folder.canonicalize().unwrap_or(folder.into());
        let shown = path.strip_prefix(folder).or(path.strip_prefix(real_folder)).unwrap_or(path);
        Some(SourceLine {
            file: escape_controls(&shown.to_string_lossy()),
            number: *number,
            function: self.function.clone(),
            text,
        })
    }
}

fn line_of(file: &Path, number: usize) -> Option<String> {
    let source = Some(tools::start_of(file, LARGEST_FILE)).filter(|source| !source.is_empty())?;
    let line = source.split(|&byte| byte == b'\n').nth(number.checked_sub(1)?)?;
    let line = escape_controls(&String::from_utf8_lossy(line.trim_ascii()).replace('\t', " "));
    let is_cut = line.chars().count() > LONGEST_TEXT;
    Some(if is_cut { line.chars().take(LONGEST_TEXT - 3).chain("...".chars()).collect() } else { line })
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SourceLine {
    pub file: String,
    pub number: usize,
    pub function: String,
    /// `None` if the file cannot be read.
    pub text: Option<String>,
}

/// What a line has to do with an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// The error happened there.
    Error,
    /// An invalid write or free happened there, before the error.
    EarlierError,
    Allocation,
    Release,
    /// The uninitialised value comes from a local variable of the function that begins there.
    UnsetVariable,
}

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub relation: Relation,
    pub line: SourceLine,
    /// The student's frames that led there, the nearest first. A recursive function appears once.
    pub callers: Vec<SourceLine>,
}

#[derive(Clone, Debug)]
pub(crate) struct Location {
    /// What the tool saw, in plain words, and what to add if it could show no line.
    pub summary: String,
    pub places: Vec<Place>,
}

impl Location {
    pub(super) fn unknown(reason: impl Into<String>) -> Self {
        Self { summary: reason.into(), places: Vec::new() }
    }

    /// The first of `stacks` is that of the error itself.
    pub(super) fn new(mut summary: String, stacks: &[(Relation, &[StackFrame])], program: &Path) -> Self {
        let folder = program.parent().unwrap_or(program);
        let place = |&(relation, stack): &(Relation, &[StackFrame])| {
            let mut lines: Vec<SourceLine> = stack.iter().filter_map(|frame| frame.own_line(folder)).collect();
            lines.dedup_by(|caller, callee| caller.function == callee.function);
            let mut lines = lines.into_iter();
            Some(Place { relation, line: lines.next()?, callers: lines.collect() })
        };
        let places: Vec<Place> = stacks.iter().filter_map(place).collect();
        let frames = stacks.first().map_or(&[][..], |&(_, stack)| stack);
        let is_in = |name: &str| frames.iter().any(|frame| frame.function.contains(name));
        // With debug information every caller has a name, unless the return addresses were destroyed.
        let has_lines = || tools::holds(program, ".debug_line");
        let has_lost_callers = frames.last().is_some_and(|frame| !frame.has_name()) && !is_in("main") && has_lines();
        if has_lost_callers || is_in("stack_chk_fail") {
            summary += " The stack was overwritten, as happens when a local array is overrun.";
        } else if places.is_empty() {
            let named = frames.iter().filter(|frame| frame.has_name() && !frame.function.starts_with(['_', '(']));
            let names: Vec<&str> = named.map(|frame| &frame.function[..]).take(4).collect();
            if !names.is_empty() {
                summary += &format!(" That was in {}.", names.join(", called from "));
            }
            if !has_lines() {
                summary += " To see the line, compile with -g -O0, and do not strip the program.";
            }
        }
        Self { summary, places }
    }

    /// The line that tells this failure from another with the same cause.
    pub fn line(&self) -> Option<&SourceLine> {
        self.places.first().map(|place| &place.line)
    }
}
