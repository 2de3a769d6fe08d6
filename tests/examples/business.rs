//! The walkthrough of business rules, over facts that come and go.

#[path = "../../examples/service/src/credit.rs"]
mod credit;

use credit::Fact::{self, *};
use credit::credit;
use freechr::prelude::*;
use freechr::{Error, Limit};

// ANCHOR: come
const ACME: u32 = 7;

#[test]
fn facts_come() -> Result<(), Error> {
    let mut books = Solver::new(&credit())?;
    books.add_all([Customer(ACME, 100), Invoice(1, ACME, 70)])?;

    let changes = books.add_reporting([Invoice(2, ACME, 50)])?;
    assert!(matches!(changes.added[1..], [(_, Unpaid(ACME, 50)), (_, Hold(ACME))]));
    assert!(matches!(changes.removed[..], [(_, MayOrder(ACME))]));

    let changes = books.add_reporting([Paid(1)])?;
    assert!(matches!(changes.added[1..], [(_, MayOrder(ACME))]));
    assert!(matches!(changes.removed[..], [(_, Unpaid(ACME, 70)), (_, Hold(ACME))]));
    Ok(())
}
// ANCHOR_END: come

// ANCHOR: go
fn holds(books: &Solver<Fact>) -> usize {
    books.store().matching(&pattern!(Hold(_))).count()
}

#[test]
fn facts_go() -> Result<(), Error> {
    let mut books = Solver::new(&credit())?;
    let payment = books.add(Paid(1))?;
    books.add_all([Customer(ACME, 100), Invoice(1, ACME, 120)])?;

    let changes = books.update([payment], [])?; // It has bounced.
    assert!(matches!(changes.added[..], [(_, Unpaid(ACME, 120)), (_, Hold(ACME))]));
    assert!(matches!(changes.removed[..], [(_, Paid(1)), (_, MayOrder(ACME))]));

    books.remove_where(|fact| matches!(fact, Invoice(..)));
    assert_eq!(holds(&books), 1);
    books.add_all([])?;
    assert_eq!(holds(&books), 0);
    Ok(())
}
// ANCHOR_END: go

#[test]
// ANCHOR: reasons
fn two_reasons_make_two_values() -> Result<(), Error> {
    let mut books = Solver::new(&credit())?;
    books.add_all([Customer(ACME, 100), Invoice(1, ACME, 120), Disputed(ACME)])?;
    assert_eq!(holds(&books), 2);
    books.add(Paid(1))?;
    assert_eq!(holds(&books), 1);
    Ok(())
}
// ANCHOR_END: reasons

#[test]
// ANCHOR: dedup
fn deduplicating_loses_a_reason() -> Result<(), Error> {
    let dedup = chr! { dedup @ Hold(c) / Hold(c) <=> []; };
    let mut books = Solver::new(&(dedup + credit()))?;
    books.add_all([Customer(ACME, 100), Invoice(1, ACME, 120), Disputed(ACME)])?;
    books.add(Paid(1))?;
    assert_eq!(holds(&books), 0); // Wrong: the dispute is still open.
    Ok(())
}
// ANCHOR_END: dedup

#[test]
// ANCHOR: flicker
fn a_rule_that_blocks_itself() -> Result<(), Error> {
    let mut books = Solver::new(&chr! {
        #[maintained]
        once @ Disputed(c), !Hold(c) ==> [Hold(c)];
    })?;
    books.set_limits(Limits::default().firings(1000));
    let result = books.add(Disputed(ACME));
    assert!(matches!(result, Err(Error::Limit { limit: Limit::Firings, .. })));
    Ok(())
}
// ANCHOR_END: flicker
