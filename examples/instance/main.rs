//! A FreeCHR instance of your own, written as an algebra and held to the paper by the checker:
//! `cargo run --example instance`.

#[path = "../common/cli.rs"]
mod cli;
mod engine;
mod refusal;
mod search;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use engine::{Engine, Indexed, run};
use freechr::prelude::*;
use freechr::semantics::Refined;

#[derive(Clone, Debug, PartialEq)]
enum Graph {
    Edge(u32, u32),
    Path(u32, u32),
}
use Graph::{Edge, Path};

fn reach() -> Program<Graph> {
    chr! {
        dedup @ Path(x, y) / Path(x, y) <=> [];
        base  @ Edge(x, y)              ==> [Path(x, y)];
        step  @ Edge(x, y), Path(y, z)  ==> [Path(x, z)];
    }
}

fn command(_: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    // ANCHOR: check
    let program = reach().enumerate();
    let semantics = Refined::new(&program)?;
    let query = vec![Edge(2, 3), Edge(1, 2), Edge(1, 3)];

    let (memory, recording) = run(&program.fold(&mut Indexed)?, query.clone())?;
    let store = Vec::from_iter(memory.store.into_values());
    let state = semantics.check(&recording)?;
    assert!(state.store().map(|(_, value)| value).eq(&store));
    writeln!(out, "{} legal steps to {store:?}", recording.iter().len())?;
    // ANCHOR_END: check

    // ANCHOR: mistake
    let backwards: Engine<Graph> = program.cata(|layer| match layer {
        ChrF::Rule(rule) => Indexed.rule(rule),
        ChrF::Compose(left, right) => Indexed.compose(right, left),
    })?;
    let (_, recording) = run(&backwards, query)?;
    let violation = semantics.check(&recording).err().ok_or("the checker missed it")?;
    writeln!(out, "backwards, {violation}")?;
    // ANCHOR_END: mistake
    Ok(())
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use freechr::aggregate::count;
    use freechr::logic::Term::{self, Val, Var};
    use itertools::Itertools;
    use rstest::rstest;

    use super::*;

    #[test]
    fn prints_what_the_book_shows() -> cli::Outcome {
        let mut printed = Vec::new();
        command(&[], &mut printed)?;
        assert!(String::from_utf8(printed)?.lines().eq(include_str!("output.txt").lines()));
        Ok(())
    }

    #[test]
    fn passes_the_checker_on_every_graph_of_three_nodes() -> cli::Outcome {
        let program = reach().enumerate();
        let (semantics, engine) = (Refined::new(&program)?, program.fold(&mut Indexed)?);
        for edges in (0..3).permutations(2).map(|ends| Edge(ends[0], ends[1])).powerset() {
            let (memory, recording) = run(&engine, edges.clone())?;
            let store = Vec::from_iter(memory.store.into_values());
            assert!(semantics.check(&recording)?.store().map(|entry| entry.1).eq(&store));
            let expected = reach().run(edges)?;
            assert!(expected.len() == store.len() && expected.iter().all(|v| store.contains(v)));
        }
        Ok(())
    }

    #[test]
    fn ten_times_the_edges_take_ten_times_the_candidates() -> cli::Outcome {
        let engine = reach().enumerate().fold(&mut Indexed)?;
        // The last edge meets every path at once.
        let star = |edges: u32| (2..edges).map(|to| Edge(1, to)).chain([Edge(0, 1)]).collect();
        let (small, large) = (run(&engine, star(100))?.0, run(&engine, star(1000))?.0);
        assert_eq!(large.store.len(), 3 * 998 + 2);
        assert!(large.candidates.get() < 11 * small.candidates.get());
        Ok(())
    }

    #[test]
    fn its_choice_of_partners_is_not_the_solvers_and_is_legal_too() -> cli::Outcome {
        let program: Program<u8> = chr! { take @ 0, 1..=9 <=> []; };
        let (memory, recording) = run(&program.enumerate().fold(&mut Indexed)?, vec![1, 2, 3, 0])?;
        Refined::new(&program.enumerate())?.check(&recording)?;
        assert!(memory.store.into_values().eq([2, 3]));
        assert!(program.run([1, 2, 3, 0])?.into_iter().eq([1, 2]));
        Ok(())
    }

    #[rstest]
    #[case(chr! { odd @ 0, n by (n % 3) <=> [n]; }, "it orders a head by `n % 3`")]
    #[case(chr! { odd @ 0, !1 <=> []; }, "it has the look-up `!1`")]
    #[case(chr! { odd @ 0, n = count() in 1 if n > 1 <=> []; }, "it has the look-up `n = count() in 1`")]
    #[case(chr! { #[deferred] odd @ 0 <=> []; }, "it is deferred")]
    #[case(chr! { #[maintained] odd @ 0, !2 ==> [1]; }, "it is maintained")]
    #[case(chr! { #[view] odd @ 0, !2 ==> [1]; }, "it is a view")]
    fn refuses_an_extension_before_it_runs(#[case] odd: Program<u8>, #[case] cause: &str) {
        let program = chr! { for u8; above @ 8 <=> []; } + odd + chr! { for u8; below @ 9 <=> []; };
        let refusal = program.enumerate().fold(&mut Indexed).err().expect("a refusal");
        assert_eq!(refusal.to_string(), format!("this engine cannot run rule `odd`: {cause}"));
    }

    #[rstest]
    #[case(chr! { odd @ Val(0) <=> choose([[Val(1)], [Val(2)]]); }, "makes a choice")]
    #[case(chr! { odd @ Val(0) <=> |cx| [cx.fresh()]; }, "uses logical variables")]
    #[case(chr! { odd @ x @ Var(_) <=> |cx| { cx.unify(&x, &Val(1))?; [] }; }, "uses logical variables")]
    fn refuses_a_body_when_it_runs(
        #[case] program: Program<Term<u8>>,
        #[case] cause: &str,
    ) -> cli::Outcome {
        let query = vec![Val(0), Solver::new(&program)?.fresh()];
        let error = run(&program.enumerate().fold(&mut Indexed)?, query).err().ok_or("it ran")?;
        assert_eq!(
            error.to_string(),
            format!("this engine cannot run rule `odd`: its body {cause}")
        );
        Ok(())
    }

    #[test]
    fn a_failure_is_not_taken_for_a_refusal() -> cli::Outcome {
        let program: Program<u8> = chr! { zero @ 0 <=> fail!("nothing"); };
        let error = run(&program.enumerate().fold(&mut Indexed)?, vec![0]).err().ok_or("it ran")?;
        assert_eq!(error.to_string(), "rule `zero` failed: nothing");
        Ok(())
    }
}
