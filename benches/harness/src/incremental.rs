//! Results that follow changing facts, beside differential-dataflow.

use std::process::Command;

use anyhow::Result;

use crate::executables;
use crate::measure::{Job, Sample, medians_by_phase};
use crate::report::{Report, amounts, ratio};

/// A workload that both `bin/updates` and `benches/differential` have.
pub struct Incremental {
    /// That of its table.
    title: &'static str,
    name: &'static str,
    size: i64,
    /// How many results there are after the load.
    results: i64,
    /// The sum of their number after each update.
    sum: i64,
}

pub const TOTALS: Incremental = Incremental {
    title: "totals",
    name: "totals",
    size: 100_000,
    results: 47_326,
    sum: 236_680_942,
};
pub const REACH: Incremental =
    Incremental { title: "reach", name: "reach", size: 100_000, results: 79_854, sum: 399_091_822 };
pub const LARGE_REACH: Incremental = Incremental {
    title: "large-reach",
    name: "reach",
    size: 1_000_000,
    results: 796_359,
    sum: 3_981_262_062,
};
pub const PATHS: Incremental =
    Incremental { title: "paths", name: "paths", size: 300, results: 90_000, sum: 18_000_000 };
pub const CHAIN: Incremental =
    Incremental { title: "chain", name: "chain", size: 10_000, results: 10_001, sum: 20_024 };

/// How many updates of [`REACH`] lie between the two that are compared, and the answer of the second.
const AGEING: u32 = 500_000;
const AGED_SUM: i64 = 397_455_142;

struct Cost {
    load_seconds: f64,
    update_seconds: f64,
    megabytes: f64,
}

impl Cost {
    /// The first phase is the load, and the second is the mean update.
    fn new(phases: &[Sample]) -> Self {
        Self {
            load_seconds: phases[0].seconds,
            update_seconds: phases[1].seconds,
            megabytes: phases[0].megabytes,
        }
    }
}

pub fn compare(
    workload: &Incremental,
    with_differential: bool,
    turns: usize,
    report: &mut Report,
) -> Result<()> {
    eprintln!("measuring {}", workload.title);
    let job = |executable| {
        let mut command = Command::new(executable);
        command.arg(workload.name).arg(workload.size.to_string());
        Job::in_phases(command, vec![workload.results, workload.sum])
    };
    let mut header = vec![workload.title, "freechr"];
    let mut jobs = vec![job(executables::ours("updates")?)];
    if with_differential {
        header.push("differential-dataflow");
        jobs.push(job(executables::differential()?));
    }

    let samples = medians_by_phase(&mut jobs, turns)?;
    let costs = Vec::from_iter(samples.iter().map(|phases| Cost::new(phases)));
    let mut rows = vec![
        amounts("load, ms", costs.iter().map(|cost| cost.load_seconds * 1e3)),
        amounts("one update, µs", costs.iter().map(|cost| cost.update_seconds * 1e6)),
        amounts("peak memory, MB", costs.iter().map(|cost| cost.megabytes)),
    ];
    if let [ours, peer] = &costs[..] {
        rows.extend([
            ratio("load time over the peer's", ours.load_seconds, peer.load_seconds),
            ratio("peak memory over the peer's", ours.megabytes, peer.megabytes),
            ratio("speed of an update over the peer's", peer.update_seconds, ours.update_seconds),
        ]);
    }
    report.table(workload.title, &header, rows);
    Ok(())
}

/// Whether updates of [`REACH`] get slower as the graph is replaced, edge by edge.
pub fn ageing(turns: usize, report: &mut Report) -> Result<()> {
    eprintln!("measuring ageing");
    let mut command = Command::new(executables::ours("updates")?);
    command.args([REACH.name, &REACH.size.to_string(), &AGEING.to_string()]);
    let job = Job::in_phases(command, vec![REACH.results, REACH.sum, AGED_SUM]);
    let phases = &medians_by_phase(&mut [job], turns)?[0];
    let (early, late) = (phases[1].seconds, phases[2].seconds);
    let rows = vec![
        amounts("one update at the start, µs", [early * 1e6].into_iter()),
        amounts("one update after 500,000 others, µs", [late * 1e6].into_iter()),
        ratio("the second over the first", late, early),
    ];
    report.table("ageing", &["reach", "freechr"], rows);
    Ok(())
}
