//! Describes a mistake or a failed test in labelled paragraphs. `why`, `when` and `found` hold what was observed, and
//! `maybe` holds a guess at the reason.

use crate::format::course::Layout;
use crate::inspect::diagnosis::finding::without_repeats;
use crate::inspect::suite::calls::InputBy;
use crate::inspect::suite::evidence::location::{Location, Place, Relation, SourceLine};
use crate::inspect::suite::mistakes::{Group, Mistake, Occurrence};
use crate::inspect::suite::repeat::ShellWords;
use crate::inspect::suite::results::{EncodingSource, Failure};
use crate::inspect::view::palette::{Palette, Tone};
use crate::inspect::view::paragraph::{line, paragraph};
use crate::inspect::view::words::{amount, first_few, quoted_up_to};

/// How many names of tests, characters of an input and characters of a message are shown. They keep a mistake within 30 lines.
const MOST_NAMES: usize = 3;
const MOST_OF_INPUT: usize = 40;
const MOST_OF_MESSAGE: usize = 140;
/// The most callers that are shown for one mistake, over all its lines of source. A hang is often interrupted a few
/// calls below its endless loop.
const MOST_CALLERS: usize = 3;
const MOST_FURTHER_LINES: usize = 3;

pub(super) struct Describer<'a> {
    pub layout: &'static Layout,
    pub shell: &'a ShellWords,
    pub palette: Palette,
}

/// Names the test that a group's evidence comes from, where that is shown under another test.
fn source_of(group: &Group<'_>) -> String {
    format!("In the test {:?}: ", group.example().test.name)
}

impl Describer<'_> {
    pub fn mistake(&self, mistake: &Mistake<'_>) -> String {
        let (example, occurrences) = (mistake[0].example(), mistake.iter().flat_map(|group| &group.occurrences));
        let tests = without_repeats(occurrences.clone().map(|it| (it.test.command, &it.test.name)));
        let commands = without_repeats(tests.iter().map(|&(command, _)| command));
        let has_several = commands.len() > 1;
        let names =
            tests.iter().map(|&(command, name)| if has_several { format!("{command}: {name}") } else { name.clone() });
        let commands = commands.join(", ");
        let all_causes = without_repeats(occurrences.map(|it| it.finding.cause.name()));
        let heading = format!("{commands}: {}, in {}", all_causes.join(" and "), amount(tests.len() as u64, "test"));
        [
            format!("{}\n", self.palette.paint(Tone::Bad, &heading)),
            self.paragraph("tests:", &first_few(names, MOST_NAMES, "; ")),
            self.input(example.failure),
            self.finding(&mistake[0], example),
            self.further_evidence(mistake),
            self.ending(example.failure),
        ]
        .concat()
    }

    /// The triggers and the lines that the mistake has besides those of its example.
    fn further_evidence(&self, mistake: &Mistake<'_>) -> String {
        let first = &mistake[0];
        let with_other_trigger = mistake.iter().filter(|group| {
            let is_same_command = group.example().test.command == first.example().test.command;
            is_same_command && !group.trigger.observed.is_empty() && group.trigger.scope != first.trigger.scope
        });
        let words = |group: &Group<'_>| source_of(group) + &group.trigger.observed.join(" ");
        let triggers = with_other_trigger.map(|group| self.paragraph("also:", &words(group)));
        let occurrences = mistake.iter().flat_map(|group| &group.occurrences);
        let lines = without_repeats(occurrences.filter_map(Occurrence::line)).into_iter();
        let lines = lines.filter(|&line| Some(line) != first.example().line()).take(MOST_FURTHER_LINES);
        triggers.chain(lines.map(|line| self.source("also:", "at ", line, &[]))).collect()
    }

    /// One test's failure, with the evidence for each of its `findings`.
    pub fn failure<'a>(&self, failure: &Failure, findings: &[(&Group<'a>, &Occurrence<'a>)]) -> String {
        let findings = without_repeats(findings.iter().map(|(group, occurrence)| self.finding(group, occurrence)));
        self.input(failure) + &findings.concat() + &self.ending(failure)
    }

    fn input(&self, Failure { trial, source, .. }: &Failure) -> String {
        if trial.call.input == InputBy::MissingName {
            return line("input:", "a file that does not exist", self.palette);
        }
        let encoding = match source {
            _ if !trial.reads_encoding() => "",
            EncodingSource::Reference => "the reference's encoding of ",
            EncodingSource::OwnEncoder => "your own encoding of ",
        };
        let (name, input) = (&trial.case.name, &trial.case.input);
        let size = amount(input.len() as u64, "byte");
        line("input:", &format!("{encoding}{name}, {size}: {}", quoted_up_to(MOST_OF_INPUT, input)), self.palette)
    }

    fn finding<'a>(&self, group: &Group<'a>, occurrence: &Occurrence<'a>) -> String {
        let (finding, trigger, location) = (&occurrence.finding, &group.trigger, group.location_of(occurrence));
        let mut text = self.paragraph("cause:", &finding.cause.name())
            + &self.paragraph("why:", &finding.explanation)
            + &self.paragraph("when:", &trigger.observed.join(" "));
        if let Some(location) = location {
            let source = if occurrence.location.is_none() { source_of(group) } else { String::new() };
            text += &self.paragraph("found:", &(source + &location.summary));
            text.extend(location.places.iter().map(|place| self.place(place, MOST_CALLERS / location.places.len())));
        }
        // A symptom's rule is only general advice, so a line or a likely reason replaces it. A named mistake keeps
        // its exact rule.
        let is_symptom = finding.cause.is_symptom();
        let reason = trigger.scope.possible_reason().filter(|_| is_symptom || trigger.scope.is_about_size());
        let has_line = location.and_then(Location::line).is_some();
        let rule = if is_symptom && (has_line || reason.is_some()) { "" } else { &finding.rule };
        text + &self.paragraph("maybe:", reason.unwrap_or_default()) + &self.paragraph("rule:", rule)
    }

    fn place(&self, Place { relation, line: source, callers }: &Place, most_callers: usize) -> String {
        let (label, lead) = match relation {
            Relation::Error => ("line:", ""),
            Relation::EarlierError => ("earlier:", ""),
            Relation::Allocation => ("block:", "allocated at "),
            Relation::Release => ("block:", "freed at "),
            Relation::UnsetVariable => ("value:", "a local variable of the function at "),
        };
        let shown = if *relation == Relation::UnsetVariable { 0 } else { most_callers.min(callers.len()) };
        self.source(label, lead, source, &callers[..shown])
    }

    fn source(&self, label: &str, lead: &str, source: &SourceLine, callers: &[SourceLine]) -> String {
        let name = |SourceLine { file, number, function, .. }: &SourceLine| format!("{file}:{number}, in {function}");
        let callers: String = callers.iter().map(|caller| format!(", called from {}", name(caller))).collect();
        let text = source.text.iter().map(|text| line("", &self.palette.paint(Tone::Data, text), self.palette));
        self.paragraph(label, &format!("{lead}{}{callers}", name(source))) + &text.collect::<String>()
    }

    fn ending(&self, failure: &Failure) -> String {
        let said = (!failure.message.is_empty()).then(|| quoted_up_to(MOST_OF_MESSAGE, &failure.message));
        let said = said.map(|said| line("it said:", &said, self.palette)).unwrap_or_default();
        said + &line("repeat:", &self.shell.line(failure, self.layout), self.palette)
    }

    /// Nothing if `text` is empty.
    fn paragraph(&self, label: &str, text: &str) -> String {
        if text.is_empty() { String::new() } else { paragraph(label, text, self.palette) }
    }
}
