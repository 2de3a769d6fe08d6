use std::thread;

use freechr::inspect::Journal;
use freechr::prelude::*;

use crate::programs::*;

fn why(journal: &Journal, id: u64) -> Vec<String> {
    lines(&journal.why(Id::new(id)).unwrap())
}

#[test]
fn a_value_is_explained_back_to_the_query_across_calls() {
    let mut solver = Solver::new(&reach()).unwrap().with_observer(Journal::new(&reach()));
    for edge in [Edge(1, 2), Edge(2, 3), Edge(7, 8)] {
        solver.add(edge).unwrap();
    }
    assert_eq!(
        why(solver.observer(), 5),
        [
            "#5 Path(1, 3) is in the store",
            "  #5 Path(1, 3) came from step @ #1 Edge(1, 2), #4 Path(2, 3)",
            "  #4 Path(2, 3) came from base @ #3 Edge(2, 3)",
            "  #3 Edge(2, 3) came from the query",
            "  #1 Edge(1, 2) came from the query",
        ]
    );
    assert!(solver.observer().why(Id::new(99)).is_none());
}

#[test]
fn a_shared_step_appears_once() {
    // As a tree, this explanation would have 2^60 leaves.
    let program: Program<(u32, char)> = chr! {
        split @ (n, 'w') if n < 60 <=> [(n, 'l'), (n, 'r')];
        merge @ (n, 'l'), (n, 'r') <=> [(n + 1, 'w')];
    };
    let text = why(&journal(&program, [(0, 'w')]), 181);
    assert_eq!(text.len(), 1 + 120 + 1);
    assert_eq!(
        text[120],
        "  #2 (0, 'l') (removed), #3 (0, 'r') (removed) came from split @ #1 (0, 'w')"
    );
}

#[test]
fn restored_removed_and_retracted_values_are_explained() {
    let solver = Solver::restore(&reach(), [Path(2, 3)]).unwrap();
    let mut solver = solver.with_observer(Journal::new(&reach()));
    let edge = solver.add(Edge(1, 2)).unwrap();
    let double = solver.add(Path(2, 3)).unwrap();
    solver.remove(edge);

    let journal = solver.observer();
    assert_eq!(why(journal, edge.get())[0], "#2 Edge(1, 2) was removed by the caller");
    assert_eq!(
        why(journal, double.get())[0],
        "#5 Path(2, 3) was removed by dedup @ #1 Path(2, 3) / #5 Path(2, 3)"
    );
    assert_eq!(
        why(journal, 4)[2..],
        [
            "  #2 Edge(1, 2) (removed) came from the query",
            "  #1 Path(2, 3) was already in the store"
        ]
    );
}

#[test]
fn an_abandoned_alternative_is_undone_and_explains_nothing() {
    let journal = journal(&pick(), [10, 0]);
    assert_eq!(
        why(&journal, 3)[..2],
        ["#3 1 was undone", "  #3 1 (undone) came from alternative 1 of pick @ #2 0"]
    );
    assert_eq!(
        why(&journal, 4),
        [
            "#4 2 is in the store",
            "  #4 2 came from alternative 2 of pick @ #2 0",
            "  #2 0 (removed) came from the query",
        ]
    );
    assert_eq!(why(&journal, 1)[0], "#1 10 was removed by spend @ #4 2 / #1 10");
}

#[test]
fn a_failed_call_brings_back_what_it_removed() {
    let mut solver = Solver::new(&pick()).unwrap().with_observer(Journal::new(&pick()));
    solver.add(10).unwrap();
    solver.add(1).unwrap_err();
    assert_eq!(why(solver.observer(), 1)[0], "#1 10 is in the store");
    assert!(solver.observer().why(Id::new(2)).unwrap().is_undone());
}

#[test]
fn a_journal_starts_afresh_on_another_solver() {
    let mut journal = journal(&countdown(), [5]);
    let mut solver = Solver::new(&pick()).unwrap().with_observer(&mut journal);
    solver.add_all([7, 1]).unwrap_err();
    assert_eq!(why(&journal, 1), ["#1 7 was undone", "  #1 7 (undone) came from the query"]);
    assert!(journal.why(Id::new(3)).is_none());
}

#[test]
fn a_derivation_100_000_deep_is_explained_on_a_small_stack() {
    let explain = || {
        let journal = journal(&countdown(), [100_000]);
        let why = journal.why(Id::new(100_001)).unwrap();
        assert_eq!(why.ids().count(), 100_001);
        assert_eq!(why.to_string().lines().count(), 100_002);
        assert_eq!(why.dot().to_string().matches("->").count(), 200_000);
    };
    thread::Builder::new().stack_size(256 * 1024).spawn(explain).unwrap().join().unwrap();
}
