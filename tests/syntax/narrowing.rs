//! A head with a constant, in a bucket that is long because of values without it.

use freechr::inspect::Profile;
use freechr::prelude::*;
use freechr::semantics::{Recording, Refined};

use Fact::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    /// A queue, a priority and a number.
    Job(u32, u32, u32),
    Worker(u32),
    Shift,
    Served(u32),
}

fn program() -> Program<Fact> {
    chr! {
        urgent @ Worker(queue) / Job(queue, 0, number) <=> [Served(number)];
        shift  @ Shift, Worker(queue), Job(queue, 1, number) ==> [Served(number)];
    }
}

#[test]
fn candidates_grow_with_the_matches_and_not_with_the_bucket() {
    let mut profile = Profile::new(&program());
    let mut solver = Solver::new(&program()).unwrap().with_observer(&mut profile);
    solver.add_all((0..1000).map(|number| Job(7, if number < 5 { 0 } else { 9 }, number))).unwrap();
    solver.add_all((0..1000).map(|_| Worker(7))).unwrap();

    let counts = profile.counts("urgent").unwrap();
    assert_eq!(counts.firings, 5);
    assert!(counts.candidates < 1100, "{counts:?}");
}

/// Queue 1 is long and queue 2 short, so one join reads both kinds of index, and the narrow one is
/// built while that join is suspended.
#[test]
fn the_derivation_is_the_same_as_without() {
    let jobs = (0..90).map(|number| Job(1 + u32::from(number % 9 == 0), number % 4, number));
    let query =
        || jobs.clone().chain([Worker(2), Worker(1), Shift, Job(1, 1, 90), Job(1, 0, 91), Shift]);
    let mut recording = Recording::new();
    Solver::new(&program()).unwrap().with_observer(&mut recording).add_all(query()).unwrap();

    let checked = Refined::new(&program().enumerate()).unwrap().check(&recording).unwrap();
    let store = program().run(query()).unwrap();
    assert!(store.entries().eq(checked.store()));
    assert_eq!(store.iter().filter(|fact| matches!(fact, Served(_))).count(), 24 + 2 * 24);
}
