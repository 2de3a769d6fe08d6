//! A lifted or rebuilt program fires exactly as the original, and lifting obeys its laws.

use std::cell::RefCell;
use std::fmt::{self, Debug, Formatter};

use freechr::{ChrF, Either, Prism, Program, Rule, prism};
use proptest::prelude::*;
use rstest::rstest;

use crate::generate::{Dialect, calls, for_all, long_lived, rules, values};
use crate::harness::{Call, Domain, Seen, Session, hold, hold_search, rules_of};
use crate::log::logged;
use crate::spec::{Value, build};

#[derive(Clone, PartialEq)]
enum App {
    One(Value),
    Two(Value),
    Tagged(u8, Value),
    Nested(Either<Value, u8>),
}

/// As the value inside, so that runs over two domains can be compared by their text.
impl Debug for App {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(value) | Self::Two(value) | Self::Tagged(_, value) => value.fmt(f),
            Self::Nested(inner) => inner.as_ref().either(|it| it as &dyn Debug, |it| it).fmt(f),
        }
    }
}

fn tagged(tag: u8) -> Prism<App, Value> {
    Prism::new(
        move |value| App::Tagged(tag, value),
        move |app| match app {
            App::Tagged(own, value) if *own == tag => Some(value),
            _ => None,
        },
    )
}

/// Puts values of one variant into two.
fn scattered() -> Prism<App, Value> {
    let wrap = |value: Value| {
        if value.field(0).is_some_and(|n| n % 2 == 0) { App::One(value) } else { App::Two(value) }
    };
    Prism::new(wrap, |app| match app {
        App::One(value) | App::Two(value) => Some(value),
        _ => None,
    })
}

fn nested() -> Prism<App, Value> {
    prism!(App::Nested).then(Prism::left())
}

fn prisms() -> [Prism<App, Value>; 5] {
    [prism!(App::One), tagged(1), scattered(), nested(), prism!(App::Two).then(Prism::identity())]
}

/// Builder programs, and with the macros a selection of `chr!` rules.
fn programs(dialect: Dialect) -> BoxedStrategy<Program<Value>> {
    let built = rules(4, dialect).prop_map(|rules| build(&rules));
    #[cfg(feature = "macros")]
    let built = prop_oneof![built, crate::macro_pool::programs(dialect)];
    built.boxed()
}

fn wrapped<B>(calls: &[Call<Value>], prism: &Prism<B, Value>) -> Vec<Call<B>> {
    let wrap = |call: &Call<Value>| match call {
        Call::Add(values) => Call::Add(values.iter().map(|&value| prism.wrap(value)).collect()),
        Call::Remove(at) => Call::Remove(*at),
        Call::Checkpoint(calls, keep) => Call::Checkpoint(wrapped(calls, prism), *keep),
    };
    calls.iter().map(wrap).collect()
}

/// Every step of the session, which the checker has passed and unobserved solvers agree with.
fn steps<B: Domain>(
    program: &Program<B>,
    session: &Session<Value>,
    prism: &Prism<B, Value>,
) -> (String, Seen) {
    let restored = session.restored.iter().map(|&value| prism.wrap(value)).collect();
    let held = hold(program, &Session { restored, calls: wrapped(&session.calls, prism) }, 40);
    (format!("{:?}", held.recording), held.seen)
}

/// Holds `change` of each program to the original, with values wrapped by the prism that it gives.
fn keeps_the_steps<B: Domain>(
    cases: u32,
    change: impl Fn(&Program<Value>) -> (Program<B>, Prism<B, Value>),
) {
    let seen = RefCell::new(Seen::default());
    for_all(
        cases,
        (programs(Dialect::Search), prop_oneof![calls(), long_lived()]),
        |(program, session)| {
            let (changed, prism) = change(&program);
            let (steps_taken, seen_now) = steps(&changed, &session, &prism);
            assert_eq!(steps_taken, steps(&program, &session, &Prism::identity()).0);
            *seen.borrow_mut() += seen_now;
        },
    );
    let seen = seen.take();
    assert!(
        [seen.resumptions, seen.removals, seen.choices, seen.failures].iter().all(|&n| n > 10),
        "{seen:?}"
    );
}

#[rstest]
fn a_lifted_program_fires_exactly_as_the_original(#[values(0, 1, 2, 3, 4)] prism: usize) {
    let prism = &prisms()[prism];
    keeps_the_steps(120, |program| {
        let lifted = program.lift(prism.clone());
        assert_eq!(lifted.to_string(), program.to_string());
        (lifted, prism.clone())
    });
}

#[test]
fn the_identity_prism_changes_nothing() {
    keeps_the_steps(80, |program| (program.lift(Prism::identity()), Prism::identity()));
}

#[test]
fn two_lifts_equal_the_lift_of_the_composed_prism() {
    keeps_the_steps(80, |program| {
        (program.lift(Prism::left()).lift(prism!(App::Nested)), nested())
    });
    let by_hand = || Prism::new(|value| nested().wrap(value), |app| nested().peek(app));
    keeps_the_steps(80, |program| (program.lift(by_hand()), nested()));
}

