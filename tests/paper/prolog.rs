//! Generated programs, run by SWI-Prolog's CHR as well. Run with `--ignored`; `swipl` must exist.
//!
//! Each Prolog constraint carries its identifier, so SWI-Prolog's whole run can be recorded,
//! compared with the solver's, and put through the checker.

use std::cell::RefCell;
use std::fs;
use std::path::Path;
use std::process::Command;

use freechr::semantics::{Effect, Fault, Recording, Refined, Step, Violation};
use freechr::{Id, Output, Program};
use itertools::Itertools;

use crate::generate::{Dialect, for_all, rules, values};
use crate::harness::{Session, hold, rules_of};
use crate::spec::{Body, Expr, Field, Head, Relation, RuleSpec, VARIANTS, Value, build};

const FIRINGS: usize = 40;

/// What `goal` prints once `file` is loaded.
pub fn swipl(file: &Path, goal: &str) -> String {
    let mut command = Command::new("swipl");
    let output = command.args(["-q", "-f", "none", "-g", goal, "-t", "halt"]).arg(file).output();
    let output = output.expect("SWI-Prolog must be installed, with `swipl` on the PATH");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn expr(rule: &RuleSpec, Expr(place, plus): Expr) -> String {
    let base = place.map_or("0".to_owned(), |(head, at)| field(&rule.heads[head].1[at]));
    format!("({base} + {plus}) mod {}", rule.modulus)
}

fn field(field: &Field) -> String {
    match field {
        Field::Variable(number) => format!("X{number}"),
        Field::Constant(constant) => constant.to_string(),
    }
}

fn rule_text(number: usize, rule: &RuleSpec) -> String {
    let head = |at: usize| {
        let Head(variant, fields) = &rule.heads[at];
        let fields = [format!("I{at}")].into_iter().chain(fields.iter().map(field)).join(", ");
        format!("{}({fields})", VARIANTS[variant.unwrap()].0)
    };
    // SWI-Prolog tries the removed heads first, as the paper does, but each group from the left.
    let groups = [0..rule.kept, rule.kept..rule.heads.len()].into_iter().filter(|g| !g.is_empty());
    let heads = groups.map(|group| group.rev().map(head).join(", ")).join(r" \ ");
    let arrow = if rule.kept == rule.heads.len() { "==>" } else { "<=>" };
    let guard = rule.guard.map_or(String::new(), |(left, relation, right)| {
        let relation = match relation {
            Relation::Less => "<",
            Relation::AtMost => "=<",
            Relation::Equal => "=:=",
            Relation::Unequal => r"=\=",
        };
        format!("{} {relation} {} | ", expr(rule, left), expr(rule, right))
    });
    let Body::Values(terms) = &rule.body else { unreachable!("not in this dialect") };
    let posts = terms.iter().map(|term| {
        let fields = term.1.iter().map(|&field| expr(rule, field)).join(", ");
        format!(", post({}, [{fields}])", VARIANTS[term.0].0)
    });
    let ids = (0..rule.heads.len()).map(|at| format!("I{at}")).join(", ");
    format!("r{number} @ {heads} {arrow} {guard}fired({number}, [{ids}]){}.", posts.format(""))
}

/// A module whose `main` prints a line for each activation and firing, and then for each survivor.
fn module(name: &str, rules: &[RuleSpec], query: &[Value]) -> String {
    let rules = rules.iter().enumerate().map(|(number, rule)| rule_text(number, rule)).join("\n");
    let post = |value: &Value| {
        let fields = (0..2).filter_map(|at| value.field(at)).join(", ");
        format!("post({}, [{fields}])", VARIANTS[value.variant()].0)
    };
    let query = query.iter().map(post).join(", ");
    format!(
        ":- module({name}, []).
:- style_check(-singleton).
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_constraint a/2, b/3, c/3, d/1.
{rules}
say(Words) :- atomic_list_concat(Words, ' ', Line), writeln(Line).
post(Name, Terms) :- maplist(is, Fields, Terms), flag(id, Id, Id + 1),
    say([activate, Name | Fields]), Goal =.. [Name, Id | Fields], call(Goal).
fired(Rule, Ids) :- flag(firings, N, N + 1), say([apply, Rule | Ids]),
    ( N < {FIRINGS} -> true ; throw(full) ).
survivors :- forall(current_chr_constraint({name}:C), (arg(1, C, Id), say([alive, Id]))).
main :- flag(id, _, 1), flag(firings, _, 0), catch(({query}, survivors), full, say([full])).
"
    )
}

/// SWI-Prolog's run as the solver would report it, and the identifiers that it left in the store.
fn read(program: &Program<Value>, query: &[Value], output: &str) -> (Recording<Value>, Vec<Id>) {
    let (rules, enumerated) = (rules_of(program), program.embed());
    let mut steps = vec![Step::Query(query.to_vec()), Step::Begin];
    let (mut activated, mut alive, mut end) =
        (Vec::new(), Vec::new(), vec![Step::FixedPoint, Step::Commit]);
    for line in output.lines() {
        let words = line.split(' ').collect_vec();
        let numbers = words.iter().filter_map(|word| word.parse::<usize>().ok()).collect_vec();
        match words[0] {
            "activate" => {
                let variant = VARIANTS.iter().position(|variant| variant.0 == words[1]).unwrap();
                let value = Value::new(variant, |at| numbers[at] as i64);
                activated.push((Id::new(activated.len() as u64 + 1), value));
                steps.push(Step::Activate { id: activated.last().unwrap().0, value });
            }
            "apply" => {
                let (rule, heads) = (&rules[numbers[0]], enumerated.rules()[numbers[0]].heads());
                let matching = numbers[1..].iter().map(|id| activated[id - 1]).collect_vec();
                // Only the newest member of a matching can be the active one.
                let active = numbers[1..].iter().position_max().unwrap();
                let body = rule.body(&matching.iter().map(|entry| &entry.1).collect_vec());
                let Ok(Output::Values(values)) = body else { unreachable!("not in this dialect") };
                steps.push(Step::Apply {
                    rule: rule.name().to_owned(),
                    pattern_index: heads[active].pattern_index().unwrap(),
                    matching,
                    body: Effect::Values(values),
                });
            }
            "alive" => alive.push(Id::new(numbers[0] as u64)),
            "full" => {
                let Some(Step::Apply { body, .. }) = steps.last_mut() else { panic!("{output}") };
                (*body, end) = (Effect::Error, vec![Step::Rollback]);
            }
            _ => panic!("{output}"),
        }
    }
    alive.sort_unstable();
    (steps.into_iter().chain(end).collect(), alive)
}

/// How the two systems' runs compared.
#[derive(Debug, Default)]
struct Tally {
    identical: usize,
    /// Both runs are derivations, with other partners for a rule of three heads or more.
    other_partners: usize,
    /// SWI-Prolog fired on a value that it had removed. Version 9.0.4 does: when it resumes a
    /// propagation rule of three heads or more, it checks only that the innermost partner is alive.
    dead_partners: usize,
    /// The other programs on which SWI-Prolog's run is not a derivation, and why.
    illegal: Vec<String>,
}

/// Compares so many programs, each of which fires its larger rules at least twice.
fn compare(most_heads: usize, count: usize) -> Tally {
    let cases = RefCell::new(Vec::new());
    for_all(20 * count as u32, (rules(most_heads, Dialect::Prolog), values(6..=12)), |case| {
        if cases.borrow().len() == count {
            return;
        }
        let held = hold(&build(&case.0), &Session::of(case.1.clone()), FIRINGS);
        if held.seen.by_heads[most_heads / 2..].iter().sum::<usize>() >= 2 {
            cases.borrow_mut().push((case.0, case.1, held.recording));
        }
    });
    let cases = cases.take();
    assert_eq!(cases.len(), count);

    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("prolog-{most_heads}"));
    fs::create_dir_all(&folder).unwrap();
    let mut loader = String::new();
    for (number, (rules, query, _)) in cases.iter().enumerate() {
        let name = format!("p{number}");
        fs::write(folder.join(format!("{name}.pl")), module(&name, rules, query)).unwrap();
        loader += &format!(":- use_module({name}).\n:- \\+ \\+ {name}:main, writeln(end).\n");
    }
    fs::write(folder.join("all.pl"), loader).unwrap();
    let output = swipl(&folder.join("all.pl"), "true");

    let mut tally = Tally::default();
    let runs = cases.iter().zip_eq(output.split_terminator("end\n"));
    for (number, ((rules, query, ours), output)) in runs.enumerate() {
        let program = build(rules);
        let (theirs, alive) = read(&program, query, output);
        match Refined::new(&program.enumerate()).unwrap().check(&theirs) {
            Ok(state) => {
                assert!(
                    state.store().map(|entry| entry.0).eq(alive),
                    "p{number}: the stores differ"
                );
                tally.identical += usize::from(theirs == *ours);
                tally.other_partners += usize::from(theirs != *ours);
            }
            Err(Violation { fault: Fault::DeadPartner { .. }, .. }) => tally.dead_partners += 1,
            Err(violation) => tally.illegal.push(format!("p{number}: {violation}")),
        }
    }
    println!("{tally:#?}");
    tally
}

