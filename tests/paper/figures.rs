//! The paper's figures and examples.

use freechr::patterns::{any, eq, positive, zero};
use freechr::semantics::classical::{self, Head};
use freechr::semantics::{Multiset, Refined, State, Transition, VeryAbstract};
use freechr::{Error, Id, Pattern, Program, Rule, choose, fail, rule};

use crate::harness::{Domain, Session, hold};

pub fn gcd() -> Program<u64> {
    rule("zero", [], [zero()], |_| true, |_| [])
        + rule("subtract", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]])
}

fn classical_gcd() -> classical::Program<u64> {
    classical::Program::from_iter([
        classical::Rule::new("zero", [], [Head::value(0)]),
        classical::Rule::new("subtract", [Head::variable("N")], [Head::variable("M")])
            .with_guard("0 < N ∧ 0 < M ∧ N ≤ M", |m| 0 < *m[0] && 0 < *m[1] && m[0] <= m[1])
            .with_body("M - N", |m| vec![m[1] - m[0]]),
    ])
}

type Edge = (char, char);

fn trans() -> Program<Edge> {
    let chain = |m: &[&Edge]| m[0].1 == m[1].0 && m[0].0 != m[1].1;
    rule("trans", [any(), any()], [], chain, |m| [(m[0].0, m[1].1)])
}

/// Follows a figure in FreeCHR and in classical CHR. Each row is how many transitions of which kind
/// lead to which state. Gives the number of transitions.
fn follow<C: Domain>(
    program: &Program<C>,
    classical: &classical::Program<C>,
    query: &[C],
    figure: &[(usize, &str, String)],
) -> usize {
    let semantics = Refined::new(&program.enumerate()).unwrap();
    let mut state = State::new(query.to_vec());
    let mut steps = semantics.derivation(state.clone());
    for (count, name, expected) in figure {
        for _ in 0..*count {
            let step = steps.next().unwrap().unwrap();
            assert_eq!(step.0.to_string(), *name, "on the way to {expected}");
            assert_eq!(classical.refined_successors(&state).unwrap(), std::slice::from_ref(&step));
            state = step.1;
        }
        assert_eq!(state.to_string().replace('\'', ""), *expected);
    }
    assert!(steps.next().is_none());
    let held = hold(program, &Session::of(query.to_vec()), 0);
    assert_eq!(semantics.check(&held.recording).unwrap(), state);
    figure.iter().map(|row| row.0).sum()
}

/// The paper gives `0` the identifier 6, where `Activate` gives it 5.
#[test]
fn the_execution_of_gcd() {
    let one = "{(subtract, 1, 2)}";
    let two = "{(subtract, 1, 2), (subtract, 3, 1)}";
    let three = "{(subtract, 1, 2), (subtract, 3, 1), (subtract, 3, 4)}";
    let four = "{(subtract, 1, 2), (subtract, 3, 1), (subtract, 3, 4), (zero, 5)}";
    let figure = [
        (0, "", "6, 9", "∅", "∅", 1),
        (1, "activate", "(1, 6)#1, 9", "{(1, 6)}", "∅", 2),
        (3, "default", "(1, 6)#4, 9", "{(1, 6)}", "∅", 2),
        (1, "drop", "9", "{(1, 6)}", "∅", 2),
        (1, "activate", "(2, 9)#1", "{(1, 6), (2, 9)}", "∅", 3),
        (1, "default", "(2, 9)#2", "{(1, 6), (2, 9)}", "∅", 3),
        (1, "apply subtract", "3, (2, 9)#2", "{(1, 6)}", one, 3),
        (1, "activate", "(3, 3)#1, (2, 9)#2", "{(1, 6), (3, 3)}", one, 4),
        (2, "default", "(3, 3)#3, (2, 9)#2", "{(1, 6), (3, 3)}", one, 4),
        (1, "apply subtract", "3, (3, 3)#3, (2, 9)#2", "{(3, 3)}", two, 4),
        (1, "activate", "(4, 3)#1, (3, 3)#3, (2, 9)#2", "{(3, 3), (4, 3)}", two, 5),
        (1, "default", "(4, 3)#2, (3, 3)#3, (2, 9)#2", "{(3, 3), (4, 3)}", two, 5),
        (1, "apply subtract", "0, (4, 3)#2, (3, 3)#3, (2, 9)#2", "{(3, 3)}", three, 5),
        (1, "activate", "(5, 0)#1, (4, 3)#2, (3, 3)#3, (2, 9)#2", "{(3, 3), (5, 0)}", three, 6),
        (1, "apply zero", "(5, 0)#1, (4, 3)#2, (3, 3)#3, (2, 9)#2", "{(3, 3)}", four, 6),
        (3, "default", "(5, 0)#4, (4, 3)#2, (3, 3)#3, (2, 9)#2", "{(3, 3)}", four, 6),
        (1, "drop", "(4, 3)#2, (3, 3)#3, (2, 9)#2", "{(3, 3)}", four, 6),
        (2, "default", "(4, 3)#4, (3, 3)#3, (2, 9)#2", "{(3, 3)}", four, 6),
        (1, "drop", "(3, 3)#3, (2, 9)#2", "{(3, 3)}", four, 6),
        (1, "default", "(3, 3)#4, (2, 9)#2", "{(3, 3)}", four, 6),
        (1, "drop", "(2, 9)#2", "{(3, 3)}", four, 6),
        (2, "default", "(2, 9)#4", "{(3, 3)}", four, 6),
        (1, "drop", "", "{(3, 3)}", four, 6),
    ];
    assert_eq!(follow(&gcd(), &classical_gcd(), &[6, 9], &figure.map(row)), 29);
}

