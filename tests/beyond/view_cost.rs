//! What a view costs in stack, memory and work, and that a limit can cut the work short.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use allocation_counter::measure;
use freechr::prelude::*;
use freechr::semantics::{Event, Observer};
use freechr::{CancelToken, Error, Limit};

use crate::views::Graph::{self, *};
use crate::views::{id_of, loaded, reach, reached};

fn chain(length: u32) -> impl Iterator<Item = Graph> {
    [Root(0)].into_iter().chain((0..length).map(|n| Edge(n, n + 1)))
}

#[test]
fn a_long_chain_of_reasons_needs_no_deep_stack() {
    let work = || {
        let mut solver = loaded(&reach(), chain(20_000));
        let last = id_of(&solver, Reached(20_000));
        let premise = |id: &Id| Some(solver.reason(*id)?.matching[0]);
        assert_eq!(std::iter::successors(Some(last), premise).count(), 20_002);
        solver = Solver::from_snapshot(&reach(), solver.snapshot()).unwrap();
        assert_eq!(solver.update([Id::new(2)], []).unwrap().removed.len(), 20_001);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

/// Cancels a call at the first event that it is waiting for, and counts the lapses.
struct Canceller {
    token: CancelToken,
    is_awaited: fn(&Event<'_, Graph>) -> bool,
    later_steps: usize,
}

impl Observer<Graph> for Canceller {
    fn observe(&mut self, event: &Event<'_, Graph>) {
        let is_step = matches!(event, Event::Withdraw { .. } | Event::Lapse { .. });
        self.later_steps += usize::from(is_step && self.token.is_cancelled());
        if (self.is_awaited)(event) {
            self.token.cancel();
        }
    }
}

#[test]
fn a_limit_interrupts_a_large_withdrawal() {
    let moments: [fn(&Event<'_, Graph>) -> bool; 2] = [
        |event| matches!(event, Event::Retract { .. }),
        |event| matches!(event, Event::Withdraw { .. }),
    ];
    for is_awaited in moments {
        let token = CancelToken::new();
        let mut solver = loaded(&reach(), chain(1000));
        solver.set_limits(Limits::default().cancel_token(token.clone()));
        let mut solver = solver.with_observer(Canceller { token, is_awaited, later_steps: 0 });
        let error = solver.update([Id::new(1)], []).unwrap_err();
        assert!(matches!(error, Error::Limit { limit: Limit::Cancelled, .. }));
        assert_eq!((reached(&solver).len(), solver.observer().later_steps), (1001, 0));

        let (mut solver, _) = solver.without_observer();
        solver.set_limits(Limits::default());
        solver.update([Id::new(502)], []).unwrap();
        assert_eq!(reached(&solver).len(), 501);
    }
}

#[test]
fn an_update_allocates_as_little_in_a_large_store() {
    let allocated = |size: u32| {
        // Two ways into a long chain, and a leaf at its end.
        let mut solver = loaded(&reach(), chain(size).chain([Root(size + 5), Edge(size + 5, 1)]));
        let mut ids = [Id::new(2), id_of(&solver, Edge(size - 1, size))];
        let mut update = || {
            let changes = solver.update(ids, [Edge(0, 1), Edge(size - 1, size)]).unwrap();
            assert_eq!((changes.removed.len(), changes.added.len()), (3, 3));
            ids = [changes.added[0].0, changes.added[1].0];
        };
        update();
        (0..5).map(|_| measure(&mut update).bytes_total).min().unwrap()
    };
    let (small, large) = (allocated(100), allocated(5000));
    assert!(large < 2 * small, "{small} bytes, and then {large}");
}

#[test]
fn memory_follows_the_derivations_that_are_left() {
    let mut solver = loaded(&reach(), [Root(0)]);
    let used = measure(|| {
        solver.add_all((0..20_000).map(|n| Edge(n, n + 1))).unwrap();
        solver.remove_where(|value| matches!(value, Edge(..)));
        solver.add_all([]).unwrap();
        solver.add_all([]).unwrap();
    });
    assert!(used.bytes_current < used.bytes_max as i64 / 20, "{used:?}");
}

#[test]
fn calls_under_a_checkpoint_leave_nothing_behind() {
    let mut solver = loaded(&reach(), [Root(0), Edge(0, 1), Edge(0, 1), Edge(1, 2)]);
    let two = id_of(&solver, Reached(2));
    let mut checkpoint = solver.checkpoint();
    let mut call = || {
        // The old value loses its reason and has another, and a new one comes and goes.
        let old_edge = checkpoint.reason(two).unwrap().matching[1];
        let leaf = checkpoint.add_reporting([Edge(2, 3), Edge(1, 2)]).unwrap().added[0].0;
        assert_eq!(checkpoint.update([leaf, old_edge], []).unwrap().removed.len(), 3);
    };
    for _ in 0..1000 {
        call();
    }
    let used = measure(|| (0..4000).for_each(|_| call()));
    assert!(used.bytes_current < 20_000, "{used:?}");
}

/// Each marking of the value queues all its records, which shows as allocated bytes.
#[test]
fn the_reasons_of_one_value_lapse_in_linear_time() {
    let program = reach() + chr! { #[view] any @ Reached(_), !Edge(0, 0) ==> [Seen(0)]; };
    let allocated = |size: u32| {
        let mut solver = loaded(&program, chain(size));
        let used =
            measure(|| assert_eq!(solver.add_reporting([Edge(0, 0)]).unwrap().removed.len(), 1));
        used.bytes_total
    };
    let (small, large) = (allocated(200), allocated(1600));
    assert!(large < 12 * small, "{small} bytes, and then {large}");
}

/// Counts how often it is compared or hashed.
#[derive(Clone, Debug)]
struct Counted(u32, Arc<AtomicU64>);

impl PartialEq for Counted {
    fn eq(&self, other: &Self) -> bool {
        self.1.fetch_add(1, Relaxed);
        self.0 == other.0
    }
}

impl Eq for Counted {}

impl Hash for Counted {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.1.fetch_add(1, Relaxed);
        self.0.hash(state);
    }
}

#[test]
fn a_body_with_many_results_is_not_quadratic() -> Result<(), Error> {
    let program: Program<Counted> = chr! {
        #[view] below @ Counted(n @ 2000, ref uses) ==> (0..2 * n).map(|m| Counted(m / 2, Arc::clone(uses)));
    };
    let uses = Arc::new(AtomicU64::new(0));
    let mut solver = Solver::new(&program)?;
    solver.add_all([Counted(2000, Arc::clone(&uses)), Counted(2000, Arc::clone(&uses))])?;
    solver.set_program(&program)?;
    assert_eq!(solver.store().len(), 2002);
    assert!(uses.load(Relaxed) < 50 * 2000, "{uses:?}");
    Ok(())
}