/// SWI-Prolog is now and then wrong, and the paper decides: such a run fails the checker.
#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_fires_identically_with_two_heads() {
    let tally = compare(2, 150);
    assert!(tally.other_partners == 0 && tally.identical >= 148, "{tally:#?}");
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_differs_only_in_partners_with_more_heads() {
    let tally = compare(4, 120);
    assert!(tally.identical >= 60 && tally.identical + tally.other_partners >= 105, "{tally:#?}");
    assert!(tally.illegal.len() <= 2, "{tally:#?}");
}

#[test]
fn the_first_rule_wins_although_a_newer_partner_fits_only_the_second() {
    let rule = |heads, kept| RuleSpec {
        heads,
        kept,
        guard: None,
        body: Body::Values(Vec::new()),
        modulus: 3,
        keyed: true,
        dispatched: true,
    };
    let a = |field| Head(Some(0), vec![field]);
    let b = || Head(Some(1), vec![Field::Variable(0), Field::Variable(1)]);
    let program = build(&[
        rule(vec![a(Field::Constant(0)), b()], 0),
        rule(vec![a(Field::Variable(2)), b()], 1),
        rule(vec![b()], 0),
    ]);
    let query = [Value::A(2), Value::A(0), Value::A(2), Value::B(1, 1)];
    assert_eq!(hold(&program, &Session::of(query), FIRINGS).store, [Value::A(2); 2]);
}
