//! The walkthrough of a solver that lives in an application.

use std::sync::RwLock;
use std::thread;
use std::time::Duration;

// ANCHOR: rules
use freechr::prelude::*;
use freechr::{CancelToken, Error, Key, Limit, Progress};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Item {
    Tea,
    Jam,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shop {
    Stock(Item, u32),
    Order(Item, u32),
    Parcel(Item, u32),
}
use {Item::*, Shop::*};

fn rules() -> Program<Shop> {
    chr! {
        empty   @ Order(item, 0) <=> fail!("an order for no {item:?}");
        restock @ Stock(item, a), Stock(item, b)
                <=> [Stock(item, a.checked_add(b).ok_or("the shelf is full")?)];
        ship    @ Stock(item, have), Order(item, want) if want <= have
                <=> [Parcel(item, want), Stock(item, have - want)];
    }
}
// ANCHOR_END: rules

// ANCHOR: add
fn open() -> Result<Solver<Shop>, Error> {
    let mut shop = Solver::new(&rules())?;
    shop.add(Stock(Tea, 5))?;
    Ok(shop)
}

#[test]
fn an_order_waits_for_stock() -> Result<(), Error> {
    let mut shop = open()?;
    let order = shop.add(Order(Tea, 8))?;
    assert_eq!(shop.store().get(order), Some(&Order(Tea, 8)));

    let changes = shop.add_reporting([Stock(Tea, 4)])?;
    assert!(matches!(changes.removed[..], [(_, Stock(Tea, 5)), (_, Order(Tea, 8))]));
    assert!(matches!(changes.added[..], [(_, Parcel(Tea, 8)), (_, Stock(Tea, 1))]));
    assert_eq!(shop.store().matching(&pattern!(Order(..))).count(), 0);
    Ok(())
}
// ANCHOR_END: add

#[test]
// ANCHOR: update
fn amending_an_order() -> Result<(), Error> {
    let mut shop = open()?;
    let order = shop.add(Order(Tea, 8))?;

    let changes = shop.update([order], [Order(Tea, 2)])?;
    assert!(matches!(changes.removed[..], [(_, Stock(Tea, 5)), (_, Order(Tea, 8))]));
    assert!(matches!(changes.added[..], [(_, Parcel(Tea, 2)), (_, Stock(Tea, 3))]));

    let again = shop.update([order], [Order(Tea, 2)]);
    assert!(matches!(again, Err(Error::Stale { .. })));
    assert!(shop.store().iter().eq(&[Parcel(Tea, 2), Stock(Tea, 3)]));
    Ok(())
}
// ANCHOR_END: update

#[test]
// ANCHOR: lookup
fn the_orders_for_an_item() -> Result<(), Error> {
    let ordered = Key::new("ordered item", |value: &Shop| match value {
        Order(item, _) => Some(*item),
        _ => None,
    });
    let mut shop = open()?;
    shop.index(&ordered);
    shop.add_all([Order(Jam, 1), Order(Tea, 8), Order(Jam, 2)])?;

    let shop = RwLock::new(shop);
    let waiting = |item| shop.read().unwrap().store().lookup(&ordered, &item).count();
    thread::scope(|readers| {
        readers.spawn(|| assert_eq!(waiting(Jam), 2));
        readers.spawn(|| assert_eq!(waiting(Tea), 1));
    });
    Ok(())
}
// ANCHOR_END: lookup

#[test]
// ANCHOR: atomic
fn all_or_nothing() -> Result<(), Error> {
    let mut shop = open()?;
    let error = shop.add_all([Order(Tea, 2), Order(Jam, 0)]).unwrap_err();
    assert_eq!(error.to_string(), "rule `empty` failed: an order for no Jam");
    assert!(matches!(shop.add(Stock(Tea, u32::MAX)), Err(Error::Body { .. })));
    assert!(shop.store().iter().eq(&[Stock(Tea, 5)]));
    Ok(())
}
// ANCHOR_END: atomic

#[test]
// ANCHOR: limits
fn within_bounds() -> Result<(), Error> {
    let mut shop = open()?;
    let stop = CancelToken::new();
    let limits = Limits::default().firings(100).time(Duration::from_secs(60));
    shop.set_limits(limits.cancel_token(stop.clone()));

    let flood = shop.add_all(std::iter::repeat(Stock(Tea, 1)));
    assert!(matches!(flood, Err(Error::Limit { limit: Limit::Firings, .. })));

    stop.cancel(); // From any thread.
    let late = shop.add(Order(Tea, 1));
    assert!(matches!(late, Err(Error::Limit { limit: Limit::Cancelled, .. })));
    Ok(())
}
// ANCHOR_END: limits

#[test]
// ANCHOR: checkpoint
fn what_if() -> Result<(), Error> {
    let mut shop = open()?;
    let mut basket = shop.checkpoint();
    basket.add_all([Order(Tea, 2), Order(Jam, 1)])?;
    if basket.store().matching(&pattern!(Order(..))).count() == 0 {
        basket.commit();
    } else {
        basket.rollback();
    }
    assert!(shop.store().iter().eq(&[Stock(Tea, 5)]));
    Ok(())
}
// ANCHOR_END: checkpoint

#[test]
// ANCHOR: slices
fn a_little_each_frame() -> Result<(), Error> {
    let mut run = open()?.start(vec![Order(Tea, 1); 5]);
    let mut progress_bar = Vec::new();
    while run.advance(2)? == Progress::Paused {
        progress_bar.push(run.firings());
    }
    let (shop, result) = run.finish();
    result?;
    assert_eq!(progress_bar, [2, 4]);
    assert_eq!(shop.store().matching(&pattern!(Parcel(..))).count(), 5);
    Ok(())
}
// ANCHOR_END: slices

#[cfg(feature = "serde")]
#[test]
// ANCHOR: snapshot
fn after_a_restart() -> Result<(), Box<dyn std::error::Error>> {
    let mut shop = open()?;
    let order = shop.add(Order(Jam, 1))?;
    let saved = serde_json::to_string(&shop.snapshot())?;

    let shop = Solver::from_snapshot(&rules(), serde_json::from_str(&saved)?)?;
    assert_eq!(shop.store().get(order), Some(&Order(Jam, 1)));
    Ok(())
}
// ANCHOR_END: snapshot

#[test]
// ANCHOR: program
fn a_new_rule_for_old_orders() -> Result<(), Error> {
    let mut shop = open()?;
    shop.add(Order(Tea, 8))?;

    let in_part = chr! {
        in_part @ Stock(item, have @ 1..), Order(item, want) if have < want
                <=> [Parcel(item, have), Order(item, want - have)];
    };
    shop.set_program(&(rules() + in_part))?;
    assert!(shop.store().iter().eq(&[Parcel(Tea, 5), Order(Tea, 3)]));
    Ok(())
}
// ANCHOR_END: program
