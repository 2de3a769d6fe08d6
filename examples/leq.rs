//! The classic solver for a partial order: `cargo run --example leq -- 'a<=b' 'b<=c' 'c<=a'`.
//!
//! In Prolog, antisymmetry unifies two logical variables. Values here are ground, so a variable is
//! a name, and `Same` says which name has taken its place.

#[path = "common/cli.rs"]
mod cli;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use freechr::prelude::*;
use itertools::Itertools;

use Order::*;

// ANCHOR: rules
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    /// The first name is replaced by the second, which is earlier in the alphabet.
    Same(String, String),
    Leq(String, String),
}

fn unify(x: String, y: String) -> Option<Order> {
    (x != y).then(|| if x > y { Same(x, y) } else { Same(y, x) })
}

fn rules() -> Program<Order> {
    chr! {
        // What unification does in Prolog.
        merge @ Same(x, y) / Same(x, z) <=> unify(y, z);
        chain @ Same(y, z) / Same(x, y) <=> [Same(x, z)];
        left  @ Same(x, y) / Leq(x, z)  <=> [Leq(y, z)];
        right @ Same(x, y) / Leq(z, x)  <=> [Leq(z, y)];

        reflexivity  @ Leq(x, x) <=> [];
        antisymmetry @ Leq(x, y), Leq(y, x) <=> unify(x, y);
        idempotence  @ Leq(x, y) / Leq(x, y) <=> [];
        transitivity @ Leq(x, y), Leq(y, z) ==> [Leq(x, z)];
    }
}
// ANCHOR_END: rules

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(char::is_alphanumeric);
    let constraints = arguments.iter().map(|argument| {
        let (x, y) = argument.to_str()?.split("<=").map(str::trim).collect_tuple()?;
        (is_name(x) && is_name(y)).then(|| Leq(x.into(), y.into()))
    });
    let query = constraints.collect::<Option<Vec<_>>>().filter(|query| !query.is_empty());
    for value in rules().run(query.ok_or("usage: leq 'NAME<=NAME'...")?)?.iter().sorted() {
        match value {
            Same(x, y) => writeln!(out, "{x} = {y}")?,
            Leq(x, y) => writeln!(out, "{x} <= {y}")?,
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
            same.or(ordered.then(|| Leq(x.to_string(), y.to_string())))
        });
        facts.sorted().collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_a_transitive_closure(pairs in prop::collection::vec((0..N, 0..N), 0..16)) {
            let store = rules().run(pairs.iter().map(|(x, y)| Leq(x.to_string(), y.to_string())))?;
            prop_assert_eq!(store.into_iter().sorted().collect_vec(), expected(&pairs));
        }
    }
}
