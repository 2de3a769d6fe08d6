//! The built-in systems, as processes that speak the peers' protocol: `ANSWER SECONDS`.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use freechr::Solver;

use crate::system::System;
use crate::workloads::{
    App, Visitor, Workload, adder, answer, leq, lifted, lifted_answer, random_pairs, visit_all,
};
use crate::{inference, plain, shapes};

/// The time covers making the program and reading the answer. As for the peers, it leaves out
/// freeing the final store. For type inference it leaves out parsing too.
pub fn run(system: System, name: &str, size: i64) -> Result<()> {
    let (mut start, size) = (Instant::now(), black_box(size));
    let answer = match system {
        System::Plain => plain::solve(name, size)?,
        System::Leq => std::mem::ManuallyDrop::new(leq::run(size)?).0,
        System::Adder => std::mem::ManuallyDrop::new(adder::run(size)?).0,
        System::Infer | System::Ena => {
            let term = std::mem::ManuallyDrop::new(inference::term(size)?);
            start = Instant::now();
            inference::answer(system, &term)?
        }
        System::Ascent => {
            ensure!(name == "closure", "Ascent has no `{name}`");
            closure_in_ascent(size)
        }
        System::Shape => {
            let shape = shapes::SHAPES.iter().find(|shape| shape.name == name);
            (shape.context("no such shape")?.run)()? as i64
        }
        System::Setup => {
            let program = shapes::setup::program();
            (0..size).map(|_| shapes::setup::run(&program)).sum::<Result<i64, _>>()?
        }
        _ => {
            let mut chosen = Chosen { system, name, size, answer: None };
            visit_all(&mut chosen);
            let Some(answer) = chosen.answer else { bail!("there is no workload `{name}`") };
            answer?
        }
    };
    println!("{answer} {:.6}", start.elapsed().as_secs_f64());
    Ok(())
}

struct Chosen<'a> {
    system: System,
    name: &'a str,
    size: i64,
    answer: Option<Result<i64, freechr::Error>>,
}

impl Visitor for Chosen<'_> {
    fn visit<W: Workload>(&mut self) {
        if W::NAME == self.name {
            self.answer = Some(match self.system {
                System::SeparateBlocks => answer(&W::separate_blocks(), self.size),
                System::AmongOtherRules => answer(&W::among_other_rules(), self.size),
                System::Lifted => answer_lifted::<W>(self.size),
                System::Firings => firings::<W>(self.size),
                _ => answer(&W::program(), self.size),
            });
        }
    }
}

fn answer_lifted<W: Workload>(size: i64) -> Result<i64, freechr::Error> {
    let store = std::mem::ManuallyDrop::new(lifted::<W>().run(W::query(size).map(App::Library))?);
    Ok(lifted_answer(size, &store))
}

fn firings<W: Workload>(size: i64) -> Result<i64, freechr::Error> {
    let mut run = Solver::new(&W::program())?.start(W::query(size));
    run.advance(u64::MAX)?;
    Ok(run.firings() as i64)
}

fn closure_in_ascent(size: i64) -> i64 {
    ascent::ascent! {
        struct Closure;
        relation edge(i64, i64);
        relation path(i64, i64);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- edge(x, y), path(y, z);
    }
    let edge = random_pairs(size).take(2 * size as usize).collect();
    let mut closure = std::mem::ManuallyDrop::new(Closure { edge, ..Closure::default() });
    closure.run();
    closure.path.len() as i64
}
