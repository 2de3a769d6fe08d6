//! Maps inside terms.

use std::collections::{BTreeMap, HashMap};

use freechr::Error;
use freechr::logic::Term::{self, Val};
use freechr::logic::{Unify, UnifyError};
use freechr::prelude::*;

#[derive(Clone, Debug, PartialEq, Unify)]
enum Type {
    Int,
    Record(BTreeMap<&'static str, Term<Type>>),
    Table(HashMap<Column, Term<Type>>),
    Keyed(BTreeMap<Term<u8>, u8>),
}
use Type::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Unify)]
struct Column(usize);

#[derive(Clone, Debug, PartialEq, Unify)]
enum Goal {
    Same(Term<Type>, Term<Type>),
    Keep(Term<Type>),
}
use Goal::*;

fn solver() -> Solver<Goal> {
    Solver::new(&chr! { same @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] }; }).unwrap()
}

fn record(fields: &[Term<Type>]) -> Term<Type> {
    Val(Record(["a", "b", "c"].into_iter().zip(fields.iter().cloned()).collect()))
}

fn table(columns: &[Term<Type>]) -> Term<Type> {
    Val(Table((0..).map(Column).zip(columns.iter().cloned()).collect()))
}

#[test]
fn maps_with_equal_keys_unify_by_value() -> Result<(), Error> {
    for map in [record, table] {
        let mut solver = solver();
        let [x, y, z] = [(); 3].map(|()| solver.fresh());
        let open = map(&[x.clone(), Val(Int)]);
        solver.add_all([Keep(open.clone()), Same(open, map(&[map(&[y.clone()][..]), y]))])?;
        assert!(solver.store().iter().eq(&[Keep(map(&[map(&[Val(Int)]), Val(Int)]))]));

        let mut failure = |a, b| solver.add(Same(a, b)).unwrap_err().to_string();
        assert!(failure(map(&[Val(Int)]), map(&[Val(Int), Val(Int)])).contains("clash"));
        assert!(failure(map(&[Val(Int)]), map(&[x])).contains("clash"));
        assert!(failure(z.clone(), map(&[z])).contains("occurs"));
    }
    let other = Val(Record([("z", Val(Int))].into()));
    assert!(matches!(solver().add(Same(record(&[Val(Int)]), other)), Err(Error::Failure { .. })));
    Ok(())
}

#[test]
fn the_order_of_a_hash_map_does_not_choose_the_variable_that_stays() {
    let run = || {
        let mut solver = solver();
        let all = Vec::from_iter((0..20).map(|_| solver.fresh()));
        solver.add(Same(table(&all[1..]), table(&all[..19]))).unwrap();
        solver.store().resolve(&all[0])
    };
    let first = run();
    assert!((0..20).all(|_| run() == first));
}

#[test]
fn a_variable_in_a_key_is_an_error() -> Result<(), Error> {
    let keyed = |key| Val(Keyed([(key, 0)].into()));
    let mut solver = solver();
    solver.add(Same(keyed(Val(1)), keyed(Val(1))))?;
    let error = solver.add(Keep(keyed(solver.fresh()))).unwrap_err();
    assert_eq!(
        error.to_string(),
        "variable _0 stands in the key of a map, where it cannot be bound"
    );

    let program = chr! { r @ Keep(t) <=> |cx| { cx.unify(&t, &keyed(cx.fresh()))?; [] }; };
    let error = program.run([Keep(keyed(Val(1)))]).unwrap_err();
    assert!(matches!(error, Error::Variable { cause: UnifyError::InKey(0), .. }));
    assert_eq!(error.rule(), Some("r"));
    Ok(())
}
