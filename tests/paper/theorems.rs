//! The paper's theorems, at every state of random walks through random programs, from initial
//! states and from states that no run reaches.

use std::cell::Cell;

use freechr::semantics::{Active, Multiset, Refined, State, Transition, VeryAbstract};
use freechr::{ChrF, Either, Error, Id, Program, patterns, rule};
use proptest::collection::vec;
use rstest::rstest;

use crate::generate::{Dialect, for_all, rules, values};
use crate::spec::{Value, build};

type Successors = Vec<(Transition, State<Value>)>;

#[derive(Clone, Copy)]
enum Start {
    Initial,
    Anywhere,
}

/// A store whose matchings never fired, values that are active at any head, in any order, stored or
/// not, and a history of firings that never were.
fn any_state(program: &Program<Value>, values: Vec<Value>, picks: &[usize]) -> State<Value> {
    let mut picks = picks.iter().rev().cycle();
    let mut pick = |bound: usize| picks.next().unwrap() % bound;
    let id = |at: usize| Id::new(2 * at as u64 + 3);
    let (count, indices) = (values.len(), program.enumerate().indices());
    let mut query = Vec::new();
    for _ in 0..4 {
        let at = pick(count);
        query.push(match pick(4) {
            0 => Either::Left(values[at]),
            _ => Either::Right(Active::new(id(at), values[at], pick(indices.end + 1))),
        });
    }
    let mut history = Vec::new();
    program.cata(|layer| {
        if let ChrF::Rule(rule) = layer {
            for _ in 0..count {
                let ids = rule.heads().iter().map(|_| id(pick(count))).collect();
                history.push((rule.name().to_owned(), ids));
            }
        }
    });
    let store = values.into_iter().enumerate().map(|(at, value)| (id(at), value));
    State::from_parts(query, store.filter(|_| pick(6) != 0), history, id(count)).unwrap()
}

/// Makes a test for each program, and gives it each state of a walk with that state's successors.
/// The walk chooses partners at random, and ends before the states grow costly.
fn at_every_state<T: Fn(&State<Value>, &Successors)>(
    from: Start,
    make: impl Fn(&Program<Value>) -> T,
) {
    let (firings, forks, large) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let count = |cell: &Cell<usize>, happened: bool| cell.set(cell.get() + usize::from(happened));
    let walks = (rules(4, Dialect::Paper), values(4..=7), vec(0..60usize, 150));
    for_all(250, walks, |(rules, query, picks)| {
        let program = build(&rules);
        let (semantics, test) = (Refined::new(&program.enumerate()).unwrap(), make(&program));
        let mut state = match from {
            Start::Initial => State::new(query),
            Start::Anywhere => any_state(&program, query, &picks),
        };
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

#[rstest]
fn theorem_1_each_refined_step_is_a_very_abstract_step_or_none(
    #[values(Start::Initial, Start::Anywhere)] from: Start,
) {
    at_every_state(from, |program| {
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
#[rstest]
fn theorems_2_and_3_freechr_and_classical_chr_have_equal_successors(
    #[values(Start::Initial, Start::Anywhere)] from: Start,
) {
    at_every_state(from, |program| {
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
    at_every_state(Start::Initial, |_| {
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

#[test]
fn a_state_has_the_parts_that_it_was_built_from() {
    let (one, two) = (Id::new(1), Id::new(2));
    let query = || [Either::Right(Active::new(two, 'b', 7)), Either::Left('c')];
    let build = |store: &[(Id, char)], index| {
        State::from_parts(query(), store.to_vec(), [("r".into(), vec![two])], Id::new(index))
    };
    let state = build(&[(one, 'a')], 9).unwrap();
    assert_eq!(state.to_string(), "⟨[(2, 'b')#7, 'c'], {(1, 'a')}, {(r, 2)}, 9⟩");

    for refused in [build(&[(two, 'x')], 9), build(&[], 2)] {
        assert!(matches!(refused, Err(Error::Identifier { id, .. }) if id == two));
    }
}

#[rstest]
#[case::none(0, Err("rule `r` has no head".to_owned()))]
#[case::more_than_the_solver_joins(17, Ok(()))]
fn all_four_semantics_agree_on_how_many_heads_a_rule_may_have(
    #[case] heads: usize,
    #[case] verdict: Result<(), String>,
) {
    let program: Program<u8> = rule("r", [], vec![patterns::any(); heads], |_| true, |_| []);
    let (state, values) = (State::new([1]), Multiset::from_iter([1]));
    let verdicts = [
        Refined::new(&program.enumerate()).and_then(|free| free.run(state.clone())).map(drop),
        VeryAbstract::new(&program).successors(&values).map(drop),
        program.embed().refined_successors(&state).map(drop),
        program.embed().very_abstract_successors(&values).map(drop),
    ];
    for found in verdicts {
        assert_eq!(found.map_err(|error| error.to_string()), verdict);
    }
}
