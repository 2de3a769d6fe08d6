//! Runs the benchmarks interleaved with other systems, checks every answer, and prints the medians.

mod chart;
mod child;
mod compile_time;
mod inference;
mod measure;
mod own;
mod peers;
mod plain;
mod report;
#[path = "../../shapes/mod.rs"]
mod shapes;
#[path = "../../workloads/mod.rs"]
mod workloads;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand, ValueEnum};

use peers::Peer;
use report::Report;

/// Measures freechr beside other rule systems.
#[derive(Parser)]
struct Options {
    /// A folder of executables named after the workloads. Each takes a size, and prints `ANSWER SECONDS`.
    #[arg(long = "peer", value_name = "NAME=FOLDER")]
    peers: Vec<Peer>,
    /// The same for a production system, which needs only `seating`.
    #[arg(long = "engine", value_name = "NAME=FOLDER")]
    engines: Vec<Peer>,
    /// How many times to measure everything.
    #[arg(long, default_value = "9")]
    runs: NonZeroUsize,
    /// Which parts to measure, if not all.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Leave SWI-Prolog out. It takes most of the time.
    #[arg(long)]
    no_prolog: bool,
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
    /// The seating workload beside production systems.
    Seating,
    /// The leq workload, which has logical variables, beside the same systems as the seven.
    Leq,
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
    Child { system: child::System, name: String, size: i64 },
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(Internal::Child { system, name, size }) = options.command {
        return child::run(system, &name, size);
    }
    let (runs, report) = (options.runs.get(), Report::new(options.out)?);
    let parts = if options.only.is_empty() { Part::value_variants() } else { &options.only };
    for part in parts {
        match part {
            Part::Peers => peers::compare(&options.peers, !options.no_prolog, runs, &report)?,
            Part::Seating => peers::seating(&options.engines, runs, &report)?,
            Part::Leq => peers::leq(&options.peers, !options.no_prolog, runs, &report)?,
            Part::Inference => inference::compare(runs, &report)?,
            Part::Forms => own::forms(runs, &report)?,
            Part::Scaling => own::scaling(runs, &report)?,
            Part::Shapes => own::shapes(runs, &report)?,
            Part::Setup => own::setup(runs, &report)?,
            Part::Compile => compile_time::measure(&report)?,
        }
    }
    Ok(())
}
