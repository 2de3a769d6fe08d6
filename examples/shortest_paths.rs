//! Shortest paths for any weight type, by Bellman and Ford's algorithm or by Dijkstra's.
//!
//! ```text
//! cargo run --example shortest_paths
//! cargo run --example shortest_paths -- --dijkstra
//! ```

#[path = "common/cli.rs"]
mod cli;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::Write;
use std::iter;
use std::process::ExitCode;

use freechr::prelude::*;
use itertools::Itertools;
use num_traits::Zero;

use Graph::*;
use Search::*;

type Node = &'static str;
/// For each node that the start leads to, the least cost and the node before it on that path.
type Ways<W> = BTreeMap<Node, (W, Option<Node>)>;

// ANCHOR: rules
enum Graph<W> {
    Edge(Node, Node, W),
    /// The best way `to` a node so far. It has so many `steps`, the last of them `via` another.
    Way {
        to: Node,
        cost: W,
        steps: usize,
        via: Option<Node>,
    },
    /// The ways with this many steps are being extended.
    Round(usize),
    /// Start that round, if it has a way to extend.
    Next(usize),
}

fn rules<W: Zero + PartialOrd + Clone + 'static>(nodes: usize) -> Program<Graph<W>> {
    chr! {
        better @ Way { to, cost: a, .. } / Way { to, cost: b, .. } if a <= b <=> [];
        cycle  @ Way { steps, .. } if steps >= nodes <=> fail!("a cycle has negative weight");
        extend @ Round(steps), Way { to: x, cost, steps, .. }, Edge(x, y, weight)
               ==> [Way { to: y, cost: cost + weight, steps: steps + 1, via: Some(x) }];
        done   @ Round(steps) <=> [Next(steps + 1)];
        next   @ Way { steps, .. } / Next(steps) <=> [Round(steps)];
    }
}
// ANCHOR_END: rules

/// The weights must be comparable, which NaN is not, and their sums must fit in `W`.
fn bellman_ford<W: Zero + PartialOrd + Clone + 'static>(
    start: Node,
    edges: &[(Node, Node, W)],
) -> Result<Ways<W>, freechr::Error> {
    let nodes = edges.iter().map(|&(_, to, _)| to).chain([start]).unique().count();
    let edges = edges.iter().cloned().map(|(from, to, weight)| Edge(from, to, weight));
    let query = edges.chain([Way { to: start, cost: W::zero(), steps: 0, via: None }, Round(0)]);
    let ways = rules(nodes).run(query)?.into_iter().filter_map(|value| match value {
        Way { to, cost, via, .. } => Some((to, (cost, via))),
        _ => None,
    });
    Ok(ways.collect())
}

// ANCHOR: dijkstra
enum Search<W> {
    Road(Node, Node, W),
    /// The best way to a node so far: its cost, and the node before.
    Open(Node, W, Option<Node>),
    /// The same, and there is none better.
    Settled(Node, W, Option<Node>),
}

fn nearest_first<W: Zero + Ord + Clone + Send + Sync + 'static>() -> Program<Search<W>> {
    chr! {
        refuse @ Road(_, _, weight) if weight < W::zero() <=> fail!("a weight is negative");
        done   @ Settled(x, ..) / Open(x, ..) <=> [];
        better @ Open(x, a, _) / Open(x, b, _) if a <= b <=> [];
        relax  @ Settled(x, cost, _), Road(x, y, weight) ==> [Open(y, cost + weight, Some(x))];
        #[deferred]
        settle @ Open(x, cost, via) by (cost) <=> [Settled(x, cost, via)];
    }
}
// ANCHOR_END: dijkstra

/// The sums of the weights must fit in `W`.
fn dijkstra<W: Zero + Ord + Clone + Send + Sync + 'static>(
    start: Node,
    edges: &[(Node, Node, W)],
) -> Result<Ways<W>, freechr::Error> {
    let roads = edges.iter().cloned().map(|(from, to, weight)| Road(from, to, weight));
    let store = nearest_first().run(roads.chain([Open(start, W::zero(), None)]))?;
    let ways = store.into_iter().filter_map(|value| match value {
        Settled(to, cost, via) => Some((to, (cost, via))),
        _ => None,
    });
    Ok(ways.collect())
}

