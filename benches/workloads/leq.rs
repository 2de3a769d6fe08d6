//! A cycle of `size` variables under a partial order: unification and wake-up. The answer is how many
//! end equal to the first.
//!
//! It is no [`Workload`](super::Workload): its query needs a solver, and its answer is in no value.

use freechr::logic::{Term, Unify};
use freechr::{Error, Program, Solver, Store, chr};

/// The name of its Prolog file, and of a peer's executable.
pub const NAME: &str = "leq";
/// The size at which it is measured, and the answer there.
pub const FULL: (i64, i64) = (100, 100);

/// The domain.
#[derive(Clone, Unify)]
pub struct Leq(Term<i64>, Term<i64>);

fn program() -> Program<Leq> {
    chr! {
        same   @ Leq(x, x) <=> [];
        mutual @ Leq(x, y), Leq(y, x) <=> |cx| { cx.unify(&x, &y)?; [] };
        dedup  @ Leq(x, y) / Leq(x, y) <=> [];
        chain  @ Leq(x, y), Leq(y, z) ==> [Leq(x, z)];
    }
}

/// The answer at this size, and the final store.
pub fn run(size: i64) -> Result<(i64, Store<Leq>), Error> {
    let mut solver = Solver::new(&program())?;
    let cycle: Vec<Term<i64>> = (0..size).map(|_| solver.fresh()).collect();
    solver.add_all(cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(&x, &y)| Leq(x, y)))?;
    let store = solver.into_store();
    let ends = store.resolve(&cycle);
    Ok((ends.iter().filter(|&end| *end == ends[0]).count() as i64, store))
}
