//! The snapshot's file.

use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind};
use std::path::Path;

use anyhow::{Context, Result};
use freechr::{Program, Snapshot, Solver};
use tempfile::NamedTempFile;

use crate::credit::Fact;

/// Only a file that is not there means empty books. To start afresh after any other error would
/// overwrite what could still be repaired.
pub fn load(path: &Path, program: &Program<Fact>) -> Result<Solver<Fact>> {
    let text = match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Solver::new(program)?),
        other => other?,
    };
    // An editor may have added a byte-order mark during such a repair.
    let json = text.trim_start_matches('\u{feff}');
    let snapshot = serde_json::from_str(json).context("it is not a valid snapshot")?;
    Ok(Solver::from_snapshot(program, snapshot)?)
}

/// Fails if [`save`] could not even begin, which is better known before any update is accepted.
pub fn check_writable(path: &Path) -> Result<()> {
    Ok(NamedTempFile::new_in(folder(path))?.close()?)
}

/// Whenever the machine stops, `path` holds a whole snapshot: the old one or the new.
pub fn save(path: &Path, snapshot: &Snapshot<Fact>) -> Result<()> {
    let mut writer = BufWriter::new(NamedTempFile::new_in(folder(path))?);
    serde_json::to_writer(&mut writer, snapshot)?;
    let file = writer.into_inner()?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(File::open(folder(path))?.sync_all()?) // The new name must reach the disk too.
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
