//! Builds the small executables that are measured, each only when a part needs it.
//!
//! A process's memory includes its code, and the harness's own has every system and form.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The path of the executable `name` of this package.
pub fn ours(name: &str) -> Result<PathBuf> {
    build(Path::new(env!("CARGO_MANIFEST_PATH")), name)
}

/// The path of the incremental workloads on differential-dataflow.
pub fn differential() -> Result<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("../differential/Cargo.toml");
    build(&manifest, "differential")
}

/// Builds it beside the harness, under the same profile.
fn build(manifest: &Path, name: &str) -> Result<PathBuf> {
    let harness = std::env::current_exe()?;
    let target = harness.ancestors().nth(2).context("the harness is not in a target folder")?;
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--bin", name]);
    cargo.arg("--manifest-path").arg(manifest);
    cargo.arg("--target-dir").arg(target);
    if !cfg!(debug_assertions) {
        cargo.arg("--release");
    }
    ensure!(cargo.status()?.success(), "`{name}` could not be built");
    Ok(harness.with_file_name(name))
}
