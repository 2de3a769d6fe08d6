//! The closure of one graph, written over different domains.

use std::hash::Hash;

use freechr::{Error, Key, Program, Rule, chr, pattern};

use crate::workloads::random_pairs;

const NODES: i64 = 300;
const EDGES: usize = 600;
pub(super) const PATHS: usize = 55_036;

fn count_paths<C: 'static>(
    program: &Program<C>,
    edge: impl Fn(i64, i64) -> C,
) -> Result<usize, Error> {
    let edges = random_pairs(NODES).take(EDGES).map(|(from, to)| edge(from, to));
    Ok(program.run(edges)?.len() - EDGES)
}

enum Graph<K, L = ()> {
    Edge(K, K, L),
    Path(K, K),
}
use Graph::*;

fn keyed<K: Clone + Hash + Eq + 'static, L: 'static>(
    node: fn(i64) -> K,
    label: fn() -> L,
) -> Result<usize, Error> {
    let program: Program<Graph<K, L>> = chr! {
        dedup @ Path(x, y) / Path(x, y)   <=> [];
        base  @ Edge(x, y, _)             ==> [Path(x, y)];
        step  @ Edge(x, y, _), Path(y, z) ==> [Path(x, z)];
    };
    count_paths(&program, |from, to| Edge(node(from), node(to), label()))
}

pub(super) fn integers() -> Result<usize, Error> {
    keyed(|node| node, || ())
}

pub(super) fn strings() -> Result<usize, Error> {
    keyed(|node| format!("package-{node}"), || ())
}

pub(super) fn multiples() -> Result<usize, Error> {
    keyed(|node| node << 32, || ())
}

pub(super) fn large() -> Result<usize, Error> {
    const { assert!(size_of::<Graph<i64, [u64; 22]>>() == 200) };
    keyed(|node| node, || [0_u64; 22])
}

pub(super) fn structs() -> Result<usize, Error> {
    enum Named {
        Edge { from: i64, to: i64 },
        Path { from: i64, to: i64 },
    }
    use Named::{Edge, Path};
    let program: Program<Named> = chr! {
        dedup @ Path { from, to } / Path { from, to } <=> [];
        base  @ Edge { from, to } ==> [Path { from, to }];
        step  @ Edge { from, to: via }, Path { from: via, to } ==> [Path { from, to }];
    };
    count_paths(&program, |from, to| Edge { from, to })
}

pub(super) fn nested() -> Result<usize, Error> {
    let program: Program<Option<Graph<Option<i64>>>> = chr! {
        dedup @ Some(Path(Some(x), Some(y))) / Some(Path(Some(x), Some(y))) <=> [];
        base  @ Some(Edge(x, y, _)) ==> [Some(Path(x, y))];
        step  @ Some(Edge(x, Some(y), _)), Some(Path(Some(y), z)) ==> [Some(Path(x, z))];
    };
    count_paths(&program, |from, to| Some(Edge(Some(from), Some(to), ())))
}

pub(super) fn guards() -> Result<usize, Error> {
    let program: Program<Graph<i64>> = chr! {
        dedup @ Path(a, b) / Path(x, y) if a == x && b == y <=> [];
        base  @ Edge(x, y, _) ==> [Path(x, y)];
        step  @ Edge(x, y, _), Path(via, z) if via == y ==> [Path(x, z)];
    };
    count_paths(&program, |from, to| Edge(from, to, ()))
}

pub(super) fn builder() -> Result<usize, Error> {
    fn ends(&(Edge(from, to, ()) | Path(from, to)): &Graph<i64>) -> (i64, i64) {
        (from, to)
    }
    let both = Key::new("ends", |value| Some(ends(value)));
    let from = Key::new("from", |value| Some(ends(value).0));
    let to = Key::new("to", |value| Some(ends(value).1));
    let (edge, path) = (|| pattern!(Edge(..)), || pattern!(Path(..)));

    let dedup = Rule::builder("dedup").kept(path()).removed(path()).join((0, &both), (1, &both));
    let base = Rule::builder("base").kept(edge());
    let step = Rule::builder("step").kept(edge()).kept(path()).join((0, &to), (1, &from));
    let program = dedup.body(|_, _| Ok(()))
        + base.body(|m, sink| sink.emit([Path(ends(m[0]).0, ends(m[0]).1)]))
        + step.body(|m, sink| sink.emit([Path(ends(m[0]).0, ends(m[1]).1)]));
    count_paths(&program, |from, to| Edge(from, to, ()))
}
