//! Results that follow changing facts, beside differential-dataflow.

use std::process::Command;

use anyhow::Result;

use crate::executables;
use crate::measure::{Job, Sample, medians_by_phase};
use crate::report::{Report, amounts, ratio};

/// A workload that both `bin/updates` and `benches/differential` have.
pub struct Incremental {
    name: &'static str,
    size: i64,
    /// How many results there are after the load.
    results: i64,
    /// The sum of their number after each update.
    sum: i64,
}

pub const TOTALS: Incremental =
    Incremental { name: "totals", size: 100_000, results: 47_326, sum: 236_680_942 };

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
    eprintln!("measuring {}", workload.name);
    let job = |executable| {
        let mut command = Command::new(executable);
        command.arg(workload.name).arg(workload.size.to_string());
        Job::in_phases(command, vec![workload.results, workload.sum])
    };
    let mut header = vec![workload.name, "freechr"];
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
    report.table(workload.name, &header, rows);
    Ok(())
}
