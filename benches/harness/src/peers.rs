//! The workloads, beside other systems.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

use anyhow::Result;

use crate::executables;
use crate::measure::{Job, Sample, medians, workloads};
use crate::report::{Figure, Report};
use crate::system::System;
use crate::workloads::seating::Seating;
use crate::workloads::{Workload, adder, leq};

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
        Job::new(command, answer)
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
fn prolog(name: &str, size: i64, answer: i64) -> Job {
    let goal =
        format!("get_time(A), run({size}, R), get_time(B), T is B - A, format('~w ~6f~n', [R, T])");
    let mut command = Command::new("swipl");
    command.args(["-O", "--stack-limit=12g", "-q", "-t", "halt", "-g", &goal]);
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../prolog/{name}.pl")));
    Job { is_slow: true, ..Job::new(command, answer) }
}

pub fn compare(peers: &[Peer], with_prolog: bool, turns: usize, report: &mut Report) -> Result<()> {
    let mut systems = vec!["freechr"];
    systems.extend(peers.iter().map(|peer| peer.name.as_str()));
    systems.extend(with_prolog.then_some("SWI-Prolog"));
    systems.extend(["plain Rust", "Ascent"]);

    let alone = executables::ours("alone")?;
    let mut results = Vec::new();
    for (name, size, answer) in workloads().into_iter().filter(|it| it.0 != Seating::NAME) {
        eprintln!("measuring {name}");
        let mut ours = Command::new(&alone);
        ours.args([name, &size.to_string()]);
        let mut jobs = vec![Job::new(ours, answer)];
        jobs.extend(peers.iter().map(|peer| peer.job(name, size, answer)));
        jobs.extend(with_prolog.then(|| prolog(name, size, answer)));
        jobs.push(Job::built_in(System::Plain, name, size, answer)?);
        if name == "closure" {
            jobs.push(Job::built_in(System::Ascent, name, size, answer)?);
        }
        results.push((name, medians(&mut jobs, turns)?));
    }

    let mut by_system = |name, corner, cell: fn(&Sample) -> f64| {
        let row = |(name, samples): &(&str, Vec<Sample>)| {
            (name.to_string(), samples.iter().map(|it| Some(Figure::Amount(cell(it)))).collect())
        };
        report.table(name, &[&[corner], &systems[..]].concat(), results.iter().map(row).collect());
    };
    by_system("times", "ms", |sample| sample.seconds * 1e3);
    by_system("memory", "peak, MB", |sample| sample.megabytes);
    ratios(&results, peers.len(), report);
    Ok(())
}

/// The seven are ground, so `leq` stays out of their mean.
pub fn leq(peers: &[Peer], with_prolog: bool, turns: usize, report: &mut Report) -> Result<()> {
    let (name, (size, answer)) = (leq::NAME, leq::FULL);
    let mut jobs = vec![("freechr", Job::built_in(System::Leq, name, size, answer)?)];
    jobs.extend(peers.iter().map(|peer| (&*peer.name, peer.job(name, size, answer))));
    jobs.extend(with_prolog.then(|| ("SWI-Prolog", prolog(name, size, answer))));
    apart(name, jobs, turns, report)
}

/// The compiled peers have no such program.
pub fn adder(with_prolog: bool, turns: usize, report: &mut Report) -> Result<()> {
    let answer = adder::expected(adder::SIZE);
    let mut jobs = vec![Job::built_in(System::Adder, adder::NAME, adder::SIZE, answer)?];
    jobs.extend(with_prolog.then(|| prolog(adder::NAME, adder::SIZE, answer)));
    let samples = medians(&mut jobs, turns)?;
    let row = |name: &str, cost: fn(&Sample) -> f64| {
        let ours = cost(&samples[0]);
        let theirs = samples.get(1).map(cost);
        let ratio = theirs.and_then(|theirs| Figure::ratio(theirs, ours));
        (name.to_owned(), vec![Some(Figure::Amount(ours)), theirs.map(Figure::Amount), ratio])
    };
    let rows = vec![row("ms", |it| it.seconds * 1e3), row("peak, MB", |it| it.megabytes)];
    report.table(adder::NAME, &[adder::NAME, "freechr", "SWI-Prolog", "theirs over ours"], rows);
    Ok(())
}

/// A table for one workload, with each system's time. The first is ours.
fn apart(name: &str, jobs: Vec<(&str, Job)>, turns: usize, report: &mut Report) -> Result<()> {
    let (mut header, mut jobs): (Vec<_>, Vec<_>) = jobs.into_iter().unzip();
    let times = Vec::from_iter(medians(&mut jobs, turns)?.iter().map(|sample| sample.seconds));
    let fastest = times[1..].iter().copied().reduce(f64::min);
    let speed = fastest.and_then(|peer| Figure::ratio(peer, times[0]));
    header.insert(0, "ms");
    header.push("speed over the fastest peer");
    let cells = times.into_iter().map(Figure::milliseconds).chain([speed]);
    report.table(name, &header, vec![(name.to_owned(), cells.collect())]);
    Ok(())
}

/// Ours against the best of the peers given, which are the samples after the first.
fn ratios(results: &[(&str, Vec<Sample>)], peers: usize, report: &mut Report) {
    let (mut rows, mut logarithms) = (Vec::new(), Vec::new());
    for (name, samples) in results {
        let least = |cost: fn(&Sample) -> f64| samples[1..=peers].iter().map(cost).reduce(f64::min);
        let speed = least(|sample| sample.seconds).map(|seconds| seconds / samples[0].seconds);
        let memory = least(|sample| sample.megabytes).map(|peer| samples[0].megabytes / peer);
        let ascent = samples.last().filter(|_| *name == "closure");
        let ascent = ascent.and_then(|ascent| Figure::ratio(samples[0].seconds, ascent.seconds));
        let cells = vec![speed.map(Figure::Ratio), memory.map(Figure::Amount), ascent];
        rows.push((name.to_string(), cells));
        logarithms.extend(speed.map(f64::ln));
    }
    if !logarithms.is_empty() {
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
        rows.push(("geometric mean".to_owned(), vec![Some(Figure::Ratio(mean))]));
    }
    let header = [
        "ratio",
        "speed over the fastest peer",
        "memory over the leanest peer",
        "time over Ascent's",
    ];
    report.table("ratios", &header, rows);
}
