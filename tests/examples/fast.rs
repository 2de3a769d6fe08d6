//! Making a program fast.

use std::hash::Hash;

use freechr::Error;
use freechr::inspect::{Plan, Profile};
use freechr::prelude::*;
use rstest::rstest;

use Mail::*;

enum Mail {
    Raw(String),
    Address(String),
}

// ANCHOR: slow
fn slow() -> Program<Mail> {
    chr! {
        unique @ Raw(ref a) / Raw(ref b) if a.eq_ignore_ascii_case(b) <=> [];
    }
}

fn profile(program: &Program<Mail>) -> Result<Profile, Error> {
    let mut solver = Solver::new(program)?.with_observer(Profile::new(program));
    solver.add_all((0..500).flat_map(|n| [Raw(format!("user{n}")), Raw(format!("USER{n}"))]))?;
    assert_eq!(solver.store().len(), 500);
    Ok(solver.without_observer().1)
}
// ANCHOR_END: slow

// ANCHOR: fast
fn fast() -> Program<Mail> {
    chr! {
        lower  @ Raw(ref text) <=> [Address(text.to_ascii_lowercase())];
        unique @ Address(a) / Address(a) <=> [];
    }
}
// ANCHOR_END: fast

#[test]
fn the_profiles_are_those_in_the_book() -> Result<(), Error> {
    assert_eq!(format!("{}\n", profile(&slow())?), include_str!("profiles/slow.txt"));
    assert_eq!(format!("{}\n", profile(&fast())?), include_str!("profiles/fast.txt"));
    Ok(())
}

fn unbounded<T: PartialEq + 'static>() -> Program<(T, T)> {
    chr! { r @ (_, x), (x, _) <=> []; }
}

fn bounded<T: Hash + Eq + 'static>() -> Program<(T, T)> {
    chr! { r @ (_, x), (x, _) <=> []; }
}

/// Each rule has two lookups, one from each head.
#[rstest]
#[case::float(Plan::new(&chr! { for (f64, f64); r @ (_, x), (x, _) <=> []; }), 2)]
#[case::unbounded(Plan::new(&unbounded::<u8>()), 2)]
#[case::bounded(Plan::new(&bounded::<u8>()), 0)]
#[case::two_types(Plan::new(&chr! { for (String, &str); r @ (_, x), (x, _) <=> []; }), 2)]
#[case::key_last(Plan::new(&chr! { for (u8, u8); r @ (a, b), (c, d) if b < d && a == c <=> []; }), 2)]
#[case::key_first(Plan::new(&chr! { for (u8, u8); r @ (a, b), (c, d) if a == c && b < d <=> []; }), 0)]
#[case::one_way(Plan::new(&chr! { for u8; r @ s, t if t == s + 1 <=> []; }), 1)]
fn the_causes_of_a_scan_are_those_in_the_book(#[case] plan: Plan, #[case] scans: usize) {
    assert_eq!(plan.to_string().matches("SCAN").count(), scans, "{plan}");
}
