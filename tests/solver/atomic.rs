//! A call takes effect wholly or not at all.

use std::cell::Cell;
use std::error::Error as _;
use std::hash::{Hash, Hasher};
use std::num::ParseIntError;

use freechr::prelude::*;
use freechr::semantics::{Event, Observer};
use freechr::{Error, Pattern, patterns};
use rstest::rstest;

use crate::support::{caught, entries, explode, values};
use Bank::*;

/// Not `Clone`: undoing a call must not need it.
#[derive(Debug, PartialEq)]
enum Bank {
    Balance(u8, i32),
    Pay(u8, i32),
    Cheque(u8, &'static str),
}

fn bank() -> Program<Bank> {
    chr! {
        overdrawn @ Balance(who, n) if n < 0 ==> fail!("account {who} is at {n}");
        pay       @ Balance(who, n), Pay(who, m) <=> [Balance(who, n - m)];
        cheque    @ Cheque(who, text) <=> [Pay(who, text.parse()?)];
    }
}

#[test]
fn a_failure_names_its_rule_and_has_no_source() {
    let error = bank().run([Balance(1, 5), Pay(1, 7)]).unwrap_err();
    assert!(matches!(&error, Error::Failure { message, .. } if message == "account 1 is at -2"));
    assert_eq!(error.rule(), Some("overdrawn"));
    assert_eq!(error.to_string(), "rule `overdrawn` failed: account 1 is at -2");
    assert!(error.source().is_none());
}

#[test]
fn an_error_names_its_rule_and_keeps_its_source() {
    let error = bank().run([Cheque(1, "ten")]).unwrap_err();
    assert!(matches!(error, Error::Body { .. }));
    assert_eq!(error.rule(), Some("cheque"));
    assert!(error.source().unwrap().is::<ParseIntError>());
}

#[test]
fn built_rules_fail_and_raise_errors_alike() {
    let program = Rule::builder("parse").removed(patterns::any()).body(|m: &[&&str], _| {
        if m[0].parse::<i32>()? < 0 {
            fail!("{} is negative", m[0]);
        }
        Ok(())
    });
    assert!(program.run(["1"]).unwrap().is_empty());
    assert_eq!(program.run(["-1"]).unwrap_err().to_string(), "rule `parse` failed: -1 is negative");
    assert!(program.run(["x"]).unwrap_err().source().unwrap().is::<ParseIntError>());
}

#[rstest]
#[case::failure(Pay(2, 99))]
#[case::error(Cheque(2, "ten"))]
fn a_bad_call_leaves_values_identifiers_and_order(#[case] bad: Bank) {
    let mut solver = Solver::new(&bank()).unwrap();
    solver.add_all([Balance(1, 10), Balance(2, 20), Balance(3, 30)]).unwrap();

    solver.add_all([Pay(1, 4), Balance(4, 40), Pay(3, 1), bad, Pay(1, 1)]).unwrap_err();
    let expected = [Balance(1, 10), Balance(2, 20), Balance(3, 30)];
    assert!(solver.store().entries().eq((1..).map(Id::new).zip(&expected)));

    solver.add_all([Pay(1, 4), Pay(4, 1)]).unwrap();
    assert!(solver.store().iter().eq(&[Balance(2, 20), Balance(3, 30), Balance(1, 6), Pay(4, 1)]));
}

#[test]
fn values_written_before_a_failure_are_not_left_for_the_next_call() {
    let program = Rule::builder("half").removed(patterns::eq(0)).body(|_, sink| {
        sink.emit([1, 2, 3])?;
        fail!()
    });
    let mut solver = Solver::new(&program).unwrap();
    solver.add(0).unwrap_err();
    solver.add(9).unwrap();
    assert_eq!(values(solver.store()), [9]);
}

/// The places where the solver calls its user's code.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Site {
    Pattern,
    Guard,
    Body,
    BodyIterator,
    Alternative,
    Hash,
    Eq,
    Query,
    Observer,
}

thread_local! {
    /// Where to panic, and after how many more visits.
    static FUSE: Cell<Option<(Site, usize)>> = const { Cell::new(None) };
}

fn visit(site: Site) -> bool {
    if let Some((_, left)) = FUSE.get().filter(|fuse| fuse.0 == site) {
        FUSE.set(left.checked_sub(1).map(|left| (site, left)));
        if left == 0 {
            explode();
        }
    }
    true
}

#[derive(Clone, Copy, Debug, Eq)]
struct Node(u8);

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        visit(Site::Eq) && self.0 == other.0
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        visit(Site::Hash);
        self.0.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Graph {
    Edge(Node, Node),
    Path(Node, Node),
    Close(Node),
    Guess(Node),
}

fn edge(from: u8, to: u8) -> Graph {
    Graph::Edge(Node(from), Node(to))
}

