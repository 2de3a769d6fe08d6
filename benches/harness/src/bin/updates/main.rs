//! Results that follow changing facts, with nothing around them: `updates WORKLOAD SIZE [UNTIMED]`.
//!
//! `benches/differential` takes the same arguments, and prints the same answers.

mod data;
mod driver;
mod paths;
mod reach;
mod totals;

use anyhow::{Context, Result, bail, ensure};

use data::Data;

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (name, size) =
        arguments.next().zip(arguments.next()).context("usage: updates WORKLOAD SIZE [UNTIMED]")?;
    let size = size.parse()?;
    ensure!(size > 0, "the size must be at least 1");
    let untimed = arguments.next().map(|count| count.parse()).transpose()?;
    match name.as_str() {
        "totals" => driver::run::<totals::Totals>(Data::totals(size), untimed),
        "reach" => driver::run::<reach::Reach>(Data::reach(size), untimed),
        "chain" => driver::run::<reach::Reach>(Data::chain(size), untimed),
        "paths" => driver::run::<paths::Paths>(Data::paths(size), untimed),
        _ => bail!("there is no workload `{name}`"),
    }
}
