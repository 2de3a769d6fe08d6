//! Confluent programs with variables, run by SWI-Prolog's CHR as well. Run with `--ignored`.
//!
//! They are confluent as they are made. Duplicates are removed, and all else only adds facts or
//! equations. A propagation's heads are of different relations, so it does not count values. And a new
//! variable is put only where a functional dependency makes any two the same.

use std::fs;
use std::path::Path;
use std::process::Command;

use freechr::logic::Term::Val;
use freechr::prelude::*;
use freechr::semantics::{Recording, Step};
use freechr::{Error, Key, Pattern, Sink};
use itertools::Itertools;

use super::domain::{Dice, T, Tree, n, pair};
use super::unification::Plain::{self, *};

/// A relation, and its two arguments. Relation 0 is equality.
type Fact<T> = (usize, T, T);

const RELATIONS: usize = 5;
const VARIABLES: u64 = 6;

struct Sketch {
    heads: Vec<Fact<Plain>>,
    kept: usize,
    body: Vec<Fact<Plain>>,
}

fn term(dice: &mut Dice, variables: &[u64]) -> Plain {
    match dice.below(12) {
        0 => Both(term(dice, variables).into(), term(dice, variables).into()),
        1 => Number(dice.below(2) as u8),
        _ if variables.is_empty() => Number(0),
        _ => Unknown(variables[dice.below(variables.len())]),
    }
}

/// The rules, and the relations that are functions.
fn sketches(dice: &mut Dice) -> (Vec<Sketch>, Vec<usize>) {
    let functions = (2..RELATIONS).filter(|_| dice.one_in(2)).collect_vec();
    let [x, y, z] = [0, 1, 2].map(Unknown);
    let unique = |relation: usize| {
        let other = if functions.contains(&relation) { &z } else { &y };
        let heads = vec![(relation, x.clone(), y.clone()), (relation, x.clone(), other.clone())];
        Sketch { heads, kept: 1, body: vec![(0, y.clone(), other.clone())] }
    };
    let mut rules = (1..RELATIONS).map(unique).collect_vec();
    for _ in 0..5 {
        let gives = 2 + dice.below(RELATIONS - 2);
        let relations =
            (0..1 + dice.below(3)).map(|_| 1 + dice.below(gives - 1)).unique().collect_vec();
        let heads = relations
            .iter()
            .map(|&it| (it, term(dice, &[0, 1, 2, 3]), term(dice, &[0, 1, 2, 3])))
            .collect_vec();
        let mut known = Vec::new();
        heads.iter().flat_map(|head| [&head.1, &head.2]).for_each(|it| _ = it.renamed(&mut known));
        let (left, right) = (term(dice, &known), term(dice, &known));
        let result = match dice.below(4) {
            0 => (0, left, right),
            1 if functions.contains(&gives) => (gives, left, Unknown(9)),
            _ => (gives, left, right),
        };
        rules.push(Sketch { kept: heads.len(), heads, body: vec![result] });
    }
    (rules, functions)
}

fn matches(pattern: &Plain, term: &T, found: &mut [Option<T>; 10]) -> bool {
    match (pattern, term) {
        (Unknown(at), _) => found[*at as usize].get_or_insert_with(|| term.clone()) == term,
        (Number(number), _) => *term == n(*number),
        (Both(a, b), Val(Tree::Pair(c, d))) => matches(a, c, found) && matches(b, d, found),
        _ => false,
    }
}

fn instance(term: &Plain, variable: &mut impl FnMut(u64) -> T) -> T {
    match term {
        Unknown(at) => variable(*at),
        Number(number) => n(*number),
        Both(left, right) => pair(instance(left, variable), instance(right, variable)),
    }
}

