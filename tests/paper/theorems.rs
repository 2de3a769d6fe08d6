//! The paper's theorems, at every state of random walks through random programs.

use std::cell::Cell;

use freechr::Program;
use freechr::semantics::{Multiset, Refined, State, Transition, VeryAbstract};
use proptest::collection::vec;

use crate::generate::{Dialect, for_all, rules, values};
use crate::spec::{Value, build};

type Successors = Vec<(Transition, State<Value>)>;

/// Makes a test for each program, and gives it each state of a walk with that state's successors.
/// The walk chooses partners at random, and ends before the states grow costly.
fn at_every_state<T: Fn(&State<Value>, &Successors)>(make: impl Fn(&Program<Value>) -> T) {
    let (firings, forks, large) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let count = |cell: &Cell<usize>, happened: bool| cell.set(cell.get() + usize::from(happened));
    let walks = (rules(4, Dialect::Paper), values(4..=7), vec(0..60usize, 150));
    for_all(250, walks, |(rules, query, picks)| {
        let program = build(&rules);
        let (semantics, test) = (Refined::new(&program.enumerate()).unwrap(), make(&program));
        let mut state = State::new(query);
        for pick in picks {
            let mut successors = semantics.successors(&state).unwrap();
            test(&state, &successors);
            if successors.is_empty() || state.abstract_r().len() > 8 {
                break;
            }
            count(&forks, successors.len() > 1);
            let transition;
            (transition, state) = successors.swap_remove(pick % successors.len());
            if let Transition::Apply { matching, .. } = transition {
                count(&firings, true);
                count(&large, matching.len() > 2);
            }
        }
    });
    let seen = (firings.get(), forks.get(), large.get());
    assert!(seen.0 > 300 && seen.1 > 30 && seen.2 > 30, "{seen:?}");
}

#[test]
fn theorem_1_each_refined_step_is_a_very_abstract_step_or_none() {
    at_every_state(|program| {
        let very_abstract = VeryAbstract::new(&program.enumerate().unenumerate());
        move |state, successors| {
            let mut allowed = None;
            for (transition, next) in successors {
                let Transition::Apply { rule, .. } = transition else {
                    assert_eq!(next.abstract_r(), state.abstract_r());
                    continue;
                };
                let allowed = allowed
                    .get_or_insert_with(|| very_abstract.successors(&state.abstract_r()).unwrap());
                assert!(allowed.contains(&(rule.clone(), next.abstract_r())), "{state} to {next}");
            }
        }
    });
}

/// Soundness is one inclusion, and completeness the other.
#[test]
fn theorems_2_and_3_freechr_and_classical_chr_have_equal_successors() {
    at_every_state(|program| {
        let classical = program.enumerate().embed();
        move |state, successors| {
            let theirs = Multiset::from_iter(classical.refined_successors(state).unwrap());
            assert_eq!(Multiset::from_iter(successors.clone()), theirs, "from {state}");
        }
    });
}

/// The lemma that lets the solver do without a history, in the semantics that keeps one.
#[test]
fn a_matching_is_fired_only_by_its_newest_member() {
    at_every_state(|_| {
        |state, successors| {
            let active = state.query().next().and_then(|entry| entry.right());
            for (transition, _) in successors {
                if let Transition::Apply { matching, .. } = transition {
                    assert_eq!(matching.iter().max(), Some(&active.unwrap().id), "in {state}");
                }
            }
        }
    });
}

#[test]
fn the_two_very_abstract_semantics_have_equal_successors() {
    let firings = Cell::new(0);
    for_all(200, (rules(4, Dialect::Paper), values(3..=6)), |(rules, values)| {
        let (program, state) = (build(&rules), Multiset::from_iter(values));
        let free = Multiset::from_iter(VeryAbstract::new(&program).successors(&state).unwrap());
        let classical = program.embed().very_abstract_successors(&state).unwrap();
        assert_eq!(free, Multiset::from_iter(classical));
        firings.set(firings.get() + free.len());
    });
    assert!(firings.get() > 300, "{firings:?}");
}
