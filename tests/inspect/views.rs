//! Every tool, on views.

use freechr::inspect::{Journal, OrderDependence, Plan, Trace, order_dependence, why_not};
use freechr::prelude::*;
use freechr::semantics::Observer;
use itertools::Itertools;

use crate::dice::Dice;
use crate::page::{kinds, page};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Net {
    Root(u8),
    Link(u8, u8),
    Up(u8),
    Off(u8),
}
use Net::*;

fn network() -> Program<Net> {
    chr! {
        #[view] root @ Root(n) ==> [Up(n)];
        #[view] step @ Up(m), Link(m, n), !Off(n) ==> [Up(n)];
    }
}

/// Node 2 loses the first of its two reasons, and then the other.
fn losing_both<O: Observer<Net>>(observer: O, calls: usize) -> Solver<Net, O> {
    let mut solver = Solver::new(&network()).unwrap().with_observer(observer);
    solver.add_all([Root(1), Root(2), Link(1, 2)]).unwrap();
    for id in [2, 3].into_iter().take(calls) {
        solver.update([Id::new(id)], []).unwrap();
    }
    solver
}

#[test]
fn a_trace_has_shared_results_and_withdrawals() {
    let expected = "\
root @ #1 Root(1) ==> [Up(1)]
root @ #2 Root(2) ==> [Up(2)]
step @ #4 Up(1), #3 Link(1, 2), !Off(n) ==> [], and again #5 Up(2)
the caller removed #2
root @ #2 lapsed
the caller removed #3
withdrew #5 Up(2)
step @ #4, #3 lapsed";
    assert_eq!(losing_both(Trace::new(), 2).observer().to_string(), expected);
}

#[test]
fn why_gives_the_reason_that_stands() {
    let why = |calls| {
        losing_both(Journal::new(&network()), calls).observer().why(Id::new(5)).unwrap().to_string()
    };
    assert!(why(0).contains("#5 Up(2) came from root @ #2 Root(2)"));
    let expected = "\
#5 Up(2) is in the store
  #5 Up(2) came from step @ #4 Up(1), #3 Link(1, 2), !Off(n)
  #4 Up(1) came from root @ #1 Root(1)
  #3 Link(1, 2) came from the query
  #1 Root(1) came from the query";
    assert_eq!(why(1), expected);
    assert!(why(2).starts_with("#5 Up(2) was removed by a withdrawal"));
}

#[test]
fn the_page_has_withdrawals_and_changes_of_reason() {
    let solver = losing_both(Journal::new(&network()), 2);
    let (_, data) = page("views", solver.observer(), "Views");
    let expected = ["retract", "reason", "lapse", "final", "retract", "withdraw", "lapse", "final"];
    assert_eq!(kinds(&data)[9..], expected);
}

#[test]
fn why_follows_the_solvers_own_reasons_through_any_changes() {
    let mut longest = 0;
    for seed in 0..60 {
        let dice = &mut Dice::new(seed);
        let mut solver = Solver::new(&network()).unwrap().with_observer(Journal::new(&network()));
        solver.add(Root(0)).unwrap();
        for _ in 0..25 {
            let facts = solver.store().entries().filter(|(_, it)| matches!(it, Link(..) | Off(_)));
            let ids = facts.map(|(id, _)| id).filter(|_| dice.one_in(8)).collect_vec();
            let mut node = || dice.below(6) as u8;
            let values = [Link(node(), node()), Link(node(), node()), Off(node())];
            let mut checkpoint = solver.checkpoint();
            checkpoint.update(ids, values.into_iter().take(2 + dice.below(8) / 7)).unwrap();
            if dice.one_in(5) {
                checkpoint.set_program(&network()).unwrap();
            }
            if dice.one_in(4) {
                checkpoint.rollback()
            } else {
                checkpoint.commit()
            }

            for (id, _) in solver.store().entries() {
                let mut grounds = vec![id];
                let mut next = 0;
                while let Some(&ground) = grounds.get(next) {
                    grounds.extend(solver.reason(ground).iter().flat_map(|it| it.matching));
                    next += 1;
                }
                longest = longest.max(grounds.len());
                let cited = solver.observer().why(id).unwrap().ids().collect_vec();
                assert_eq!(cited, grounds.into_iter().sorted().collect_vec(), "seed {seed}");
            }
        }
    }
    assert!(longest >= 8, "{longest}");
}

#[test]
fn why_not_lets_one_value_fill_two_heads_and_names_a_blocker() {
    let twice: Program<Net> = chr! { #[view] twice @ Root(n), Root(n) ==> [Up(n)]; };
    let answer = why_not(&twice, "twice", &twice.run([Root(1)]).unwrap(), 1000).unwrap();
    assert!(answer.to_string().starts_with("`twice` has fired"), "{answer}");

    let store = network().run([Root(1), Link(1, 2), Off(2)]).unwrap();
    let answer = why_not(&network(), "step", &store, 1000).unwrap();
    assert!(answer.to_string().contains("blocked by #3 Off(2)"), "{answer}");
    assert!(!Plan::new(&network()).to_string().contains("SCAN"));
}

#[test]
fn views_do_not_depend_on_the_order_even_where_they_withdraw() {
    let program = network() + chr! { #[deferred] cut @ Up(3) / Link(1, 2) <=> []; };
    let query = [Root(1), Link(1, 2), Link(2, 3), Link(3, 2)];
    let answer = order_dependence(&program, query.clone(), 100_000).unwrap();
    let OrderDependence::Independent(store) = answer else { panic!("{answer}") };
    assert_eq!(store, program.run(query.clone()).unwrap().into_iter().collect());
    assert_eq!(store.to_string(), "{Root(1), Link(2, 3), Link(3, 2), Up(1)}");

    let taking = network() + chr! { take @ Up(3) <=> []; };
    assert_eq!(order_dependence(&taking, query, 100_000).unwrap_err().rule(), Some("take"));
}
