//! The `infer` example on a long program, beside algorithm J.

mod algorithm_j;
#[path = "../../../../examples/infer/tests/chain.rs"]
mod chain;
#[path = "../../../../examples/infer/parse.rs"]
mod parse;
#[path = "../../../../examples/infer/print.rs"]
mod print;
#[path = "../../../../examples/infer/rules.rs"]
mod rules;
#[path = "../../../../examples/infer/term.rs"]
mod term;
#[path = "../../../../examples/infer/types.rs"]
mod types;

use std::mem::ManuallyDrop;
use std::rc::Rc;

use anyhow::{Context, Error, Result};

use crate::measure::{Job, medians};
use crate::report::{Figure, Report};
use crate::system::System;
use term::Expr;

/// A program of so many definitions.
pub fn term(size: i64) -> Result<Rc<Expr>> {
    parse::parse(&chain::chain(size.try_into()?)).map_err(Error::msg)
}

/// The checksum of the type that `system` finds.
pub fn answer(system: System, term: &Rc<Expr>) -> Result<i64> {
    type_of(system, term).map(|found| checksum(&found))
}

fn type_of(system: System, term: &Rc<Expr>) -> Result<String> {
    if system == System::Ena {
        return ManuallyDrop::new(algorithm_j::Checker::new()).type_of(term);
    }
    let store = ManuallyDrop::new(rules::program().run(rules::query(term.clone()))?);
    rules::answer(&store).context("the rules left no answer")
}

fn checksum(text: &str) -> i64 {
    text.bytes().fold(0, |sum, byte| (sum * 257 + i64::from(byte)) % 2_147_483_647)
}

pub fn compare(turns: usize, report: &mut Report) -> Result<()> {
    let sizes = [5_000, 50_000];
    let job = |system, size| Job::built_in(system, "inference", size, checksum(chain::TYPE));
    let jobs = sizes.iter().flat_map(|&size| [job(System::Infer, size), job(System::Ena, size)]);
    let samples = medians(&mut jobs.collect::<Result<Vec<_>>>()?, turns)?;
    let ratio = |of: usize, to: usize| Figure::ratio(samples[of].seconds, samples[to].seconds);
    let row = |size: i64, ours: usize| {
        let [time, theirs] = [ours, ours + 1].map(|at| Figure::milliseconds(samples[at].seconds));
        (format!("{size} definitions"), vec![time, theirs, ratio(ours, ours + 1)])
    };
    let growth = ("growth".to_owned(), vec![ratio(2, 0), ratio(3, 1)]);
    let header = ["ms", "freechr", "algorithm J on ena", "time over J's"];
    report.table("inference", &header, vec![row(sizes[0], 0), row(sizes[1], 2), growth]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_find_the_same_types_and_refuse_the_same_terms() {
        let typed = [
            include_str!("../../../../examples/infer/sample.txt"),
            &chain::chain(20),
            r"\f. let g = \x. f x in g 1",
            r"\x. let s = eq (pair x 1) in \y. pair (less y y) (eq y y)",
        ];
        let untyped =
            [r"\x. x x", r"\f. let g = f in g 1 + g true", "eq eq", "less true", "show nil", "y"];
        for source in typed.iter().chain(&untyped) {
            let term = parse::parse(source).unwrap();
            let [ours, theirs] = [System::Infer, System::Ena].map(|it| type_of(it, &term).ok());
            assert_eq!(ours, theirs, "{source}");
            assert_eq!(ours.is_some(), typed.contains(source), "{source}");
        }
    }
}
