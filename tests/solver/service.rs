//! Updates, indexed reads, and indexes under limits.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, RwLock};

use freechr::aggregate::sum;
use freechr::prelude::*;
use freechr::{CancelToken, Error, Key, Limit, Pattern};
use rstest::rstest;

pub use Shop::*;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Shop {
    Customer(u32),
    Order(u32, u32, u32),
    Cancel(u32),
    Total(u32, u32),
    Note(u32),
}

pub fn shop() -> Program<Shop> {
    chr! {
        refuse @ Order(_, _, 0) <=> fail!("no amount");
        cancel @ Cancel(number), Order(number, ..) <=> [];
        #[maintained]
        total @ Customer(c), total = sum(amount) in Order(_, c, amount) ==> [Total(c, total)];
    }
}

fn values<'a>(entries: impl IntoIterator<Item = (Id, &'a Shop)>) -> Vec<Shop> {
    entries.into_iter().map(|entry| entry.1.clone()).collect()
}

fn customer(calls: &Arc<AtomicUsize>) -> Key<Shop, u32> {
    let calls = Arc::clone(calls);
    Key::new("customer", move |value| {
        calls.fetch_add(1, Relaxed);
        if let Order(_, customer, _) = value { Some(*customer) } else { None }
    })
}

#[test]
fn an_update_is_one_call() -> Result<(), Error> {
    let mut solver = Solver::new(&shop())?;
    solver.add(Customer(7))?;
    let order = solver.add(Order(1, 7, 50))?;
    let before = values(solver.store().entries());

    assert!(matches!(solver.update([order], [Order(1, 7, 0)]), Err(Error::Failure { .. })));
    for ids in [[order, order], [order, Id::new(99)]] {
        let error = solver.update(ids, [Note(0)]).unwrap_err();
        assert_eq!(error.to_string(), format!("value {} is not in the store", ids[1]));
    }
    assert_eq!(values(solver.store().entries()), before);

    // The total ends as it began, so its value stays.
    let changes = solver.update([order], [Order(2, 7, 20), Order(3, 7, 30)])?;
    assert_eq!(changes.removed, [(order, Order(1, 7, 50))]);
    let id = changes.added[0].0;
    assert_eq!(values(changes.added), [Order(2, 7, 20), Order(3, 7, 30)]);

    let changes = solver.update([id], [])?;
    assert!(changes.removed.iter().map(|it| &it.1).eq(&[Total(7, 50), Order(2, 7, 20)]));
    assert_eq!(values(changes.added), [Total(7, 30)]);
    Ok(())
}

#[test]
fn a_checkpoint_reports_changes_and_can_still_take_them_back() -> Result<(), Error> {
    let mut solver = Solver::new(&shop())?;
    let old = solver.add(Order(1, 7, 50))?;
    let mut checkpoint = solver.checkpoint();
    let new = checkpoint.add_reporting([Order(2, 7, 5)])?.added[0].0;
    assert!(matches!(checkpoint.update([Id::new(9)], []), Err(Error::Stale { .. })));
    let changes = checkpoint.update([new], [Cancel(1), Note(1)])?;
    assert_eq!(changes.removed, [(old, Order(1, 7, 50)), (new, Order(2, 7, 5))]);
    assert_eq!(values(changes.added), [Note(1)]);
    checkpoint.rollback();
    assert!(solver.store().entries().eq([(old, &Order(1, 7, 50))]));
    Ok(())
}

#[test]
fn a_lookup_costs_its_answers_whatever_the_solver_has_been_through() -> Result<(), Error> {
    let (calls, mut solver) = (Arc::default(), Solver::new(&shop())?);
    let key = customer(&calls);
    let check = |solver: &Solver<Shop>| {
        let expected = values(solver.store().matching(&pattern!(Order(_, 7, _))));
        calls.store(0, Relaxed);
        assert_eq!(values(solver.store().lookup(&key, &7)), expected);
        assert!(expected.len() > 100 && solver.store().lookup(&key, &99).next().is_none());
        calls.load(Relaxed) == expected.len()
    };
    solver.add_all((0..3000).map(|number| Order(number, number % 10, 1)))?;
    assert!(!check(&solver));
    solver.index(&key.clone());
    assert!(check(&solver));

    // The rules' own indexes are numbered after it, and the store is compacted.
    solver.add_all(
        (0..3000).filter(|number| number % 3 != 0).map(Cancel).chain([Order(0, 7, 1), Customer(7)]),
    )?;
    assert!(check(&solver));
    solver.checkpoint().add_all([Cancel(27), Order(1, 7, 1)])?;
    assert!(check(&solver) && check(&solver.clone()));

    let panics: Program<Shop> = chr! { panics @ Note(n) if 1 / n > 0 <=> []; };
    solver.set_program(&(shop() + panics))?;
    assert!(check(&solver));
    assert!(catch_unwind(AssertUnwindSafe(|| solver.add_all([Cancel(27), Note(0)]))).is_err());
    assert!(check(&solver));
    Ok(())
}

