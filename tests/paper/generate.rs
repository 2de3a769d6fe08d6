//! Random programs, queries and sessions, the same on every run.

use std::cmp::Reverse;
use std::fmt::Debug;
use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::harness::{Call, Session};
use crate::spec::{Body, Expr, Field, Head, Relation, RuleSpec, Term, VARIANTS, Value, places};

/// Fields are below this, so that joins often succeed and queries have duplicates.
const MODULUS: i64 = 3;

/// What generated rules may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// What CHR in Prolog can say.
    Prolog,
    /// Also heads that take any variant.
    Paper,
    /// Also choice and failure.
    Search,
}

/// Runs `test` on so many cases, and shrinks the first on which it panics.
pub fn for_all<T: Debug>(cases: u32, strategy: impl Strategy<Value = T>, test: impl Fn(T)) {
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 300, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&strategy, |case| {
        test(case);
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
}

fn variant() -> impl Strategy<Value = usize> {
    select(&[0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3][..])
}

pub fn values(count: RangeInclusive<usize>) -> impl Strategy<Value = Vec<Value>> {
    let fields = [0..MODULUS, 0..MODULUS];
    let value = (variant(), fields).prop_map(|(variant, f)| Value::new(variant, |at| f[at]));
    (vec(value, count), any::<bool>()).prop_map(|(mut values, grouped)| {
        // The first value of a later group meets many partners at once.
        if grouped {
            values.sort_by_key(|value| Reverse(value.variant() % 3));
        }
        values
    })
}

pub fn rules(most_heads: usize, dialect: Dialect) -> impl Strategy<Value = Vec<RuleSpec>> {
    let any_rule = move || rule(vec(head(variant(), dialect), 1..=most_heads), dialect);
    prop_oneof![
        2 => vec(any_rule(), 1..=5),
        1 => (walker_and_reaper(most_heads), vec(any_rule(), 0..=2)).prop_map(|(a, b)| [a, b].concat()),
    ]
}

/// A propagation in which an `A` walks over partners, and a rule that removes such a partner after
/// each step. Chance alone seldom removes one from under a suspended join.
pub fn walker_and_reaper(most_heads: usize) -> impl Strategy<Value = Vec<RuleSpec>> {
    let partner = || head(1..=2usize, Dialect::Prolog);
    let heads = (head(Just(0), Dialect::Prolog), vec(partner(), 1..most_heads))
        .prop_map(|(walker, partners)| [vec![walker], partners].concat());
    (rule(heads.prop_shuffle(), Dialect::Prolog), 0..6usize).prop_map(|(mut walker, pick)| {
        let mut partners = walker.heads.iter().filter(|head| head.0 != Some(0)).cycle();
        let heads = vec![Head(Some(3), Vec::new()), partners.nth(pick).unwrap().clone()];
        let body = Body::Values(Vec::new());
        let reaper = RuleSpec { heads, kept: 0, guard: None, body, ..walker.clone() };
        (walker.kept, walker.body) = (walker.heads.len(), Body::Values(vec![Term(3, Vec::new())]));
        vec![walker, reaper]
    })
}

fn head(variant: impl Strategy<Value = usize>, dialect: Dialect) -> impl Strategy<Value = Head> {
    let field = prop_oneof![
        8 => (0..6usize).prop_map(Field::Variable),
        1 => (0..MODULUS).prop_map(Field::Constant),
    ];
    (variant, vec(field, 2), 0..16).prop_map(move |(variant, fields, wild)| match wild {
        15 if dialect != Dialect::Prolog => Head(None, Vec::new()),
        _ => Head(Some(variant), fields[..VARIANTS[variant].1].to_vec()),
    })
}

fn rule(
    heads: impl Strategy<Value = Vec<Head>>,
    dialect: Dialect,
) -> impl Strategy<Value = RuleSpec> {
    // An expression picks its place by a number, so that it can shrink apart from the heads.
    let expr = || (0..24usize, select(&[0, 0, 0, 1, 2][..]));
    let relations = [Relation::Less, Relation::AtMost, Relation::Equal, Relation::Unequal];
    let guard = proptest::option::of((expr(), select(relations.to_vec()), expr()));
    let terms = || vec((variant(), [expr(), expr()]), 0..=2);
    let heads = (heads, 0..60usize);
    let body = (0..8, terms(), vec(terms(), 0..=3));
    (heads, guard, body, any::<(bool, bool)>()).prop_map(
        move |((heads, kept), guard, (ending, terms, alternatives), (keyed, dispatched))| {
            let places = places(&heads);
            let expr = |(pick, plus): (usize, i64)| {
                Expr((pick < 21 && !places.is_empty()).then(|| places[pick % places.len()]), plus)
            };
            let resolve = |terms: Vec<(usize, [(usize, i64); 2])>| -> Vec<Term> {
                let term = |(v, f): (usize, [_; 2])| Term(v, f.map(expr)[..VARIANTS[v].1].to_vec());
                terms.into_iter().map(term).collect()
            };
            let body = match (dialect, ending) {
                (Dialect::Search, 7) => Body::Fail,
                (Dialect::Search, 4..) => {
                    Body::Choose(alternatives.into_iter().map(resolve).collect())
                }
                _ => Body::Values(resolve(terms)),
            };
            let guard = guard.map(|(left, relation, right)| (expr(left), relation, expr(right)));
            let kept = kept % (heads.len() + 1);
            RuleSpec { heads, kept, guard, body, modulus: MODULUS, keyed, dispatched }
        },
    )
}

fn call() -> impl Strategy<Value = Call<Value>> {
    prop_oneof![3 => values(1..=7).prop_map(Call::Add), 1 => (0..16usize).prop_map(Call::Remove)]
}

/// Several calls with removals between them.
pub fn calls() -> impl Strategy<Value = Session<Value>> {
    vec(call(), 2..=6).prop_map(|calls| Session { restored: Vec::new(), calls })
}

/// The same from a restored store, and under checkpoints that nest.
pub fn long_lived() -> impl Strategy<Value = Session<Value>> {
    let nested = call().prop_recursive(2, 8, 3, |inner| {
        (vec(inner, 1..=3), any::<bool>()).prop_map(|(calls, keep)| Call::Checkpoint(calls, keep))
    });
    let calls = vec(prop_oneof![call(), nested], 2..=6);
    (values(0..=4), calls).prop_map(|(restored, calls)| Session { restored, calls })
}
