//! Loads a workload in one call, and then updates it one pair at a time.

use std::time::Instant;

use anyhow::{Context, Result};
use freechr::{Id, Program, Solver};

use crate::data::{Data, Pair};

/// The domain of a workload: its keys, its pairs, and the results that its rules derive.
pub trait Domain: Sized + 'static {
    fn program() -> Program<Self>;
    fn key(key: u32) -> Self;
    fn pair(pair: Pair) -> Self;
    fn is_pair(&self) -> bool;
    fn is_result(&self) -> bool;
}

/// Prints `ANSWER SECONDS` for the load, and again for the mean update. The first answer is the
/// number of results, and the second is the sum of that number after each update.
///
/// If there are `untimed` updates, it makes those next, and then prints the mean update once more.
pub fn run<D: Domain>(mut data: Data, untimed: Option<u32>) -> Result<()> {
    let start = Instant::now();
    let mut solver = Solver::new(&D::program())?;
    let keys = (0..data.key_count).map(D::key);
    let pairs = (0..data.pair_count).map(|_| D::pair(data.pair()));
    solver.add_all(keys.chain(pairs))?;

    // The store lists its values oldest first, so these are in the order of loading.
    let mut pair_ids = Vec::with_capacity(data.pair_count as usize);
    let mut results = 0;
    for (id, value) in solver.store().entries() {
        if value.is_pair() {
            pair_ids.push(id);
        } else if value.is_result() {
            results += 1;
        }
    }
    println!("{results} {:.6}", start.elapsed().as_secs_f64());

    let mut loaded = Loaded { solver, data, pair_ids, results };
    loaded.time_updates()?;
    if let Some(count) = untimed {
        loaded.update(count)?;
        loaded.time_updates()?;
    }
    Ok(())
}

struct Loaded<D> {
    solver: Solver<D>,
    data: Data,
    /// By their places.
    pair_ids: Vec<Id>,
    results: usize,
}

impl<D: Domain> Loaded<D> {
    fn time_updates(&mut self) -> Result<()> {
        let count = self.data.update_count;
        let start = Instant::now();
        let sum = self.update(count)?;
        println!("{sum} {:.9}", start.elapsed().as_secs_f64() / f64::from(count));
        Ok(())
    }

    /// Makes so many updates, and returns the sum of the number of results after each.
    fn update(&mut self, count: u32) -> Result<usize> {
        let mut sum = 0;
        for _ in 0..count {
            let update = self.data.update();
            let id = &mut self.pair_ids[update.place];
            let changes = self.solver.update([*id], [D::pair(update.pair)])?;
            let added_pair = changes.added.iter().find(|(_, value)| value.is_pair());
            *id = added_pair.context("the new pair is not in the store")?.0;
            self.results += changes.added.iter().filter(|(_, value)| value.is_result()).count();
            self.results -= changes.removed.iter().filter(|(_, value)| value.is_result()).count();
            sum += self.results;
        }
        Ok(sum)
    }
}
