//! Typing turns terms into equations, and unification solves them.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};

use freechr::prelude::*;

use crate::term::{Form, Term};
use crate::types::Type::{self, *};
use crate::types::show;
use Goal::*;

type Scope = HashMap<String, Type>;

enum Goal {
    /// In this scope, the term must have this type.
    Check(Scope, Rc<Term>, Type),
    /// The type that is found must be the one that is expected, or the term is to blame.
    Unify(Type, Type, Rc<Term>),
    /// What a variable stands for.
    Bound(u32, Type),
    /// The type of the whole term, as far as it is known.
    Answer(Type),
}

fn typing() -> Program<Goal> {
    // Variable 0 is the answer.
    let counter = AtomicU32::new(1);
    let fresh = move || Var(counter.fetch_add(1, Ordering::Relaxed));
    chr! {
        check @ Check(ref scope, ref term, ref expected) <=> {
            let is = |found: &Type| Unify(found.clone(), expected.clone(), term.clone());
            let has = |part: &Rc<Term>, t: &Type| Check(scope.clone(), part.clone(), t.clone());
            match &term.form {
                Form::Number => [is(&Int)],
                Form::Truth => [is(&Bool)],
                Form::Name(name) => match scope.get(name) {
                    Some(found) => [is(found)],
                    None => fail!("`{name}` is not defined"),
                },
                Form::Add(a, b) => [has(a, &Int), has(b, &Int), is(&Int)],
                Form::If(test, a, b) => [has(test, &Bool), has(a, expected), has(b, expected)],
                Form::Apply(function, argument) => {
                    let (from, to) = (fresh(), fresh());
                    [has(function, &Type::function(&from, &to)), has(argument, &from), is(&to)]
                }
                Form::Lambda(name, body) => {
                    let (from, to, mut inner) = (fresh(), fresh(), scope.clone());
                    inner.insert(name.clone(), from.clone());
                    [is(&Type::function(&from, &to)), Check(inner, body.clone(), to)]
                }
            }
        };
    }
}

/// `resolve` comes first, so the later rules see only variables that are still free.
// ANCHOR: unification
fn unification() -> Program<Goal> {
    chr! {
        resolve @ Bound(v, ref t) / Unify(ref a, ref b, at) if a.mentions(v) || b.mentions(v)
                <=> [Unify(a.with(v, t), b.with(v, t), at)];
        same    @ Unify(t, t, _) <=> [];
        split   @ Unify(Function(a, b), Function(c, d), at)
                <=> [(a, c), (b, d)].map(|(x, y)| Unify((*x).clone(), (*y).clone(), at.clone()));
        occurs  @ Unify(Var(v), t, at) | Unify(t, Var(v), at) if t.mentions(v)
                <=> fail!("`{}` needs an infinite type, {}", at.text, show(&[&Var(v), &t], " = "));
        bind    @ Unify(Var(v), t, _) | Unify(t, Var(v), _) <=> [Bound(v, t)];
        clash   @ Unify(a, b, at)
                <=> fail!("in `{}`, found {}", at.text, show(&[&a, &b], " but expected "));
        answer  @ Bound(v, ref t) / Answer(ref a) if a.mentions(v) <=> [Answer(a.with(v, t))];
    }
}
// ANCHOR_END: unification

/// The most general type of `term`. A type error is an [`Error::Failure`](freechr::Error::Failure).
pub fn infer(term: Rc<Term>) -> Result<Option<Type>, freechr::Error> {
    let store =
        (typing() + unification()).run([Check(Scope::new(), term, Var(0)), Answer(Var(0))])?;
    Ok(store.into_iter().find_map(|goal| if let Answer(found) = goal { Some(found) } else { None }))
}
