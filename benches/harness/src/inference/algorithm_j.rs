//! Algorithm J on `ena`'s union-find. An unbound variable carries its level and its classes.

use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use freechr::logic::Term::{Val, Var};
use smallvec::SmallVec;

use super::print;
use super::term::{Binder, Expr, Form, PROGRAM};
use super::types::{self, Class, Classes, Shape};
use Type::*;

#[derive(Clone)]
enum Type {
    Unknown(Key),
    Int,
    Bool,
    Str,
    List(Rc<Type>),
    Pair(Rc<(Type, Type)>),
    Function(Rc<(Type, Type)>),
    Generic(u32, Classes),
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(u32);

#[derive(Clone)]
enum State {
    /// With the binder of the innermost definition that it may not outlive.
    Free(Binder, Classes),
    Bound(Type),
}

impl std::fmt::Debug for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if matches!(self, Self::Free(..)) { "free" } else { "bound" })
    }
}

impl UnifyKey for Key {
    type Value = State;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "type"
    }
}

impl UnifyValue for State {
    type Error = NoError;

    fn unify_values(one: &Self, other: &Self) -> Result<Self, NoError> {
        Ok(match (one, other) {
            (Self::Free(level, classes), Self::Free(other, more)) => {
                Self::Free(*level.min(other), more.iter().fold(*classes, Classes::with))
            }
            (bound @ Self::Bound(_), _) | (_, bound) => bound.clone(),
        })
    }
}

pub struct Checker {
    table: InPlaceUnificationTable<Key>,
    /// By binder.
    names: Vec<Type>,
    level: Binder,
    /// The variables that have been given a class. None may be free at the end.
    constrained: Vec<Key>,
}

impl Checker {
    pub fn new() -> Self {
        let names = [Int].into_iter().chain(types::built_in().iter().map(import)).collect();
        Self { table: Default::default(), names, level: PROGRAM, constrained: Vec::new() }
    }

    pub fn type_of(&mut self, term: &Expr) -> Result<String> {
        let scheme = self.define(PROGRAM, term)?;
        for &key in &self.constrained {
            ensure!(matches!(self.table.probe_value(key), State::Bound(_)), "an ambiguous class");
        }
        Ok(print::scheme(&export(&scheme)))
    }

    fn infer(&mut self, term: &Expr) -> Result<Type> {
        Ok(match &term.form {
            Form::Number => Int,
            Form::Truth => Bool,
            Form::Unknown => bail!("{term} is not defined"),
            Form::Name(x) => self.instantiate(&self.names[*x].clone(), &mut SmallVec::new()),
            Form::Lambda(x, body, _) => {
                let from = Unknown(self.fresh(Classes::NONE));
                self.name(*x, from.clone());
                Function(Rc::new((from, self.infer(body)?)))
            }
            Form::Apply(function, argument) => {
                let (function, from) = (self.infer(function)?, self.infer(argument)?);
                let to = Unknown(self.fresh(Classes::NONE));
                self.unify(&function, &Function(Rc::new((from, to.clone()))))?;
                to
            }
            Form::Add(left, right) => {
                self.check(left, Int)?;
                self.check(right, Int)?
            }
            Form::If(test, yes, no) => {
                self.check(test, Bool)?;
                let found = self.infer(yes)?;
                self.check(no, found)?
            }
            Form::Let(definitions, body) => {
                for (x, definition) in definitions {
                    let scheme = self.define(*x, definition)?;
                    self.name(*x, scheme);
                }
                self.infer(body)?
            }
        })
    }

    fn check(&mut self, term: &Expr, expected: Type) -> Result<Type> {
        let found = self.infer(term)?;
        self.unify(&found, &expected).map(|()| expected)
    }

    fn define(&mut self, binder: Binder, term: &Expr) -> Result<Type> {
        let outer = std::mem::replace(&mut self.level, binder);
        let found = self.infer(term)?;
        let scheme = self.generalise(&found, &mut 0);
        self.level = outer;
        Ok(scheme)
    }

    fn name(&mut self, binder: Binder, scheme: Type) {
        self.names.resize(self.names.len().max(binder + 1), Int);
        self.names[binder] = scheme;
    }

    fn fresh(&mut self, classes: Classes) -> Key {
        let key = self.table.new_key(State::Free(self.level, classes));
        self.constrained.extend(classes.iter().next().map(|_| key));
        key
    }

