//! The systems that are built into the harness, and how to start one.

use std::process::Command;

use anyhow::{Context, Result};
use clap::ValueEnum;

/// What solves a workload inside the harness.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum System {
    OneBlock,
    SeparateBlocks,
    AmongOtherRules,
    Lifted,
    /// Answers with the number of firings.
    Firings,
    Leq,
    Adder,
    /// The rules of the `infer` example, on `size` definitions.
    Infer,
    /// Algorithm J on the same.
    Ena,
    Ascent,
    Plain,
    Shape,
    /// `size` small runs. Answers with the sum of their results.
    Setup,
}

/// The command that runs a system on a workload, in a new process.
pub fn command(system: System, name: &str, size: i64) -> Result<Command> {
    let system = system.to_possible_value().context("a system has no name")?;
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["child", system.get_name(), name, &size.to_string()]);
    Ok(command)
}
