//! The workloads, beside other systems.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

use anyhow::Result;

use crate::chart;
use crate::child::System;
use crate::measure::{Job, Sample, medians, workloads};
use crate::report::{Report, milliseconds};
use crate::workloads::seating::Seating;
use crate::workloads::{Workload, leq};

/// A system given on the command line.
#[derive(Clone)]
pub struct Peer {
    name: String,
    folder: PathBuf,
}

impl Peer {
    fn job(&self, name: &str, size: i64, answer: i64) -> Job {
        let mut command = Command::new(self.folder.join(name));
        command.arg(size.to_string());
        Job { command, answer }
    }
}

impl FromStr for Peer {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, folder) = text.split_once('=').ok_or("expected NAME=FOLDER")?;
        Ok(Self { name: name.to_owned(), folder: folder.into() })
    }
}

/// The time leaves out loading and compiling the rules.
fn prolog(name: &str, size: i64) -> Command {
    let goal =
        format!("get_time(A), run({size}, R), get_time(B), T is B - A, format('~w ~6f~n', [R, T])");
    let mut command = Command::new("swipl");
    command.args(["-O", "--stack-limit=12g", "-q", "-t", "halt", "-g", &goal]);
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../prolog/{name}.pl")));
    command
}

pub fn compare(peers: &[Peer], with_prolog: bool, runs: usize, report: &Report) -> Result<()> {
    let mut systems = vec!["freechr"];
    systems.extend(peers.iter().map(|peer| peer.name.as_str()));
    systems.extend(with_prolog.then_some("SWI-Prolog"));
    systems.extend(["plain Rust", "Ascent"]);

    let mut results = Vec::new();
    for (name, size, answer) in workloads().into_iter().filter(|it| it.0 != Seating::NAME) {
        eprintln!("measuring {name}");
        let mut jobs = vec![Job::built_in(System::OneBlock, name, size, answer)?];
        jobs.extend(peers.iter().map(|peer| peer.job(name, size, answer)));
        jobs.extend(with_prolog.then(|| Job { command: prolog(name, size), answer }));
        jobs.push(Job::built_in(System::Plain, name, size, answer)?);
        if name == "closure" {
            jobs.push(Job::built_in(System::Ascent, name, size, answer)?);
        }
        results.push((name, medians(&mut jobs, runs)?));
    }

    let by_system = |cell: fn(&Sample) -> String| {
        let row = |(name, samples): &(&str, Vec<Sample>)| {
            [name.to_string()].into_iter().chain(samples.iter().map(cell)).collect()
        };
        results.iter().map(row).collect::<Vec<Vec<String>>>()
    };
    let header = |corner: &'static str| [&[corner], &systems[..]].concat();
    report.table(
        "times",
        &header("median, ms"),
        by_system(|sample| milliseconds(sample.seconds)),
    )?;
    report.table(
        "memory",
        &header("peak, MB"),
        by_system(|sample| format!("{:.1}", sample.megabytes)),
    )?;
    ratios(&results, peers.len(), report)
}

/// The other CHR systems cannot test for absence, so `seating` has peers of its own.
pub fn seating(engines: &[Peer], runs: usize, report: &Report) -> Result<()> {
    let (name, (size, answer)) = (Seating::NAME, Seating::FULL);
    let mut jobs = vec![("freechr", Job::built_in(System::OneBlock, name, size, answer)?)];
    jobs.extend(engines.iter().map(|engine| (&*engine.name, engine.job(name, size, answer))));
    apart(name, jobs, runs, report)
}

/// The seven are ground, so `leq` stays out of their mean.
pub fn leq(peers: &[Peer], with_prolog: bool, runs: usize, report: &Report) -> Result<()> {
    let (name, (size, answer)) = (leq::NAME, leq::FULL);
    let mut jobs = vec![("freechr", Job::built_in(System::Leq, name, size, answer)?)];
    jobs.extend(peers.iter().map(|peer| (&*peer.name, peer.job(name, size, answer))));
    jobs.extend(with_prolog.then(|| ("SWI-Prolog", Job { command: prolog(name, size), answer })));
    apart(name, jobs, runs, report)
}

/// A table for one workload, with each system's time.
fn apart(name: &str, jobs: Vec<(&str, Job)>, runs: usize, report: &Report) -> Result<()> {
    let (mut header, mut jobs): (Vec<_>, Vec<_>) = jobs.into_iter().unzip();
    header.insert(0, "median, ms");
    let times = medians(&mut jobs, runs)?.into_iter().map(|sample| milliseconds(sample.seconds));
    report.table(name, &header, vec![[name.to_owned()].into_iter().chain(times).collect()])
}

/// Ours against the best of the peers given, which are the samples after the first.
fn ratios(results: &[(&str, Vec<Sample>)], peers: usize, report: &Report) -> Result<()> {
    let (mut rows, mut speeds) = (Vec::new(), Vec::new());
    for (name, samples) in results {
        let least = |cost: fn(&Sample) -> f64| samples[1..=peers].iter().map(cost).reduce(f64::min);
        let speed = least(|sample| sample.seconds).map(|seconds| seconds / samples[0].seconds);
        let memory =
            least(|sample| sample.megabytes).map(|megabytes| samples[0].megabytes / megabytes);
        let ascent = samples
            .last()
            .filter(|_| *name == "closure")
            .map(|ascent| samples[0].seconds / ascent.seconds);
        let cells = [speed, memory, ascent]
            .map(|ratio| ratio.map_or(String::new(), |ratio| format!("{ratio:.2}")));
        rows.push([name.to_string()].into_iter().chain(cells).collect());
        speeds.extend(speed.map(|speed| (*name, speed)));
    }
    if !speeds.is_empty() {
        let mean =
            (speeds.iter().map(|(_, speed)| speed.ln()).sum::<f64>() / speeds.len() as f64).exp();
        rows.push(vec!["geometric mean".to_owned(), format!("{mean:.2}")]);
        speeds.push(("geometric mean", mean));
        report.save("speed.svg", &chart::bars(&speeds)?)?;
    }
    let header = [
        "ratio",
        "speed over the fastest peer",
        "memory over the leanest peer",
        "time over Ascent's",
    ];
    report.table("ratios", &header, rows)
}
