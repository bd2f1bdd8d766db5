//! Learns which edition of its course a program follows, from what its encoder writes.

use std::rc::Rc;

use super::cases;
use super::judge::{Judgement, Standard};
use super::test_list::Trial;
use super::tester::Tester;
use super::time_limits::Budgeted;
use crate::format::course::Layout;
use crate::inspect::diagnosis::OtherEdition;
use crate::inspect::diagnosis::finding::{Cause, Finding};

/// Small inputs that few bugs affect. Any two editions differ on at least one of them.
const DISTINGUISHING_CASES: [&str; 5] = ["plain", "two-spaces", "tied-leaves", "tied-merges", "leftmost"];
const UNNAMED: &str = "an edition like one of the course's older ones, though its files single out none of them";

/// Sets the tester's standard to the program's edition, and returns a sentence that says so. On entry the standard must be
/// the course's latest edition. It is left unchanged unless one edition alone fits the program.
pub(super) fn learn(tester: &mut Tester) -> Budgeted<String> {
    let latest = tester.standard;
    let course = latest.layout.course;
    let (encoder, decoder) = (course.encoder(), course.decoder());
    let cases = cases::small(latest.layout).into_iter().filter(|case| DISTINGUISHING_CASES.contains(&&case.name[..]));
    let trials: Vec<Trial> = cases.map(|case| Trial::plain(encoder, &Rc::new(case))).collect();
    let mut written = Vec::new();
    for trial in &trials {
        if !tester.has_seen_hang() {
            written.extend(tester.output(trial)?.filter(|output| !output.is_empty()).map(|output| (trial, output)));
        }
    }
    let (edition, evidence) = if written.is_empty() {
        let layout = read_by_decoder(tester, &Trial::plain(decoder, &trials[0].case))?;
        (layout.map(OtherEdition::Supported), format!("{} reads", decoder.command))
    } else {
        (followed_by_encoder(tester, &written), format!("{} writes", encoder.command))
    };
    Ok(match edition {
        Some(OtherEdition::Supported(layout)) => {
            tester.standard.layout = layout;
            format!("{evidence} the format {}. To test for another, use -F.", layout.name)
        }
        Some(OtherEdition::Unsupported(name)) => {
            tester.standard.unsupported = Some(name);
            format!(
                "{0} follows {name}. hinspect does not support that edition, so {1} is tested on the files that {0} writes.",
                encoder.command, decoder.command
            )
        }
        None => format!(
            "No single edition was found to fit, so the latest, {}, is assumed. To test for another, use -F.",
            latest.layout.name
        ),
    })
}

/// The only edition that all the files are right for, or else the only one that their diagnoses name.
fn followed_by_encoder(tester: &Tester, written: &[(&Trial, Vec<u8>)]) -> Option<OtherEdition> {
    let (latest, deadline) = (tester.standard, tester.budget.deadline_of_diagnosis());
    let is_followed =
        |layout| written.iter().all(|(trial, output)| Standard { layout, ..latest }.accepts(trial, output));
    if let [layout] = Vec::from_iter(latest.layout.course.editions().filter(|&layout| is_followed(layout)))[..] {
        return Some(OtherEdition::Supported(layout));
    }
    let mut findings: Vec<Finding> = Vec::new();
    for (trial, output) in written {
        if let Judgement::Failed(diagnosis) = latest.judge(trial, &trial.case.input, output, deadline) {
            findings.extend(diagnosis.findings);
        }
    }
    let named = findings.iter().filter_map(|finding| OtherEdition::named_by(finding, latest.layout));
    let supported: Vec<&Layout> = named.clone().filter_map(OtherEdition::layout).collect();
    let is_most = |files: usize| 2 * files > written.len();
    if is_most(named.count() - supported.len()) {
        let fits: Vec<_> = written.iter().map(|(trial, file)| latest.unsupported_editions_of(trial, file)).collect();
        let of_all: Vec<_> = fits[0].iter().filter(|name| fits.iter().all(|names| names.contains(name))).collect();
        return Some(OtherEdition::Unsupported(if let [name] = of_all[..] { name } else { UNNAMED }));
    }
    // Wrong ties can give another edition's tree by chance. So if any file has wrong ties, most must name the edition.
    let is_enough = is_most(supported.len()) || findings.iter().all(|finding| finding.cause != Cause::TieBreak);
    let &first = supported.first().filter(|first| is_enough && first.course == latest.layout.course)?;
    supported.iter().all(|other| other.format == first.format).then_some(OtherEdition::Supported(first))
}

/// For a program whose encoder writes nothing: the only edition whose file the decoder turns back into the original.
fn read_by_decoder(tester: &mut Tester, trial: &Trial) -> Budgeted<Option<&'static Layout>> {
    let mut read = Vec::new();
    for layout in tester.standard.layout.course.editions() {
        let encoding = Standard { layout, ..tester.standard }.reference(trial)?;
        read.extend((tester.run(trial, &encoding)?.output.as_ref() == Some(&trial.case.input)).then_some(layout));
    }
    Ok(read.pop().filter(|_| read.is_empty()))
}
