//! Replaying the calls that succeeded, with their identifiers.

use freechr::aggregate::sum;
use freechr::prelude::*;
use freechr::{Error, Limit};

use crate::support::{Dice, entries, limit_of};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Net {
    Edge(usize, usize),
    Root(usize),
    Spin,
    Broken,
    Seen(usize),
    Reached(usize),
    Weight(usize, usize),
}
use Net::*;

fn net() -> Program<Net> {
    chr! {
        spin @ Spin <=> [Spin];
        broken @ Broken <=> fail!("broken");
        once @ Edge(a, b) / Edge(a, b) <=> [];
        seen @ Root(a), Edge(a, b) ==> [Seen(b)];
        #[view] root @ Root(a) ==> [Reached(a)];
        #[view] step @ Reached(a), Edge(a, b) ==> [Reached(b)];
        #[maintained] weight @ Root(a), total = sum(b) in Edge(a, b) ==> [Weight(a, total)];
    }
}

struct Call {
    next_id: Id,
    remove: Vec<Id>,
    add: Vec<Net>,
}

fn random_call(solver: &Solver<Net>, dice: &mut Dice) -> Call {
    let facts = solver.store().entries().filter(|entry| matches!(entry.1, Edge(..) | Root(_)));
    let remove = facts.map(|entry| entry.0).filter(|_| dice.below(8) == 0).collect();
    let add = (0..dice.below(4)).map(|_| match dice.below(12) {
        0 => Spin,
        1 => Broken,
        2 | 3 => Root(dice.below(5)),
        _ => Edge(dice.below(5), dice.below(5)),
    });
    Call { next_id: solver.next_id(), remove, add: add.collect() }
}

#[test]
fn a_replay_gives_the_same_identifiers_wherever_calls_were_stopped() -> Result<(), Error> {
    let program = net();
    let mut gaps = 0;
    for seed in 0..100 {
        let mut dice = Dice::new(seed);
        let mut solver = Solver::new(&program)?;
        let mut saved = solver.snapshot();
        let mut log = Vec::new();
        for step in 0..60 {
            if step == seed % 40 {
                saved = solver.snapshot();
                log.clear();
            }
            // As a time limit does, this stops a call at a point that the log does not know.
            solver.set_limits(Limits::default().firings(dice.below(30) as u64));
            let call = random_call(&solver, &mut dice);
            let mut checkpoint = solver.checkpoint();
            let is_done = checkpoint.update(call.remove.clone(), call.add.clone()).is_ok();
            if is_done && dice.below(10) > 0 {
                checkpoint.commit();
                log.push((call, entries(solver.store())));
            }
        }

        let mut replayed = Solver::from_snapshot(&program, saved)?;
        for (call, expected) in log {
            gaps += usize::from(replayed.next_id() < call.next_id);
            replayed.skip_to(call.next_id)?;
            replayed.update(call.remove, call.add)?;
            assert_eq!(entries(replayed.store()), expected, "seed {seed}");
        }
    }
    assert!(gaps > 300, "only {gaps} gaps");
    Ok(())
}

#[test]
fn a_skip_never_goes_back_or_out_of_range() -> Result<(), Error> {
    let mut solver = Solver::new(&net())?;
    solver.set_limits(Limits::default().firings(5));
    assert_eq!(limit_of(solver.add(Spin)), Some(Limit::Firings));
    let next = solver.next_id();

    for (number, cause) in [
        (0, "used up"),
        (next.get() - 1, "used up"),
        ((1 << 60) + 1, "too large"),
        (u64::MAX, "too large"),
    ] {
        let error = solver.skip_to(Id::new(number)).unwrap_err();
        assert!(matches!(error, Error::Skip { next: said, .. } if said == next));
        assert_eq!(
            error.to_string(),
            format!("cannot skip to identifier {number}, which is {cause}")
        );
    }
    assert_eq!(solver.add(Edge(0, 0))?, next);
    Ok(())
}

#[test]
fn the_rules_and_a_snapshot_reach_across_the_furthest_skip() -> Result<(), Error> {
    let mut solver = Solver::new(&net())?;
    let root = solver.add(Root(1))?;
    solver.add_all((10..100).map(Seen))?;
    solver.skip_to(Id::new(1 << 60))?;
    assert_eq!(solver.add(Edge(1, 2))?, Id::new(1 << 60));
    solver.skip_to(solver.next_id())?;

    for mut solver in [Solver::from_snapshot(&net(), solver.snapshot())?, solver] {
        let removed = solver.update([root], [])?.removed.into_iter().map(|entry| entry.1);
        assert_eq!(Vec::from_iter(removed), [Root(1), Reached(1), Reached(2), Weight(1, 2)]);
    }
    Ok(())
}
