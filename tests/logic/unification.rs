//! `unify`, against Robinson's algorithm on terms of the test's own.

use std::sync::{Arc, Mutex};

use freechr::logic::Term::{Val, Var};
use freechr::logic::UnifyError;
use freechr::prelude::*;

use super::domain::{Dice, T, Tree, n, pair};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Plain {
    Unknown(u64),
    Number(u8),
    Both(Box<Plain>, Box<Plain>),
}
use Plain::*;

impl Plain {
    pub fn of(term: &T) -> Self {
        match term {
            Var(variable) => Unknown(variable.number()),
            Val(Tree::N(number)) => Number(*number),
            Val(Tree::Pair(left, right)) => Both(Self::of(left).into(), Self::of(right).into()),
        }
    }

    pub fn map(&self, each: &mut impl FnMut(u64) -> Self) -> Self {
        match self {
            Unknown(number) => each(*number),
            Number(_) => self.clone(),
            Both(left, right) => Both(left.map(each).into(), right.map(each).into()),
        }
    }

    /// With its variables numbered by their place in `seen`, which gains the new ones.
    pub fn renamed(&self, seen: &mut Vec<u64>) -> Self {
        self.map(&mut |number| {
            seen.extend((!seen.contains(&number)).then_some(number));
            Unknown(seen.iter().position(|it| *it == number).unwrap() as u64)
        })
    }
}

/// `values` has the value of each variable, and is left half done by an error.
fn robinson(left: &Plain, right: &Plain, values: &mut Vec<Plain>) -> Result<(), UnifyError> {
    let [left, right] = [left, right].map(|term| term.map(&mut |at| values[at as usize].clone()));
    match (left, right) {
        (left, right) if left == right => Ok(()),
        (Unknown(x), term) | (term, Unknown(x)) => {
            if term.map(&mut |y| if y == x { Number(0) } else { Unknown(y) }) != term {
                return Err(UnifyError::Occurs);
            }
            let replace = &mut |y| if y == x { term.clone() } else { Unknown(y) };
            *values = values.iter().map(|value| value.map(replace)).collect();
            Ok(())
        }
        (Both(a, b), Both(c, d)) => {
            robinson(&a, &c, values).and_then(|()| robinson(&b, &d, values))
        }
        _ => Err(UnifyError::Clash),
    }
}

fn canonical(terms: impl Iterator<Item = Plain>) -> Vec<Plain> {
    let mut seen = Vec::new();
    terms.map(|term| term.renamed(&mut seen)).collect()
}

fn term(dice: &mut Dice, known: &[T], depth: usize) -> T {
    match dice.below(10) {
        0..5 if depth > 0 => pair(term(dice, known, depth - 1), term(dice, known, depth - 1)),
        5 => n(dice.below(2) as u8),
        _ => known[dice.below(known.len())].clone(),
    }
}

/// Within one body, later equations meet variables that earlier ones have bound.
#[test]
fn unify_finds_the_most_general_unifier_or_binds_nothing() {
    let results = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&results);
    let program: Program<Vec<(T, T)>> = chr! {
        solve @ ref equations <=> |cx| {
            log.lock().unwrap().extend(equations.iter().map(|(left, right)| cx.unify(left, right)));
            []
        };
    };
    let mut counts = [0; 3];
    for seed in 0..1500 {
        let (dice, mut solver) = (&mut Dice::new(seed), Solver::new(&program).unwrap());
        let known: Vec<T> = (0..10).map(|_| solver.fresh()).collect();
        let mut values: Vec<Plain> = known.iter().map(Plain::of).collect();
        for _ in 0..2 {
            let equations: Vec<_> =
                (0..5).map(|_| (term(dice, &known, 1), term(dice, &known, 2))).collect();
            solver.add(equations.clone()).unwrap();
            for ((left, right), result) in equations.iter().zip(results.lock().unwrap().drain(..)) {
                let mut tried = values.clone();
                assert_eq!(
                    result,
                    robinson(&Plain::of(left), &Plain::of(right), &mut tried),
                    "seed {seed}"
                );
                values = if result.is_ok() { tried } else { values };
                counts[result
                    .map_or_else(|error| 1 + usize::from(error == UnifyError::Occurs), |()| 0)] +=
                    1;
            }
            let found = solver.store().resolve(&known);
            assert_eq!(
                canonical(found.iter().map(Plain::of)),
                canonical(values.iter().cloned()),
                "seed {seed}"
            );
        }
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}
