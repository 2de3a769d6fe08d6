//! From the files to a solver, and back.

use anyhow::{Context, Result};
use freechr::{Snapshot, Solver};
use sha2::{Digest, Sha256};

use super::files::Files;
use super::journal::{Base, Journal};
use crate::credit::Fact;
use crate::rules;

/// The snapshot, then the journal's updates as far as `last_update`, and then `policies`.
pub fn recover(files: &Files, policies: &[String], last_update: i64) -> Result<Solver<Fact>> {
    let Loaded { snapshot, digest } = load(files)?;
    if !files.journal.try_exists()? {
        return solver(policies, snapshot);
    }
    let advice = || {
        format!(
            "the updates in {} cannot be replayed (put back the snapshot and the program that \
             they were made with, or delete that folder to give them up)",
            files.folder.display()
        )
    };
    let journal = Journal::open(&files.journal).with_context(advice)?;
    let Some(backlog) = journal.backlog(&digest, last_update).with_context(advice)? else {
        return solver(policies, snapshot);
    };

    // Other rules would give other identifiers, and might refuse an update that has been answered.
    // So might a limit, and this solver has none.
    let mut solver = solver(&backlog.policies, snapshot)?;
    for applied in backlog.updates {
        applied.replay(&mut solver).with_context(advice)?;
    }
    if backlog.policies != policies {
        solver.set_program(&rules::program(policies)?)?;
    }
    Ok(solver)
}

/// Saves a solver that has the updates as far as `last_update`, and returns the snapshot's size.
pub fn save(
    files: &Files,
    solver: &Solver<Fact>,
    policies: &[String],
    last_update: i64,
) -> Result<usize> {
    let unsaved = || format!("cannot save {}", files.snapshot.display());
    let json = serde_json::to_string(&solver.snapshot())?;
    let base = Base { digest: digest(&json), policies: policies.to_vec(), last_update };

    // A crash may leave the old snapshot or the new, so for a while the journal knows both.
    let journal = Journal::open(&files.journal).with_context(unsaved)?;
    journal.add_base(&base).with_context(unsaved)?;
    files.replace_snapshot(&json).with_context(unsaved)?;
    journal.keep_only(&base).with_context(unsaved)?;
    Ok(json.len())
}

struct Loaded {
    /// `None` if there is no file yet.
    snapshot: Option<Snapshot<Fact>>,
    digest: Vec<u8>,
}

fn load(files: &Files) -> Result<Loaded> {
    let Some(text) = files.read_snapshot()? else {
        return Ok(Loaded { snapshot: None, digest: Vec::new() });
    };
    // An editor may have added a byte-order mark during a repair.
    let json = text.trim_start_matches('\u{feff}');
    let snapshot = serde_json::from_str(json).context("it is not a valid snapshot")?;
    Ok(Loaded { snapshot: Some(snapshot), digest: digest(json) })
}

fn solver(policies: &[String], snapshot: Option<Snapshot<Fact>>) -> Result<Solver<Fact>> {
    let program = rules::program(policies)?;
    Ok(match snapshot {
        Some(snapshot) => Solver::from_snapshot(&program, snapshot)?,
        None => Solver::new(&program)?,
    })
}

/// Spacing is left out, so that the journal still knows a snapshot that an editor has indented.
fn digest(json: &str) -> Vec<u8> {
    let mut hasher = Sha256::new();
    for word in json.split_ascii_whitespace() {
        hasher.update(word);
    }
    hasher.finalize().to_vec()
}
