//! Algorithm W with qualified types. It has its own terms and types, and scans its environment.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use Type::*;

#[derive(Clone, Debug)]
pub enum Tree {
    Number,
    Truth,
    Name(&'static str),
    Lambda(&'static str, Box<Tree>),
    Apply(Box<Tree>, Box<Tree>),
    Add(Box<Tree>, Box<Tree>),
    If(Box<Tree>, Box<Tree>, Box<Tree>),
    Let(&'static str, Box<Tree>, Box<Tree>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Undefined,
    Mismatch,
    Infinite,
    NoInstance,
    Ambiguous,
}

#[derive(Clone, PartialEq)]
enum Type {
    Unknown(usize),
    Made(&'static str, Vec<Type>),
}

type Substitution = BTreeMap<usize, Type>;
type Predicate = (&'static str, Type);

#[derive(Clone)]
struct Scheme(Vec<usize>, Vec<Predicate>, Type);

type Environment = Vec<(&'static str, Scheme)>;

fn atom(name: &'static str) -> Type {
    Made(name, Vec::new())
}

fn arrow(from: &Type, to: &Type) -> Type {
    Made("->", vec![from.clone(), to.clone()])
}

impl Type {
    fn under(&self, substitution: &Substitution) -> Self {
        match self {
            Unknown(n) => substitution.get(n).unwrap_or(self).clone(),
            Made(name, parts) => Made(name, parts.iter().map(|t| t.under(substitution)).collect()),
        }
    }

    /// From left to right, each once.
    fn unknowns(&self) -> Vec<usize> {
        match self {
            Unknown(n) => vec![*n],
            Made(_, parts) => parts.iter().flat_map(Self::unknowns).unique().collect(),
        }
    }

    fn text(&self, order: &[usize]) -> String {
        let (name, parts) = match self {
            Made(name, parts) => (*name, parts),
            Unknown(n) => {
                let at = order.iter().position(|other| other == n).unwrap();
                return if at < 26 { char::from(b'a' + at as u8).into() } else { format!("t{at}") };
            }
        };
        let part = |at: usize| parts[at].text(order);
        match (name, &parts[..]) {
            ("->", [Made("->", _), _]) => format!("({}) -> {}", part(0), part(1)),
            ("->", _) => format!("{} -> {}", part(0), part(1)),
            ("pair", _) => format!("({}, {})", part(0), part(1)),
            ("list", _) => format!("[{}]", part(0)),
            _ => name.to_owned(),
        }
    }
}

/// The classes that a predicate asks of unknowns.
fn reduce((class, of): &Predicate) -> Result<Vec<(usize, &'static str)>, Fault> {
    match (*class, of) {
        (_, Unknown(n)) => Ok(vec![(*n, *class)]),
        (_, Made("->", _)) | ("Ord", Made("bool", _)) => Err(Fault::NoInstance),
        (_, Made(_, parts)) => {
            parts.iter().map(|part| reduce(&(class, part.clone()))).flatten_ok().collect()
        }
    }
}

#[derive(Default)]
struct W {
    made: usize,
    /// All substitutions so far, composed.
    substitution: Substitution,
    wanted: Vec<Predicate>,
    /// Whether a `let` is kept from being polymorphic.
    is_simple: bool,
}

impl W {
    fn fresh(&mut self) -> Type {
        self.made += 1;
        Unknown(self.made)
    }

    fn unify(&mut self, left: &Type, right: &Type) -> Result<(), Fault> {
        match (left.under(&self.substitution), right.under(&self.substitution)) {
            (left, right) if left == right => Ok(()),
            (Unknown(n), t) | (t, Unknown(n)) if t.unknowns().contains(&n) => Err(Fault::Infinite),
            (Unknown(n), t) | (t, Unknown(n)) => {
                let step = Substitution::from([(n, t)]);
                self.substitution.values_mut().for_each(|old| *old = old.under(&step));
                self.substitution.extend(step);
                Ok(())
            }
            (Made(one, _), Made(other, _)) if one != other => Err(Fault::Mismatch),
            (Made(_, left), Made(_, right)) => {
                left.iter().zip(&right).try_for_each(|(left, right)| self.unify(left, right))
            }
        }
    }

    fn infer(&mut self, environment: &Environment, tree: &Tree) -> Result<Type, Fault> {
        let with = |name, scheme| [environment.clone(), vec![(name, scheme)]].concat();
        Ok(match tree {
            Tree::Number => atom("int"),
            Tree::Truth => atom("bool"),
            Tree::Name(name) => {
                let entry = environment.iter().rfind(|entry| entry.0 == *name);
                let Scheme(bound, predicates, t) = &entry.ok_or(Fault::Undefined)?.1;
                let renaming = bound.iter().map(|&n| (n, self.fresh())).collect();
                self.wanted.extend(predicates.iter().map(|(c, t)| (*c, t.under(&renaming))));
                t.under(&renaming)
            }
            Tree::Lambda(name, body) => {
                let from = self.fresh();
                let to = self.infer(&with(*name, Scheme(vec![], vec![], from.clone())), body)?;
                arrow(&from, &to)
            }
            Tree::Apply(function, argument) => {
                let function = self.infer(environment, function)?;
                let (from, to) = (self.infer(environment, argument)?, self.fresh());
                self.unify(&function, &arrow(&from, &to))?;
                to
            }
            Tree::Add(left, right) => {
                self.check(environment, left, atom("int"))?;
                self.check(environment, right, atom("int"))?
            }
            Tree::If(test, yes, no) => {
                self.check(environment, test, atom("bool"))?;
                let t = self.infer(environment, yes)?;
                self.check(environment, no, t)?
            }
            Tree::Let(name, definition, body) => {
                let t = self.infer(environment, definition)?;
                let scheme = match self.is_simple {
                    true => Scheme(vec![], vec![], t),
                    false => self.generalise(environment, &t)?,
                };
                self.infer(&with(*name, scheme), body)?
            }
        })
    }

    fn check(&mut self, environment: &Environment, tree: &Tree, t: Type) -> Result<Type, Fault> {
        let found = self.infer(environment, tree)?;
        self.unify(&found, &t).map(|()| t)
    }

    fn generalise(&mut self, environment: &Environment, t: &Type) -> Result<Scheme, Fault> {
        let t = t.under(&self.substitution);
        let mut bound = t.unknowns();
        for (_, Scheme(own, _, other)) in environment {
            let free = other.under(&self.substitution).unknowns();
            bound.retain(|n| own.contains(n) || !free.contains(n));
        }
        let wanted = self.wanted.iter().map(|(c, t)| reduce(&(c, t.under(&self.substitution))));
        let all: BTreeSet<_> = wanted.flatten_ok().try_collect()?;
        let needed = all.iter().filter(|&&(n, c)| c != "Eq" || !all.contains(&(n, "Ord")));
        let (own, others) = needed
            .sorted_by_key(|(n, _)| bound.iter().position(|other| other == n))
            .map(|&(n, class)| (class, Unknown(n)))
            .partition(|(_, t)| bound.contains(&t.unknowns()[0]));
        self.wanted = others;
        Ok(Scheme(bound, own, t))
    }

    fn prelude(&mut self) -> Environment {
        let (a, b, truth) = (self.fresh(), self.fresh(), atom("bool"));
        let (list, pair) =
            (Made("list", vec![a.clone()]), Made("pair", vec![a.clone(), b.clone()]));
        let entries = [
            ("eq", Some("Eq"), arrow(&a, &arrow(&a, &truth))),
            ("less", Some("Ord"), arrow(&a, &arrow(&a, &truth))),
            ("show", Some("Show"), arrow(&a, &atom("string"))),
            ("nil", None, list.clone()),
            ("cons", None, arrow(&a, &arrow(&list, &list))),
            ("empty", None, arrow(&list, &truth)),
            ("head", None, arrow(&list, &a)),
            ("tail", None, arrow(&list, &list)),
            ("pair", None, arrow(&a, &arrow(&b, &pair))),
            ("first", None, arrow(&pair, &a)),
            ("second", None, arrow(&pair, &b)),
            ("fix", None, arrow(&arrow(&a, &a), &a)),
        ];
        Vec::from(entries.map(|(name, class, t)| {
            (name, Scheme(t.unknowns(), class.map(|c| (c, a.clone())).into_iter().collect(), t))
        }))
    }
}

/// The most general type as text. With `is_simple`, every use of a definition has the same type.
pub fn type_of(tree: &Tree, is_simple: bool) -> Result<String, Fault> {
    let mut w = W { is_simple, ..W::default() };
    let prelude = w.prelude();
    let found = w.infer(&prelude, tree)?;
    let Scheme(order, predicates, t) = w.generalise(&prelude, &found)?;
    if !w.wanted.is_empty() {
        return Err(Fault::Ambiguous);
    }
    let context = predicates.iter().map(|(c, t)| format!("{c} {}", t.text(&order))).join(", ");
    Ok(match predicates.len() {
        0 => t.text(&order),
        1 => format!("{context} => {}", t.text(&order)),
        _ => format!("({context}) => {}", t.text(&order)),
    })
}
