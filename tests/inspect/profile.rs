use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use freechr::inspect::{Plan, Profile};
use freechr::prelude::*;

use crate::programs::*;
use Reading::*;

#[derive(Debug)]
enum Reading {
    Ask(u32),
    Tell(u32),
    Level(u32, f64),
    Mark(u32, f64),
}

fn readings(count: u32) -> impl Iterator<Item = Reading> {
    (0..count).map(Tell).chain((0..count).map(Ask))
}

#[test]
fn a_plan_shows_indexes_scans_and_keys_that_types_rule_out() {
    let program: Program<Reading> = chr! {
        alone  @ Ask(0) <=> [];
        hidden @ Ask(a), Tell(b) if a > 0 && a.abs_diff(b) == 0 <=> [];
        offset @ Ask(a), Tell(b) if b == a + 1 <=> [];
        float  @ Level(_, x), Mark(_, x) <=> [];
        mixed  @ Level(n, x), Mark(n, x) <=> [];
    };
    let types = "cannot index `x` (both sides need one type that is Hash + Eq)";
    assert_eq!(
        lines(&Plan::new(&program)),
        [
            "alone: one head, no join",
            "hidden",
            "  from Tell(b)",
            "    find Ask(a): SCAN, no join key, then test `a > 0 && a.abs_diff(b) == 0`",
            "  from Ask(a)",
            "    find Tell(b): SCAN, no join key, then test `a.abs_diff(b) == 0`",
            "offset",
            "  from Tell(b)",
            "    find Ask(a): SCAN, no join key, then test `b == a + 1`",
            "  from Ask(a)",
            "    find Tell(b): index on `b == a + 1`",
            "float",
            "  from Mark(_, x)",
            &format!("    find Level(_, x): SCAN, {types}"),
            "  from Level(_, x)",
            &format!("    find Mark(_, x): SCAN, {types}"),
            "mixed",
            "  from Mark(n, x)",
            &format!("    find Level(n, x): index on `n`, {types}"),
            "  from Level(n, x)",
            &format!("    find Mark(n, x): index on `n`, {types}"),
        ]
    );
    assert!(program.run([Level(1, 0.5), Mark(2, 0.5)]).unwrap().is_empty());
}

#[test]
fn a_profile_points_at_the_join_that_lacks_a_key() {
    let program: Program<Reading> = chr! {
        keyed @ Tell(n), Ask(n) if n > 500 ==> [];
        slow  @ Tell(n) / Ask(m) if n.abs_diff(m) == 0 <=> [];
        idle  @ Mark(..) <=> [];
    };
    assert_eq!(
        lines(&observe(&program, readings(100), Profile::new(&program))),
        [
            "   tries  firings  candidates  per try  rule",
            "     100        0         100      1.0  keyed",
            "     100        0                         from Ask(n)",
            "                          100      1.0      find Tell(n): index on `n`, then test `n > 500`",
            "       0        0                         from Tell(n)",
            "                            0        -      find Ask(n): index on `n`, then test `n > 500`",
            "     100      100        5050     50.5  slow",
            "     100      100                         from Ask(m)",
            "                         5050     50.5      find Tell(n): SCAN, no join key, then test `n.abs_diff(m) == 0`",
            "       0        0                         from Tell(n)",
            "                            0        -      find Ask(m): SCAN, no join key, then test `n.abs_diff(m) == 0`",
            "       0        0           0        -  idle",
            "",
            "the largest scan is in `slow`, for Tell(n): 5050 of all 5150 candidates",
        ]
    );
}

#[test]
fn candidates_are_the_values_that_the_guard_saw() {
    let seen = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&seen);
    let near = move |n: u32, m: u32| {
        counter.fetch_add(1, Ordering::Relaxed);
        n.abs_diff(m) < 3
    };
    let program: Program<Reading> = chr! { near @ Tell(n), Ask(m) if near(n, m) ==> []; };
    let profile = observe(&program, readings(40), Profile::new(&program));
    assert_eq!(profile.counts("near").unwrap().candidates, seen.load(Ordering::Relaxed));
    assert_eq!(profile.counts("far"), None);
}

#[test]
fn a_program_with_all_its_keys_gets_no_complaint() {
    let profile = observe(&reach(), (0..20).map(|n| Edge(n, n + 1)), Profile::new(&reach()));
    assert!(!profile.to_string().to_lowercase().contains("scan"));
    assert_eq!(profile.counts("step").unwrap().firings, 19 * 20 / 2);
}

#[test]
fn undone_work_counts_and_so_do_rules_that_the_profile_was_not_made_for() {
    let profile = observe(&pick(), [10, 0], Profile::new(&countdown()));
    assert_eq!(profile.counts("spend").unwrap().firings, 2);
}
