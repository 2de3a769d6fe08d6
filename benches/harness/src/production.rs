//! The production systems, beside CLIPS. The other CHR systems cannot test for absence.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use tempfile::NamedTempFile;

use crate::executables;
use crate::measure::{Job, medians};
use crate::report::{Report, amounts, ratio};
use crate::workloads::Workload;
use crate::workloads::seating::Seating;

/// A workload that has a program of the same name in `benches/clips`.
pub struct Production {
    name: &'static str,
    size: i64,
    answer: i64,
    /// Our executable.
    executable: &'static str,
    /// What our executable takes before the size.
    arguments: &'static [&'static str],
}

pub const SEATING: Production = Production {
    name: Seating::NAME,
    size: Seating::FULL.0,
    answer: Seating::FULL.1,
    executable: "alone",
    arguments: &[Seating::NAME],
};

pub const FULFILMENT: Production = Production {
    name: "fulfilment",
    size: 500,
    answer: 68_820_861_502,
    executable: "fulfilment",
    arguments: &[],
};

pub fn compare(
    workload: &Production,
    with_clips: bool,
    turns: usize,
    report: &mut Report,
) -> Result<()> {
    eprintln!("measuring {}", workload.name);
    let mut ours = Command::new(executables::ours(workload.executable)?);
    ours.args(workload.arguments).arg(workload.size.to_string());
    let mut header = vec![workload.name, "freechr"];
    let mut jobs = vec![Job::new(ours, workload.answer)];
    let batch = batch_file(workload)?;
    if with_clips {
        header.push("CLIPS");
        jobs.push(Job::new(clips(batch.path()), workload.answer));
    }

    let samples = medians(&mut jobs, turns)?;
    let mut rows = vec![
        amounts("time, ms", samples.iter().map(|sample| sample.seconds * 1e3)),
        amounts("peak memory, MB", samples.iter().map(|sample| sample.megabytes)),
    ];
    if let [ours, clips] = samples[..] {
        rows.push(ratio("speed over CLIPS's", clips.seconds, ours.seconds));
        rows.push(ratio("peak memory over CLIPS's", ours.megabytes, clips.megabytes));
    }
    report.table(workload.name, &header, rows);
    Ok(())
}

/// The commands that run a workload in CLIPS. Its time leaves out loading and compiling the rules.
fn batch_file(workload: &Production) -> Result<NamedTempFile> {
    let Production { name, size, .. } = workload;
    let mut file = NamedTempFile::new()?;
    writeln!(file, "(load* \"{name}.clp\")\n(reset)\n(main {size})\n(exit)")?;
    Ok(file)
}

/// CLIPS is started without a shell around it, so the memory that is measured is its own.
fn clips(batch: &Path) -> Command {
    let mut command = Command::new("clips");
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../clips"));
    command.arg("-f2").arg(batch);
    command
}
