//! The measurements that compare freechr with itself.

use anyhow::Result;

use crate::child::{self, System};
use crate::measure::{Job, medians, once, workloads};
use crate::report::{Report, milliseconds};
use crate::shapes::SHAPES;

pub fn forms(runs: usize, report: &Report) -> Result<()> {
    let mut rows = Vec::new();
    for (name, size, answer) in workloads() {
        let forms =
            [System::OneBlock, System::SeparateBlocks, System::AmongOtherRules, System::Lifted];
        let jobs = forms.map(|form| Job::built_in(form, name, size, answer));
        let samples = medians(&mut jobs.into_iter().collect::<Result<Vec<_>>>()?, runs)?;
        let ratio = |form: usize| format!("{:.2}", samples[form].seconds / samples[0].seconds);
        rows.push(vec![name.to_owned(), ratio(1), ratio(2), ratio(3)]);
    }
    report.table(
        "forms",
        &["time over one block", "a block for each rule", "200 more rules", "lifted"],
        rows,
    )
}

/// The indexed workloads, each at two sizes that are about ten times apart in firings.
const SCALES: [(&str, [i64; 2]); 5] = [
    ("ram", [200_000, 2_000_000]),
    ("closure", [600, 1850]),
    ("unionfind", [200_000, 2_000_000]),
    ("levenshtein", [600, 1900]),
    ("mergesort", [32_768, 262_144]),
];

pub fn scaling(runs: usize, report: &Report) -> Result<()> {
    let mut rows = Vec::new();
    for (name, sizes) in SCALES {
        let (mut jobs, mut firings) = (Vec::new(), Vec::new());
        for size in sizes {
            let ask = |system| anyhow::Ok(once(&mut child::command(system, name, size)?)?.0);
            firings.push(ask(System::Firings)? as f64);
            jobs.push(Job::built_in(System::OneBlock, name, size, ask(System::Plain)?)?);
        }
        let samples = medians(&mut jobs, runs)?;
        let ratios = [
            firings[1] / firings[0],
            samples[1].seconds / samples[0].seconds,
            samples[1].megabytes / samples[0].megabytes,
        ];
        let labels = [name.to_owned(), format!("{} to {}", sizes[0], sizes[1])];
        rows.push(labels.into_iter().chain(ratios.map(|ratio| format!("{ratio:.1}"))).collect());
    }
    report.table("scaling", &["growth", "size", "firings", "time", "memory"], rows)
}

pub fn shapes(runs: usize, report: &Report) -> Result<()> {
    let jobs =
        SHAPES.iter().map(|shape| Job::built_in(System::Shape, shape.name, 0, shape.answer as i64));
    let samples = medians(&mut jobs.collect::<Result<Vec<_>>>()?, runs)?;
    let rows = SHAPES.iter().zip(&samples).map(|(shape, sample)| {
        let twin = SHAPES.iter().zip(&samples).find(|(twin, _)| twin.name == shape.twin);
        let ratio =
            twin.map_or(String::new(), |(_, twin)| format!("{:.2}", sample.seconds / twin.seconds));
        vec![shape.about.to_owned(), milliseconds(sample.seconds), ratio]
    });
    report.table("shapes", &["program", "median, ms", "time over the plain form"], rows.collect())
}

pub fn setup(runs: usize, report: &Report) -> Result<()> {
    let count = 100_000;
    let samples = medians(&mut [Job::built_in(System::Setup, "setup", count, 540 * count)?], runs)?;
    let each = format!("{:.2} µs", samples[0].seconds * 1e6 / count as f64);
    report.table(
        "setup",
        &["ten rules, five values", "time"],
        vec![vec!["one run, set-up included".to_owned(), each]],
    )
}
