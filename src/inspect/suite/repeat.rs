//! Writes the line for a shell that repeats a failure in a folder named `cases`.

use super::calls::{InputBy, MISSING_FILE, OutputBy};
use super::courses::Role;
use super::launch::OLD_LINES;
use super::results::{EncodingSource, Failure};
use super::test_list::Wanted;
use crate::format::course::Layout;
use crate::inspect::diagnosis::finding::Cause;

/// The student's folder and this program, each quoted as one word for a shell.
#[derive(Clone)]
pub(crate) struct ShellWords {
    pub folder: String,
    pub hinspect: String,
}

impl ShellWords {
    pub(super) fn line(&self, Failure { trial, source, diagnosis, .. }: &Failure, layout: &Layout) -> String {
        let Self { folder, hinspect } = self;
        let (case, format) = (&trial.case.name, layout.name);
        let write_cases = format!("{hinspect} cases --all -F {format} cases > /dev/null");
        let is_missing = trial.call.input == InputBy::MissingName;
        let old_file = if is_missing { MISSING_FILE } else { "out" };
        let mut steps = vec![write_cases.clone(), format!("rm -f cases/{old_file}")];
        if trial.wanted == Wanted::OriginalMode {
            // The encodings store their inputs' modes, so they are written again.
            steps.extend([format!("chmod {:o} cases/{case}.in", trial.permissions()), write_cases]);
        }
        if *source == EncodingSource::OwnEncoder {
            let encoder = layout.course.encoder();
            let command = format!("{folder}/{}", encoder.command);
            steps.push(encoder.plain.for_shell(&command, "cases/", &format!("{case}.in")));
            steps.push(format!("mv cases/out cases/{case}.huff"));
        }
        if trial.call.output == OutputBy::NameOfLongerFile {
            steps.push(format!("seq {OLD_LINES} > cases/out"));
        }
        let tool = if trial.wanted == Wanted::CleanMemory { "valgrind --leak-check=full " } else { "" };
        let command = format!("{tool}{folder}/{}", trial.program.command);
        steps.push(trial.call.for_shell(&command, "cases/", &trial.input_name()));
        let show = match (trial.wanted, trial.program.role) {
            (Wanted::Error(_), _) if is_missing => format!("echo status $?; ls cases/{MISSING_FILE}"),
            _ if diagnosis.findings[0].cause == Cause::ExitStatus => "echo status $?".into(),
            (Wanted::Success | Wanted::Error(_) | Wanted::CleanMemory, _) => "echo status $?".into(),
            (Wanted::UsableMode | Wanted::OriginalMode, _) => "ls -l cases/out".into(),
            (_, Role::Encoder) => format!("{hinspect} check -F {format} cases/{case}.in cases/out"),
            (_, Role::Decoder) => format!("cmp cases/{case}.in cases/out"),
            (_, Role::Table) => format!("diff cases/{case}.table cases/out"),
        };
        format!("{}; {show}", steps.join(" && "))
    }
}
