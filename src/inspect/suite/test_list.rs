//! The tests of one program. A *test* has a name and a score. It is made of *trials*, each one call on one input, and it
//! fails at the first trial that fails.

use std::rc::Rc;

use super::calls::{Call, InputBy, OutputBy};
use super::cases::{self, BUFFERED, Case};
use super::courses::{ErrorStatus, Program, Role};
use crate::format::course::{Course, Layout};

/// The inputs for each way of calling. The first is also the input of the tests that need only one.
const CASES_FOR_WAYS: [&str; 4] = ["plain", "empty", "one-symbol", "8193-bytes"];
const CASES_FOR_MEMORY: [&str; 5] = ["plain", "empty", "one-symbol", "all-bytes", "8193-bytes"];

/// What a trial checks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    RightOutput,
    /// The right output, or else the same as this other call gives. So a wrong tie does not fail every way of calling.
    SameAs(Call),
    /// An outfile that its owner can read and write.
    UsableMode,
    /// An outfile with the original's permissions.
    OriginalMode,
    Success,
    Error(ErrorStatus),
    /// No leak and no memory error under valgrind.
    CleanMemory,
}

#[derive(Clone)]
pub(crate) struct Trial {
    pub program: Program,
    pub call: Call,
    pub wanted: Wanted,
    pub case: Rc<Case>,
}

pub(crate) struct Test {
    /// Without the command's name.
    pub name: String,
    /// There is at least one.
    pub trials: Vec<Trial>,
}

impl Trial {
    /// The trial of `case` in the program's plain call.
    pub fn plain(program: Program, case: &Rc<Case>) -> Self {
        Self { program, call: program.plain, wanted: Wanted::RightOutput, case: Rc::clone(case) }
    }

    pub fn is_plain(&self) -> bool {
        self.call == self.program.plain
    }

    /// The permissions of the original's file. No umask or usual mode gives 0764 by chance.
    pub fn permissions(&self) -> u32 {
        if self.wanted == Wanted::OriginalMode { 0o764 } else { 0o644 }
    }

    pub fn reads_encoding(&self) -> bool {
        self.program.role == Role::Decoder && self.call.input != InputBy::NameOfOriginal
    }

    /// The name that `hinspect cases` gives to the file that the command reads.
    pub fn input_name(&self) -> String {
        format!("{}.{}", self.case.name, if self.reads_encoding() { "huff" } else { "in" })
    }
}

pub(crate) struct TestList {
    course: Course,
    cases: Vec<Rc<Case>>,
    /// For each of [`BUFFERED`], the plural for its test's name and its cases.
    filling_buffers: Vec<(&'static str, Vec<Rc<Case>>)>,
}

impl TestList {
    pub fn new(layout: &'static Layout) -> Self {
        let shared = |cases: Vec<Case>| cases.into_iter().map(Rc::new).collect::<Vec<_>>();
        let filling = |(measure, word, plural)| (plural, shared(cases::filling_buffers(layout, measure, word)));
        Self {
            course: layout.course,
            cases: [shared(cases::small(layout)), shared(cases::larger())].concat(),
            filling_buffers: BUFFERED.map(filling).into(),
        }
    }

    /// The test of the status on success comes first, since the others depend on what it finds.
    pub fn of_behaviour(&self, program: Program) -> Vec<Test> {
        let mut tests = Vec::new();
        if !self.is_second_role(program) {
            let success = self.trial(program, program.plain, Wanted::Success);
            tests.push(Test { name: "exit status on success".into(), trials: success });
            for (name, call, status) in
                self.course.error_paths(program).into_iter().filter(|it| it.2 != ErrorStatus::Any)
            {
                let trials = self.trial(program, call, Wanted::Error(status));
                tests.push(Test { name: format!("exit status {name}"), trials });
            }
        }
        if program.plain.names_outfile() {
            tests.extend(self.of_outfiles(program));
        }
        tests.extend(program.ways.iter().map(|&(name, call)| self.of_way(program, name, call, program.plain)));
        tests.extend(self.of_output(program));
        tests
    }

