//! Hindley-Milner inference with type classes.

use std::rc::Rc;
use std::sync::Arc;

use freechr::Sink;
use freechr::logic::Term::{Val, Var};
use freechr::logic::Unify;
use freechr::prelude::*;

use super::print;
use super::term::{Binder, Expr, Form, PROGRAM};
use super::types::Class::{self, Eq, Ord, Show};
use super::types::Shape::*;
use super::types::{
    Classes, Instance, MAX_PARTS, Type, built_in, function, instantiate, variables,
};
use Goal::*;

// ANCHOR: goals
#[derive(Clone, Unify)]
pub enum Goal {
    /// The term must have this type.
    Check(#[unify(opaque)] Rc<Expr>, Type),
    /// The type that is found must be the one that is expected, or the term is to blame.
    Same(Type, Type, #[unify(opaque)] Rc<Expr>),
    /// The two would not unify.
    Differ(Type, Type, #[unify(opaque)] Rc<Expr>),
    /// The name has this type.
    Has(Binder, Type),
    /// The scope of a parameter ends.
    Leave(Binder),
    /// The name stands for this term.
    Define(Binder, #[unify(opaque)] Rc<Expr>),
    /// The term of this definition has been checked, and has this type.
    Generalise(Binder, Type),
    /// This type is part of that parameter's.
    Level(Type, Binder),
    /// The variable may become a generic of this definition, with this number and these classes.
    Quantify(Type, Binder, u32, Classes),
    /// The type must be of this class, because of that term.
    Needs(Class, Type, #[unify(opaque)] Rc<Expr>),
    /// The program has been checked.
    Finish,
}
// ANCHOR_END: goals

// ANCHOR: equations
fn expect(cx: &mut Sink<Goal>, found: Type, expected: &Type, at: &Rc<Expr>) -> Option<Goal> {
    cx.unify(&found, expected).is_err().then(|| Differ(found, expected.clone(), at.clone()))
}

fn equations() -> Program<Goal> {
    chr! {
        same   @ Same(found, ref expected, ref at) <=> |cx| expect(cx, found, expected, at);
        split  @ Differ(Val(Function(deref!((a, b)))), Val(Function(deref!((c, d)))), at)
               <=> [Same(a, c, at.clone()), Same(b, d, at)];
        occurs @ Differ(v @ Var(_), t, at) | Differ(t, v @ Var(_), at)
               <=> fail!("{at} needs an infinite type, {}", print::both(&v, " = ", &t));
        clash  @ Differ(found, expected, at)
               <=> fail!("in {at}, found {}", print::both(&found, " but expected ", &expected));
    }
}
// ANCHOR_END: equations

// ANCHOR: typing
fn typing() -> Program<Goal> {
    chr! {
        name  @ Has(x, ref scheme) / Check(ref at @ deref!(Expr { callee: Some(x), .. }), ref t)
              <=> |cx| {
            let (name, mut goals) = (at.function(), Vec::new());
            let Some(Instance { found, needs }) = instantiate(scheme, || cx.fresh()) else {
                fail!("the type of {name} has more than {MAX_PARTS} parts")
            };
            let found = apply(cx, found, at, &mut goals);
            goals.push(Same(found, t.clone(), at.clone()));
            goals.extend(needs.into_iter().map(|(class, v)| Needs(class, v, name.clone())));
            goals
        };
        check @ Check(ref at, ref t) <=> |cx| {
            let has = |part: &Rc<Expr>, t| Check(part.clone(), t);
            let is = |found| Same(found, t.clone(), at.clone());
            match &at.form {
                Form::Number => expect(cx, Val(Int), t, at),
                Form::Truth => expect(cx, Val(Bool), t, at),
                Form::Name(_) | Form::Unknown => fail!("{at} is not defined"),
                Form::Add(a, b) => [has(a, Val(Int)), has(b, Val(Int)), is(Val(Int))],
                Form::If(c, a, b) => [has(c, Val(Bool)), has(a, t.clone()), has(b, t.clone())],
                Form::Apply(f, a) => {
                    let (from, to) = (cx.fresh(), cx.fresh());
                    [has(f, function(from.clone(), to.clone())), has(a, from), is(to)]
                }
                &Form::Lambda(x, ref body, has_let) => {
                    let (from, to) = (cx.fresh(), cx.fresh());
                    let error = expect(cx, function(from.clone(), to.clone()), t, at);
                    let level = has_let.then(|| Level(from.clone(), x));
                    error.into_iter().chain(level).chain([Has(x, from), has(body, to), Leave(x)])
                }
                Form::Let(definitions, body) => {
                    let definitions = definitions.iter().map(|(x, term)| Define(*x, term.clone()));
                    definitions.chain([has(body, t.clone())])
                }
            }
        };
        leave @ Has(x, _), Leave(x) <=> [];
    }
}
// ANCHOR_END: typing

/// The type of `term`, given its callee's. Where that is known to be a function, it takes no variables.
fn apply(cx: &Sink<Goal>, callee: Type, term: &Expr, goals: &mut Vec<Goal>) -> Type {
    let Form::Apply(f, argument) = &term.form else { return callee };
    let (from, to) = match apply(cx, callee, f, goals) {
        Val(Function(parts)) => Arc::unwrap_or_clone(parts),
        other => {
            let (from, to) = (cx.fresh(), cx.fresh());
            goals.push(Same(other, function(from.clone(), to.clone()), f.clone()));
            (from, to)
        }
    };
    goals.push(Check(argument.clone(), from));
    to
}

// ANCHOR: polymorphism
fn polymorphism() -> Program<Goal> {
    chr! {
        spread @ Level(ref t @ Val(_), x) <=> variables(t).into_iter().map(|v| Level(Var(v), x));
        oldest @ Level(Var(v), x) / Level(Var(v), y) if x <= y <=> [];

        define     @ Define(f, term) <=> |cx| {
            let t = cx.fresh();
            [Check(term, t.clone()), Generalise(f, t)]
        };
        generalise @ Generalise(f, t) <=> {
            let numbered = variables(&t).into_iter().zip(0..);
            numbered.map(|(v, n)| Quantify(Var(v), f, n, Classes::NONE)).chain([Has(f, t)])
        };
        outer      @ Level(Var(v), x) / Quantify(Var(v), f, _, _) if x < f <=> [];
        gather     @ Needs(class, Var(v), _), Quantify(Var(v), f, n, classes)
                   <=> [Quantify(Var(v), f, n, classes.with(class))];
        quantify   @ Quantify(ref v, _, n, classes) <=> |cx| {
            cx.unify(v, &Val(Generic(n, classes)))?;
            []
        };
    }
}
// ANCHOR_END: polymorphism

// ANCHOR: classes
fn classes() -> Program<Goal> {
    chr! {
        int_or_string @ Needs(_, Val(Int | Str), _) <=> [];
        boolean       @ Needs(Eq | Show, Val(Bool), _) <=> [];
        list          @ Needs(class, Val(List(deref!(item))), at) <=> [Needs(class, item, at)];
        pair          @ Needs(class, Val(Pair(deref!((a, b)))), at)
                      <=> [Needs(class, a, at.clone()), Needs(class, b, at)];
        no_instance   @ Needs(class, t @ Val(_), at)
                      <=> fail!("{at} needs {}, and there is no instance", print::need(class, &t));

        duplicate  @ Needs(class, Var(v), _) / Needs(class, Var(v), _) <=> [];
        superclass @ Needs(Ord, Var(v), _) / Needs(Eq, Var(v), _) <=> [];
        ambiguous  @ Finish, Needs(class, t, at)
                   <=> fail!("{at} needs {}, and nothing says what a is", print::need(class, &t));
    }
}
// ANCHOR_END: classes

// ANCHOR: run
/// A type error is an [`Error::Failure`](freechr::Error::Failure).
pub fn program() -> Program<Goal> {
    typing() + equations() + polymorphism() + classes()
}

pub fn query(term: Rc<Expr>) -> impl Iterator<Item = Goal> {
    let built_in = built_in().into_iter().zip(1..).map(|(scheme, x)| Has(x, scheme));
    built_in.chain([Define(PROGRAM, term), Finish])
}

/// The most general type of the query's term.
pub fn answer(store: &Store<Goal>) -> Option<String> {
    store.iter().find_map(|goal| match goal {
        Has(PROGRAM, scheme) => Some(print::scheme(scheme)),
        _ => None,
    })
}
// ANCHOR_END: run