fn print(unit: &str, ways: &Ways<impl Display>, out: &mut dyn Write) -> cli::Outcome {
    for (&to, (cost, _)) in ways.iter().filter(|(_, (_, via))| via.is_some()) {
        let back = iter::successors(Some(to), |node| ways[node].1).collect_vec();
        writeln!(out, "{cost:>4} {unit:<3}  {}", back.iter().rev().format(" -> "))?;
    }
    Ok(())
}

/// One map, by minutes (`u32`), kilometres (`f64`) and energy (`i32`, regained downhill).
fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let roads = [
        ("home", "hill", 12_u32, 2.5_f64, 90_i32),
        ("home", "mill", 5, 3.0, 30),
        ("mill", "hill", 4, 1.5, 70),
        ("hill", "lake", 3, 1.25, -50),
        ("mill", "lake", 9, 0.5, 20),
    ];
    let minutes = roads.map(|(from, to, minutes, _, _)| (from, to, minutes));
    let lengths = roads.map(|(from, to, _, length, _)| (from, to, length));
    let energies = roads.map(|(from, to, _, _, energy)| (from, to, energy));
    match arguments {
        [] => {
            print("min", &bellman_ford("home", &minutes)?, out)?;
            print("km", &bellman_ford("home", &lengths)?, out)?;
            print("Wh", &bellman_ford("home", &energies)?, out)
        }
        [flag] if flag == "--dijkstra" => print("min", &dijkstra("home", &minutes)?, out),
        _ => Err("usage: shortest_paths [--dijkstra]".into()),
    }
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use freechr::inspect::Profile;
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::RngSeed;

    use super::*;

    const NODES: &[Node] = &["a", "b", "c", "d", "e", "f"];

    /// Relaxes every edge until nothing changes. `None` if that never happens.
    fn relaxed(edges: &[(Node, Node, i32)]) -> Option<BTreeMap<Node, i32>> {
        let mut costs = BTreeMap::from([("a", 0)]);
        for _ in NODES {
            let before = costs.clone();
            for (from, to, weight) in edges {
                if let Some(cost) = before.get(from).map(|cost| cost + weight) {
                    costs.entry(to).and_modify(|old| *old = cost.min(*old)).or_insert(cost);
                }
            }
            if costs == before {
                return Some(costs);
            }
        }
        None
    }

    fn check(ways: Option<Ways<i32>>, edges: &[(Node, Node, i32)]) {
        let costs = ways.as_ref().map(|ways| ways.iter().map(|(&to, way)| (to, way.0)).collect());
        assert_eq!(costs, relaxed(edges));
        let ways = ways.unwrap_or_default();
        for (&to, &(cost, via)) in &ways {
            assert!(via.is_none_or(|via| edges.contains(&(via, to, cost - ways[via].0))));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn bellman_ford_agrees_with_plain_relaxation(
            edges in prop::collection::vec((select(NODES), select(NODES), -2..9), 0..16),
        ) {
            check(bellman_ford("a", &edges).ok(), &edges);
        }

        #[test]
        fn dijkstra_agrees_with_plain_relaxation(
            edges in prop::collection::vec((select(NODES), select(NODES), 0..9), 0..16),
        ) {
            check(dijkstra("a", &edges).ok(), &edges);
        }
    }

    /// Each node is reached at once by a long road, and later by a short one.
    #[test]
    fn dijkstra_reads_a_few_values_for_each_road() {
        let nodes: Vec<Node> = (0..1000).map(|n| &*n.to_string().leak()).collect();
        let pairs = nodes.iter().copied().tuple_windows().zip(1..);
        let roads =
            pairs.flat_map(|((x, y), n)| [Road("0", y, 2 * n), Road(x, y, 1)]).collect_vec();
        let (program, most) = (nearest_first(), 5 * roads.len() as u64);
        let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
        solver.add_all(roads.into_iter().chain([Open("0", 0, None)])).unwrap();
        let counts = ["done", "better", "relax", "settle"]
            .map(|rule| solver.observer().counts(rule).unwrap());
        assert_eq!(counts[3].firings, nodes.len() as u64);
        assert!(counts.iter().map(|rule| rule.candidates).sum::<u64>() < most, "{counts:?}");
    }

    #[test]
    fn dijkstra_refuses_a_negative_weight() {
        assert_eq!(dijkstra("a", &[("a", "b", -1)]).unwrap_err().rule(), Some("refuse"));
    }

    #[test]
    fn a_negative_cycle_is_a_failure() {
        let error = bellman_ford("a", &[("a", "b", 1.0), ("b", "a", -1.5)]).unwrap_err();
        assert_eq!(error.rule(), Some("cycle"));
    }
}