    /// What a type comes to at its top.
    fn top(&mut self, of: &Type) -> Type {
        let &Unknown(key) = of else { return of.clone() };
        match self.table.probe_value(key) {
            State::Bound(value) => value,
            State::Free(..) => Unknown(self.table.find(key)),
        }
    }

    fn unify(&mut self, left: &Type, right: &Type) -> Result<()> {
        match (self.top(left), self.top(right)) {
            (Unknown(one), Unknown(other)) => self.table.union(one, other),
            (Unknown(key), value) | (value, Unknown(key)) => {
                self.admit(key, &value)?;
                self.table.union_value(key, State::Bound(value));
            }
            (Int, Int) | (Bool, Bool) | (Str, Str) => {}
            (List(one), List(other)) => self.unify(&one, &other)?,
            (Pair(one), Pair(other)) | (Function(one), Function(other)) => {
                self.unify(&one.0, &other.0)?;
                self.unify(&one.1, &other.1)?;
            }
            _ => bail!("a clash"),
        }
        Ok(())
    }

    /// The occurs check, which also passes on the level and the classes of `key`.
    fn admit(&mut self, key: Key, value: &Type) -> Result<()> {
        let State::Free(level, classes) = self.table.probe_value(key) else { bail!("it is bound") };
        match self.top(value) {
            Unknown(other) if other == key => bail!("an infinite type"),
            Unknown(other) => {
                self.constrained.extend(classes.iter().next().map(|_| other));
                self.table.union_value(other, State::Free(level, classes));
            }
            Bool if classes.iter().any(|class| class == Class::Ord) => bail!("no instance"),
            Function(_) if classes.iter().next().is_some() => bail!("no instance"),
            List(item) => self.admit(key, &item)?,
            Pair(parts) | Function(parts) => {
                self.admit(key, &parts.0)?;
                self.admit(key, &parts.1)?;
            }
            Int | Bool | Str | Generic(..) => {}
        }
        Ok(())
    }

    fn generalise(&mut self, found: &Type, count: &mut u32) -> Type {
        let top = self.top(found);
        let Unknown(key) = top else { return top.map(|part| self.generalise(part, count)) };
        match self.table.probe_value(key) {
            State::Free(level, classes) if level >= self.level => {
                let is_ordered = classes.iter().any(|class| class == Class::Ord);
                let needed = classes.iter().filter(|&class| !is_ordered || class != Class::Eq);
                let generic = Generic(*count, needed.fold(Classes::NONE, Classes::with));
                *count += 1;
                self.table.union_value(key, State::Bound(generic.clone()));
                generic
            }
            _ => top,
        }
    }

    fn instantiate(&mut self, scheme: &Type, made: &mut SmallVec<[Option<Key>; 4]>) -> Type {
        let &Generic(n, classes) = scheme else {
            return scheme.map(|part| self.instantiate(part, made));
        };
        made.resize(made.len().max(n as usize + 1), None);
        Unknown(*made[n as usize].get_or_insert_with(|| self.fresh(classes)))
    }
}

impl Type {
    fn map(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match self {
            List(item) => List(Rc::new(change(item))),
            Pair(parts) => Pair(Rc::new((change(&parts.0), change(&parts.1)))),
            Function(parts) => Function(Rc::new((change(&parts.0), change(&parts.1)))),
            _ => self.clone(),
        }
    }
}

fn import(scheme: &types::Type) -> Type {
    match scheme {
        Var(_) => unreachable!("a built-in type has only generics"),
        Val(Shape::Int) => Int,
        Val(Shape::Bool) => Bool,
        Val(Shape::Str) => Str,
        Val(Shape::List(item)) => List(Rc::new(import(item))),
        Val(Shape::Pair(parts)) => Pair(Rc::new((import(&parts.0), import(&parts.1)))),
        Val(Shape::Function(parts)) => Function(Rc::new((import(&parts.0), import(&parts.1)))),
        &Val(Shape::Generic(n, classes)) => Generic(n, classes),
    }
}

fn export(scheme: &Type) -> types::Type {
    Val(match scheme {
        Unknown(_) => unreachable!("the program's type has only generics"),
        Int => Shape::Int,
        Bool => Shape::Bool,
        Str => Shape::Str,
        List(item) => Shape::List(Arc::new(export(item))),
        Pair(parts) => Shape::Pair(Arc::new((export(&parts.0), export(&parts.1)))),
        Function(parts) => Shape::Function(Arc::new((export(&parts.0), export(&parts.1)))),
        &Generic(n, classes) => Shape::Generic(n, classes),
    })
}
