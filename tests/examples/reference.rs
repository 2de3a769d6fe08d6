//! The reference pages.

use std::cmp::Reverse;
use std::num::ParseIntError;

use freechr::Error;
use freechr::aggregate::sum;
use freechr::prelude::*;

// ANCHOR: forms
#[derive(Debug, PartialEq)]
enum Job {
    Request { user: String, size: String },
    Banned(String),
    Print(String, u32),
    Tray(char),
}
use Job::*;

fn printer(most: u32) -> Program<Job> {
    chr! {
        // `ref` borrows, and a variable that is used twice is a join.
        banned @ Banned(ref user) / Request { user, .. } <=> fail!("{user} may not print");
        // `?` ends the call with an error.
        parse  @ Request { user, size } <=> [Print(user, size.parse()?)];
        // String literals match `String` fields, and `most` is captured.
        guest  @ Print("guest" | "visitor", pages) if pages > most <=> [];
        // Each arm is a body of its own.
        tray   @ Print(_, pages @ 1..) ==> match pages {
            1..10 => [Tray('a')],
            _ => choose(['b', 'c'].map(|tray| [Tray(tray)])),
        };
    }
}
// ANCHOR_END: forms

fn request(user: &str, size: &str) -> Job {
    Request { user: user.into(), size: size.into() }
}

#[test]
fn each_form_does_what_its_comment_says() -> Result<(), Error> {
    let printer = printer(5);
    let error = printer.run([Banned("guest".into()), request("guest", "1")]).unwrap_err();
    assert_eq!(error.to_string(), "rule `banned` failed: guest may not print");
    assert!(printer.run([request("guest", "6")])?.is_empty());
    for (size, tray) in [("9", 'a'), ("10", 'b')] {
        assert_eq!(printer.run([request("staff", size)])?.iter().next_back(), Some(&Tray(tray)));
    }
    Ok(())
}

#[test]
// ANCHOR: source
fn getting_your_error_back() {
    let error = printer(5).run([request("guest", "many")]).unwrap_err();
    assert_eq!(error.rule(), Some("parse"));
    assert!(matches!(error, Error::Body { source, .. } if source.is::<ParseIntError>()));
}
// ANCHOR_END: source

#[derive(Debug, PartialEq)]
enum Post {
    Letter { to: String, grams: u32 },
    Moved(String, String),
    Express(Box<Post>),
}
use Post::*;

#[test]
fn heads_match_and_join() -> Result<(), Error> {
    let program: Program<Post> = chr! {
        // ANCHOR: heads
        // Literals, alternatives and `..` work as in a `match`.
        discard @ Letter { to: "" | "nobody", .. } <=> [];
        // `old` is used twice, so the two fields must be equal.
        forward @ Moved(old, new) / Letter { to: old, grams } <=> [Letter { to: new, grams }];
        // `deref!` looks inside the `Box`.
        heavy   @ Express(deref!(Letter { to, grams: grams @ 500.. })) <=> [Letter { to, grams }];
        // ANCHOR_END: heads
    };
    let letter = |to: &str, grams| Letter { to: to.into(), grams };
    let moved = || Moved("Bath".into(), "York".into());
    let store = program.run([moved(), letter("nobody", 1), Express(letter("Bath", 500).into())])?;
    assert!(store.into_iter().eq([moved(), letter("York", 500)]));
    Ok(())
}

#[derive(Debug, PartialEq)]
enum Number {
    Pot(u32),
    Players(u32),
    Share(u32),
    Square(u32, u32),
    Diagonal(u32, u32),
}
use Number::*;

#[test]
fn guards_protect_and_join() -> Result<(), Error> {
    let program: Program<Number> = chr! {
        // ANCHOR: guards
        // `d != 0` runs first, so the division is safe.
        share    @ Pot(n), Players(d) if d != 0 && n / d > 1 ==> [Share(n / d)];
        // From `Square(i, j)`, an index finds `Square(p, q)`.
        diagonal @ Square(i, j), Square(p, q) if p == i + 1 && q == j + 1 ==> [Diagonal(i, j)];
        // ANCHOR_END: guards
    };
    let store = program.run([Pot(6), Players(0), Players(3), Players(6)])?;
    assert!(store.into_iter().eq([Pot(6), Players(0), Players(3), Share(2), Players(6)]));
    let store = program.run([Square(2, 3), Square(1, 2)])?;
    assert!(store.into_iter().eq([Square(2, 3), Square(1, 2), Diagonal(1, 2)]));
    Ok(())
}

