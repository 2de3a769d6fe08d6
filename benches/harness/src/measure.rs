//! Running processes in turn, checking their answers, and taking medians.

use std::io::read_to_string;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use crate::system::{self, System};
use crate::workloads::{Visitor, Workload, visit_all};

/// A process to measure. It prints a line `ANSWER SECONDS` for each of its phases.
pub struct Job {
    pub command: Command,
    /// The right answer of each phase.
    pub answers: Vec<i64>,
    /// It takes only the first turn.
    pub is_slow: bool,
}

impl Job {
    /// A process of one phase.
    pub fn new(command: Command, answer: i64) -> Self {
        Self::in_phases(command, vec![answer])
    }

    pub fn in_phases(command: Command, answers: Vec<i64>) -> Self {
        Self { command, answers, is_slow: false }
    }

    pub fn built_in(system: System, name: &str, size: i64, answer: i64) -> Result<Self> {
        Ok(Self::new(system::command(system, name, size)?, answer))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// As the process timed itself.
    pub seconds: f64,
    /// The peak resident set of the whole process.
    pub megabytes: f64,
}

/// What one run of a process gave, phase by phase. There is at least one phase.
pub struct Outcome {
    pub answers: Vec<i64>,
    samples: Vec<Sample>,
}

/// Runs a process once, for its answers and its cost.
pub fn once(command: &mut Command) -> Result<Outcome> {
    let mut run = || {
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
        let output = read_to_string(child.stdout.take().context("it has no output")?)?;
        let usage = child.wait4()?;
        ensure!(usage.status.success(), "it ended with {}", usage.status);
        parse(&output, usage.rusage.maxrss as f64 / 1e6)
            .with_context(|| format!("it printed {output:?}, not `ANSWER SECONDS`"))
    };
    run().with_context(|| format!("running {command:?}"))
}

fn parse(output: &str, megabytes: f64) -> Option<Outcome> {
    let mut outcome = Outcome { answers: Vec::new(), samples: Vec::new() };
    // Unlike `lines`, `split` gives a line for an empty output too, which is then refused.
    for line in output.trim().split('\n') {
        let (answer, seconds) = line.split_once(' ')?;
        outcome.answers.push(answer.parse().ok()?);
        outcome.samples.push(Sample { seconds: seconds.trim().parse().ok()?, megabytes });
    }
    Some(outcome)
}

/// The median of each job, for jobs of one phase.
pub fn medians(jobs: &mut [Job], turns: usize) -> Result<Vec<Sample>> {
    Ok(medians_by_phase(jobs, turns)?.iter().map(|phases| phases[0]).collect())
}

/// For each job, the median of each phase. The jobs take turns, so that a slow spell of the machine
/// meets them all.
pub fn medians_by_phase(jobs: &mut [Job], turns: usize) -> Result<Vec<Vec<Sample>>> {
    let mut outcomes = Vec::from_iter(jobs.iter().map(|_| Vec::new()));
    for turn in 0..turns {
        let jobs = jobs.iter_mut().zip(&mut outcomes);
        for (job, outcomes) in jobs.filter(|(job, _)| turn == 0 || !job.is_slow) {
            let outcome = once(&mut job.command)?;
            ensure!(
                outcome.answers == job.answers,
                "{:?} answered {:?}, not {:?}",
                job.command,
                outcome.answers,
                job.answers
            );
            outcomes.push(outcome);
        }
    }
    Ok(outcomes.iter().map(|outcomes| summarise(outcomes)).collect())
}

/// The median of each phase, over the turns of one job.
fn summarise(outcomes: &[Outcome]) -> Vec<Sample> {
    let of_phase = |phase: usize| {
        let samples = outcomes.iter().map(|outcome| outcome.samples[phase]);
        Sample {
            seconds: median(samples.clone().map(|sample| sample.seconds).collect()),
            megabytes: median(samples.map(|sample| sample.megabytes).collect()),
        }
    };
    (0..outcomes[0].samples.len()).map(of_phase).collect()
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
            ("echo 41 0.5", "answered [41]"),
            ("echo 42 0.5; echo 42 0.5", "answered [42, 42]"),
            ("true", "ANSWER SECONDS"),
            ("echo 42", "ANSWER SECONDS"),
            ("echo 42 1; exit 3", "ended with"),
        ];
        for (script, complaint) in cases {
            assert!(format!("{:#}", measure(script).unwrap_err()).contains(complaint), "{script}");
        }
    }

    #[test]
    fn each_phase_has_its_own_answer_and_time() {
        let measure = |answers| {
            let mut command = Command::new("sh");
            command.args(["-c", "echo 1 0.5; echo 2 0.25"]);
            medians_by_phase(&mut [Job::in_phases(command, answers)], 2)
        };
        let phases = &measure(vec![1, 2]).unwrap()[0];
        assert_eq!([phases[0].seconds, phases[1].seconds], [0.5, 0.25]);
        assert!(measure(vec![1, 3]).is_err());
    }

    #[test]
    fn the_median_ignores_outliers() {
        assert_eq!(median(vec![90.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(vec![90.0, 1.0, 2.0, 4.0]), 3.0);
    }
}