    pub fn of_memory(&self, program: Program) -> Vec<Test> {
        if self.is_second_role(program) {
            return Vec::new();
        }
        let on_cases = self.named(&CASES_FOR_MEMORY).map(|case| Test {
            name: format!("memory on {}", case.name),
            trials: vec![Trial { wanted: Wanted::CleanMemory, ..Trial::plain(program, case) }],
        });
        let on_pipe = program.ways.iter().filter(|(_, call)| call.input == InputBy::Pipe);
        let on_errors = self.course.error_paths(program).into_iter().map(|(name, call, _)| (name, call));
        let on_calls = on_pipe.map(|&(_, call)| ("on a pipe", call)).chain(on_errors).map(|(name, call)| Test {
            name: format!("memory {name}"),
            trials: self.trial(program, call, Wanted::CleanMemory),
        });
        on_cases.chain(on_calls).collect()
    }

    /// Whether the command's statuses and memory are already tested in its role as the encoder.
    fn is_second_role(&self, program: Program) -> bool {
        program.role == Role::Table && program.command == self.course.encoder().command
    }

    fn of_outfiles(&self, program: Program) -> [Test; 3] {
        let plain = program.plain;
        let over_longer_file = Call { output: OutputBy::NameOfLongerFile, ..plain };
        let other_calls = program.ways.iter().map(|&(_, call)| call);
        let printing = other_calls.clone().find(|call| call.output == OutputBy::Redirection);
        let with_outfile = [plain, over_longer_file].into_iter().chain(other_calls.filter(|call| call.names_outfile()));
        let modes = with_outfile.flat_map(|call| {
            // An encoder may copy standard input to a temporary file, and then sees only that file's mode.
            let knows_mode = program.role == Role::Decoder || !call.reads_standard_input();
            let keeps_mode = self.course.keeps_permissions() && knows_mode;
            self.trial(program, call, if keeps_mode { Wanted::OriginalMode } else { Wanted::UsableMode })
        });
        [
            self.of_way(program, "a named outfile", plain, printing.unwrap_or(plain)),
            self.of_way(program, "an outfile that exists and is longer", over_longer_file, plain),
            Test { name: "permissions".into(), trials: modes.collect() },
        ]
    }

    fn of_way(&self, program: Program, name: &str, call: Call, baseline: Call) -> Test {
        let trial = |case| Trial { call, wanted: Wanted::SameAs(baseline), ..Trial::plain(program, case) };
        Test { name: name.into(), trials: self.named(&CASES_FOR_WAYS).map(trial).collect() }
    }

    fn of_output(&self, program: Program) -> Vec<Test> {
        let (verb, filling_buffers) = match program.role {
            Role::Encoder => ("encodes", &self.filling_buffers[..]),
            Role::Decoder => ("decodes", &self.filling_buffers[..]),
            Role::Table => ("the table of", &[][..]),
        };
        let test = |name: &str, cases: &[Rc<Case>]| Test {
            name: format!("{verb} {name}"),
            trials: cases.iter().map(|case| Trial::plain(program, case)).collect(),
        };
        let of_cases = self.cases.iter().map(|case| test(&case.name, std::slice::from_ref(case)));
        let of_buffers =
            filling_buffers.iter().map(|(plural, cases)| test(&format!("{plural} that fill buffers"), cases));
        of_cases.chain(of_buffers).collect()
    }

    /// The trials of a test that needs only one input.
    fn trial(&self, program: Program, call: Call, wanted: Wanted) -> Vec<Trial> {
        self.named(&CASES_FOR_WAYS[..1]).map(|case| Trial { call, wanted, ..Trial::plain(program, case) }).collect()
    }

    fn named<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = &'a Rc<Case>> {
        names.iter().filter_map(|name| self.cases.iter().find(|case| case.name == *name))
    }
}