fn row<'a>(
    (count, name, query, store, history, index): (usize, &'a str, &str, &str, &str, u64),
) -> (usize, &'a str, String) {
    (count, name, format!("⟨[{query}], {store}, {history}, {index}⟩"))
}

#[test]
fn the_execution_of_the_transitive_hull() {
    let one = "{(1, (a, b))}";
    let two = "{(1, (a, b)), (2, (b, c))}";
    let three = "{(1, (a, b)), (2, (b, c)), (3, (a, c))}";
    let fired = "{(trans, 1, 2)}";
    let figure = [
        (0, "", "(a, b), (b, c)", "∅", "∅", 1),
        (1, "activate", "(1, (a, b))#1, (b, c)", one, "∅", 2),
        (2, "default", "(1, (a, b))#3, (b, c)", one, "∅", 2),
        (1, "drop", "(b, c)", one, "∅", 2),
        (1, "activate", "(2, (b, c))#1", two, "∅", 3),
        (1, "apply trans", "(a, c), (2, (b, c))#1", two, fired, 3),
        (1, "activate", "(3, (a, c))#1, (2, (b, c))#1", three, fired, 4),
        (2, "default", "(3, (a, c))#3, (2, (b, c))#1", three, fired, 4),
        (1, "drop", "(2, (b, c))#1", three, fired, 4),
        (2, "default", "(2, (b, c))#3", three, fired, 4),
        (1, "drop", "", three, fired, 4),
    ];
    let query = [('a', 'b'), ('b', 'c')];
    assert_eq!(follow(&trans(), &trans().embed(), &query, &figure.map(row)), 13);
}

#[test]
fn gcd_has_the_pattern_indices_one_to_three() {
    assert_eq!(
        classical_gcd().to_string(),
        "zero @ 0#1 <=> ∅\nsubtract @ N#3 \\ M#2 <=> 0 < N ∧ 0 < M ∧ N ≤ M | M - N"
    );
    assert!(classical_gcd().indices().into_iter().eq(1..=3));
    assert!(gcd().embed().indices().into_iter().eq(gcd().enumerate().indices()));
}

#[test]
fn instances_of_subtract() {
    let program = classical_gcd();
    let [zero, subtract] = program.rules() else { panic!("{program}") };
    let first = subtract.instance(&[&4, &6]).unwrap();
    assert_eq!((first.kept(), first.removed()), (&[&4][..], &[&6][..]));
    assert_eq!((first.guard(), first.body().unwrap()), (true, vec![2]));
    let second = subtract.instance(&[&0, &6]).unwrap();
    assert_eq!((second.guard(), second.body().unwrap()), (false, vec![6]));

    assert!(zero.instance(&[&0]).is_some());
    assert!(zero.instance(&[&1]).is_none() && subtract.instance(&[&4]).is_none());
}

#[test]
fn a_substitution_gives_a_repeated_variable_one_value() {
    let twice = classical::Rule::new("twice", [Head::variable("X")], [Head::variable("X")]);
    assert!(twice.instance(&[&1, &1]).is_some());
    assert!(twice.instance(&[&1, &2]).is_none());
}

#[test]
fn gcd_in_the_very_abstract_semantics() {
    let (free, classical) = (VeryAbstract::new(&gcd()), classical_gcd());
    let mut state = Multiset::from_iter([4, 6]);
    let steps =
        [("subtract", &[4, 2][..]), ("subtract", &[2, 2]), ("subtract", &[2, 0]), ("zero", &[2])];
    for (rule, next) in steps {
        let step = (rule.to_owned(), Multiset::from_iter(next.to_vec()));
        for successors in [free.successors(&state), classical.very_abstract_successors(&state)] {
            let mut successors = successors.unwrap();
            successors.dedup();
            assert_eq!(successors, std::slice::from_ref(&step));
        }
        state = step.1;
    }
    assert_eq!(free.successors(&state).unwrap(), []);
}

