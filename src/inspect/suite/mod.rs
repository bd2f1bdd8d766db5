//! `hinspect test`: tests a student's commands against what their course asks of them.
//!
//! | Step | Modules |
//! |---|---|
//! | list the tests | [`courses`], [`calls`], [`cases`], [`measures`], [`test_list`] |
//! | learn the program's edition | [`edition`] |
//! | run each test, and judge it | [`tester`], [`launch`], [`pipes`], [`time_limits`], [`judge`], [`results`] |
//! | group the failures, and find the trigger and the line of each | [`mistakes`], [`evidence`] |
//! | print | [`report`], [`repeat`] |

mod calls;
pub(crate) mod cases;
mod courses;
mod edition;
mod evidence;
mod judge;
mod launch;
mod measures;
mod mistakes;
mod pipes;
mod repeat;
mod report;
mod results;
mod test_list;
mod tester;
mod time_limits;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

pub(crate) use self::courses::command_names;
use self::courses::{OPTIONAL_COMMAND, Program};
use self::evidence::tools::Tool;
use self::judge::Standard;
use self::launch::Launcher;
pub(crate) use self::repeat::ShellWords;
use self::report::Report;
pub(crate) use self::report::Style;
use self::results::{Skip, TestResult, Verdict};
use self::test_list::{Test, TestList};
use self::tester::Tester;
use self::time_limits::{Budget, UNITS_FOR_EVIDENCE, UNITS_FOR_MEMORY, within_budget};
use crate::format::course::{LAYOUTS, Layout};
use crate::inspect::diagnosis::Freedom;
use crate::inspect::diagnosis::finding::without_repeats;

/// What to test, and how.
pub(crate) struct Suite {
    /// Where the commands are, as an absolute path.
    pub folder: PathBuf,
    /// If `None`, the edition is learnt from the program.
    pub format: Option<&'static Layout>,
    pub strictness: Strictness,
    pub depth: Depth,
    /// The commands whose tests are left out.
    pub skipped: Vec<String>,
    pub timeout: Duration,
    pub style: Style,
    pub shell: ShellWords,
}

/// Whether to accept what a course leaves open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strictness {
    AnyValidAnswer,
    ReferenceBytes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    Behaviour,
    /// Also leaks and memory errors, under valgrind.
    BehaviourAndMemory,
}

/// Prints part of the report.
type Print<'a> = &'a mut dyn FnMut(&str) -> io::Result<()>;

impl Suite {
    /// Why the tests cannot be run as asked, if they cannot.
    pub fn reason_not_to_run(&self) -> Option<&'static str> {
        if self.depth == Depth::BehaviourAndMemory && !Tool::Valgrind.is_installed() {
            return Some("--valgrind needs valgrind, which is not in the PATH");
        }
        self.programs().is_empty().then_some("--skip leaves no command to test")
    }

    /// A line for each option that has no effect for this course.
    pub fn ineffective_options(&self) -> Vec<String> {
        let course = self.initial_layout().course;
        let is_foreign = |name: &&String| course.programs().iter().all(|program| program.command != *name);
        let of_skip = self.skipped.iter().filter(is_foreign);
        let of_skip = of_skip.map(|name| format!("--skip {name} has no effect, since this course has no such command"));
        let is_ineffective = self.strictness == Strictness::ReferenceBytes && course.freedom() == Freedom::None;
        of_skip
            .chain(is_ineffective.then(|| "--exact has no effect, since this course fixes every byte".into()))
            .collect()
    }

    /// Runs the tests, prints the report as it goes, and says whether the program passed.
    pub fn run(&self, print: Print<'_>) -> io::Result<bool> {
        let layout = self.initial_layout();
        let freedom =
            if self.strictness == Strictness::AnyValidAnswer { layout.course.freedom() } else { Freedom::None };
        let standard = Standard { layout, freedom, unsupported: None };
        let mut tester = Tester::new(Launcher::new(&self.folder)?, standard, self.timeout);
        let edition = if self.format.is_none() { within_budget(edition::learn(&mut tester))? } else { None };
        let mut results = Vec::new();
        self.run_phase(Depth::Behaviour, &mut tester, &mut results, print)?;
        if self.depth == Depth::BehaviourAndMemory {
            tester.schedule.extend(UNITS_FOR_MEMORY);
            self.run_phase(Depth::BehaviourAndMemory, &mut tester, &mut results, print)?;
        }

        tester.schedule.extend(UNITS_FOR_EVIDENCE);
        mistakes::choose_among_rivals(&mut results);
        let mistakes = mistakes::find(&results, &mut tester)?;
        let report =
            Report { layout: tester.standard.layout, edition, results: &results, mistakes, shell: &self.shell };
        print(&report.conclusion(self.style))?;
        Ok(results.iter().all(|result| result.has_passed() || result.skip().is_some_and(Skip::allows_passing)))
    }

    /// Runs one kind of test for each command. The last phase prints each command's summary.
    fn run_phase(
        &self,
        phase: Depth,
        tester: &mut Tester,
        results: &mut Vec<TestResult>,
        print: Print,
    ) -> io::Result<()> {
        let list = TestList::new(tester.standard.layout);
        let of_program = if phase == Depth::Behaviour { TestList::of_behaviour } else { TestList::of_memory };
        let of_command = |command| {
            let roles = self.programs().into_iter().filter(|program| program.command == command);
            (command, roles.flat_map(|program| of_program(&list, program)).collect())
        };
        let commands = without_repeats(self.programs().iter().map(|program| program.command));
        let commands: Vec<(&str, Vec<Test>)> = commands.into_iter().map(of_command).collect();
        for (index, &(command, ref tests)) in commands.iter().enumerate() {
            let tests_left = commands[index..].iter().filter(|it| !self.is_absent(it.0)).map(|it| it.1.len()).sum();
            tester.budget = Budget::new(self.timeout, tester.schedule.share(tests.len(), tests_left), tests.len());
            for test in tests {
                let verdict =
                    if self.is_absent(command) { Ok(Verdict::Skipped(Skip::Absent)) } else { tester.test(test) };
                let verdict = within_budget(verdict)?.unwrap_or(Verdict::Skipped(Skip::OutOfTime));
                print(&self.style.after_test(results.push_mut(TestResult {
                    command,
                    name: test.name.clone(),
                    verdict,
                })))?;
            }
            tester.hang_limits.entry(command).or_insert(tester.budget.shortest_limit());
            if phase == self.depth {
                print(&self.style.after_command(command, results))?;
            }
        }
        Ok(())
    }

    fn initial_layout(&self) -> &'static Layout {
        self.format.or_else(|| courses::format_in(&self.folder)).unwrap_or(LAYOUTS[0])
    }

    fn programs(&self) -> Vec<Program> {
        let mut programs = self.initial_layout().course.programs();
        programs.retain(|program| !self.skipped.iter().any(|name| name == program.command));
        programs
    }

    /// Whether `command` is optional and not there. If it is the only command to be tested, it is not optional.
    fn is_absent(&self, command: &str) -> bool {
        command == OPTIONAL_COMMAND
            && self.programs().len() > 1
            && self.folder.join(command).symlink_metadata().is_err()
    }
}
