//! Running processes in turn, checking their answers, and taking medians.

use std::io::read_to_string;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use crate::child::{self, System};
use crate::workloads::{Visitor, Workload, visit_all};

/// A process to measure.
pub struct Job {
    pub command: Command,
    pub answer: i64,
    /// It takes only the first turn.
    pub is_slow: bool,
}

impl Job {
    pub fn new(command: Command, answer: i64) -> Self {
        Self { command, answer, is_slow: false }
    }

    pub fn built_in(system: System, name: &str, size: i64, answer: i64) -> Result<Self> {
        Ok(Self::new(child::command(system, name, size)?, answer))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// As the process timed itself.
    pub seconds: f64,
    /// The peak resident set of the whole process.
    pub megabytes: f64,
}

/// Runs a process once, for its answer and its cost.
pub fn once(command: &mut Command) -> Result<(i64, Sample)> {
    let mut run = || {
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
        let output = read_to_string(child.stdout.take().context("it has no output")?)?;
        let usage = child.wait4()?;
        ensure!(usage.status.success(), "it ended with {}", usage.status);
        let parse = || {
            let (answer, seconds) = output.trim().split_once(' ')?;
            Some((answer.parse().ok()?, seconds.trim().parse().ok()?))
        };
        let (answer, seconds) =
            parse().with_context(|| format!("it printed {output:?}, not `ANSWER SECONDS`"))?;
        Ok((answer, Sample { seconds, megabytes: usage.rusage.maxrss as f64 / 1e6 }))
    };
    let result: Result<_> = run();
    result.with_context(|| format!("running {command:?}"))
}

/// The median of each job. They take turns, so that a slow spell of the machine meets them all.
pub fn medians(jobs: &mut [Job], turns: usize) -> Result<Vec<Sample>> {
    let mut samples = vec![Vec::new(); jobs.len()];
    for turn in 0..turns {
        let jobs = jobs.iter_mut().zip(&mut samples);
        for (job, samples) in jobs.filter(|(job, _)| turn == 0 || !job.is_slow) {
            let (answer, sample) = once(&mut job.command)?;
            ensure!(
                answer == job.answer,
                "{:?} answered {answer}, not {}",
                job.command,
                job.answer
            );
            samples.push(sample);
        }
    }
    let summarise = |samples: &Vec<Sample>| Sample {
        seconds: median(samples.iter().map(|sample| sample.seconds).collect()),
        megabytes: median(samples.iter().map(|sample| sample.megabytes).collect()),
    };
    Ok(samples.iter().map(summarise).collect())
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

/// Each workload's name, size and answer.
pub fn workloads() -> Vec<(&'static str, i64, i64)> {
    struct List(Vec<(&'static str, i64, i64)>);
    impl Visitor for List {
        fn visit<W: Workload>(&mut self) {
            self.0.push((W::NAME, W::FULL.0, W::FULL.1));
        }
    }
    let mut list = List(Vec::new());
    visit_all(&mut list);
    list.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measure(script: &str) -> Result<Vec<Sample>> {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        medians(&mut [Job::new(command, 42)], 2)
    }

    #[test]
    fn a_peer_is_believed_only_with_the_right_answer() {
        assert_eq!(measure("echo 42 0.5").unwrap()[0].seconds, 0.5);
        let cases = [
            ("echo 41 0.5", "answered 41"),
            ("echo 42", "ANSWER SECONDS"),
            ("echo 42 1; exit 3", "ended with"),
        ];
        for (script, complaint) in cases {
            assert!(format!("{:#}", measure(script).unwrap_err()).contains(complaint), "{script}");
        }
    }

    #[test]
    fn the_median_ignores_outliers() {
        assert_eq!(median(vec![90.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(vec![90.0, 1.0, 2.0, 4.0]), 3.0);
    }
}