fn build(number: usize, Sketch { heads, kept, body }: &Sketch) -> Program<Fact<T>> {
    let mut rule = Rule::builder(format!("r{number}"));
    for (at, &(relation, ..)) in heads.iter().enumerate() {
        let pattern = Pattern::new(move |fact: &Fact<T>| fact.0 == relation);
        rule = if at < *kept { rule.kept(pattern) } else { rule.removed(pattern) };
    }
    let first = Key::borrowed("first", |fact: &Fact<T>| Some(&fact.1));
    for at in (1..heads.len()).filter(|&at| heads[at].1 == heads[0].1) {
        rule = rule.join((0, &first), (at, &first));
    }
    let (heads, body) = (heads.clone(), body.clone());
    let matched = move |facts: &[&Fact<T>]| {
        let mut found = Default::default();
        let mut both = heads.iter().zip(facts);
        both.all(|(head, it)| {
            matches(&head.1, &it.1, &mut found) && matches(&head.2, &it.2, &mut found)
        })
        .then_some(found)
    };
    let guard = matched.clone();
    rule.guard(move |facts| guard(facts).is_some()).body(
        move |facts, sink: &mut Sink<'_, Fact<T>>| {
            let mut found = matched(facts).unwrap();
            let variable =
                &mut |at: u64| found[at as usize].get_or_insert_with(|| sink.fresh()).clone();
            let results = body
                .iter()
                .map(|it| (it.0, instance(&it.1, variable), instance(&it.2, variable)))
                .collect_vec();
            sink.emit(results)
        },
    )
}

fn text(term: &Plain) -> String {
    match term {
        Unknown(at) => format!("X{at}"),
        Number(number) => number.to_string(),
        Both(left, right) => format!("f({}, {})", text(left), text(right)),
    }
}

fn goals(facts: &[Fact<Plain>]) -> String {
    let goal = |(relation, left, right): &Fact<Plain>| match relation {
        0 => format!("unify_with_occurs_check({}, {})", text(left), text(right)),
        _ => format!("p{relation}({}, {})", text(left), text(right)),
    };
    facts.iter().map(goal).join(", ")
}

/// Its `main` prints `no`, or the variables' values and then the store, in prefix notation.
fn module(name: &str, rules: &[Sketch], query: &[Fact<Plain>]) -> String {
    let rule = |Sketch { heads, kept, body }: &Sketch| match heads.split_at(*kept) {
        (kept, []) => format!("{} ==> {}.", goals(kept), goals(body)),
        (kept, removed) => format!("{} \\ {} <=> {}.", goals(kept), goals(removed), goals(body)),
    };
    let (rules, query) = (rules.iter().map(rule).join("\n"), goals(query));
    let variables = (0..VARIABLES).map(|at| format!("X{at}")).join(", ");
    format!(
        ":- module({name}, []).
:- style_check(-singleton).
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_constraint p1/2, p2/2, p3/2, p4/2.
{rules}
say(X) :- var(X), !, get_attr(X, number, N), format('v~w ', [N]).
say(f(A, B)) :- !, write('f '), say(A), say(B).
say(N) :- format('~w ', [N]).
main :- Xs = [{variables}], {query}, !, gather([], Store), term_variables(Xs-Store, Vs),
    foldl([V, N, M]>>(put_attr(V, number, N), M is N + 1), Vs, 0, _),
    maplist(say, Xs), maplist([C]>>(C =.. [P, A, B], sub_atom(P, 1, 1, 0, R), maplist(say, [R, A, B])), Store), nl.
main :- writeln(no).
gather(Seen, Store) :- current_chr_constraint({name}:C), \\+ (member(D, Seen), D == C), !, gather([C|Seen], Store).
gather(Store, Store).
"
    )
}

fn read(words: &mut std::str::SplitWhitespace<'_>) -> Option<Plain> {
    Some(match words.next()? {
        "f" => Both(read(words)?.into(), read(words)?.into()),
        word => word
            .strip_prefix('v')
            .map_or_else(|| Number(word.parse().unwrap()), |it| Unknown(it.parse().unwrap())),
    })
}