#[derive(Debug, PartialEq)]
enum Booking {
    Text(&'static str),
    Party(u32),
    Table(u32),
}
use Booking::*;

#[test]
fn bodies_add_fail_and_choose() -> Result<(), Error> {
    let program: Program<Booking> = chr! {
        // ANCHOR: bodies
        parse @ Text(text) <=> [Party(text.parse()?)];
        seat  @ Party(size) <=> match size {
            0 => [],
            1..=8 => choose([[Table(1)], [Table(2)]]),
            _ => fail!("no table seats {size}"),
        };
        // ANCHOR_END: bodies
    };
    assert!(program.run([Text("0"), Text("4")])?.into_iter().eq([Table(1)]));
    assert!(matches!(program.run([Text("9")]), Err(Error::Failure { .. })));
    assert!(matches!(program.run([Text("many")]), Err(Error::Body { .. })));
    Ok(())
}

#[derive(Debug, PartialEq)]
enum Auction {
    Lot(u32),
    Bid(u32, u32),
    Sold(u32, u32),
    Unsold(u32),
    Seller,
    Takings(u32),
}
use Auction::*;

#[test]
fn least_none_and_total() -> Result<(), Error> {
    let program: Program<Auction> = chr! {
        // ANCHOR: deferred
        // Once all bids are in, the highest wins.
        #[deferred]
        sell    @ Lot(n), Bid(n, price) by (Reverse(price)) <=> [Sold(n, price)];
        // No bid matches.
        unsold  @ Lot(n), !Bid(n, _) <=> [Unsold(n)];
        // A total, whose result is replaced when it changes.
        #[maintained]
        takings @ Seller, total = sum(price) in Sold(_, price) ==> [Takings(total)];
        // ANCHOR_END: deferred
    };
    let mut solver = Solver::new(&program)?;
    solver.add_all([Seller, Lot(1), Lot(2), Bid(1, 9), Bid(1, 5)])?;
    assert!(solver.store().iter().eq(&[Seller, Bid(1, 5), Sold(1, 9), Unsold(2), Takings(9)]));
    solver.add_all([Lot(3), Bid(3, 1)])?;
    let takings = pattern!(Takings(_));
    assert!(solver.store().matching(&takings).map(|(_, value)| value).eq(&[Takings(10)]));
    Ok(())
}

#[test]
fn an_allowed_trap_is_still_a_trap() -> Result<(), Error> {
    let program: Program<Auction> = chr! {
        // ANCHOR: warnings
        // `chr!` would warn: `unsold` looks for a `Sold` before `sell` has had its turn.
        #[allow(early_look_up)]
        unsold @ Lot(n), !Sold(n, _) ==> [Unsold(n)];
        #[deferred]
        sell   @ Bid(n, price) ==> [Sold(n, price)];
        // ANCHOR_END: warnings
    };
    let store = program.run([Lot(1), Bid(1, 9)])?;
    assert!(store.into_iter().eq([Lot(1), Bid(1, 9), Unsold(1), Sold(1, 9)]));
    Ok(())
}

#[test]
fn a_rule_captures() -> Result<(), Error> {
    // ANCHOR: captures
    let reserve = 5;
    let program = chr! { too_low @ Bid(_, price) if price < reserve <=> []; };
    // ANCHOR_END: captures
    assert!(program.run([Bid(1, 4), Bid(1, 5)])?.into_iter().eq([Bid(1, 5)]));
    Ok(())
}

#[test]
fn rules_go_from_the_top_and_partners_from_the_newest() -> Result<(), Error> {
    // ANCHOR: order
    let program = chr! {
        sell   @ Lot(n), Bid(n, price) <=> [Sold(n, price)];
        unsold @ Lot(n) <=> [Unsold(n)];
    };
    // `Lot(1)` tries `sell` first, and takes the newest bid. `Lot(2)` is gone before its bid comes.
    let store = program.run([Bid(1, 9), Bid(1, 5), Lot(1), Lot(2), Bid(2, 7)])?;
    assert!(store.into_iter().eq([Bid(1, 9), Sold(1, 5), Unsold(2), Bid(2, 7)]));
    // ANCHOR_END: order
    Ok(())
}