#[test]
fn without_a_history_the_transitive_hull_never_ends() {
    let semantics = VeryAbstract::new(&trans());
    let mut state = Multiset::from_iter([('a', 'b'), ('b', 'c')]);
    for _ in 0..5 {
        let successors = semantics.successors(&state).unwrap();
        state.extend([('a', 'c')]);
        assert_eq!(successors, [("trans".to_owned(), state.clone())]);
    }
}

#[test]
fn the_embedding_of_built_rules_is_head_normalised() {
    let from = freechr::Key::new("parity", |n: &u64| Some(n % 2));
    let joined = Rule::builder("joined").kept(eq(1)).kept(Pattern::new(|_| true));
    let joined = joined.join((0, &from), (1, &from)).body_source("[]").body(|_, _| Ok(()));
    let lines = [
        r"zero @ c₁#1 <=> zero(c₁) ∧ g(c₁) | b(c₁)",
        r"subtract @ c₁#3 \ c₂#2 <=> positive(c₁) ∧ positive(c₂) ∧ g(c₁, c₂) | b(c₁, c₂)",
        r"joined @ c₁#5, c₂#4 ==> matches(c₁, 1) ∧ h₂(c₂) ∧ parity == parity ∧ true | []",
    ];
    assert_eq!((gcd() + joined).embed().to_string(), lines.join("\n"));
}

#[cfg(feature = "macros")]
#[test]
fn the_embedding_of_written_rules_is_head_normalised() {
    let program: Program<u64> = freechr::chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && 0 < m && n <= m <=> [m - n];
        other    @ x, x, _, 1 | 2 if x == 3 || x == 4 ==> [x];
    };
    let lines = [
        r"zero @ c₁#1 <=> c₁ = 0 ∧ true | []",
        r"subtract @ n#3 \ m#2 <=> 0 < n && 0 < m && n <= m | [m - n]",
        r"other @ x#7, c₂#6, c₃#5, c₄#4 ==> c₂ = x ∧ c₄ = (1 | 2) ∧ (x == 3 || x == 4) | [x]",
    ];
    assert_eq!(program.enumerate().embed().to_string(), lines.join("\n"));
}

#[test]
fn every_choice_of_partner_is_a_successor_and_the_newest_is_first() {
    let pair = rule("pair", [], [positive(), zero()], |_| true, |_| []);
    let semantics = Refined::new(&pair.enumerate()).unwrap();
    let mut state = semantics.run(State::new([7, 7, 8])).unwrap();
    state.extend([0]);
    let (_, state) = semantics.derivation(state).next().unwrap().unwrap();
    let transitions = semantics.successors(&state).unwrap().into_iter().map(|step| step.0);
    let apply = |partner| Transition::Apply {
        rule: "pair".to_owned(),
        matching: vec![Id::new(partner), Id::new(4)],
    };
    assert_eq!(transitions.collect::<Vec<_>>(), [3, 2, 1].map(apply));
}

#[test]
fn what_is_beyond_the_paper_is_an_error_in_every_semantics() {
    let program = rule("choice", [], [eq(1)], |_| true, |_| choose([[4], [5]]))
        + Rule::builder("failure").removed(eq(2)).body(|_, _| fail!())
        + Rule::builder("error").removed(eq(3)).body(|_, _| Err("no".into()));
    let (refined, classical) = (Refined::new(&program.enumerate()).unwrap(), program.embed());
    for (value, name) in [(1, "choice"), (2, "failure"), (3, "error")] {
        let mut steps: Vec<_> = refined.derivation(State::new([value])).collect();
        let (error, (_, last)) = (steps.pop().unwrap(), steps.pop().unwrap().unwrap());
        let errors = [
            error.unwrap_err(),
            classical.refined_successors(&last).unwrap_err(),
            VeryAbstract::new(&program).successors(&last.abstract_r()).unwrap_err(),
            classical.very_abstract_successors(&last.abstract_r()).unwrap_err(),
        ];
        for error in errors {
            assert_eq!(error.rule(), Some(name));
            assert!(matches!(
                (value, error),
                (1, Error::Choice { .. }) | (2, Error::Failure { .. }) | (3, Error::Body { .. })
            ));
        }
    }
}

#[test]
fn the_history_needs_unique_names() {
    let twice = (gcd() + gcd()).enumerate();
    assert!(matches!(Refined::new(&twice), Err(Error::DuplicateName { .. })));
}
