//! The laws of the functor, of folds and of composition, on programs of random shapes.

use std::cell::Cell;

use freechr::patterns::eq;
use freechr::semantics::{Refined, State};
use freechr::{Algebra, ChrF, Program, Rule, rule};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::generate::{Dialect, for_all, rules, values};
use crate::harness::{Session, hold, rules_of};
use crate::spec::{RuleSpec, Value, build};

/// Rules, and the places at which to compose them.
fn trees() -> impl Strategy<Value = (Vec<RuleSpec>, Vec<usize>)> {
    let many = vec(rules(3, Dialect::Paper), 1..=3).prop_map(|groups| groups.concat());
    (many, vec(0..100usize, 15))
}

fn grow((rules, places): &(Vec<RuleSpec>, Vec<usize>)) -> Program<Value> {
    let mut parts: Vec<_> = rules_of(&build(rules)).into_iter().map(Program::from).collect();
    for place in &places[..parts.len() - 1] {
        let at = place % (parts.len() - 1);
        let right = parts.remove(at + 1);
        parts[at] += right;
    }
    parts.remove(0)
}

/// An algebra that loses neither the order of rules nor the brackets.
fn brackets(layer: ChrF<&Rule<Value>, String>) -> String {
    match layer {
        ChrF::Rule(rule) => rule.to_string(),
        ChrF::Compose(left, right) => format!("({left} ⊙ {right})"),
    }
}

struct Brackets;

impl Algebra<Rule<Value>> for Brackets {
    type Carrier = String;

    fn rule(&mut self, rule: &Rule<Value>) -> String {
        brackets(ChrF::Rule(rule))
    }

    fn compose(&mut self, left: String, right: String) -> String {
        brackets(ChrF::Compose(left, right))
    }
}

#[test]
fn the_functor_keeps_identity_and_composition() {
    let layers = prop_oneof![
        any::<char>().prop_map(ChrF::Rule),
        any::<(i32, i32)>().prop_map(|(left, right)| ChrF::Compose(left, right)),
    ];
    for_all(100, (layers, any::<(i32, i32)>()), |(layer, (a, b))| {
        let (f, g) = (|n: i32| n.wrapping_mul(a), |n: i32| n.wrapping_add(b).to_string());
        assert_eq!(layer.map(std::convert::identity), layer);
        assert_eq!(layer.map(|n| g(f(n))), layer.map(f).map(g));
    });
}

#[test]
fn a_fold_is_a_homomorphism() {
    for_all(50, (trees(), trees()), |(left, right)| {
        let (left, right) = (grow(&left), grow(&right));
        let first = &rules_of(&left)[0];
        for layer in [ChrF::Rule(first), ChrF::Compose(left, right)] {
            let folded = Program::from(layer.clone()).cata(brackets);
            assert_eq!(folded, brackets(layer.map(|part| part.cata(brackets))));
        }
    });
}

#[test]
fn folding_with_the_constructors_changes_nothing() {
    for_all(50, trees(), |tree| {
        let program = grow(&tree);
        assert_eq!(program.cata(Program::from).cata(brackets), program.cata(brackets));
    });
}

#[test]
fn a_homomorphism_after_a_fold_is_a_fold() {
    for_all(50, trees(), |tree| {
        let program = grow(&tree);
        let length = program.cata(|layer| match layer {
            ChrF::Rule(rule) => rule.to_string().len(),
            ChrF::Compose(left, right) => left + right + "( ⊙ )".len(),
        });
        assert_eq!(program.cata(brackets).len(), length);
    });
}

#[test]
fn the_three_ways_to_fold_agree() {
    for_all(50, trees(), |tree| {
        let (program, expected) = (grow(&tree), grow(&tree).cata(brackets));
        assert_eq!(program.fold(&mut Brackets), expected);
        assert_eq!(program.try_cata(|layer| Ok::<_, ()>(brackets(layer))), Ok(expected));
    });
}

#[test]
fn unenumerate_undoes_enumerate() {
    for_all(50, trees(), |tree| {
        let (program, enumerated) = (grow(&tree), grow(&tree).enumerate());
        assert_eq!(enumerated.unenumerate().cata(brackets), program.cata(brackets));

        let heads: usize = tree.0.iter().map(|rule| rule.heads.len()).sum();
        let embedded = enumerated.embed();
        let right_to_left = embedded.rules().iter().flat_map(|rule| rule.heads().iter().rev());
        assert!(right_to_left.map(|head| head.pattern_index().unwrap()).eq(1..=heads));
        assert_eq!(enumerated.indices(), 1..heads + 1);
    });
}

#[test]
fn composition_is_associative() {
    let removals = Cell::new(0);
    for_all(60, ([trees(), trees(), trees()], values(2..=4)), |(parts, query)| {
        let [a, b, c] = [0, 1, 2].map(|at| grow(&parts[at]).prefixed(&format!("p{at}_")));
        let left = (a.clone() + b.clone()) + c.clone();
        let right = a + (b + c);
        assert_ne!(left.cata(brackets), right.cata(brackets));
        assert_eq!(left.enumerate().to_string(), right.enumerate().to_string());
        assert_eq!(left.embed().to_string(), right.embed().to_string());

        let [left_steps, right_steps] = [&left, &right].map(|program| {
            let semantics = Refined::new(&program.enumerate()).unwrap();
            let steps = semantics.derivation(State::new(query.clone())).take(100);
            steps.map(Result::unwrap).collect::<Vec<_>>()
        });
        assert_eq!(left_steps, right_steps);
        let [left, right] =
            [left, right].map(|program| hold(&program, &Session::of(query.clone()), 8));
        assert_eq!((left.recording, left.store), (right.recording, right.store));
        removals.set(removals.get() + left.seen.removals);
    });
    assert!(removals.get() > 50, "{removals:?}");
}

#[test]
fn a_deep_program_needs_no_deep_stack() {
    let one = |n: u32| rule(format!("r{n}"), [], [eq(n)], |_| true, |_| []);
    let program = (1..30_000).map(one).fold(one(0), |rest, next| next + rest);
    assert_eq!(program.embed().rules().len(), 30_000);
    let semantics = Refined::new(&program.enumerate()).unwrap();
    let fired = semantics.derivation(State::new([29_990])).nth(10).unwrap().unwrap();
    assert_eq!(fired.0.to_string(), "apply r29990");
}
