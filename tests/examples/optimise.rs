//! The recipe for branch and bound.

use freechr::inspect::Profile;
use itertools::Itertools;

// ANCHOR: rules
use freechr::Error;
use freechr::aggregate::sum;
use freechr::prelude::*;

#[derive(Clone, Debug, PartialEq)]
enum Plan {
    /// A job that nobody has, and what it costs with each worker.
    Job(usize, Vec<u32>),
    /// A job, its worker and its cost.
    Given(usize, usize, u32),
    /// The plan must cost less than this.
    Below(u32),
}
use Plan::*;

fn rules() -> Program<Plan> {
    chr! {
        busy   @ Given(_, worker, _), Given(_, worker, _) <=> fail!("a worker has two jobs");
        bound  @ Below(best), spent = sum(cost) in Given(_, _, cost),
                 ahead = sum(costs.iter().copied().min().unwrap_or(0)) in Job(_, ref costs)
                 if spent + ahead >= best <=> fail!("this cannot beat {best}");
        #[deferred]
        branch @ Job(job, costs)
               <=> choose(costs.into_iter().enumerate().map(move |(w, cost)| [Given(job, w, cost)]));
    }
}
// ANCHOR_END: rules

// ANCHOR: improve
fn cost(plan: &Store<Plan>) -> u32 {
    plan.iter().map(|value| if let Given(.., cost) = value { *cost } else { 0 }).sum()
}

/// `None` if there is no plan at all.
fn cheapest(jobs: &[Plan]) -> Result<Option<Store<Plan>>, Error> {
    let (program, mut best) = (rules(), None);
    loop {
        let bound = best.as_ref().map(cost).map(Below);
        match program.run(jobs.iter().cloned().chain(bound)) {
            Ok(better) => best = Some(better),
            Err(Error::Failure { .. }) => return Ok(best),
            Err(error) => return Err(error),
        }
    }
}

#[test]
fn three_jobs() -> Result<(), Error> {
    let jobs = [Job(0, vec![9, 2, 7]), Job(1, vec![6, 4, 3]), Job(2, vec![5, 8, 1])];
    assert_eq!(cheapest(&jobs)?.as_ref().map(cost), Some(2 + 6 + 1));
    Ok(())
}
// ANCHOR_END: improve

fn price(seed: usize, job: usize, worker: usize) -> u32 {
    ((seed + 7 * job + worker).pow(3) % 101) as u32
}

fn jobs(seed: usize, jobs: usize, workers: usize) -> Vec<Plan> {
    (0..jobs).map(|job| Job(job, (0..workers).map(|w| price(seed, job, w)).collect())).collect()
}

#[test]
fn agrees_with_trying_every_plan() {
    for (seed, count, workers) in itertools::iproduct!(0..4, 0..6, 0..6) {
        let total = |plan: Vec<_>| (0..count).map(|job| price(seed, job, plan[job])).sum();
        let least = (0..workers).permutations(count).map(total).min();
        assert_eq!(cheapest(&jobs(seed, count, workers)).unwrap().as_ref().map(cost), least);
    }
}

#[test]
fn the_bound_cuts_the_search_short() {
    let (program, jobs) = (rules(), jobs(1, 7, 7));
    let best = cost(&cheapest(&jobs).unwrap().unwrap());
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    solver.add_all(jobs.into_iter().chain([Below(best)])).unwrap_err();
    let (branches, plans) =
        (solver.observer().counts("branch").unwrap().firings, (1..=7).product());
    assert!((1..plans).contains(&(10 * branches)), "{branches}");
}
