//! Totals at the edges of their types.

use freechr::aggregate::{collect, sum};
use freechr::prelude::*;
use freechr::semantics::{Recording, Refined, State};
use freechr::{Error, LookUp, Pattern};
use itertools::Itertools;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Go,
    Small(i8),
    Wide(u128),
    Reading(f64),
    Sum(i8),
    Len(usize),
}
use Fact::*;

#[test]
fn a_nan_does_not_freeze_a_total() -> Result<(), Error> {
    let program =
        chr! { #[maintained] r @ Go, all = collect(x) in Reading(x) ==> [Len(all.len())]; };
    let mut solver = Solver::new(&program)?.with_observer(Recording::new());
    for value in [Go, Reading(f64::NAN), Reading(1.0), Reading(2.0)] {
        solver.add(value)?;
    }
    assert_eq!(solver.store().iter().next_back(), Some(&Len(3)));
    assert!(Refined::new(&program.enumerate())?.check(solver.observer()).is_ok());

    // A sum that is NaN before and after has not changed.
    let mut solver =
        Solver::new(&chr! { r @ Go, total = sum(x) in Reading(x) ==> [Reading(total); 0]; })?;
    solver.add_all([Go, Reading(f64::NAN)])?;
    solver.set_limits(Limits::default().firings(0));
    solver.add(Reading(1.0))?;
    Ok(())
}

#[test]
fn a_sum_that_does_not_fit_is_an_error_wherever_it_is_read() {
    let programs: [Program<Fact>; 4] = [
        chr! { #[maintained] r @ Go, total = sum(n) in Small(n) ==> [Sum(total)]; },
        chr! { #[maintained] r @ Go, total = sum(n) in Small(n) if total > 0 ==> [Len(0)]; },
        chr! { r @ Go, total = sum(n) in Small(n) if total < 0 <=> []; },
        chr! { r @ Go, total = sum(n) in Small(n) if total == 0 ==> []; },
    ];
    for program in programs {
        let semantics = Refined::new(&program.enumerate()).unwrap();
        let mut solver = Solver::new(&program).unwrap().with_observer(Recording::new());
        solver.add_all([Small(127), Go]).unwrap();
        let before = Vec::from_iter(solver.store().iter().cloned());

        let error = solver.add(Small(1)).unwrap_err();
        assert!(matches!(error, Error::Overflow { .. }) && error.rule() == Some("r"), "{program}");
        assert_eq!(error.to_string(), "the total `total` of rule `r` does not fit its type");
        assert!(solver.store().iter().eq(&before));
        assert!(semantics.check(solver.observer()).is_ok());
        let literal = semantics.run(State::new([Small(127), Go, Small(1)]));
        assert_eq!(literal.unwrap_err().to_string(), error.to_string());
    }
}

#[test]
fn so_it_is_below_the_least_and_in_the_widest_type() {
    let program: Program<Fact> = chr! {
        small @ Go, total = sum(n) in Small(n) ==> [Sum(total)];
        wide @ Go, total = sum(n) in Wide(n) if total == 1 ==> [];
    };
    assert_eq!(program.run([Go, Small(-128), Small(-1)]).unwrap_err().rule(), Some("small"));
    assert_eq!(program.run([Go, Wide(u128::MAX), Wide(2)]).unwrap_err().rule(), Some("wide"));
}

#[test]
fn a_sum_that_fits_is_exact_in_any_order_and_bracketing() -> Result<(), Error> {
    let program = chr! { #[maintained] r @ Go, total = sum(n) in Small(n) ==> [Sum(total)]; };
    for (values, skipped) in [-100, 100, 100, -100, 7].into_iter().permutations(5).zip(0..) {
        let padding = vec![Len(0); skipped % 8];
        let store =
            program.run(padding.into_iter().chain(values.into_iter().map(Small)).chain([Go]))?;
        assert_eq!(store.iter().next_back(), Some(&Sum(7)));
    }
    // So many are kept in a tree, whose halves are far outside the type.
    let mut solver = Solver::new(&program)?;
    solver.add_all([[127; 200], [-127; 200]].concat().into_iter().map(Small).chain([Go]))?;
    assert_eq!(solver.update([Id::new(1)], [])?.added[0].1, &Sum(-127));
    assert!(matches!(solver.update([Id::new(2)], []), Err(Error::Overflow { .. })));
    Ok(())
}

#[test]
fn a_body_that_needs_totals_says_where_to_give_them() {
    let written = chr! { r @ Go, total = sum(n) in Small(n) ==> [Sum(total)]; };
    let built = Rule::builder("r")
        .kept(Pattern::new(|_: &Fact| true))
        .aggregate("total", LookUp::new(Pattern::new(|_| true)), [], |_, _| sum(1))
        .body_reads("total")
        .body(|_, _| Ok(()));
    for program in [written, built] {
        let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
        assert!(rule.body(&[&Go]).unwrap_err().to_string().contains("`body_with`"));
        assert!(rule.body_with(&[&Go], &rule.totals(&[&Go], &[]).unwrap()).is_ok());
    }
}

#[test]
fn restoring_values_whose_sum_does_not_fit_is_an_error() {
    let program = chr! { r @ Go, total = sum(n) in Small(n) ==> [Sum(total)]; };
    let error = Solver::restore(&program, [Go, Small(127), Small(1)]).unwrap_err();
    assert_eq!(error.to_string(), "the total `total` of rule `r` does not fit its type");
}
