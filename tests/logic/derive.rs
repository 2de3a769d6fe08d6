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

#[derive(Clone, PartialEq, Unify)]
enum Tree<T> {
    Leaf(#[unify(opaque)] T),
    Hole(Term<u8>),
    Node(Arc<Term<Tree<T>>>),
    Fork(Vec<(Tree<T>, Tree<T>)>),
}

#[test]
fn a_recursive_type_asks_nothing_of_an_opaque_parameter() {
    let node = |inside| Tree::Node(Arc::new(Val(inside)));
    let leaf = |secret| Tree::Leaf(Secret(secret));
    unifies(|a, b| Tree::Fork(vec![(node(Tree::Hole(a)), leaf(0)), (leaf(1), Tree::Hole(b))]));
    let (bound, ..) = unified(|x| (Tree::Node(Arc::new(x())), node(leaf(7)))).unwrap();
    assert!(bound == node(leaf(7)));
    assert!(unified::<_, u8>(|_| (node(leaf(0)), node(leaf(1)))).is_none());
}

trait Language {
    type Op;
}

/// A language that is not `Unify` itself, whose operators are `O`.
#[derive(Clone, PartialEq)]
struct Of<O>(PhantomData<fn() -> O>);

impl<O> Language for Of<O> {
    type Op = O;
}

#[derive(Clone, PartialEq, Unify)]
struct Operator<L: Language>(Term<L::Op>);

#[derive(Clone, Unify)]
struct Labelled<L: Language, T>(Term<(<L as Language>::Op, T)>, PhantomData<L>)
where
    L::Op: Clone;

#[derive(Clone, Unify)]
enum Syntax<L: Language> {
    Leaf(Term<L::Op>),
    Apply((L::Op, Arc<Term<Syntax<L>>>)),
}

#[test]
fn a_field_may_hold_an_associated_type() {
    let (left, right, _) = unified(|x| (Operator::<Of<char>>(x()), Operator(Val('+')))).unwrap();
    assert!(left.0 == Val('+') && right.0 == Val('+'));

    let labelled = |a, b| Labelled::<Of<Term<u8>>, _>(Val((a, b)), PhantomData);
    let (left, ..) = unified(|x| (labelled(x(), Val(2)), labelled(Val(1), x()))).unwrap();
    assert_eq!(left.0, Val((Val(1), Val(2))));

    let apply = |inside| Syntax::<Of<char>>::Apply(('-', Arc::new(inside)));
    let (left, ..) = unified(|x| (apply(x()), apply(Val(Syntax::Leaf(Val('1')))))).unwrap();
    let Syntax::Apply(('-', inside)) = left else { panic!("its shape has changed") };
    assert!(matches!(*inside, Val(Syntax::Leaf(Val('1')))));
}

trait Family {
    type Child: Unify + Send + Sync;
}

#[derive(Clone, Unify)]
enum Node<F: Family> {
    Tip,
    Above(F::Child),
}

/// Ties the knot: its child is a `Node` of itself.
#[derive(Clone, Unify)]
struct Knot;

impl Family for Knot {
    type Child = Arc<Term<Node<Knot>>>;
}

#[test]
fn an_associated_type_may_lead_back_to_the_type_that_holds_it() {
    let above = |inside| Node::<Knot>::Above(Arc::new(inside));
    let (left, ..) = unified(|x| (above(x()), above(Val(Node::Tip)))).unwrap();
    assert!(matches!(left, Node::Above(inside) if matches!(*inside, Val(Node::Tip))));
}

#[derive(Clone, PartialEq, Unify)]
struct Sealed<T>(#[unify(opaque)] T);

/// Does not ask its operators to be `Unify`.
#[derive(Clone, Unify)]
struct Hidden<L: Language>(Term<(Term<u8>, Sealed<L::Op>)>);

/// Is not `Send`, which only a term or an `Arc` of it would need.
#[derive(Clone, PartialEq, Unify)]
enum Chain<T> {
    End(Rc<T>),
    Link(Box<Chain<T>>, T),
}

/// Its parameters change places, so each is unified.
#[derive(Clone, PartialEq, Unify)]
struct Zigzag<A, B>(A, Option<Box<Zigzag<B, A>>>);

#[test]
fn a_type_is_asked_for_no_more_than_its_fields_need() {
    let hidden = |open| Hidden::<Of<Secret>>(Val((open, Sealed(Secret(0)))));
    let (left, ..) = unified(|x| (hidden(x()), hidden(Val(1)))).unwrap();
    assert!(matches!(left.0, Val((Val(1), _))));
    unifies(|a, b| Chain::Link(Box::new(Chain::End(Rc::new(a))), b));
    unifies(|a, b| Zigzag(a, Some(Box::new(Zigzag(b, None)))));
}

mod syntax {
    #[derive(Clone, PartialEq)]
    pub struct Term<T>(pub T);
}

/// No field gets the warning of an opaque term.
#[deny(warnings)]
#[derive(Clone, Unify)]
struct Quoted {
    #[unify(opaque, allow(opaque_term, reason = "it is a pattern, and stays as it was"))]
    pattern: Term<u8>,
    #[unify(opaque)]
    foreign: syntax::Term<u8>,
    #[unify(opaque)]
    marker: PhantomData<Term<u8>>,
    #[unify(opaque)]
    function: Option<fn(Term<u8>) -> bool>,
    open: Term<u8>,
}

#[test]
fn an_opaque_term_that_is_allowed_stays_unbound() {
    let quoted = |pattern, open| Quoted {
        pattern,
        foreign: syntax::Term(0),
        marker: PhantomData,
        function: None,
        open,
    };
    let (left, ..) = unified(|x| {
        let x = x();
        (quoted(x, x), quoted(x, Val(1)))
    })
    .unwrap();
    assert!(left.pattern.is_var() && left.open == Val(1));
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
