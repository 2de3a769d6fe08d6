//! Shortest paths by Bellman and Ford, for any weight type: `cargo run --example shortest_paths`.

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

type Node = &'static str;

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

/// For each node that `start` leads to, the least cost and the node before it on that path.
///
/// The weights must be comparable, which NaN is not, and their sums must fit in `W`.
fn shortest<W: Zero + PartialOrd + Clone + 'static>(
    start: Node,
    edges: &[(Node, Node, W)],
) -> Result<BTreeMap<Node, (W, Option<Node>)>, freechr::Error> {
    let nodes = edges.iter().map(|&(_, to, _)| to).chain([start]).unique().count();
    let edges = edges.iter().cloned().map(|(from, to, weight)| Edge(from, to, weight));
    let query = edges.chain([Way { to: start, cost: W::zero(), steps: 0, via: None }, Round(0)]);
    let ways = rules(nodes).run(query)?.into_iter().filter_map(|value| match value {
        Way { to, cost, via, .. } => Some((to, (cost, via))),
        _ => None,
    });
    Ok(ways.collect())
}

fn print<W: Zero + PartialOrd + Clone + Display + 'static>(
    unit: &str,
    edges: &[(Node, Node, W)],
    out: &mut dyn Write,
) -> cli::Outcome {
    let ways = shortest("home", edges)?;
    for (&to, (cost, _)) in ways.iter().filter(|(_, (_, via))| via.is_some()) {
        let back = iter::successors(Some(to), |node| ways[node].1).collect_vec();
        writeln!(out, "{cost:>4} {unit:<3}  {}", back.iter().rev().format(" -> "))?;
    }
    Ok(())
}

/// One map, by minutes (`u32`), kilometres (`f64`) and energy (`i32`, regained downhill).
fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    if !arguments.is_empty() {
        return Err("usage: shortest_paths".into());
    }
    let roads = [
        ("home", "hill", 12_u32, 2.5_f64, 90_i32),
        ("home", "mill", 5, 3.0, 30),
        ("mill", "hill", 4, 1.5, 70),
        ("hill", "lake", 3, 1.25, -50),
        ("mill", "lake", 9, 0.5, 20),
    ];
    print("min", &roads.map(|(from, to, minutes, _, _)| (from, to, minutes)), out)?;
    print("km", &roads.map(|(from, to, _, length, _)| (from, to, length)), out)?;
    print("Wh", &roads.map(|(from, to, _, _, energy)| (from, to, energy)), out)
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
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

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_plain_relaxation(
            edges in prop::collection::vec((select(NODES), select(NODES), -2..9), 0..16),
        ) {
            let ways = shortest("a", &edges).ok();
            let costs = ways.as_ref().map(|ways| ways.iter().map(|(&to, way)| (to, way.0)).collect());
            prop_assert_eq!(costs, relaxed(&edges));
            let ways = ways.unwrap_or_default();
            for (&to, &(cost, via)) in &ways {
                prop_assert!(via.is_none_or(|via| edges.contains(&(via, to, cost - ways[via].0))));
            }
        }
    }

    #[test]
    fn a_negative_cycle_is_a_failure() {
        let error = shortest("a", &[("a", "b", 1.0), ("b", "a", -1.5)]).unwrap_err();
        assert_eq!(error.rule(), Some("cycle"));
    }
}
