//! Results that follow changing facts, with nothing around them: `updates WORKLOAD SIZE`.
//!
//! `benches/differential` takes the same arguments, and prints the same answers.

mod data;
mod driver;
mod totals;

use anyhow::{Context, Result, bail, ensure};

use data::Data;

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (name, size) =
        arguments.next().zip(arguments.next()).context("usage: updates WORKLOAD SIZE")?;
    let size = size.parse()?;
    ensure!(size > 0, "the size must be at least 1");
    match name.as_str() {
        "totals" => driver::run::<totals::Totals>(Data::totals(size)),
        _ => bail!("there is no workload `{name}`"),
    }
}
