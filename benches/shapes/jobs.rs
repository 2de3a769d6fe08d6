//! Jobs that are taken from their queues in an order of their own, so that most leave the middle of
//! their bucket.

use freechr::{Error, Program, chr};

use Work::*;

pub(super) const JOBS: usize = 300_000;

enum Work {
    Job(usize, usize),
    Cancel(usize),
    Take(usize),
    Gone,
}

/// Takes one job by its queue, cancels half by their number, and takes the rest by their queue.
fn drain(queue_of: fn(usize) -> usize) -> Result<usize, Error> {
    let program: Program<Work> = chr! {
        cancel @ Job(_, number), Cancel(number) <=> [Gone];
        take   @ Job(queue, _), Take(queue)     <=> [Gone];
    };
    let scattered = |at: usize| at * 7919 % JOBS;
    let take = move |at: usize| Take(queue_of(scattered(at)));
    let jobs = (0..JOBS).rev().map(|number| Job(queue_of(number), number));
    let cancels = (1..JOBS / 2).map(|at| Cancel(scattered(at)));
    let store =
        program.run(jobs.chain([take(0)]).chain(cancels).chain((JOBS / 2..JOBS).map(take)))?;
    Ok(store.iter().filter(|value| matches!(value, Gone)).count())
}

pub(super) fn spread() -> Result<usize, Error> {
    drain(|number| number)
}

pub(super) fn hot() -> Result<usize, Error> {
    drain(|_| 0)
}
