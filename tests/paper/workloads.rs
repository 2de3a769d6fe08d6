//! The benchmark programs at small sizes, held to the paper and compared with SWI-Prolog.

use std::fmt::Debug;
use std::path::Path;

use rstest::rstest;

use crate::harness::{Domain, Session, hold};
use crate::prolog::swipl;
use programs::Workload;
use programs::closure::Closure;
use programs::gcd::Gcd;
use programs::levenshtein::Levenshtein;
use programs::mergesort::MergeSort;
use programs::primes::Primes;
use programs::ram::Ram;
use programs::unionfind::UnionFind;
use programs::{adder, leq};

#[path = "../../benches/workloads/mod.rs"]
mod programs;

/// A value as Prolog writes it.
fn term(value: &impl Debug) -> String {
    format!("{value:?}").to_lowercase().replace(' ', "")
}

#[rstest]
#[case::closure(Closure::query, 7)]
#[case::gcd(Gcd::query, 500)]
#[case::levenshtein(Levenshtein::query, 2)]
#[case::mergesort(MergeSort::query, 32)]
#[case::primes(Primes::query, 60)]
#[case::ram(Ram::query, 10)]
#[case::unionfind(UnionFind::query, 14)]
fn passes_the_checker<W: Workload + Domain, I: Iterator<Item = W>>(
    #[case] query: fn(i64) -> I,
    #[case] size: i64,
) {
    let session = Session::of(query(size));
    let whole = hold(&W::program(), &session, 0);
    assert!(whole.seen.removals > 5, "{:?}", whole.seen);
    assert_eq!(hold(&W::separate_blocks(), &session, 0).recording, whole.recording);
}

#[rstest]
#[case::closure(Closure::query, &[5, 20, 40])]
#[case::gcd(Gcd::query, &[6, 49, 1000])]
#[case::levenshtein(Levenshtein::query, &[1, 8, 20])]
#[case::mergesort(MergeSort::query, &[2, 64, 256])]
#[case::primes(Primes::query, &[2, 100, 300])]
#[case::ram(Ram::query, &[1, 10, 200])]
#[case::unionfind(UnionFind::query, &[5, 50, 300])]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_ends_with_the_same_store<W: Workload + Domain, I: Iterator<Item = W>>(
    #[case] query: fn(i64) -> I,
    #[case] sizes: &[i64],
) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/prolog/{}.pl", W::NAME));
    for &size in sizes {
        let print = "writeln(A), forall(find_chr_constraint(C), (write_canonical(C), nl))";
        let output = swipl(&file, &format!("run({size}, A), {print}"));
        let mut lines = output.lines();
        let store = W::program().run(query(size)).unwrap();
        assert_eq!(lines.next().unwrap(), W::answer(size, &store).to_string(), "at size {size}");

        let mut theirs: Vec<&str> = lines.collect();
        let mut ours: Vec<String> = store.iter().map(term).collect();
        theirs.sort_unstable();
        ours.sort_unstable();
        assert_eq!(ours, theirs, "at size {size}");
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_answers_leq_alike() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/prolog/leq.pl");
    for size in [1, 2, 15] {
        let left = "aggregate_all(count, find_chr_constraint(_), Left)";
        let output = swipl(&file, &format!("run({size}, A), {left}, writeln(A-Left)"));
        let (answer, store) = leq::run(size).unwrap();
        assert_eq!(output.trim(), format!("{answer}-{}", store.len()));
    }
}

#[test]
fn the_adder_adds_and_leaves_no_gate() {
    for size in [1, 2, 200] {
        let (answer, store) = adder::run(size).unwrap();
        assert_eq!((answer, store.len()), (adder::expected(size), 0), "at size {size}");
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_adds_alike() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/prolog/adder.pl");
    let output = swipl(&file, "run(200, A), \\+ find_chr_constraint(_), writeln(A)");
    assert_eq!(output.trim(), adder::expected(200).to_string());
}