#[rstest]
fn lift_distributes_over_composition(#[values(0, 1, 2, 3)] prism: usize) {
    // Each rule has a prism of its own, which the solver cannot know to equal the others.
    keeps_the_steps(60, |program| {
        let lifted = rules_of(program)
            .into_iter()
            .map(|rule| Program::from(rule).lift(prisms()[prism].clone()));
        (lifted.reduce(|left, right| left + right).unwrap(), prisms()[prism].clone())
    });
}

#[test]
fn a_lifted_search_has_the_same_solutions() {
    for_all(
        100,
        (programs(Dialect::Search), values(3..=6), 0..5usize),
        |(program, query, prism)| {
            let prism = &prisms()[prism];
            let lifted = Vec::from_iter(query.iter().map(|&value| prism.wrap(value)));
            let found = hold_search(&program.lift(prism.clone()), &lifted, 60);
            assert_eq!(format!("{found:?}"), format!("{:?}", hold_search(&program, &query, 60)));
        },
    );
}

#[rstest]
#[case(prism!(App::One), prism!(App::Two))]
#[case(tagged(1), tagged(2))]
#[case(nested(), tagged(1))]
fn two_copies_of_a_library_never_meet(
    #[case] first: Prism<App, Value>,
    #[case] second: Prism<App, Value>,
) {
    let compared = RefCell::new(0);
    for_all(
        150,
        (programs(Dialect::Paper), values(3..=7), values(3..=7)),
        |(program, left, right)| {
            let alone = |query: &[Value]| {
                logged(60, || program.run(query.to_vec())).0.ok().map(Vec::from_iter)
            };
            let (Some(left_alone), Some(right_alone)) = (alone(&left), alone(&right)) else {
                return;
            };
            let both =
                program.prefixed("first_").lift(first.clone()) + program.lift(second.clone());
            let (left, right) = (
                left.into_iter().map(|it| first.wrap(it)),
                right.into_iter().map(|it| second.wrap(it)),
            );
            let store = both.run(itertools::interleave(left, right)).unwrap();
            assert!(store.iter().filter_map(|app| first.peek(app)).eq(&left_alone));
            assert!(store.iter().filter_map(|app| second.peek(app)).eq(&right_alone));
            *compared.borrow_mut() += 1;
        },
    );
    assert!(compared.take() > 50);
}

fn each_rule<C>(program: &Program<C>, change: impl Fn(&Rule<C>) -> Rule<C>) -> Program<C> {
    program.cata(|layer| match layer {
        ChrF::Rule(rule) => change(rule).into(),
        compose => Program::from(compose),
    })
}

fn rewrapped<C: 'static>(rule: &Rule<C>) -> Rule<C> {
    let inner = rule.clone();
    rule.with_body("the same", move |matching, sink| inner.emit(matching, sink))
}

#[test]
fn a_body_that_is_only_wrapped_changes_nothing_before_or_after_lifting() {
    keeps_the_steps(120, |program| {
        (each_rule(&each_rule(program, rewrapped).lift(nested()), rewrapped), nested())
    });
}

#[test]
fn a_further_guard_is_held_to_the_checker() {
    let seen = RefCell::new(Seen::default());
    let heads = proptest::collection::vec(0..12usize, 0..=2);
    for_all(400, (programs(Dialect::Paper), heads, calls()), |(program, heads, session)| {
        let guarded = each_rule(&program, |rule| {
            let heads = heads.iter().map(|head| head % rule.heads().len());
            rule.with_guard("not 1", heads, |m| {
                m.iter().filter_map(|it| it.field(0)).sum::<i64>() != 1
            })
        });
        let (_, seen_now) = steps(&guarded.lift(prism!(App::One)), &session, &prism!(App::One));
        *seen.borrow_mut() += seen_now;
    });
    seen.take().assert_busy(3, 10);
}

#[test]
fn conditions_make_up_the_guard_and_equal_sides_hash_alike() {
    let (equalities, told_apart) = (RefCell::new(0), RefCell::new(0));
    for_all(
        600,
        (programs(Dialect::Paper), values(12..=12), 0..5usize),
        |(program, pool, prism)| {
            let pool = Vec::from_iter(pool.into_iter().map(|value| prisms()[prism].wrap(value)));
            for rule in rules_of(&program.lift(prisms()[prism].clone())) {
                let fitting = rule
                    .heads()
                    .iter()
                    .enumerate()
                    .map(|(at, head)| pool[at..].iter().find(|it| head.matches(it)));
                let Some(matching) = fitting.collect::<Option<Vec<_>>>() else { continue };
                let only = |heads: &[usize]| {
                    Vec::from_iter(
                        (0..matching.len()).map(|at| heads.contains(&at).then_some(matching[at])),
                    )
                };
                assert_eq!(
                    rule.conditions().all(|it| it.holds(&only(it.heads()))),
                    rule.guard(&matching)
                );
                for condition in rule.conditions() {
                    let Some(sides) = condition.sides() else { continue };
                    let [left, right] = sides.map(|side| side.hash(&only(side.heads())));
                    assert_eq!(sides[0].hash(&only(&[])), None);
                    if condition.holds(&only(condition.heads())) {
                        assert!(left.is_some() && left == right, "{condition:?} of {rule}");
                        *equalities.borrow_mut() += 1;
                    }
                    *told_apart.borrow_mut() += usize::from(left != right);
                }
            }
        },
    );
    assert!(equalities.take() > 100 && told_apart.take() > 100);
}
