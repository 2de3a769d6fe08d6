//! Types, whose unknown parts are numbered variables.

use std::rc::Rc;

use itertools::Itertools;

use Type::*;

#[derive(Clone, PartialEq)]
pub enum Type {
    Int,
    Bool,
    Var(u32),
    Function(Rc<Type>, Rc<Type>),
}

impl Type {
    pub fn function(from: &Self, to: &Self) -> Self {
        Function(Rc::new(from.clone()), Rc::new(to.clone()))
    }

    pub fn mentions(&self, variable: u32) -> bool {
        match self {
            Function(from, to) => from.mentions(variable) || to.mentions(variable),
            _ => *self == Var(variable),
        }
    }

    /// This type with `value` in place of `variable`.
    pub fn with(&self, variable: u32, value: &Self) -> Self {
        match self {
            Function(from, to) => {
                Self::function(&from.with(variable, value), &to.with(variable, value))
            }
            _ if *self == Var(variable) => value.clone(),
            _ => self.clone(),
        }
    }

    fn show(&self, seen: &mut Vec<u32>) -> String {
        match self {
            Int => "int".into(),
            Bool => "bool".into(),
            Var(variable) => {
                let at = seen.iter().position(|other| other == variable).unwrap_or_else(|| {
                    seen.push(*variable);
                    seen.len() - 1
                });
                ('a'..='z').nth(at).map_or_else(|| format!("t{at}"), String::from)
            }
            Function(from, to) if matches!(**from, Function(..)) => {
                format!("({}) -> {}", from.show(seen), to.show(seen))
            }
            Function(from, to) => format!("{} -> {}", from.show(seen), to.show(seen)),
        }
    }
}

/// The types with `separator` between them, and their variables named from `a` on.
pub fn show(types: &[&Type], separator: &str) -> String {
    let mut seen = Vec::new();
    types.iter().map(|each| each.show(&mut seen)).join(separator)
}