/// Names the query's variables by where they first stand, and each other by the function that gave it.
fn canonical(
    values: &[Plain],
    store: &[Fact<Plain>],
    functions: &[usize],
) -> (Vec<Plain>, Vec<Fact<Plain>>) {
    let mut seen = Vec::new();
    let values = values.iter().map(|value| value.renamed(&mut seen)).collect();
    loop {
        let named = |term: &Plain| {
            let mut more = seen.clone();
            Some(term.renamed(&mut more)).filter(|_| more.len() == seen.len())
        };
        let naming = store.iter().filter(|it| functions.contains(&it.0) && named(&it.2).is_none());
        let Some((.., next)) = naming.filter_map(|it| Some((it.0, named(&it.1)?, &it.2))).min()
        else {
            break;
        };
        next.renamed(&mut seen);
    }
    (
        values,
        store
            .iter()
            .map(|it| (it.0, it.1.renamed(&mut seen), it.2.renamed(&mut seen)))
            .sorted()
            .collect(),
    )
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_ends_confluent_programs_with_the_same_stores() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("prolog-variables");
    fs::create_dir_all(&folder).unwrap();
    let (mut loader, mut expected, mut failures) = (String::new(), Vec::new(), 0);
    for seed in 0.. {
        let (dice, all) = (&mut Dice::new(seed), Vec::from_iter(0..VARIABLES));
        let (rules, functions) = sketches(dice);
        let query = (0..9)
            .map(|_| (dice.below(RELATIONS), term(dice, &all), term(dice, &all)))
            .collect_vec();

        let same: Program<Fact<T>> = chr! { same @ (0, a, b) <=> |cx| { cx.unify(&a, &b)?; [] }; };
        let program = rules.iter().enumerate().fold(same, |all, (at, rule)| all + build(at, rule));
        let mut solver = Solver::new(&program).unwrap().with_observer(Recording::new());
        let known: Vec<T> = all.iter().map(|_| solver.fresh()).collect();
        let variable = &mut |at: u64| known[at as usize].clone();
        let result = solver.add_all(
            query.iter().map(|it| (it.0, instance(&it.1, variable), instance(&it.2, variable))),
        );

        // Only a run in which woken values fire is worth comparing, and a few that fail.
        let steps = solver.observer().iter().tuple_windows();
        let woken =
            steps.filter(|it| matches!(it, (Step::Reactivate(_), Step::Apply { .. }))).count();
        if woken < 2 || result.is_err() && failures == 20 {
            continue;
        }
        assert!(matches!(result, Ok(()) | Err(Error::Failure { .. })));
        failures += usize::from(result.is_err());
        let values = solver.store().resolve(&known).iter().map(Plain::of).collect_vec();
        let store = solver
            .store()
            .iter()
            .map(|it| (it.0, Plain::of(&it.1), Plain::of(&it.2)))
            .collect_vec();
        expected.push((
            seed,
            result.ok().map(|()| canonical(&values, &store, &functions)),
            functions,
        ));

        fs::write(folder.join(format!("p{seed}.pl")), module(&format!("p{seed}"), &rules, &query))
            .unwrap();
        loader += &format!(":- use_module(p{seed}).\n:- \\+ \\+ p{seed}:main.\n");
        if expected.len() == 130 {
            break;
        }
    }

    fs::write(folder.join("all.pl"), loader).unwrap();
    let output = Command::new("swipl")
        .args(["-q", "-f", "none", "-g", "true", "-t", "halt"])
        .arg(folder.join("all.pl"))
        .output();
    let output = String::from_utf8(output.expect("`swipl` must be on the PATH").stdout).unwrap();
    for ((seed, ours, functions), line) in expected.iter().zip_eq(output.lines()) {
        let theirs = (line != "no").then(|| {
            let mut words = line.split_whitespace();
            let terms = std::iter::from_fn(|| read(&mut words)).collect_vec();
            let (values, rest) = terms.split_at(VARIABLES as usize);
            let fact = |(relation, left, right): (Plain, _, _)| {
                (text(&relation).parse().unwrap(), left, right)
            };
            canonical(values, &rest.iter().cloned().tuples().map(fact).collect_vec(), functions)
        });
        assert_eq!(*ours, theirs, "p{seed}");
    }
    assert_eq!(failures, 20);
}