fn graph() -> Program<Graph> {
    use Graph::*;
    let never = Pattern::new(|_| !visit(Site::Pattern));
    rule("never", [never], [], |_| true, |_| [])
        + chr! {
            for Graph;
            dedup @ Path(x, y) / Path(x, y) <=> [];
            cycle @ Path(x, x) ==> fail!();
            base  @ Edge(x, y) ==> { visit(Site::Body); [Path(x, y)] };
            step  @ Edge(x, y), Path(y, z) if visit(Site::Guard)
                        ==> [Path(x, z); 2].into_iter().filter(|_| visit(Site::BodyIterator));
            close @ Close(x) / Path(_, x) <=> [];
            guess @ Guess(x) <=> choose([0, 9].into_iter().map(move |to| {
                visit(Site::Alternative);
                [Edge(x, Node(to))]
            }));
        }
}

/// Panics at the events inside a call.
struct Nervous;

impl Observer<Graph> for Nervous {
    fn observe(&mut self, event: &Event<'_, Graph>) {
        if !matches!(event, Event::Commit) {
            visit(Site::Observer);
        }
    }
}

fn primed() -> Solver<Graph> {
    let mut solver = Solver::new(&graph()).unwrap();
    solver.add_all([edge(0, 1), edge(1, 2), edge(2, 3), Graph::Close(Node(7))]).unwrap();
    solver
}

fn query() -> impl Iterator<Item = Graph> {
    let query = [Graph::Close(Node(2)), Graph::Guess(Node(3)), edge(3, 4), edge(5, 0)];
    query.into_iter().filter(|_| visit(Site::Query))
}

/// Lets each visit to `site` in turn be the one that panics.
fn survives_every_panic<O: Observer<Graph>>(site: Site, make: impl Fn() -> Solver<Graph, O>) {
    let mut undisturbed = make();
    undisturbed.add_all(query()).unwrap();
    for visits in 0.. {
        let mut solver = make();
        let before = entries(solver.store());
        FUSE.set(Some((site, visits)));
        let result = caught(|| solver.add_all(query()));
        FUSE.set(None);
        if result.is_some() {
            return assert!(visits > 1, "the call hardly visits {site:?}");
        }
        assert_eq!(entries(solver.store()), before, "at visit {visits}");
        assert_eq!(solver.store().len(), before.len(), "at visit {visits}");
        solver.add_all(query()).unwrap();
        assert_eq!(values(solver.store()), values(undisturbed.store()), "after visit {visits}");
    }
}

#[rstest]
fn a_panic_undoes_the_call_and_the_solver_carries_on(
    #[values(
        Site::Pattern,
        Site::Guard,
        Site::Body,
        Site::BodyIterator,
        Site::Alternative,
        Site::Hash,
        Site::Eq,
        Site::Query
    )]
    site: Site,
) {
    survives_every_panic(site, primed);
}

#[test]
fn a_panic_in_an_observer_undoes_the_call() {
    survives_every_panic(Site::Observer, || primed().with_observer(Nervous));
}

#[test]
fn a_panic_unwinds_through_a_checkpoint() {
    let mut solver = primed();
    let before = entries(solver.store());
    let result = caught(|| {
        let mut checkpoint = solver.checkpoint();
        checkpoint.add(Graph::Close(Node(3))).unwrap();
        FUSE.set(Some((Site::Body, 0)));
        checkpoint.add(edge(3, 4))
    });
    assert!(result.is_none());
    assert_eq!(entries(solver.store()), before);
}

/// What later rules find in a store must be what is in it.
fn assert_indexes_are_whole(mut solver: Solver<Graph>) {
    let mut restored = Solver::restore(&graph(), values(solver.store())).unwrap();
    assert_eq!(solver.store().len(), solver.store().entries().count());
    for solver in [&mut solver, &mut restored] {
        solver.add_all([edge(0, 1), edge(8, 0), edge(3, 4), Graph::Close(Node(1))]).unwrap();
    }
    assert_eq!(values(solver.store()), values(restored.store()));
}

#[test]
fn a_panic_in_hash_during_a_removal_leaves_the_indexes_whole() {
    for visits in 0..8 {
        let mut solver = primed();
        FUSE.set(Some((Site::Hash, visits)));
        caught(|| solver.remove_where(|value| matches!(value, Graph::Path(Node(0), _))));
        FUSE.set(None);
        assert_indexes_are_whole(solver);
    }
}

#[test]
fn a_panic_in_hash_while_a_call_is_undone_still_undoes_it() {
    for visits in 0.. {
        let mut solver = primed();
        let before = entries(solver.store());
        FUSE.set(Some((Site::Hash, visits)));
        caught(|| solver.add_all([Graph::Close(Node(2)), edge(3, 4), edge(1, 1)]).unwrap_err());
        let unspent = FUSE.take().is_some();
        assert_eq!(entries(solver.store()), before, "at visit {visits}");
        assert_indexes_are_whole(solver);
        if unspent {
            break;
        }
    }
}
