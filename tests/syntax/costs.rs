//! What rules cost, counted in clones, hashes and comparisons.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use freechr::prelude::*;
use freechr::{Key, Pattern, patterns};

use crate::support::Log;
use Fact::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cost {
    clones: u32,
    hashes: u32,
    comparisons: u32,
}

thread_local! {
    static COST: Cell<Cost> = Cell::default();
}

fn count(counter: fn(&mut Cost) -> &mut u32) {
    let mut cost = COST.get();
    *counter(&mut cost) += 1;
    COST.set(cost);
}

/// A number that counts what is done to it.
#[derive(Debug, Eq)]
struct Spy(u32);

impl Clone for Spy {
    fn clone(&self) -> Self {
        count(|cost| &mut cost.clones);
        Self(self.0)
    }
}

impl PartialEq for Spy {
    fn eq(&self, other: &Self) -> bool {
        count(|cost| &mut cost.comparisons);
        self.0 == other.0
    }
}

impl Hash for Spy {
    fn hash<H: Hasher>(&self, state: &mut H) {
        count(|cost| &mut cost.hashes);
        self.0.hash(state);
    }
}

#[derive(Debug)]
enum Fact {
    Entry(Spy, Spy),
    Nested { inner: Option<(u8, Spy)> },
    Ask(Spy),
    Tell(Spy),
}

const SIZE: u32 = 200;

/// The cost of `query`, which must leave `left` values.
fn cost(program: &Program<Fact>, query: impl IntoIterator<Item = Fact>, left: u32) -> Cost {
    COST.take();
    assert_eq!(program.run(query).unwrap().len(), left as usize);
    COST.take()
}

fn entries() -> impl Iterator<Item = Fact> {
    (0..SIZE).map(|n| Entry(Spy(n), Spy(n + SIZE)))
}

fn asks() -> impl Iterator<Item = Fact> {
    (0..SIZE).map(|n| Ask(Spy(n)))
}

/// Checks that each of `SIZE` asks finds its partner in a few comparisons, and clones nothing.
#[track_caller]
fn assert_indexed(program: &Program<Fact>, stored: impl Iterator<Item = Fact>) {
    let cost = cost(program, stored.chain(asks()), SIZE);
    assert!(cost.comparisons <= 2 * SIZE && cost.clones == 0, "{cost:?}");
}

#[test]
fn a_join_is_indexed_and_clones_nothing() {
    assert_indexed(&chr! { find @ Entry(k, _) / Ask(k) <=> []; }, entries());
    assert_indexed(&chr! { find @ Entry(ref k, _) | Tell(ref k) / Ask(k) <=> []; }, entries());
    let nested = (0..SIZE).map(|n| Nested { inner: Some((1, Spy(n))) });
    assert_indexed(&chr! { find @ Nested { inner: Some((1, k)) } / Ask(k) <=> []; }, nested);
}

#[test]
fn a_guard_key_is_indexed() {
    assert_indexed(&chr! { find @ Entry(k, _) / Ask(j) if k == j <=> []; }, entries());
    assert_indexed(&chr! { find @ Entry(ref k, _) / Ask(ref j) if j == k <=> []; }, entries());
    assert_indexed(
        &chr! { find @ Entry(_, v) / Ask(ref j) if j.0 < SIZE && v == Spy(j.0 + SIZE) <=> []; },
        entries(),
    );
}

#[test]
fn a_join_in_a_generic_function_is_indexed_if_the_bounds_allow() {
    fn hashed<T: Hash + Eq + 'static>() -> Program<T> {
        chr! { twice @ x / x <=> []; }
    }
    fn scanned<T: PartialEq + 'static>() -> Program<T> {
        chr! { twice @ x / x <=> []; }
    }
    for (program, is_indexed) in
        [(hashed(), true), (scanned(), false), (scanned().prefixed("s") + hashed(), false)]
    {
        COST.take();
        assert_eq!(program.run((0..2 * SIZE).map(|n| Spy(n % SIZE))).unwrap().len(), SIZE as usize);
        assert_eq!(COST.take().comparisons <= 2 * SIZE, is_indexed);
    }
}

#[test]
fn heads_are_joined_along_their_variables_and_not_as_written() {
    let program = chr! { chain @ Tell(v), Entry(k, v) / Ask(k) <=> []; };
    let tells = (0..SIZE).map(|n| Tell(Spy(n + SIZE)));
    let cost = cost(&program, tells.chain(entries()).chain(asks()), 2 * SIZE);
    assert!(cost.comparisons <= 4 * SIZE, "{cost:?}");
}

#[test]
fn a_conjunct_on_the_active_head_runs_before_any_partner_is_read() {
    let (log, notes) = Log::pair();
    let program = chr! { never @ Entry(..) / Ask(Spy(n)) if !notes.note(n) <=> []; };
    cost(&program, entries().chain([Ask(Spy(7))]), SIZE + 1);
    assert_eq!(log.take(), [7]);
}

