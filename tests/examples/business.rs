//! The walkthrough of business rules, over facts that come and go.

// ANCHOR: rules
use freechr::aggregate::sum;
use freechr::prelude::*;
use freechr::{Error, Limit};

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    /// A customer, and how much they may owe.
    Customer(&'static str, u64),
    /// A number, a customer and an amount.
    Invoice(u32, &'static str, u64),
    Paid(u32),
    Disputed(&'static str),
    // The rules derive the rest.
    Unpaid(&'static str, u64),
    Hold(&'static str),
    MayOrder(&'static str),
}
use Fact::*;

fn credit() -> Program<Fact> {
    chr! {
        #[maintained]
        unpaid @ Invoice(n, c, amount), !Paid(n) ==> [Unpaid(c, amount)];
        #[maintained]
        over @ Customer(c, limit), owed = sum(a) in Unpaid(c, a) if owed > limit ==> [Hold(c)];
        #[maintained]
        dispute @ Disputed(c) ==> [Hold(c)];
        #[maintained]
        clear @ Customer(c, _), !Hold(c) ==> [MayOrder(c)];
    }
}
// ANCHOR_END: rules

#[test]
// ANCHOR: come
fn facts_come() -> Result<(), Error> {
    let mut books = Solver::new(&credit())?;
    books.add_all([Customer("Ada", 100), Invoice(1, "Ada", 70)])?;

    let changes = books.add_reporting([Invoice(2, "Ada", 50)])?;
    assert!(matches!(changes.added[1..], [(_, Unpaid("Ada", 50)), (_, Hold("Ada"))]));
    assert!(matches!(changes.removed[..], [(_, MayOrder("Ada"))]));

    let changes = books.add_reporting([Paid(1)])?;
    assert!(matches!(changes.added[1..], [(_, MayOrder("Ada"))]));
    assert!(matches!(changes.removed[..], [(_, Unpaid("Ada", 70)), (_, Hold("Ada"))]));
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
    books.add_all([Customer("Ada", 100), Invoice(1, "Ada", 120)])?;

    books.remove(payment); // It has bounced.
    assert_eq!(holds(&books), 0);

    let changes = books.add_reporting([])?;
    assert!(matches!(changes.added[..], [(_, Unpaid("Ada", 120)), (_, Hold("Ada"))]));
    assert!(matches!(changes.removed[..], [(_, MayOrder("Ada"))]));
    Ok(())
}
// ANCHOR_END: go

#[test]
// ANCHOR: reasons
fn two_reasons_make_two_values() -> Result<(), Error> {
    let mut books = Solver::new(&credit())?;
    books.add_all([Customer("Ada", 100), Invoice(1, "Ada", 120), Disputed("Ada")])?;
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
    books.add_all([Customer("Ada", 100), Invoice(1, "Ada", 120), Disputed("Ada")])?;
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
    let result = books.add(Disputed("Ada"));
    assert!(matches!(result, Err(Error::Limit { limit: Limit::Firings, .. })));
    Ok(())
}
// ANCHOR_END: flicker
