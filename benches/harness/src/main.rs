//! Runs the benchmarks interleaved with other systems, checks every answer, and prints the medians.

mod chart;
mod child;
mod compile_time;
mod executables;
mod incremental;
mod inference;
mod measure;
mod own;
mod peers;
mod plain;
mod production;
mod report;
#[path = "../../shapes/mod.rs"]
mod shapes;
mod system;
#[path = "../../workloads/mod.rs"]
mod workloads;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand, ValueEnum};

use incremental::{CHAIN, LARGE_REACH, PATHS, REACH, TOTALS};
use peers::Peer;
use production::{FULFILMENT, SEATING};
use report::Report;

/// Measures freechr beside other rule systems.
#[derive(Parser)]
struct Options {
    /// A folder of executables named after the workloads. Each takes a size, and prints `ANSWER SECONDS`.
    #[arg(long = "peer", value_name = "NAME=FOLDER")]
    peers: Vec<Peer>,
    /// How many whole runs to make.
    #[arg(long, default_value = "3")]
    runs: NonZeroUsize,
    /// How many times each system takes its turn in one run.
    #[arg(long, default_value = "5")]
    turns: NonZeroUsize,
    /// Which parts to measure, if not all.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Leave SWI-Prolog out.
    #[arg(long)]
    no_prolog: bool,
    /// Leave CLIPS out.
    #[arg(long)]
    no_clips: bool,
    /// Leave differential-dataflow out, and do not build it.
    #[arg(long)]
    no_differential: bool,
    /// Also write the tables and the chart into this folder.
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Internal>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The seven workloads beside the other systems.
    Peers,
    /// The seating workload beside CLIPS.
    Seating,
    /// A production system of 32 rules beside CLIPS.
    Fulfilment,
    /// A maintained sum, loaded and then updated, beside differential-dataflow.
    Totals,
    /// Reachability as a view, loaded and then updated, beside differential-dataflow.
    Reach,
    /// The same, with ten times the nodes.
    LargeReach,
    /// An update of `reach` after 500,000 others.
    Ageing,
    /// All pairs on a dense graph, beside differential-dataflow.
    Paths,
    /// Cutting a long chain near its root, beside differential-dataflow.
    Chain,
    /// The leq workload, which has logical variables, beside the same systems as the seven.
    Leq,
    /// A circuit over logical variables, beside SWI-Prolog.
    Adder,
    /// The `infer` example beside algorithm J on `ena`.
    Inference,
    /// The same rules in separate blocks, among 200 others, and lifted.
    Forms,
    /// Ten times the firings.
    Scaling,
    /// Programs that look like users'.
    Shapes,
    /// The cost of a small run.
    Setup,
    /// The time to compile 200 rules.
    Compile,
}

#[derive(Subcommand)]
enum Internal {
    /// One measurement, in a process of its own so that its memory can be read.
    #[command(hide = true)]
    Child { system: system::System, name: String, size: i64 },
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(Internal::Child { system, name, size }) = options.command {
        return child::run(system, &name, size);
    }
    let (turns, folder) = (options.turns.get(), options.out.as_deref());
    if let Some(folder) = folder {
        std::fs::create_dir_all(folder).with_context(|| format!("making {}", folder.display()))?;
    }
    let parts = if options.only.is_empty() { Part::value_variants() } else { &options.only };
    let with_differential = !options.no_differential;
    let report = &mut Report::default();
    for (run, part) in (0..options.runs.get()).flat_map(|run| parts.iter().map(move |it| (run, it)))
    {
        match part {
            Part::Peers => peers::compare(&options.peers, !options.no_prolog, turns, report)?,
            Part::Seating => production::compare(&SEATING, !options.no_clips, turns, report)?,
            Part::Fulfilment => production::compare(&FULFILMENT, !options.no_clips, turns, report)?,
            Part::Totals => incremental::compare(&TOTALS, with_differential, turns, report)?,
            Part::Reach => incremental::compare(&REACH, with_differential, turns, report)?,
            Part::LargeReach => {
                incremental::compare(&LARGE_REACH, with_differential, turns, report)?
            }
            Part::Ageing => incremental::ageing(turns, report)?,
            Part::Paths => incremental::compare(&PATHS, with_differential, turns, report)?,
            Part::Chain => incremental::compare(&CHAIN, with_differential, turns, report)?,
            Part::Leq => peers::leq(&options.peers, !options.no_prolog, turns, report)?,
            Part::Adder => peers::adder(!options.no_prolog, turns, report)?,
            Part::Inference => inference::compare(turns, report)?,
            Part::Forms => own::forms(turns, report)?,
            Part::Scaling => own::scaling(turns, report)?,
            Part::Shapes => own::shapes(turns, report)?,
            Part::Setup => own::setup(turns, report)?,
            Part::Compile if run == 0 => compile_time::measure(report)?,
            Part::Compile => {}
        }
    }
    report.publish(folder)?;
    match &report.first_column("ratios")[..] {
        [] => Ok(()),
        speeds => report::save(folder, "speed.svg", &chart::bars(speeds)?),
    }
}