#[rstest]
fn matching_agrees_with_a_filter_however_many_values_have_its_variant(
    #[values(1, 3, 200)] share: u32,
) {
    let mut solver = Solver::new(&shop()).unwrap();
    solver
        .add_all((0..1000).map(|n| if n % share == 0 { Order(n, n % 4, 1) } else { Note(n) }))
        .unwrap();
    let mut checkpoint = solver.checkpoint();
    checkpoint.add_all([Cancel(0), Cancel(600)]).unwrap();
    let test = |value: &Shop| matches!(value, Order(_, 0, _));
    for pattern in [pattern!(Order(_, 0, _)), Pattern::new(test)] {
        assert!(
            checkpoint
                .store()
                .matching(&pattern)
                .eq(checkpoint.store().entries().filter(|it| test(it.1)))
        );
    }
}

#[test]
fn readers_share_a_solver_behind_a_lock() {
    let (solver, key) = (RwLock::new(Solver::new(&shop()).unwrap()), customer(&Arc::default()));
    solver.write().unwrap().add(Customer(7)).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..200).for_each(|n| _ = solver.write().unwrap().add(Order(n, 7, 1)).unwrap())
        });
        for _ in 0..200 {
            let solver = solver.read().unwrap();
            let orders = solver.store().lookup(&key, &7).count() as u32;
            assert!(solver.store().iter().any(|value| *value == Total(7, orders)));
        }
    });
}

/// Counts the calls of a key, and cancels a call after each 500 of them.
#[derive(Default)]
struct Meter(AtomicUsize, Mutex<CancelToken>);

fn metered(meter: &Arc<Meter>, is_deferred: bool) -> Solver<Shop> {
    let meter = Arc::clone(meter);
    let number = Key::new("number", move |value: &Shop| {
        if meter.0.fetch_add(1, Relaxed) % 500 == 499 {
            meter.1.lock().unwrap().cancel();
        }
        if let Order(number, ..) | Cancel(number) = value { Some(*number) } else { None }
    });
    let rule = Rule::builder("cancel").removed(pattern!(Cancel(_))).removed(pattern!(Order(..)));
    let rule = if is_deferred { rule.deferred() } else { rule };
    let program = rule.join((0, &number), (1, &number)).body(|_, _| Ok(()));
    Solver::restore(&program, (0..5000).map(|number| Order(number, 0, 1))).unwrap()
}

#[rstest]
fn a_call_that_is_stopped_while_it_builds_an_index_gets_through_in_the_end(
    #[values(false, true)] is_deferred: bool,
) {
    let meter = Arc::default();
    let mut solver = metered(&meter, is_deferred);
    let mut tries = 0;
    loop {
        let token = CancelToken::new();
        *meter.1.lock().unwrap() = token.clone();
        solver.set_limits(Limits::default().cancel_token(token));
        let before = meter.0.load(Relaxed);
        let result = solver.add_all([Cancel(4999), Cancel(9000)]);
        assert!(meter.0.load(Relaxed) < before + 600);
        match result {
            Ok(()) => break,
            Err(error) => assert!(matches!(error, Error::Limit { limit: Limit::Cancelled, .. })),
        }
        tries += 1;
        assert!(tries < 30);
        // The store changes on both sides of what is indexed so far.
        assert!(
            solver.remove(Id::new(tries)).is_some()
                && solver.remove(Id::new(5000 - tries)).is_some()
        );
    }
    solver.set_limits(Limits::default());
    solver.add_all((0..5000).map(Cancel)).unwrap();
    assert!(tries >= 9 && solver.store().iter().all(|value| matches!(value, Cancel(_))));
    assert_eq!(solver.store().len() as u64, 2 * tries + 2);
}

#[rstest]
fn indexes_can_be_built_before_the_first_request(#[values(false, true)] is_deferred: bool) {
    let meter = Arc::default();
    let mut solver = metered(&meter, is_deferred);
    solver.set_limits(Limits::default().cancel_token(meter.1.lock().unwrap().clone()));
    solver.build_indexes();
    for mut solver in [solver.clone(), solver] {
        solver.set_limits(Limits::default());
        let before = meter.0.load(Relaxed);
        solver.add(Cancel(7)).unwrap();
        assert!(solver.store().len() == 4999 && meter.0.load(Relaxed) < before + 20);
    }
}
