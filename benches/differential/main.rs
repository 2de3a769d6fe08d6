//! The incremental workloads on differential-dataflow: `differential WORKLOAD SIZE [UNTIMED]`.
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
use differential_dataflow::operators::Iterate;
use timely::dataflow::operators::probe::Handle;

use data::{Data, Pair};

/// A collection whose times are the numbers of the updates.
type Collection<'scope, D> = VecCollection<'scope, u32, D, isize>;

/// A workload's results, from its keys and its pairs.
type Dataflow<R> = for<'s> fn(Collection<'s, u32>, Collection<'s, (u32, u32)>) -> Collection<'s, R>;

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

/// The nodes that the roots reach.
fn reach<'s>(roots: Collection<'s, u32>, edges: Collection<'s, (u32, u32)>) -> Collection<'s, u32> {
    roots.clone().iterate(|scope, reached| {
        let targets = edges.enter(scope).semijoin(reached).map(|(_, target)| target);
        targets.concat(roots.enter(scope)).distinct()
    })
}

/// The end and the start of each path.
fn paths<'s>(
    nodes: Collection<'s, u32>,
    edges: Collection<'s, (u32, u32)>,
) -> Collection<'s, (u32, u32)> {
    let empty = nodes.map(|node| (node, node));
    empty.clone().iterate(|scope, paths| {
        let longer = paths.join_map(edges.enter(scope), |_, &start, &end| (end, start));
        longer.concat(empty.enter(scope)).distinct()
    })
}

/// The form in which differential-dataflow joins on the left number.
fn keyed(pair: Pair) -> (u32, u32) {
    (pair.left, pair.right)
}

fn run<R: Clone + 'static>(dataflow: Dataflow<R>, mut data: Data, untimed: Option<u32>) {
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

        let count = data.update_count;
        // Makes so many updates, and prints their answer if they are timed.
        let mut update = |count: u32, is_timed: bool| {
            let start = Instant::now();
            let mut sum = 0;
            for _ in 0..count {
                let update = data.update();
                pairs.remove(keyed(present[update.place]));
                pairs.insert(keyed(update.pair));
                present[update.place] = update.pair;
                pairs.advance_to(pairs.time() + 1);
                pairs.flush();
                worker.step_while(|| probe.less_than(pairs.time()));
                sum += results.get();
            }
            if is_timed {
                println!("{sum} {:.9}", start.elapsed().as_secs_f64() / f64::from(count));
            }
        };
        update(count, true);
        if let Some(untimed) = untimed {
            update(untimed, false);
            update(count, true);
        }
    });
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (name, size) = arguments
        .next()
        .zip(arguments.next())
        .context("usage: differential WORKLOAD SIZE [UNTIMED]")?;
    let size = size.parse()?;
    ensure!(size > 0, "the size must be at least 1");
    let untimed = arguments.next().map(|count| count.parse()).transpose()?;
    match name.as_str() {
        "totals" => run(totals, Data::totals(size), untimed),
        "reach" => run(reach, Data::reach(size), untimed),
        "chain" => run(reach, Data::chain(size), untimed),
        "paths" => run(paths, Data::paths(size), untimed),
        _ => bail!("there is no workload `{name}`"),
    }
    Ok(())
}
