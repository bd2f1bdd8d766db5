//! The results of a run, as text and as Gradescope's JSON.

mod mistake;

use serde_json::{Value, json};

use self::mistake::Describer;
use super::mistakes::Mistake;
use super::repeat::ShellWords;
use super::results::{Skip, TestResult, Verdict};
use crate::format::course::Layout;
use crate::inspect::diagnosis::finding::without_repeats;
use crate::inspect::view::palette::{Palette, Tone};
use crate::inspect::view::paragraph::paragraph;
use crate::inspect::view::words::amount;

/// What is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// A line for each command, and then the mistakes.
    Brief(Palette),
    /// A line for each test, and then the mistakes.
    EveryTest(Palette),
    Json,
}

impl Style {
    /// What to print as soon as a test has run.
    pub(super) fn after_test(self, result: &TestResult) -> String {
        match (self, &result.verdict) {
            (Self::EveryTest(palette), Verdict::Passed { .. } | Verdict::Failed(_)) => {
                format!("{}  {}: {}\n", mark(result.has_passed(), palette), result.command, result.name)
            }
            _ => String::new(),
        }
    }

    /// What to print once all the tests of one command have run. Skipped tests get one line for each reason.
    pub(super) fn after_command(self, command: &str, results: &[TestResult]) -> String {
        let results = results.iter().filter(|result| result.command == command);
        let passed = results.clone().filter(|result| result.has_passed()).count();
        let judged = results.clone().filter(|result| result.skip().is_none()).count();
        let summary = match self {
            Self::Json => return String::new(),
            Self::Brief(palette) if judged > 0 => {
                format!("{}  {command}: {passed} of {judged} tests passed\n", mark(passed == judged, palette))
            }
            Self::Brief(_) | Self::EveryTest(_) => String::new(),
        };
        summary + &skips(results)
    }
}

/// A line for each command and each reason to skip its tests.
fn skips<'a>(results: impl Iterator<Item = &'a TestResult>) -> String {
    let skips: Vec<(&str, Skip)> = results.filter_map(|result| Some((result.command, result.skip()?))).collect();
    let line = |&(command, skip): &(&str, Skip)| {
        let count = skips.iter().filter(|&&other| other == (command, skip)).count();
        format!("skip  {command}: {}, since {}\n", amount(count as u64, "test"), skip.reason())
    };
    without_repeats(skips.iter()).into_iter().map(line).collect()
}

fn mark(has_passed: bool, palette: Palette) -> String {
    if has_passed { palette.paint(Tone::Good, "pass") } else { palette.paint(Tone::Bad, "FAIL") }
}

pub(super) struct Report<'a> {
    pub layout: &'static Layout,
    /// How the edition was learnt, if it was not given.
    pub edition: Option<String>,
    pub results: &'a [TestResult],
    pub mistakes: Vec<Mistake<'a>>,
    pub shell: &'a ShellWords,
}

impl Report<'_> {
    /// What to print at the end.
    pub fn conclusion(&self, style: Style) -> String {
        let (Style::Brief(palette) | Style::EveryTest(palette)) = style else { return self.json() };
        let notes: String = self.notes().iter().map(|note| paragraph("note:", note, palette)).collect();
        let describer = Describer { layout: self.layout, shell: self.shell, palette };
        let mistakes = self.mistakes.iter().map(|mistake| describer.mistake(mistake));
        let judged = self.results.iter().filter(|result| result.skip().is_none()).count();
        let paragraphs = [notes].into_iter().chain(mistakes).chain([self.total(judged) + "\n"]);
        paragraphs.filter(|text| !text.is_empty()).map(|text| format!("\n{text}")).collect()
    }

    fn notes(&self) -> Vec<String> {
        without_repeats(self.edition.clone().into_iter().chain(self.results.iter().flat_map(notes_of)))
    }

    fn total(&self, out_of: usize) -> String {
        let passed = self.results.iter().filter(|result| result.has_passed()).count();
        format!("{passed} of {out_of} tests passed, as {}.", self.layout.name)
    }

    fn json(&self) -> String {
        let is_scored = |result: &&TestResult| result.skip().is_none_or(Skip::is_scored);
        let tests: Vec<Value> = self.results.iter().filter(is_scored).map(|result| self.json_of(result)).collect();
        let left_out = skips(self.results.iter().filter(|result| !is_scored(result)));
        let output = [self.notes(), vec![left_out + &self.total(tests.len())]].concat().join("\n");
        format!("{:#}\n", json!({ "output": output, "tests": tests }))
    }

    fn json_of(&self, result: &TestResult) -> Value {
        let all = self.mistakes.iter().flatten().flat_map(|group| group.occurrences.iter().map(move |it| (group, it)));
        let findings: Vec<_> = all.filter(|(_, occurrence)| std::ptr::eq(occurrence.test, result)).collect();
        let describer = Describer { layout: self.layout, shell: self.shell, palette: Palette::Plain };
        let output = match &result.verdict {
            Verdict::Passed { .. } => notes_of(result).join("\n"),
            Verdict::Failed(failure) => describer.failure(failure, &findings),
            Verdict::Skipped(skip) => format!("This test of {} was skipped, since {}.", result.command, skip.reason()),
        };
        let mut test = json!({
            "name": format!("{}: {}", result.command, result.name),
            "status": if result.has_passed() { "passed" } else { "failed" },
            "score": u8::from(result.has_passed()),
            "max_score": 1,
            "output": output,
        });
        if let Some(&(group, occurrence)) = findings.first() {
            let line = group.location_of(occurrence).and_then(|location| location.line());
            let trigger = group.trigger.scope.is_narrow().then(|| group.trigger.observed.join(" "));
            test["extra_data"] = json!({
                "cause": occurrence.finding.cause.name(),
                "file": line.map(|line| &line.file),
                "line": line.map(|line| line.number),
                "trigger": trigger.filter(|words| !words.is_empty()),
            });
        }
        test
    }
}

fn notes_of(result: &TestResult) -> Vec<String> {
    let Verdict::Passed { notes } = &result.verdict else { return Vec::new() };
    without_repeats(notes.iter().map(|note| format!("{} {note}", result.command)))
}
