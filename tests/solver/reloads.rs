//! What loading and changed rules do to earlier firings.

use std::collections::HashSet;

use freechr::aggregate::{Aggregate, count, sum};
use freechr::prelude::*;
use freechr::{Error, Snapshot};

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Books {
    Go(u32),
    Closed,
    Cost(u32, f64),
    Order(u32),
    Invoice(f64),
    Tax(u32),
}
use Books::*;

/// A snapshot as it comes back from JSON, whose reader does not always restore a float's last digit.
fn saved(solver: &Solver<Books>) -> Snapshot<Books> {
    #[cfg(feature = "serde")]
    return serde_json::from_str(&serde_json::to_string(&solver.snapshot()).unwrap()).unwrap();
    #[cfg(not(feature = "serde"))]
    solver.snapshot()
}

fn results(solver: &Solver<Books>) -> Vec<Books> {
    solver.store().iter().filter(|value| matches!(value, Invoice(_) | Tax(_))).cloned().collect()
}

fn after(program: &Program<Books>, facts: impl IntoIterator<Item = Books>) -> Solver<Books> {
    let mut solver = Solver::new(program).unwrap();
    solver.add_all(facts).unwrap();
    solver
}

/// The results after a change of program, which must be those after loading too.
fn changed(mut solver: Solver<Books>, program: &Program<Books>) -> Vec<Books> {
    let loaded = Solver::from_snapshot(program, saved(&solver)).unwrap();
    solver.set_program(program).unwrap();
    assert_eq!(results(&loaded), results(&solver));
    results(&solver)
}

#[cfg(feature = "serde")]
#[test]
fn a_float_that_the_format_has_moved_fires_nothing() -> Result<(), Error> {
    let billing =
        |rate: f64| chr! { bill @ Go(n), t = sum(x * rate) in Cost(n, x) ==> [Invoice(t)]; };
    // The second thousand cancel out, so that their totals are far smaller than what has moved.
    let single = (0..1000).flat_map(|n| [Go(n), Cost(n, f64::from(n) * 1.1)]);
    let cancelling = (1000..2000)
        .flat_map(|n| [Go(n), Cost(n, f64::from(n) * 1.1), Cost(n, f64::from(n * 11) / -10.0)]);
    let solver = after(&billing(1.0), single.chain(cancelling));

    let loaded = Solver::from_snapshot(&billing(1.0), saved(&solver))?;
    assert!(loaded.store().iter().ne(solver.store()), "this format moves no float");
    assert_eq!(loaded.store().len(), solver.store().len());

    let dearer = Solver::from_snapshot(&billing(1.000_000_001), saved(&solver))?;
    assert!(results(&dearer).len() >= 2000 + 999);
    Ok(())
}

struct Distinct(HashSet<u32>);

impl Aggregate for Distinct {
    type Output = HashSet<u32>;

    fn empty() -> Self {
        Self(HashSet::new())
    }

    fn combine(&self, newer: &Self) -> Self {
        Self(&self.0 | &newer.0)
    }

    fn finish(&self) -> HashSet<u32> {
        self.0.clone()
    }
}

#[test]
fn a_set_that_prints_in_another_order_fires_nothing() {
    let counting = |shift: u32| {
        chr! { r @ Go(_), all = Distinct([n + shift].into()) in Order(n) ==> [Tax(all.len() as u32)]; }
    };
    let solver = after(&counting(0), (0..40).map(Order).chain([Go(0)]));
    assert_eq!(changed(solver.clone(), &counting(0)), [Tax(40)]);
    assert_eq!(changed(solver, &counting(1)), [Tax(40), Tax(40)]);
}

#[test]
fn a_total_may_be_renamed_or_moved() {
    let old = chr! { bill @ Go(n), t = sum(x) in Cost(n, x), k = count() in Order(_) ==> [Invoice(t + k as f64)]; };
    let same: [Program<Books>; 4] = [
        chr! { bill @ Go(n), total = sum(x) in Cost(n, x), k = count() in Order(_) ==> [Invoice(total + k as f64)]; },
        chr! { bill @ Go(n), !Closed, t = sum(x) in Cost(n, x), k = count() in Order(_) ==> [Invoice(t + k as f64)]; },
        chr! { bill @ Go(n), k = count() in Order(_), t = sum(x) in Cost(n, x) ==> [Invoice(t + k as f64)]; },
        chr! { bill @ Go(n), k = count() in Order(_), u = sum(x) in Cost(n, x) ==> [Invoice(u + k as f64)]; },
    ];
    for program in same {
        assert_eq!(
            changed(after(&old, [Go(1), Cost(1, 2.5)]), &program),
            [Invoice(2.5)],
            "{program}"
        );
    }
    let other = chr! { bill @ Go(n), u = sum(2.0 * x) in Cost(n, x), k = count() in Order(_) ==> [Invoice(u + k as f64)]; };
    assert_eq!(changed(after(&old, [Go(1), Cost(1, 2.5)]), &other), [Invoice(2.5), Invoice(5.0)]);
}

#[test]
fn a_maintained_rule_with_another_body_takes_its_results_back() -> Result<(), Error> {
    let tenth = chr! { #[maintained] tax @ Order(a) ==> [Tax(a / 10)]; };
    let fifth = chr! { #[maintained] tax @ Order(a) ==> [Tax(a / 5)]; };
    assert_eq!(changed(after(&tenth, [Order(100)]), &fifth), [Tax(20)]);

    // So it does if a removal has left work to do.
    let mut restless = after(&tenth, [Order(100), Order(50)]);
    restless.remove(Id::new(2));
    assert_eq!(changed(restless, &fifth), [Tax(20)]);

    #[rustfmt::skip]
    let respaced = chr! { #[maintained] tax @ Order(a) ==> [ Tax( a/10 ) ]; };
    let mut solver = after(&tenth, [Order(100)]);
    solver.set_program(&respaced)?;
    assert_eq!(solver.store().get(Id::new(2)), Some(&Tax(10)));
    Ok(())
}

#[test]
fn a_rule_with_another_number_of_heads_is_new() {
    let old = chr! { due @ Order(n) ==> [Invoice(n.into())]; };
    let new: [Program<Books>; 2] = [
        chr! { #[maintained] due @ Closed, Go(n) ==> [Tax(n)]; },
        chr! { due @ Closed, Go(n) ==> [Tax(n)]; },
    ];
    for program in new {
        assert_eq!(
            changed(after(&old, [Order(1), Closed, Go(7)]), &program),
            [Invoice(1.0), Tax(7)]
        );
    }
}

#[test]
fn a_call_under_a_checkpoint_leaves_the_solver_at_rest() -> Result<(), Error> {
    let taxing = |least: u32| chr! { #[maintained] tax @ Order(a) if a >= least ==> [Tax(a)]; };
    let mut solver = after(&taxing(0), [Order(1), Order(2)]);
    let mut checkpoint = solver.checkpoint();
    checkpoint.remove(Id::new(1));
    checkpoint.add(Order(9))?;
    checkpoint.commit();
    assert_eq!(changed(solver.clone(), &taxing(5)), [Tax(9)]);

    // A rollback brings back the rest, or the work that was left.
    solver.checkpoint().remove(Id::new(2));
    assert_eq!(changed(solver.clone(), &taxing(5)), [Tax(9)]);
    solver.remove(Id::new(2));
    solver.checkpoint().add_all([])?;
    let loaded = Solver::from_snapshot(&taxing(0), saved(&solver))?;
    assert_eq!(results(&loaded), results(&solver));
    Ok(())
}