#[test]
#[expect(unused_variables, reason = "what is not used must not be cloned")]
fn only_the_variables_that_are_used_are_cloned() {
    let clones = |program| cost(&program, [Entry(Spy(1), Spy(2)), Ask(Spy(1))], 2).clones;
    assert_eq!(clones(chr! { r @ Entry(k, v) / Ask(k) <=> [Tell(v)]; }), 1);
    assert_eq!(clones(chr! { r @ Entry(k, ref v) / Ask(k) if v.0 > 0 <=> [Tell(Spy(v.0))]; }), 0);
    assert_eq!(clones(chr! { r @ Entry(k, v) / Ask(j) if k != v <=> [Tell(Spy(0))]; }), 0);
    assert_eq!(clones(chr! { r @ Entry(k, v) / Ask(k) <=> { let v = Spy(0); [Tell(v)] }; }), 0);
    assert_eq!(clones(chr! { r @ Entry(k, v) / Ask(k) <=> Some(0).map(|v| Tell(Spy(v))); }), 0);
    assert_eq!(clones(chr! { r @ Entry(k, v) / Ask(k) <=> vec![Tell(Spy(b'v'.into()))]; }), 0);
}

#[test]
#[expect(unused_variables, reason = "what is not used must not be cloned")]
fn a_field_that_is_not_cloned_need_not_be_clone() {
    #[derive(Debug, PartialEq, Eq, Hash)]
    struct Unique(u8);
    let program: Program<(Unique, u8)> = chr! {
        join  @ (id, 0), (id, 1) <=> [];
        macro_in_guard @ (id, n) if matches!(Some(n), Some(id) if id > 8) <=> [];
        macro_in_body  @ (id, 2) <=> { let id = 3; vec![id; 1].into_iter().map(|n| (Unique(n), n)) };
    };
    let store = program.run([(Unique(1), 0), (Unique(1), 1), (Unique(1), 9), (Unique(1), 2)]);
    assert!(store.unwrap().into_iter().eq([(Unique(3), 3)]));
}

/// The hashes spent on filing one more entry, once every rule has looked for one.
fn hashes_to_file(program: &Program<Fact>) -> u32 {
    let mut solver = Solver::new(program).unwrap();
    solver.add_all(entries()).unwrap();
    solver.add_all([Ask(Spy(u32::MAX)), Tell(Spy(u32::MAX))]).unwrap();
    solver.remove_where(|fact| !matches!(fact, Entry(..)));
    COST.take();
    solver.add(Entry(Spy(0), Spy(0))).unwrap();
    COST.take().hashes
}

#[test]
fn blocks_share_an_index_on_the_same_field() {
    let first = || chr! { for Fact; ask @ Entry(k, _) / Ask(k) <=> []; };
    let respelled = chr! { for Fact; tell @ Tell(name), Entry(ref name, ..) ==> []; };
    let guarded = chr! { for Fact; guard @ Tell(Spy(n)), Entry(a, _) if a == Spy(n) ==> []; };
    let other_field = chr! { for Fact; tell @ Entry(_, v) / Tell(v) <=> []; };

    assert_eq!(hashes_to_file(&first()), 1);
    assert_eq!(hashes_to_file(&(first() + respelled + guarded)), 1);
    assert_eq!(hashes_to_file(&(first() + other_field)), 2);
}

#[test]
fn built_joins_are_indexed_and_share_their_keys() {
    let key = Key::borrowed("key", |fact: &Fact| match fact {
        Entry(key, _) | Ask(key) | Tell(key) => Some(key),
        Nested { .. } => None,
    });
    let entry = || Rule::builder("find").kept(patterns::variant(&Entry(Spy(0), Spy(0))));
    let joined = |other: Pattern<Fact>| {
        entry().removed(other).join((0, &key), (1, &key)).body(|_, _| Ok(()))
    };
    let computed = entry()
        .removed(pattern!(Ask(_)))
        .join_computed((0, &key), [1], |m| if let Ask(j) = m[0] { Some(Spy(j.0)) } else { None })
        .body(|_, _| Ok(()));

    assert_indexed(&joined(pattern!(Ask(_))), entries());
    assert_indexed(&computed, entries());
    let both = joined(pattern!(Ask(_))) + joined(pattern!(Tell(_))).prefixed("tell_");
    assert_eq!(hashes_to_file(&both), 1);
}

#[test]
fn rules_that_differ_by_a_constant_of_one_partner_are_not_tried_in_turn() {
    #[derive(PartialEq)]
    enum Machine {
        Op(u32, u32),
        Go(u32, u32),
        Did(u32),
    }
    use Machine::{Did, Go, Op};

    let (log, tried) = Log::pair();
    let program: Program<Machine> = chr! {
        first  @ Op(l, 1) / Go(l, n) if tried.note(n) <=> [Did(1)];
        second @ Op(l, 2) / Go(l, _) <=> [Did(2)];
        third  @ Op(l, 3) / Go(l, _) <=> [Did(3)];
        fourth @ Op(l, 4) / Go(l, _) <=> [Did(4)];
        stuck  @ Go(_, _) <=> [Did(0)];
    };
    let mut solver = Solver::new(&program).unwrap();
    // Label 9 has two instructions, and label 5 one that no rule knows.
    solver.add_all([Op(1, 1), Op(2, 2), Op(4, 4), Op(5, 5), Op(9, 4), Op(9, 3), Go(2, 0)]).unwrap();
    log.take();

    solver.add_all([Go(4, 1), Go(2, 2), Go(5, 3), Go(1, 4)]).unwrap();
    assert_eq!(log.take(), [4]);
    solver.add_all([Go(9, 5), Go(7, 6)]).unwrap();
    let done = solver.into_store().into_iter().skip(6);
    assert!(done.eq([2, 4, 2, 0, 1, 3, 0].map(Did)));
}
