//! The benchmark programs. For all but `seating`, `../prolog` has the same rules and queries.

#![allow(dead_code, reason = "each target that includes this module uses a part of it")]

use freechr::{Program, Store};

/// One benchmark: rules over `Self`, a query of any size, and a number to check.
pub trait Workload: Sized + 'static {
    /// The name of its Prolog file, and of a peer's executable.
    const NAME: &'static str;
    /// The size at which it is measured, and the answer there.
    const FULL: (i64, i64);

    /// The rules, in one `chr!` block.
    fn program() -> Program<Self>;
    /// The same rules, each in a block of its own.
    fn separate_blocks() -> Program<Self>;
    /// The same rules after 200 others, on variants that the query never makes.
    fn among_other_rules() -> Program<Self>;
    /// The query of this size.
    fn query(size: i64) -> impl Iterator<Item = Self>;
    /// The answer in the final store of that query.
    fn answer<'a>(size: i64, store: impl IntoIterator<Item = &'a Self>) -> i64;
}

/// The answer of a run of this size. As the peers do, it leaves the final store unfreed.
pub fn answer<W: Workload>(program: &Program<W>, size: i64) -> Result<i64, freechr::Error> {
    let store = std::mem::ManuallyDrop::new(program.run(W::query(size))?);
    Ok(W::answer(size, &*store))
}

/// An application's domain, with a workload's inside it.
pub enum App<W> {
    /// A value of the workload.
    Library(W),
    /// Only there so that the solver has to tell the two apart.
    Own(i64),
}

/// The workload's rules, lifted into [`App`].
pub fn lifted<W: Workload>() -> Program<App<W>> {
    W::program().lift(freechr::prism!(App::Library))
}

/// The answer in a final store of [`lifted`].
pub fn lifted_answer<W: Workload>(size: i64, store: &Store<App<W>>) -> i64 {
    let library = freechr::prism!(App::Library);
    W::answer(size, store.iter().filter_map(|value| library.peek(value)))
}

/// Writes the three forms of a workload's program. Its domain has the variants `Idle` and `Spare`.
macro_rules! programs {
    ($({ $($rule:tt)* })+) => {
        fn program() -> freechr::Program<Self> {
            freechr::chr! { $($($rule)*)+ }
        }

        fn separate_blocks() -> freechr::Program<Self> {
            let [first, others @ ..] = [$(freechr::chr! { for Self; $($rule)* }),+];
            others.into_iter().fold(first, |program, next| program + next)
        }

        fn among_other_rules() -> freechr::Program<Self> {
            let other = |n: i64| -> freechr::Program<Self> {
                freechr::chr! { other @ Idle(x) / Spare(x) if x > n <=> [Idle(x - 1)]; }
            };
            (0..200).fold(Self::program(), |rest, n| other(n).prefixed(&format!("r{n}_")) + rest)
        }
    };
}

pub mod adder;
pub mod closure;
pub mod gcd;
pub mod leq;
pub mod levenshtein;
pub mod mergesort;
pub mod primes;
pub mod ram;
pub mod seating;
pub mod unionfind;

/// The Lehmer generator from which every system draws the same query.
pub fn random() -> impl Iterator<Item = i64> {
    std::iter::successors(Some(48271), |seed| Some(seed * 48271 % 2_147_483_647))
}

/// Pairs of successive random numbers, each below `bound`.
pub fn random_pairs(bound: i64) -> impl Iterator<Item = (i64, i64)> {
    let mut numbers = random().map(move |number| number % bound);
    std::iter::from_fn(move || numbers.next().zip(numbers.next()))
}

/// Something to do with each workload, whatever its domain.
pub trait Visitor {
    /// Does it with `W`.
    fn visit<W: Workload>(&mut self);
}

/// Shows `visitor` each workload but [`leq`].
pub fn visit_all(visitor: &mut impl Visitor) {
    visitor.visit::<gcd::Gcd>();
    visitor.visit::<primes::Primes>();
    visitor.visit::<ram::Ram>();
    visitor.visit::<closure::Closure>();
    visitor.visit::<unionfind::UnionFind>();
    visitor.visit::<levenshtein::Levenshtein>();
    visitor.visit::<mergesort::MergeSort>();
    visitor.visit::<seating::Seating>();
}
