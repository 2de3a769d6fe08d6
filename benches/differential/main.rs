//! The incremental workloads on differential-dataflow: `differential WORKLOAD SIZE`.
//!
//! It has one worker, and prints what the harness's `updates` does: `ANSWER SECONDS` for the load,
//! and again for the mean update.

#[path = "../harness/src/bin/updates/data.rs"]
mod data;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use differential_dataflow::VecCollection;
use differential_dataflow::input::Input;
use timely::dataflow::operators::probe::Handle;

use data::{Data, Pair, UPDATES};

/// A collection whose times are the numbers of the updates.
type Collection<'scope, D> = VecCollection<'scope, u32, D, isize>;

/// A workload's results, from its keys and its pairs.
type Dataflow = for<'s> fn(Collection<'s, u32>, Collection<'s, (u32, u32)>) -> Collection<'s, u32>;

/// The customers whose orders come to more than 5,000.
fn totals<'s>(
    customers: Collection<'s, u32>,
    orders: Collection<'s, (u32, u32)>,
) -> Collection<'s, u32> {
    let totals = orders.reduce(|_, amounts, output| {
        let shares = amounts.iter().map(|&(&amount, count)| u64::from(amount) * count as u64);
        output.push((shares.sum::<u64>(), 1isize));
    });
    let big = totals.semijoin(customers).filter(|&(_, total)| total > 5000);
    big.map(|(customer, _)| customer).consolidate()
}

/// The form in which differential-dataflow joins on the left number.
fn keyed(pair: Pair) -> (u32, u32) {
    (pair.left, pair.right)
}

fn run(dataflow: Dataflow, mut data: Data) {
    timely::execute_directly(move |worker| {
        let start = Instant::now();
        let probe = Handle::new();
        let results = Rc::new(Cell::new(0));
        let (mut keys, mut pairs) = worker.dataflow::<u32, _, _>(|scope| {
            let (key_input, keys) = scope.new_collection();
            let (pair_input, pairs) = scope.new_collection();
            let results = Rc::clone(&results);
            dataflow(keys, pairs)
                .inspect(move |(_, _, change)| results.set(results.get() + change))
                .probe_with(&probe);
            (key_input, pair_input)
        });

        let mut present = Vec::from_iter((0..data.pair_count).map(|_| data.pair()));
        for key in 0..data.key_count {
            keys.insert(key);
        }
        keys.close();
        for &pair in &present {
            pairs.insert(keyed(pair));
        }
        pairs.advance_to(1);
        pairs.flush();
        worker.step_while(|| probe.less_than(pairs.time()));
        println!("{} {:.6}", results.get(), start.elapsed().as_secs_f64());

        let start = Instant::now();
        let mut sum = 0;
        for round in 0..UPDATES {
            let update = data.update();
            pairs.remove(keyed(present[update.place]));
            pairs.insert(keyed(update.pair));
            present[update.place] = update.pair;
            pairs.advance_to(round + 2);
            pairs.flush();
            worker.step_while(|| probe.less_than(pairs.time()));
            sum += results.get();
        }
        println!("{sum} {:.9}", start.elapsed().as_secs_f64() / f64::from(UPDATES));
    });
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (name, size) =
        arguments.next().zip(arguments.next()).context("usage: differential WORKLOAD SIZE")?;
    let size = size.parse()?;
    ensure!(size > 0, "the size must be at least 1");
    match name.as_str() {
        "totals" => run(totals, Data::totals(size)),
        _ => bail!("there is no workload `{name}`"),
    }
    Ok(())
}
