//! Random programs over a pool of `chr!` rules, whose joins are other code than the builder's.

use freechr::{Program, choose, chr, fail};
use proptest::prelude::*;
use proptest::sample::subsequence;
use rstest::rstest;

use crate::generate::{Dialect, calls, for_all, long_lived, values};
use crate::harness::{Session, hold_search, rules_of};
use crate::log::note;
use crate::solver::{hold_all, hold_long};
use crate::spec::Value::{self, A, B, C, D};

/// Notes a firing, and gives its values.
fn fire<T, const N: usize>(
    what: impl std::fmt::Debug,
    values: [T; N],
) -> Result<[T; N], &'static str> {
    note(what).map(|()| values)
}

/// Many of these replace the active value by one of its variant, which the solver does in place.
fn up_to_two_heads() -> Program<Value> {
    chr! {
        zero     @ A(0) <=> fire("zero", [])?;
        down     @ A(x) if x > 0 <=> fire(("down", x), [A(x - 1)])?;
        climb    @ B(x, y) if x < 6 <=> fire(("climb", x, y), [B(x + 1, y)])?;
        diagonal @ B(x, x) <=> fire(("diagonal", x), [C(x, x)])?;
        sort     @ C(x, y) if x > y <=> fire(("sort", x, y), [C(y, x)])?;
        split    @ C(x, y) if x != y <=> fire(("split", x, y), [A(x), A(y)])?;
        some     @ B(x, y) if x > 0 <=> fire(("some", x, y), [B(x - 1, y), D])?.into_iter().take(y as usize);
        echo     @ B(x, 1) ==> fire(("echo", x), [A(x + 2)])?;
        either   @ B(x, 0) | C(0, x) ==> fire(("either", x), [A(x)])?;
        subtract @ A(n) / A(m) if 0 < n && n <= m <=> fire(("subtract", n, m), [A(m - n)])?;
        follow   @ C(x, y) / A(x) if x < y <=> fire(("follow", x, y), [A(y)])?;
        shrink   @ A(k) / B(k, y) if y > 0 <=> fire(("shrink", k, y), [B(k, y - 1)])?;
        dedup    @ B(x, y) / B(x, y) <=> fire(("dedup", x, y), [])?;
        least    @ C(x, y) / C(x, z) if y <= z <=> fire(("least", x, y, z), [])?;
        order    @ B(x, a) / B(x, b) if a < b <=> fire(("order", x, a, b), [B(a, b)])?;
        update   @ B(k, v), A(k) <=> fire(("update", k, v), [B(k, (v + 1) % 3)])?;
        merge    @ C(l, a), C(l, b) if a < b <=> fire(("merge", l, a, b), [C(l + 1, a), B(a, b)])?;
        pair     @ A(x), A(y) if x < y ==> fire(("pair", x, y), [C(x, y)])?;
        step     @ B(x, y), C(y, z) ==> fire(("step", x, y, z), [C(x, z)])?;
        next     @ A(x), B(y, z) if y == x + 1 ==> fire(("next", x, z), [D])?;
        visit    @ A(x), B(y, z) ==> fire(("visit", x, y, z), [D])?;
        reap     @ D, B(x, y) <=> fire(("reap", x, y), [])?;
        sweep    @ D / B(x, y) <=> fire(("sweep", x, y), [A(y)])?;
        eat      @ D, other <=> fire(("eat", other), [])?;
    }
}

fn more_heads() -> Program<Value> {
    chr! {
        triangle @ B(x, y), B(y, z), A(z) ==> fire(("triangle", x, y, z), [C(x, z)])?;
        three    @ A(x), A(y), A(z) if x <= y && y <= z ==> fire(("three", x, y, z), [D])?;
        halve    @ B(b, c) / B(a, b), A(a) <=> fire(("halve", a, b, c), [B(a, c), A(c)])?;
        middle   @ A(x), C(y, z) / B(x, y) <=> fire(("middle", x, y, z), [C(x, z)])?;
        route    @ B(x, y), C(y, z) / A(x) if x < z <=> fire(("route", x, y, z), [A(z)])?;
        sum      @ A(x), A(y) / B(s, t) if s == x + y <=> fire(("sum", x, y, t), [])?;
        tour     @ A(x), C(y, z), B(_, w) ==> fire(("tour", x, y, z, w), [D])?;
        crop     @ D, C(x, y) if x <= y <=> fire(("crop", x, y), [])?;
        machine  @ C(l, a), B(a, y) / B(y, x), A(l) <=> fire(("machine", l, a, x), [B(y, a), A(l + 1)])?;
        square   @ A(x), B(x, y), B(y, z), A(z) ==> fire(("square", x, y, z), [D])?;
    }
}

/// From an active `A`, neighbours here begin with the same look-up, or with one that nearly is.
fn neighbours() -> Program<Value> {
    chr! {
        watch @ B(l, 0), A(l) ==> fire(("watch", l), [D])?;
        clear @ D, B(l, 0) <=> fire(("clear", l), [])?;
        jump  @ B(l, 1) / A(l) if l < 2 <=> fire(("jump", l), [A(l + 1)])?;
        load  @ B(l, y), C(y, z) / A(l) if z > l <=> fire(("load", l, y, z), [A(z)])?;
        tell  @ B(l, y), A(l) if y > 0 ==> fire(("tell", l, y), [C(l, y)])?;
        back  @ B(y, l), A(l) ==> fire(("back", l, y), [D])?;
        ahead @ B(m, y), A(l) if m == l + 1 ==> fire(("ahead", l, y), [])?;
        other @ C(l, y), A(l) ==> fire(("other", l, y), [])?;
        halt  @ B(l, 2), A(l) <=> fire(("halt", l), [])?;
    }
}

