//! The walkthrough on graphs.

// ANCHOR: domain
use freechr::Error;
use freechr::prelude::*;

#[derive(Debug, PartialEq)]
enum Graph {
    Edge(char, char),
    Path(char, char),
}
use Graph::*;

fn paths() -> Program<Graph> {
    chr! {
        base @ Edge(x, y)             ==> [Path(x, y)];
        step @ Edge(x, y), Path(y, z) ==> [Path(x, z)];
    }
}
// ANCHOR_END: domain

#[test]
// ANCHOR: line
fn a_line() -> Result<(), Error> {
    let store = paths().run([Edge('a', 'b'), Edge('b', 'c')])?;
    assert!(store.into_iter().eq([
        Edge('a', 'b'),
        Path('a', 'b'),
        Edge('b', 'c'),
        Path('b', 'c'),
        Path('a', 'c'),
    ]));
    Ok(())
}
// ANCHOR_END: line

// ANCHOR: dedup
fn dedup() -> Program<Graph> {
    chr! {
        dedup @ Path(x, y) / Path(x, y) <=> [];
    }
}
// ANCHOR_END: dedup

#[test]
// ANCHOR: cycle
fn a_cycle() -> Result<(), Error> {
    let store = (dedup() + paths()).run([Edge('a', 'b'), Edge('b', 'a'), Edge('b', 'c')])?;
    assert_eq!(store.matching(&pattern!(Path('a', _))).count(), 3);
    assert_eq!(store.matching(&pattern!(Path(x, x))).count(), 2);
    Ok(())
}
// ANCHOR_END: cycle

#[test]
fn a_cycle_never_ends_unless_dedup_comes_first() -> Result<(), Error> {
    for program in [paths(), paths() + dedup()] {
        let mut solver = Solver::new(&program)?;
        solver.set_limits(Limits::default().firings(1000));
        let result = solver.add_all([Edge('a', 'b'), Edge('b', 'a')]);
        assert!(matches!(result, Err(Error::Limit { .. })));
    }
    Ok(())
}
