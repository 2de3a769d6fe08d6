//! The workloads with nothing around them, as the peers have theirs: `alone WORKLOAD SIZE`.
//!
//! A process's memory includes its code, and the harness's own has every other system and form.

#[path = "../../../workloads/mod.rs"]
mod workloads;

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result};

use workloads::{Visitor, Workload, answer, visit_all};

struct Chosen {
    name: String,
    size: i64,
    answer: Option<Result<i64, freechr::Error>>,
}

impl Visitor for Chosen {
    fn visit<W: Workload>(&mut self) {
        if W::NAME == self.name {
            self.answer = Some(answer(&W::program(), self.size));
        }
    }
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (name, size) =
        arguments.next().zip(arguments.next()).context("usage: alone WORKLOAD SIZE")?;
    let mut chosen = Chosen { name, size: black_box(size.parse()?), answer: None };
    let start = Instant::now();
    visit_all(&mut chosen);
    let answer = chosen.answer.context("there is no such workload")??;
    println!("{answer} {:.6}", start.elapsed().as_secs_f64());
    Ok(())
}
