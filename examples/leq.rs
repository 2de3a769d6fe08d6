//! The classic solver for a partial order: `cargo run --example leq -- 'a<=b' 'b<=c' 'c<=a'`.

#[path = "common/cli.rs"]
mod cli;

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use freechr::logic::{Term, Unify};
use freechr::prelude::*;
use itertools::Itertools;

// ANCHOR: rules
#[derive(Clone, Unify)]
struct Leq(Term<i64>, Term<i64>);

fn rules() -> Program<Leq> {
    chr! {
        reflexivity  @ Leq(x, x) <=> [];
        antisymmetry @ Leq(x, y), Leq(y, x) <=> |cx| { cx.unify(&x, &y)?; [] };
        idempotence  @ Leq(x, y) / Leq(x, y) <=> [];
        transitivity @ Leq(x, y), Leq(y, z) ==> [Leq(x, z)];
    }
}
// ANCHOR_END: rules

/// A line of the answer.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    /// The second name is the first in the alphabet of those that are equal.
    Same(String, String),
    Below(String, String),
}

/// Gives each name a variable, and says what the rules make of them.
fn solve(pairs: &[(String, String)]) -> Result<Vec<Order>, freechr::Error> {
    let mut solver = Solver::new(&rules())?;
    let names = pairs.iter().flat_map(|(x, y)| [x, y]).unique();
    let variables: BTreeMap<_, _> = names.map(|name| (name, solver.fresh())).collect();
    solver.add_all(pairs.iter().map(|(x, y)| Leq(variables[x], variables[y])))?;

    let (mut first_name, mut answer) = (HashMap::new(), Vec::new());
    for (&name, variable) in &variables {
        let first = *first_name.entry(solver.store().resolve(variable)).or_insert(name);
        answer.extend((first != name).then(|| Order::Same(name.clone(), first.clone())));
    }
    let below = |Leq(x, y): &Leq| Order::Below(first_name[x].clone(), first_name[y].clone());
    answer.extend(solver.store().iter().map(below).sorted());
    Ok(answer)
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(char::is_alphanumeric);
    let constraints = arguments.iter().map(|argument| {
        let (x, y) = argument.to_str()?.split("<=").map(str::trim).collect_tuple()?;
        (is_name(x) && is_name(y)).then(|| (x.into(), y.into()))
    });
    let query = constraints.collect::<Option<Vec<_>>>().filter(|query| !query.is_empty());
    for line in solve(&query.ok_or("usage: leq 'NAME<=NAME'...")?)? {
        match line {
            Order::Same(x, y) => writeln!(out, "{x} = {y}")?,
            Order::Below(x, y) => writeln!(out, "{x} <= {y}")?,
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Order::*;
    use super::*;

    const N: usize = 7;

    /// The answer by Warshall's algorithm.
    fn expected(pairs: &[(usize, usize)]) -> Vec<Order> {
        let mut leq = [[false; N]; N];
        pairs.iter().for_each(|&(x, y)| leq[x][y] = true);
        iproduct!(0..N, 0..N, 0..N).for_each(|(y, x, z)| leq[x][z] |= leq[x][y] && leq[y][z]);
        let least = |x: usize| (0..x).find(|&y| leq[x][y] && leq[y][x]).unwrap_or(x);
        let facts = iproduct!(0..N, 0..N).filter(|(x, y)| x != y).filter_map(|(x, y)| {
            let ordered = least(x) == x && least(y) == y && leq[x][y];
            let same = (least(x) == y).then(|| Same(x.to_string(), y.to_string()));
            same.or(ordered.then(|| Below(x.to_string(), y.to_string())))
        });
        facts.sorted().collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_a_transitive_closure(pairs in prop::collection::vec((0..N, 0..N), 0..16)) {
            let names = pairs.iter().map(|(x, y)| (x.to_string(), y.to_string())).collect_vec();
            prop_assert_eq!(solve(&names)?, expected(&pairs));
        }
    }
}
