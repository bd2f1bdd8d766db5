//! `-v` and `-d`, which `hencode`, `hdecode` and `htable` share.

use std::path::Path;

use super::files::{InputFile, OutputFile};
use super::report::{self, Stop};
use crate::code::{Codebook, Histogram};
use crate::engine::Summary;
use crate::engine::output::Observer;
use crate::format::{Format, Header, LAYOUTS, Plan};
use crate::inspect::{graph, statistics};
use crate::kernel::Cpu;

/// Why `-d` does not go with the `stream` format.
pub(super) const NO_STAGES: &str = "the stream format builds no tree, so -d has no stages to draw";

/// What to show of a run.
#[derive(clap::Args)]
pub(super) struct Insight {
    /// Show the histogram, the entropy and the encoded size on standard error
    #[arg(short, long)]
    verbose: bool,

    /// Write each stage of building the tree for Graphviz: stage0000.dot and so on
    #[arg(short = 'd', long)]
    pub dot_stages: bool,
}

impl Insight {
    /// An observer for the run. Counting slows a run, so it does that only if something is to be shown.
    pub fn study(&self) -> Study {
        Study { is_counting: self.is_wanted(), ..Study::default() }
    }

    fn is_wanted(&self) -> bool {
        self.verbose || self.dot_stages
    }

    pub fn show_plan(&self, plan: &Plan, input: &InputFile) -> Result<(), Stop> {
        self.show_figures(&plan.histogram, || statistics::outlook(plan));
        let tree = plan.tree.iter().filter(|_| self.dot_stages);
        tree.flat_map(graph::stages).enumerate().try_for_each(|(number, stage)| {
            OutputFile::save(Path::new(&format!("stage{number:04}.dot")), Some(input), stage)
        })
    }

    /// Shows what `study` saw of a run that has ended well.
    pub fn show_study(&self, command: &str, study: Study, summary: &Summary, input: &InputFile) -> Result<(), Stop> {
        if !self.is_wanted() {
            return Ok(());
        }
        let note = |text: &str| report::complain(command, &format!("{}: {text}", input.name));
        let Some(plan) = study.plan(summary.format) else {
            let size = || format!("encoded size:      {} bytes as {}\n", summary.encoded_size, summary.format);
            self.show_figures(&study.histogram, size);
            if self.dot_stages {
                note(NO_STAGES);
            }
            return Ok(());
        };
        if study.headers > 1 {
            note(&format!("showing the first of {} joined files", study.headers));
        }
        if study.stored_codes.is_some_and(|codes| codes != plan.codebook) {
            note("its tree is not the reference's; showing the reference's for the same data");
        }
        self.show_plan(&plan, input)
    }

    fn show_figures(&self, histogram: &Histogram, outlook: impl FnOnce() -> String) {
        if self.verbose {
            let bars = statistics::histogram(histogram, report::palette(&std::io::stderr()));
            report::remark(&format!("{bars}{}CPU tier:          {}\n", outlook(), Cpu::best().tier().name()));
        }
    }
}

/// Gathers the histogram of a run's original data, counting it only where nobody else has.
#[derive(Default)]
pub(super) struct Study {
    histogram: Histogram,
    is_counting: bool,
    headers: u64,
    /// What the first header said.
    stored_codes: Option<Codebook>,
    stored_format: Option<Format>,
}

impl Study {
    /// The reference's plan for the data. Of editions that look alike, it is that of the one which fits the file.
    fn plan(&self, format: Format) -> Option<Plan> {
        let plan_of = |layout| Plan::new(layout, self.histogram.clone(), 0);
        let named = self.stored_format.unwrap_or(format).layout()?;
        let relatives = LAYOUTS.into_iter().filter(|layout| layout.family == named.family);
        let mut plans = [named].into_iter().chain(relatives).map(plan_of);
        Some(plans.find(|plan| self.stored_codes.as_ref() == Some(&plan.codebook)).unwrap_or_else(|| plan_of(named)))
    }
}

impl Observer for Study {
    fn planned(&mut self, plan: &Plan) {
        (self.histogram, self.is_counting) = (plan.histogram.clone(), false);
    }

    fn read_header(&mut self, header: &Header) {
        self.headers += 1;
        self.is_counting &= self.headers == 1 && header.counts.is_none();
        if self.headers == 1 {
            self.histogram = header.counts.clone().unwrap_or_default();
            (self.stored_codes, self.stored_format) = (Some(header.codebook.clone()), Some(header.format));
        }
    }

    fn passed(&mut self, original: &[u8]) {
        if self.is_counting {
            self.histogram.add(original);
        }
    }
}
