//! Reading a store, taking values back, and learning what a call changed.

use freechr::prelude::*;
use freechr::{Pattern, patterns};

use crate::support::{Counter, entries, values};
use Graph::*;

#[derive(Clone, Debug, PartialEq)]
enum Graph {
    Edge(u32, u32),
    Path(u32, u32),
    Forget(u32),
}

fn reach() -> Solver<Graph> {
    let program = chr! {
        for Graph;
        dedup  @ Path(x, y) / Path(x, y) <=> [];
        base   @ Edge(x, y) ==> [Path(x, y)];
        step   @ Edge(x, y), Path(y, z) ==> [Path(x, z)];
        forget @ Forget(x) / Path(x, _) <=> [];
        done   @ Forget(_) <=> [];
    };
    Solver::new(&program).unwrap()
}

#[test]
fn a_removed_value_is_no_partner_but_its_consequences_stay() {
    let mut solver = reach();
    let edge = solver.add(Edge(1, 2)).unwrap();
    assert_eq!(solver.store().get(edge), Some(&Edge(1, 2)));
    assert_eq!(solver.remove(edge), Some(Edge(1, 2)));

    solver.add(Edge(2, 3)).unwrap();
    assert_eq!(values(solver.store()), [Path(1, 2), Edge(2, 3), Path(2, 3)]);
}

#[test]
fn a_stale_identifier_gives_none() {
    let mut solver = reach();
    let removed = solver.add(Edge(1, 2)).unwrap();
    solver.remove(removed).unwrap();
    let consumed = solver.add(Path(1, 2)).unwrap();
    let undone = solver.checkpoint().add(Edge(5, 6)).unwrap();
    solver.add_all([Edge(5, 6), Edge(7, 8)]).unwrap();

    for id in [removed, consumed, undone, Id::new(0), Id::new(1 << 63 | 2), Id::new(u64::MAX)] {
        assert_eq!(solver.store().get(id), None);
        assert_eq!(solver.remove(id), None);
    }
    assert_eq!(solver.store().len(), 5);
}

#[test]
fn removal_by_predicate_returns_the_values_oldest_first() {
    let mut solver = reach();
    solver.add_all([Edge(1, 2), Edge(2, 3)]).unwrap();
    let paths = solver.remove_where(|value| matches!(value, Path(..)));
    assert_eq!(paths, [Path(1, 2), Path(2, 3), Path(1, 3)]);
    assert_eq!(values(solver.store()), [Edge(1, 2), Edge(2, 3)]);
}

#[test]
fn a_lookup_by_pattern_reads_no_other_variant() {
    let mut solver = reach();
    solver.add_all((0..500).map(|n| Path(n, n)).chain([Edge(900, 901), Edge(902, 903)])).unwrap();
    let reads = Counter::default();
    let counted = reads.clone();
    let late = Pattern::new(move |value| counted.tick() > 0 && *value != Edge(900, 901));

    let found: Vec<_> = solver.store().matching(&late.and(pattern!(Edge(..)))).collect();
    assert_eq!(found, [(Id::new(503), &Edge(902, 903))]);
    assert_eq!(reads.get(), 2);
}

#[test]
fn a_lookup_over_several_variants_is_oldest_first() {
    let mut solver = reach();
    solver.add_all([Edge(1, 2), Edge(2, 3)]).unwrap();
    let ids =
        |pattern| solver.store().matching(&pattern).map(|(id, _)| id.get()).collect::<Vec<_>>();
    assert_eq!(ids(pattern!(Path(1, _) | Edge(..))), [1, 2, 3, 5]);
    assert_eq!(ids(patterns::any()), [1, 2, 3, 4, 5]);
    assert_eq!(ids(pattern!(Forget(_))), [0; 0]);
}

#[test]
fn a_report_leaves_out_what_came_and_went() {
    let mut solver = reach();
    solver.add_all([Path(1, 7), Path(1, 8), Path(2, 9)]).unwrap();
    let changes = solver.add_reporting([Edge(1, 2), Forget(1), Path(4, 4)]).unwrap();
    assert_eq!(changes.removed, [(Id::new(1), Path(1, 7)), (Id::new(2), Path(1, 8))]);
    assert_eq!(changes.added, [(Id::new(4), &Edge(1, 2)), (Id::new(8), &Path(4, 4))]);
}

#[test]
fn a_store_reads_the_same_from_either_end_and_by_value() {
    let mut solver = reach();
    solver.add_all([Path(1, 1), Path(2, 2), Path(3, 3), Path(4, 4), Forget(2)]).unwrap();
    let store = solver.into_store();
    assert_eq!(format!("{store:?}"), "[Path(1, 1), Path(3, 3), Path(4, 4)]");
    assert_eq!(entries(&store.clone()), [(1, Path(1, 1)), (3, Path(3, 3)), (4, Path(4, 4))]);

    let mut iter = store.iter();
    assert_eq!((iter.next_back(), iter.next()), (Some(&Path(4, 4)), Some(&Path(1, 1))));
    assert_eq!((iter.len(), iter.next(), iter.next_back()), (1, Some(&Path(3, 3)), None));
    assert!(store.into_iter().rev().eq([Path(4, 4), Path(3, 3), Path(1, 1)]));
}
