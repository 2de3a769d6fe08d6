//! New rules on old facts.

use freechr::inspect::{Journal, Trace};
use freechr::prelude::*;
use freechr::{Error, Limit};

use crate::service::*;

fn notes() -> Program<Shop> {
    chr! { note @ Customer(c), Order(number, c, _) ==> [Note(number)]; }
}

fn stocked(program: &Program<Shop>) -> Solver<Shop> {
    let mut solver = Solver::new(program).unwrap();
    solver.add_all([Order(1, 7, 30), Customer(7), Order(2, 7, 10), Order(3, 8, 20)]).unwrap();
    solver
}

fn derived(store: &Store<Shop>) -> Vec<Shop> {
    store.iter().filter(|value| matches!(value, Note(_) | Total(..))).cloned().collect()
}

#[test]
fn a_new_rule_fires_once_on_the_old_values_and_an_old_one_does_not() -> Result<(), Error> {
    let mut solver = stocked(&shop());
    solver.set_program(&(shop() + notes()))?;
    assert_eq!(derived(solver.store()), [Total(7, 40), Note(2), Note(1)]);
    solver.set_program(&(notes() + shop()))?;
    solver.add(Order(4, 7, 5))?;
    assert_eq!(derived(solver.store()), [Note(2), Note(1), Note(4), Total(7, 45)]);

    solver.set_program(&notes().prefixed("again_"))?;
    assert_eq!(derived(solver.store()), [2, 1, 4, 4, 2, 1].map(Note));
    Ok(())
}

#[test]
fn a_new_rule_with_an_order_takes_the_old_values_in_that_order() -> Result<(), Error> {
    let mut solver = stocked(&shop());
    solver
        .set_program(&chr! { least @ Order(number, _, amount) by (amount) <=> [Note(number)]; })?;
    assert_eq!(derived(solver.store()), [2, 3, 1].map(Note));
    Ok(())
}

#[test]
fn after_an_error_or_a_rollback_the_old_program_goes_on() -> Result<(), Error> {
    let mut solver = stocked(&shop());
    let error = solver
        .set_program(&(notes() + chr! { for Shop; never @ Note(1) <=> fail!(); }))
        .unwrap_err();
    assert_eq!(error.rule(), Some("never"));
    assert!(matches!(solver.set_program(&(notes() + notes())), Err(Error::DuplicateName { .. })));
    solver.checkpoint().set_program(&notes())?;
    solver.set_limits(Limits::default().firings(1));
    assert!(matches!(
        solver.set_program(&notes()),
        Err(Error::Limit { limit: Limit::Firings, .. })
    ));

    solver.add(Order(4, 7, 5))?;
    assert_eq!(derived(solver.store()), [Total(7, 45)]);
    Ok(())
}

#[test]
fn observers_follow_a_change() -> Result<(), Error> {
    let mut solver = stocked(&shop()).with_observer((Trace::new(), Journal::new(&shop())));
    solver.set_program(
        &chr! { total @ Total(..) ==> []; cancel @ Order(number, 8, _) ==> [Note(number)]; },
    )?;
    solver.set_program(&notes())?;
    let id = solver.add(Order(4, 8, 1))?;
    solver.set_program(&chr! { note @ Customer(_) / Order(_, 8, 2) <=> []; })?;
    let (gone, (trace, journal)) = (solver.add(Order(5, 8, 2))?, solver.observer());
    assert!(
        trace.to_string().starts_with(
            "cancel @ #4 Order(3, 8, 20) ==> [Note(3)]\nnote @ #2 Customer(7), #3 Order(2, 7, 10) ==> [Note(2)]"
        ),
        "{trace}"
    );
    assert!(journal.why(id).unwrap().to_string().contains("is in the store"));
    assert!(
        journal.why(gone).unwrap().to_string().contains("was removed by note @ #2 Customer(7) / #")
    );
    Ok(())
}