fn searching() -> Program<Value> {
    chr! {
        pick   @ D <=> { note("pick")?; choose((0..3).map(|x| [A(x)])) };
        branch @ A(x) / C(x, y) <=> { note(("branch", x, y))?; choose([vec![], vec![B(x, y), A(y + 3)]]) };
        clash  @ A(x), B(x, x) ==> { note(("clash", x))?; fail!() };
    }
}

fn all_names(pool: &Program<Value>) -> Vec<String> {
    rules_of(pool).iter().map(|rule| rule.name().to_owned()).collect()
}

/// The names of a few rules of `pool`: in its own order, in any, or after some of those that remove
/// partners from under a suspended join.
fn names(pool: &Program<Value>) -> impl Strategy<Value = Vec<String>> + use<> {
    let names = all_names(pool);
    let reaps = |name: &String| ["tour", "crop", "visit", "reap"].contains(&name.as_str());
    let (reaping, others): (Vec<_>, Vec<_>) = names.iter().cloned().partition(reaps);
    let after_reaping =
        (subsequence(reaping.clone(), 2..=reaping.len()), subsequence(others, 0..=3));
    prop_oneof![
        subsequence(names.clone(), 1..=6),
        subsequence(names, 1..=6).prop_shuffle(),
        after_reaping.prop_map(|(first, rest)| [first, rest].concat()),
    ]
}

fn select(pool: &Program<Value>, names: &[String]) -> Program<Value> {
    let rules = rules_of(pool);
    let named = |name: &String| rules.iter().find(|rule| rule.name() == name).unwrap().clone();
    names.iter().map(named).map(Program::from).reduce(|left, right| left + right).unwrap()
}

/// Selections from every pool, which in a search also choose and fail.
pub fn programs(dialect: Dialect) -> impl Strategy<Value = Program<Value>> {
    let pool = up_to_two_heads() + more_heads() + neighbours();
    names(&pool).prop_map(move |names| match dialect {
        Dialect::Search => select(&pool, &names) + searching(),
        _ => select(&pool, &names),
    })
}

#[test]
fn with_two_heads_the_literal_semantics_fires_identically() {
    let pool = up_to_two_heads();
    let seen = hold_all(700, (names(&pool), calls()), |names| select(&pool, names));
    seen.assert_busy(2, 100);
    assert!(seen.compared_firings > 5000, "{seen:?}");
}

#[test]
fn every_run_passes_the_checker() {
    let pool = more_heads() + up_to_two_heads() + more_heads().prefixed("late_");
    let sessions = prop_oneof![values(6..=14).prop_map(Session::of), calls()];
    hold_all(700, (names(&pool), sessions), |names| select(&pool, names)).assert_busy(4, 100);
}

#[test]
fn neighbours_may_share_a_look_up() {
    let pool = neighbours();
    let in_order = subsequence(all_names(&pool), 2..=7);
    let seen = hold_all(300, (in_order, calls()), |names| select(&pool, names));
    assert!(seen.resumptions > 200 && seen.compared_firings > 500, "{seen:?}");
}

#[test]
fn whole_blocks_pass_the_checker() {
    let blocks = [up_to_two_heads(), more_heads(), neighbours(), more_heads() + up_to_two_heads()];
    let seen = hold_all(100, (0..blocks.len(), calls()), |&at| blocks[at].clone());
    assert!(seen.removals > 1000 && seen.resumptions > 100, "{seen:?}");
}

#[test]
fn searches_and_checkpoints_pass_the_checker() {
    let pool = up_to_two_heads() + more_heads();
    let program = |(names, first): &(Vec<String>, bool)| match first {
        true => searching() + select(&pool, names),
        false => select(&pool, names) + searching(),
    };
    let programs = || (names(&pool), any::<bool>());
    let seen = hold_all(150, (programs(), long_lived()), program);
    assert!(seen.choices > 200 && seen.failures > 200, "{seen:?}");
    for_all(80, (programs(), values(3..=7)), |(rules, query)| {
        hold_search(&program(&rules), &query, 60);
    });
}

#[rstest]
fn a_suspended_join_survives_compaction(#[values(false, true)] in_two_calls: bool) {
    let program: Program<Value> = chr! {
        walk  @ A(k), B(k, x) ==> fire(("walk", x), [C(x - x % 3, 0), C(x - 129, 0), C(x, 3)])?;
        grant @ B(k, x), C(x, k) <=> fire(("grant", x), [])?;
        renew @ B(0, x), C(x, 3) <=> fire(("renew", x), [B(1, x)])?;
        idle  @ C(x, 0 | 3) <=> fire(("idle", x), [])?;
        least @ B(1, x) / B(1, y) if x < y <=> fire(("least", x), [])?;
    };
    hold_long(&program, "walk", in_two_calls);
}
