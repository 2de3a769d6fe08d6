//! The walkthrough of a solver that lives in an application.

use std::time::Duration;

// ANCHOR: rules
use freechr::prelude::*;
use freechr::{CancelToken, Error, Limit, Progress};

#[derive(Clone, Debug, PartialEq)]
enum Shop {
    Stock(&'static str, u32),
    Order(&'static str, u32),
    Parcel(&'static str, u32),
}
use Shop::*;

fn rules() -> Program<Shop> {
    chr! {
        empty   @ Order(item, 0) <=> fail!("an order for no {item}");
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
    shop.add(Stock("tea", 5))?;
    Ok(shop)
}

#[test]
fn an_order_waits_for_stock() -> Result<(), Error> {
    let mut shop = open()?;
    let order = shop.add(Order("tea", 8))?;
    assert_eq!(shop.store().get(order), Some(&Order("tea", 8)));

    let changes = shop.add_reporting([Stock("tea", 4)])?;
    assert!(matches!(changes.removed[..], [(_, Stock("tea", 5)), (_, Order("tea", 8))]));
    assert!(matches!(changes.added[..], [(_, Parcel("tea", 8)), (_, Stock("tea", 1))]));
    assert_eq!(shop.store().matching(&pattern!(Order(..))).count(), 0);
    Ok(())
}
// ANCHOR_END: add

#[test]
// ANCHOR: remove
fn too_late_to_cancel() -> Result<(), Error> {
    let mut shop = open()?;
    let waiting = shop.add(Order("jam", 1))?;
    let shipped = shop.add(Order("tea", 2))?;
    assert_eq!(shop.remove(waiting), Some(Order("jam", 1)));
    assert_eq!(shop.remove(shipped), None);

    assert_eq!(shop.remove_where(|value| matches!(value, Parcel(..))), [Parcel("tea", 2)]);
    assert!(shop.store().iter().eq(&[Stock("tea", 3)]));
    Ok(())
}
// ANCHOR_END: remove

#[test]
// ANCHOR: atomic
fn all_or_nothing() -> Result<(), Error> {
    let mut shop = open()?;
    let error = shop.add_all([Order("tea", 2), Order("jam", 0)]).unwrap_err();
    assert_eq!(error.to_string(), "rule `empty` failed: an order for no jam");
    assert!(matches!(shop.add(Stock("tea", u32::MAX)), Err(Error::Body { .. })));
    assert!(shop.store().iter().eq(&[Stock("tea", 5)]));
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

    let flood = shop.add_all(std::iter::repeat(Stock("tea", 1)));
    assert!(matches!(flood, Err(Error::Limit { limit: Limit::Firings, .. })));

    stop.cancel(); // From any thread.
    let late = shop.add(Order("tea", 1));
    assert!(matches!(late, Err(Error::Limit { limit: Limit::Cancelled, .. })));
    Ok(())
}
// ANCHOR_END: limits

#[test]
// ANCHOR: checkpoint
fn what_if() -> Result<(), Error> {
    let mut shop = open()?;
    let mut basket = shop.checkpoint();
    basket.add_all([Order("tea", 2), Order("jam", 1)])?;
    if basket.store().matching(&pattern!(Order(..))).count() == 0 {
        basket.commit();
    } else {
        basket.rollback();
    }
    assert!(shop.store().iter().eq(&[Stock("tea", 5)]));
    Ok(())
}
// ANCHOR_END: checkpoint

#[test]
// ANCHOR: slices
fn a_little_each_frame() -> Result<(), Error> {
    let mut run = open()?.start(vec![Order("tea", 1); 5]);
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

#[test]
// ANCHOR: restore
fn after_a_restart() -> Result<(), Error> {
    let saved: Vec<Shop> = open()?.into_store().into_iter().collect();

    let mut shop = Solver::restore(&rules(), saved)?;
    shop.add(Order("tea", 5))?;
    assert!(shop.store().iter().eq(&[Parcel("tea", 5), Stock("tea", 0)]));
    Ok(())
}
// ANCHOR_END: restore
