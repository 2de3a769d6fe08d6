//! Types and classes, and making a new instance of a polymorphic type.

use std::sync::Arc;

use freechr::logic::Term::{self, Val, Var};
use freechr::logic::{Unify, Variable};

use Class::*;
use Shape::*;

// ANCHOR: types
pub type Type = Term<Shape>;

#[derive(Clone, Unify)]
pub enum Shape {
    Int,
    Bool,
    Str,
    List(Arc<Type>),
    Pair(Arc<(Type, Type)>),
    Function(Arc<(Type, Type)>),
    /// In the type of a definition: any type of these classes. The number tells it from the others.
    Generic(u32, Classes),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Unify)]
pub enum Class {
    Eq,
    Ord,
    Show,
}
// ANCHOR_END: types

/// A set of classes.
#[derive(Clone, Copy, Unify)]
pub struct Classes(u8);

impl Classes {
    pub const NONE: Self = Self(0);

    pub fn with(self, class: Class) -> Self {
        Self(self.0 | 1 << class as u8)
    }

    pub fn iter(self) -> impl Iterator<Item = Class> {
        [Eq, Ord, Show].into_iter().filter(move |&class| self.with(class).0 == self.0)
    }
}

pub fn function(from: Type, to: Type) -> Type {
    Val(Function(Arc::new((from, to))))
}

/// The types of [`BUILT_IN`](super::term::BUILT_IN), in its order.
pub fn built_in() -> [Type; 12] {
    let [a, b] = [0, 1].map(|n| move || Val(Generic(n, Classes::NONE)));
    let any = |class| Val(Generic(0, Classes::NONE.with(class)));
    let (list, pair) = (|| Val(List(Arc::new(a()))), || Val(Pair(Arc::new((a(), b())))));
    [
        function(any(Eq), function(any(Eq), Val(Bool))),
        function(any(Ord), function(any(Ord), Val(Bool))),
        function(any(Show), Val(Str)),
        list(),
        function(a(), function(list(), list())),
        function(list(), Val(Bool)),
        function(list(), a()),
        function(list(), list()),
        function(a(), function(b(), pair())),
        function(pair(), a()),
        function(pair(), b()),
        function(function(a(), a()), a()),
    ]
}

/// The variables in a type, each once.
pub fn variables(whole: &Type) -> Vec<Variable<Shape>> {
    let (mut found, mut later, mut next) = (Vec::new(), Vec::new(), Some(whole));
    while let Some(part) = next.take().or_else(|| later.pop()) {
        match part {
            Var(variable) => found.push(*variable),
            Val(List(item)) => next = Some(item),
            Val(Pair(parts) | Function(parts)) => {
                next = Some(&parts.0);
                later.push(&parts.1);
            }
            Val(Int | Bool | Str | Generic(..)) => {}
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Each definition can square the size of a type, so a few lines could fill any memory.
pub const MAX_PARTS: usize = 2000;

/// A type with a new variable for each of its generics.
pub struct Instance {
    pub found: Type,
    /// What the new variables must be.
    pub needs: Vec<(Class, Type)>,
}

/// `None` if the type has more than [`MAX_PARTS`].
pub fn instantiate(scheme: &Type, fresh: impl Fn() -> Type) -> Option<Instance> {
    let (mut made, mut needs) = (smallvec::SmallVec::<[Option<Type>; 4]>::new(), Vec::new());
    let mut variable = |n: usize, classes: Classes| {
        made.resize(made.len().max(n + 1), None);
        let new = || {
            let new = fresh();
            needs.extend(classes.iter().map(|class| (class, new.clone())));
            new
        };
        made[n].get_or_insert_with(new).clone()
    };
    let found = replace(scheme, &mut variable, &mut { MAX_PARTS })?;
    Some(Instance { found, needs })
}

fn replace(
    part: &Type,
    generic: &mut impl FnMut(usize, Classes) -> Type,
    budget: &mut usize,
) -> Option<Type> {
    *budget = budget.checked_sub(1)?;
    let mut inner = |part| replace(part, generic, budget);
    Some(match part {
        &Val(Generic(n, classes)) => generic(n as usize, classes),
        Val(List(item)) => Val(List(Arc::new(inner(item)?))),
        Val(Pair(parts)) => Val(Pair(Arc::new((inner(&parts.0)?, inner(&parts.1)?)))),
        Val(Function(parts)) => function(inner(&parts.0)?, inner(&parts.1)?),
        Var(_) | Val(Int | Bool | Str) => part.clone(),
    })
}
