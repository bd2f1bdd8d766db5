//! `htable`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use super::arguments::{self, Common, named};
use super::files::{InputFile, OutputFile};
use super::insight::Insight;
use super::report::{self, Outcome};
use crate::engine::Run;
use crate::engine::output::Output;
use crate::format::{Layout, Plan};
use crate::inspect::{drawing, graph, statistics, tables};

const NAME: &str = "htable";

const AFTER_HELP: &str = "\
Examples:
  htable notes.txt
  printf banana | htable -F unm -
  htable -v --tree notes.txt
  htable --dot notes.txt | dot -Tsvg > tree.svg

Exit status: 0 for success, 1 for an error.";

/// Print the Huffman code of each byte in a file
#[derive(Parser)]
#[command(name = NAME, after_help = AFTER_HELP)]
struct Arguments {
    /// The file to count, or - for standard input
    infile: PathBuf,

    /// The format whose tree to build
    #[arg(short = 'F', long, default_value = "calpoly", value_parser = arguments::layout_parser())]
    format: &'static Layout,

    #[command(flatten)]
    view: View,

    #[command(flatten)]
    insight: Insight,

    #[command(flatten)]
    common: Common,
}

/// What to print in place of the table.
#[derive(clap::Args)]
#[group(multiple = false)]
struct View {
    /// Print the tree as text
    #[arg(long)]
    tree: bool,

    /// Print the tree for Graphviz
    #[arg(long)]
    dot: bool,

    /// Print the counts, codes and sizes as one JSON object
    #[arg(long)]
    json: bool,
}

impl View {
    fn of(&self, plan: &Plan) -> String {
        match self {
            Self { tree: true, .. } => plan.tree.iter().map(drawing::outline).collect(),
            Self { dot: true, .. } => graph::finished(plan.tree.as_ref()),
            Self { json: true, .. } => statistics::json(plan),
            _ => tables::calpoly(plan),
        }
    }
}

/// The command's `main`.
pub fn htable() -> ExitCode {
    report::main(NAME, || run(&arguments::parse()?))
}

fn run(arguments: &Arguments) -> Outcome {
    let Arguments { infile, format: layout, view, insight, common } = arguments;
    let mut input = InputFile::open(named(Some(infile)))?;
    let mut output = OutputFile::open(None, Some(&input))?;
    if !common.quiet {
        input.show_progress(1);
    }
    let histogram = input.transfer(&mut output, |input, output| {
        Run::new(input, Output::to_writer(output), &mut (), common.threads).count(layout)
    })?;
    let plan = Plan::new(layout, histogram, input.mode());
    insight.show_plan(&plan, &input)?;
    output.write(view.of(&plan))?;
    output.finish()?;
    Ok(ExitCode::SUCCESS)
}
