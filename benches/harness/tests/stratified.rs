//! Stratified programs with recursion, negation and aggregates agree with Ascent.
//!
//! A stratum is written after those that it reads, and duplicates are removed as they arise.

#![allow(clippy::just_underscores_and_digits, reason = "Ascent generates such names")]

use std::collections::BTreeSet;

use ascent::{aggregators, ascent_run};
use freechr::aggregate::{count, max, min, sum};
use freechr::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Fact {
    Node(u32),
    Edge(u32, u32, u32),
    Path(u32, u32),
    Acyclic(u32),
    Safe(u32, u32),
    Cut(u32, u32),
    Reach(u32, usize),
    Load(u32, u32),
    Widest(u32),
    Walk(u32, u32),
    Nearest(u32, u32),
    Step(u32, u32),
    Far(u32),
}
use Fact::*;

type Nodes = Vec<(u32,)>;
type Edges = Vec<(u32, u32, u32)>;

/// Nodes, and distinct weighted edges.
fn graph(mut seed: u64) -> (Nodes, Edges) {
    let mut below = |end: u32| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as u32 % end
    };
    let nodes = 1 + below(12);
    let edges: BTreeSet<_> =
        (0..below(2 * nodes)).map(|_| (below(nodes), below(nodes), 1 + below(5))).collect();
    ((0..nodes).map(|node| (node,)).collect(), edges.into_iter().collect())
}

fn agree(rules: Program<Fact>, ascent: impl Fn(Nodes, Edges) -> Vec<Fact>) {
    let program = chr! { dedup @ fact / fact <=> []; } + rules;
    let mut kinds = std::collections::HashSet::new();
    for seed in 0..500 {
        let (nodes, edges) = graph(seed);
        let given =
            nodes.iter().map(|node| Node(node.0)).chain(edges.iter().map(|e| Edge(e.0, e.1, e.2)));
        let derived =
            program.run(given).unwrap().into_iter().filter(|it| !matches!(it, Node(_) | Edge(..)));
        let (mut derived, mut expected) = (Vec::from_iter(derived), ascent(nodes, edges));
        derived.sort();
        expected.sort();
        assert_eq!(derived, expected, "seed {seed}");
        kinds.extend(derived.iter().map(std::mem::discriminant));
    }
    assert!(kinds.len() >= 4, "some relation was always empty");
}

#[test]
fn recursion_below_and_above_a_negation() {
    let rules = chr! {
        base @ Edge(x, y, _) ==> [Path(x, y)];
        step @ Edge(x, y, _), Path(y, z) ==> [Path(x, z)];
        acyclic @ Node(x), !Path(x, x) ==> [Acyclic(x)];
        safe @ Acyclic(x) ==> [Safe(x, x)];
        onward @ Safe(x, y), Edge(y, z, _), !Path(z, z) ==> [Safe(x, z)];
        cut @ Path(x, y), !Safe(x, y), !(Edge(x, y, w) if w > 2) ==> [Cut(x, y)];
    };
    agree(rules, |nodes, edges| {
        let it = ascent_run! {
            relation node(u32) = nodes;
            relation edge(u32, u32, u32) = edges;
            relation path(u32, u32);
            relation acyclic(u32);
            relation safe(u32, u32);
            relation heavy(u32, u32);
            relation cut(u32, u32);
            path(x, y) <-- edge(x, y, _);
            path(x, z) <-- edge(x, y, _), path(y, z);
            acyclic(x) <-- node(x), !path(x, x);
            safe(x, x) <-- acyclic(x);
            safe(x, z) <-- safe(x, y), edge(y, z, _), !path(z, z);
            heavy(x, y) <-- edge(x, y, w), if *w > 2;
            cut(x, y) <-- path(x, y), !safe(x, y), !heavy(x, y);
        };
        let all = it
            .path
            .iter()
            .map(|it| Path(it.0, it.1))
            .chain(it.acyclic.iter().map(|it| Acyclic(it.0)));
        let all = all.chain(it.safe.iter().map(|it| Safe(it.0, it.1)));
        all.chain(it.cut.iter().map(|it| Cut(it.0, it.1))).collect()
    });
}

#[test]
fn aggregates_over_a_recursion_and_over_each_other() {
    let rules = chr! {
        base @ Edge(x, y, _) ==> [Path(x, y)];
        step @ Path(x, y), Path(y, z) ==> [Path(x, z)];
        reach @ Node(x), n = count() in Path(x, _) ==> [Reach(x, n)];
        load @ Node(y), all = sum(w) in Edge(_, y, w) ==> [Load(y, all)];
        widest @ Reach(x, n), most = max(m) in Reach(_, m) if Some(n) == most ==> [Widest(x)];
    };
    agree(rules, |nodes, edges| {
        let it = ascent_run! {
            relation node(u32) = nodes;
            relation edge(u32, u32, u32) = edges;
            relation path(u32, u32);
            relation reach(u32, usize);
            relation load(u32, u32);
            relation widest(u32);
            path(x, y) <-- edge(x, y, _);
            path(x, z) <-- path(x, y), path(y, z);
            reach(x, n) <-- node(x), agg n = (aggregators::count)() in path(x, _);
            load(y, all) <-- node(y), agg all = (aggregators::sum)(w) in edge(_, y, w);
            widest(x) <-- agg most = (aggregators::max)(m) in reach(_, m), reach(x, most);
        };
        let all = it
            .path
            .iter()
            .map(|it| Path(it.0, it.1))
            .chain(it.reach.iter().map(|it| Reach(it.0, it.1)));
        let all = all.chain(it.load.iter().map(|it| Load(it.0, it.1)));
        all.chain(it.widest.iter().map(|it| Widest(it.0))).collect()
    });
}

#[test]
fn a_recursion_over_an_aggregate_of_a_recursion() {
    let rules = chr! {
        start @ Node(0) ==> [Walk(0, 0)];
        walk @ Walk(x, d), Edge(x, y, w) if d + w < 20 ==> [Walk(y, d + w)];
        nearest @ Node(x), least = min(d) in Walk(x, d) ==> least.map(|d| Nearest(x, d));
        tight @ Nearest(x, d), Edge(x, y, w), Nearest(y, e) if e == d + w ==> [Step(x, y)];
        chain @ Step(x, y), Step(y, z) ==> [Step(x, z)];
        far @ Nearest(x, _), !Step(x, _) ==> [Far(x)];
    };
    agree(rules, |nodes, edges| {
        let it = ascent_run! {
            relation node(u32) = nodes;
            relation edge(u32, u32, u32) = edges;
            relation walk(u32, u32);
            relation nearest(u32, u32);
            relation step(u32, u32);
            relation far(u32);
            walk(0, 0) <-- node(0);
            walk(y, d + w) <-- walk(x, d), edge(x, y, w), if d + w < 20;
            nearest(x, least) <-- node(x), agg least = (aggregators::min)(d) in walk(x, d);
            step(x, y) <-- nearest(x, d), edge(x, y, w), nearest(y, e), if *e == d + w;
            step(x, z) <-- step(x, y), step(y, z);
            far(x) <-- nearest(x, _), !step(x, _);
        };
        let all = it
            .walk
            .iter()
            .map(|it| Walk(it.0, it.1))
            .chain(it.nearest.iter().map(|it| Nearest(it.0, it.1)));
        let all = all.chain(it.step.iter().map(|it| Step(it.0, it.1)));
        all.chain(it.far.iter().map(|it| Far(it.0))).collect()
    });
}
