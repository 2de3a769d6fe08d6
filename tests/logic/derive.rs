//! `Unify` for each shape of type.

use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::prelude::*;
use freechr::semantics::{Recording, Step};

#[derive(Clone, Unify)]
struct Same<T>(T, T);

/// What unification makes of the two that `terms` gives, and the bindings. `None` if it fails.
fn unified<T: Unify, V>(
    terms: impl FnOnce(&dyn Fn() -> Term<V>) -> (T, T),
) -> Option<(T, T, String)> {
    let program: Program<Same<T>> = chr! { same @ Same(a, b) ==> |cx| { cx.unify(&a, &b)?; [] }; };
    let mut solver = Solver::new(&program).unwrap().with_observer(Recording::new());
    let (left, right) = terms(&|| solver.fresh());
    solver.add(Same(left, right)).ok()?;
    let bindings = solver.observer().iter().find_map(|step| match step {
        Step::Solve { bindings, .. } => Some(bindings.to_string()),
        _ => None,
    });
    let Same(left, right) = solver.into_store().into_iter().next()?;
    Some((left, right, bindings.unwrap_or_default()))
}

/// `shape` has a variable in one of its two places on each side.
#[track_caller]
fn unifies<T: Unify + PartialEq>(shape: impl Fn(Term<u8>, Term<u8>) -> T) {
    let (left, right, _) = unified(|x| (shape(x(), Val(2)), shape(Val(1), x()))).unwrap();
    assert!(left == shape(Val(1), Val(2)) && right == left);
    assert!(unified(|x| (shape(x(), Val(2)), shape(x(), Val(3)))).is_none());
}

#[test]
fn the_standard_types_come_ready() {
    unifies(|a, b| (a, "text", 1.5, b, String::from("more"), Arc::<str>::from("shared"), ()));
    unifies(|a, b| vec![Val(0), a, Val(0), b, Val(0)]);
    unifies(|a, b| [Some(a), None, Some(b)]);
    unifies(|a, b| (Box::new(a), Rc::new(Arc::new(b))));
    unifies(|a, b| (Box::<[_]>::from([a]), Rc::<[_]>::from([Arc::<[_]>::from([b])])));
    unifies(|a, b| [Ok(a), Err(freechr::Either::<u8, _>::Right(b))]);
    assert!(unified::<_, u8>(|x| (vec![x()], vec![x(), x()])).is_none());
    assert!(unified::<_, u8>(|x| (Some(x()), None)).is_none());
    assert!(unified::<_, u8>(|x| (Ok(x()), Err(x()))).is_none());
}

#[derive(Clone, PartialEq, Unify)]
enum List<T> {
    Nil,
    Cons { head: Term<T>, tail: Arc<Term<Self>> },
}

#[derive(Clone, PartialEq, Unify)]
enum Even<T> {
    Zero(Term<T>),
    Next(Box<Odd<T>>),
}

#[derive(Clone, PartialEq, Unify)]
struct Odd<T>(Term<T>, Even<T>);

#[derive(Clone, PartialEq)]
struct Secret(u8);

#[derive(Clone, PartialEq, Unify)]
#[unify(crate = ::freechr)]
struct Mixed<T, O, P, const N: usize>
where
    O: Ord,
{
    r#in: [T; N],
    #[unify(opaque)]
    set: BTreeSet<O>,
    #[unify(opaque)]
    secret: Secret,
    unit: Unit,
    never: Option<Never>,
    marker: PhantomData<P>,
}

#[derive(Clone, Debug, PartialEq, Unify)]
struct Unit;

#[derive(Clone, PartialEq, Unify)]
enum Never {}

fn mixed<T>(terms: [T; 2], secret: u8) -> Mixed<T, char, Secret, 2> {
    Mixed {
        r#in: terms,
        set: ['a'].into(),
        secret: Secret(secret),
        unit: Unit,
        never: None,
        marker: PhantomData,
    }
}

#[test]
fn structs_and_enums_may_be_generic_and_recursive() {
    let cons = |head, tail| Val(List::Cons { head, tail: Arc::new(tail) });
    unifies(|a, b| cons(a, cons(b, Val(List::Nil))));
    unifies(|a, b| Even::Next(Box::new(Odd(a, Even::Zero(b)))));
    unifies(|a, b| mixed([a, b], 0));
    assert!(unified::<_, u8>(|x| (cons(x(), Val(List::Nil)), Val(List::Nil))).is_none());
    assert!(unified::<_, u8>(|x| (mixed([x(), x()], 0), mixed([x(), x()], 1))).is_none());
}

#[test]
fn a_binding_prints_with_its_own_debug_or_without_one() {
    #[derive(Clone, Unify)]
    struct Loud;

    impl std::fmt::Debug for Loud {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("LOUD")
        }
    }
    let (.., bindings) = unified(|x| (x(), Val(mixed([Loud, Loud], 0)))).unwrap();
    assert!(
        bindings.starts_with("_0 = Val(Mixed { in: [LOUD, LOUD], set: .., secret: .., unit: Unit,"),
        "{bindings}"
    );
}
