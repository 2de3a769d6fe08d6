//! Giving rules the application's state.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use freechr::Error;
use freechr::prelude::*;

// ANCHOR: handle
#[derive(Debug)]
enum Desk {
    Numbers(Arc<AtomicU32>),
    Visitor(char),
    Ticket(char, u32),
}
use Desk::*;

#[test]
fn a_counter_that_the_application_owns() -> Result<(), Error> {
    let mut desk = Solver::new(&chr! {
        issue @ Numbers(ref next) / Visitor(v) <=> [Ticket(v, next.fetch_add(1, Relaxed))];
    })?;
    let next = Arc::new(AtomicU32::new(40));
    desk.add(Numbers(Arc::clone(&next)))?;

    let changes = desk.add_reporting([Visitor('a'), Visitor('b')])?;
    assert!(matches!(changes.added[..], [(_, Ticket('a', 40)), (_, Ticket('b', 41))]));
    assert_eq!(next.load(Relaxed), 42);
    Ok(())
}
// ANCHOR_END: handle

// ANCHOR: borrowed
enum Check<'a> {
    Symbols(&'a HashMap<&'a str, u32>),
    Diagnostics(&'a RefCell<Vec<&'a str>>),
    Name(&'a str),
}
use Check::*;

fn checker<'a>() -> Program<Check<'a>> {
    chr! {
        known   @ Symbols(table) / Name(name) if table.contains_key(name) <=> [];
        unknown @ Diagnostics(out) / Name(name) <=> { out.borrow_mut().push(name); [] };
    }
}

#[test]
fn a_table_and_a_list_that_the_rules_borrow() -> Result<(), Error> {
    let source = String::from("width hieght");
    let symbols = HashMap::from([("width", 3), ("height", 4)]);
    let unknown = RefCell::new(Vec::new());

    let context = [Symbols(&symbols), Diagnostics(&unknown)];
    checker().run(context.into_iter().chain(source.split(' ').map(Name)))?;
    assert_eq!(*unknown.borrow(), ["hieght"]);
    Ok(())
}
// ANCHOR_END: borrowed

#[derive(Debug, PartialEq)]
enum Auction {
    Reserve(u32),
    Bid(u32),
    Sold(u32),
}
use Auction::*;

#[test]
// ANCHOR: stale
fn a_guard_is_not_asked_again() -> Result<(), Error> {
    static RESERVE: AtomicU32 = AtomicU32::new(100);
    let mut auction = Solver::new(&chr! {
        sell @ Bid(price) if price >= RESERVE.load(Relaxed) <=> [Sold(price)];
    })?;
    auction.add(Bid(80))?;

    RESERVE.store(50, Relaxed);
    auction.add_all([])?;
    assert!(auction.store().iter().eq(&[Bid(80)])); // Wrong: it is above the reserve.
    Ok(())
}
// ANCHOR_END: stale

#[test]
// ANCHOR: fact
fn a_new_fact_meets_old_values() -> Result<(), Error> {
    let mut auction = Solver::new(&chr! {
        sell @ Reserve(least), Bid(price) if price >= least <=> [Sold(price)];
    })?;
    let reserve = auction.add(Reserve(100))?;
    auction.add(Bid(80))?;

    auction.update([reserve], [Reserve(50)])?;
    assert!(auction.store().iter().eq(&[Sold(80)]));
    Ok(())
}
// ANCHOR_END: fact
