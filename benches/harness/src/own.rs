//! The measurements that compare freechr with itself.

use anyhow::Result;

use crate::measure::{Job, Sample, medians, once, workloads};
use crate::report::{Figure, Report};
use crate::shapes::SHAPES;
use crate::system::{self, System};

pub fn forms(turns: usize, report: &mut Report) -> Result<()> {
    let mut rows = Vec::new();
    for (name, size, answer) in workloads() {
        let forms =
            [System::OneBlock, System::SeparateBlocks, System::AmongOtherRules, System::Lifted];
        let jobs = forms.map(|form| Job::built_in(form, name, size, answer));
        let samples = medians(&mut jobs.into_iter().collect::<Result<Vec<_>>>()?, turns)?;
        let ratio = |form: &Sample| Figure::ratio(form.seconds, samples[0].seconds);
        rows.push((name.to_owned(), samples[1..].iter().map(ratio).collect()));
    }
    let header = ["time over one block", "a block for each rule", "200 more rules", "lifted"];
    report.table("forms", &header, rows);
    Ok(())
}

/// The indexed workloads, each at two sizes that are about ten times apart in firings.
const SCALES: [(&str, [i64; 2]); 5] = [
    ("ram", [200_000, 2_000_000]),
    ("closure", [600, 1850]),
    ("unionfind", [200_000, 2_000_000]),
    ("levenshtein", [600, 1900]),
    ("mergesort", [32_768, 262_144]),
];

pub fn scaling(turns: usize, report: &mut Report) -> Result<()> {
    let mut rows = Vec::new();
    for (name, sizes) in SCALES {
        let (mut jobs, mut firings) = (Vec::new(), Vec::new());
        for size in sizes {
            let ask =
                |system| anyhow::Ok(once(&mut system::command(system, name, size)?)?.answers[0]);
            firings.push(ask(System::Firings)? as f64);
            jobs.push(Job::built_in(System::OneBlock, name, size, ask(System::Plain)?)?);
        }
        let samples = medians(&mut jobs, turns)?;
        let ratios = vec![
            Some(Figure::Amount(firings[1] / firings[0])),
            Figure::ratio(samples[1].seconds, samples[0].seconds),
            Some(Figure::Amount(samples[1].megabytes / samples[0].megabytes)),
        ];
        rows.push((format!("{name}, from {} to {}", sizes[0], sizes[1]), ratios));
    }
    report.table("scaling", &["growth", "firings", "time", "memory"], rows);
    Ok(())
}

pub fn shapes(turns: usize, report: &mut Report) -> Result<()> {
    let jobs =
        SHAPES.iter().map(|shape| Job::built_in(System::Shape, shape.name, 0, shape.answer as i64));
    let samples = medians(&mut jobs.collect::<Result<Vec<_>>>()?, turns)?;
    let rows = SHAPES.iter().zip(&samples).map(|(shape, sample)| {
        let twin = SHAPES.iter().zip(&samples).find(|(twin, _)| twin.name == shape.twin);
        let twin = twin.filter(|(twin, _)| twin.name != shape.name);
        let ratio = twin.and_then(|(_, twin)| Figure::ratio(sample.seconds, twin.seconds));
        (shape.about.to_owned(), vec![Figure::milliseconds(sample.seconds), ratio])
    });
    report.table("shapes", &["program", "ms", "time over the plain form"], rows.collect());
    Ok(())
}

pub fn setup(turns: usize, report: &mut Report) -> Result<()> {
    let count = 100_000;
    let samples =
        medians(&mut [Job::built_in(System::Setup, "setup", count, 540 * count)?], turns)?;
    let each = Figure::Amount(samples[0].seconds * 1e6 / count as f64);
    let row = ("one run, set-up included".to_owned(), vec![Some(each)]);
    report.table("setup", &["ten rules, five values", "µs"], vec![row]);
    Ok(())
}
