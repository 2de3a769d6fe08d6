//! Types as text, with their variables named from `a` on.

use std::collections::HashMap;

use freechr::logic::Term::{Val, Var};

use super::types::Shape::*;
use super::types::{Class, Classes, Type};
use Piece::*;

/// The type of a definition, after the classes that it needs: `Eq a => a -> bool`.
pub fn scheme(scheme: &Type) -> String {
    let mut names = Names::default();
    let text = names.print(vec![Whole(scheme)]);
    match &names.context[..] {
        [] => text,
        [one] => format!("{one} => {text}"),
        several => format!("({}) => {text}", several.join(", ")),
    }
}

/// Two types, which may share variables.
pub fn both(left: &Type, separator: &str, right: &Type) -> String {
    Names::default().print(vec![Whole(left), Plain(separator), Whole(right)])
}

/// Such as `Eq (a -> b)`.
pub fn need(class: Class, of: &Type) -> String {
    format!("{class:?} {}", Names::default().print(vec![Operand(of)]))
}

enum Piece<'a> {
    Plain(&'a str),
    Whole(&'a Type),
    /// A function goes in brackets.
    Operand(&'a Type),
}

#[derive(Default)]
struct Names {
    /// By number. A type that is printed has variables or generics, never both.
    given: HashMap<u64, String>,
    context: Vec<String>,
}

impl Names {
    /// It keeps a stack of its own, since a type can be far deeper than its term.
    fn print(&mut self, mut stack: Vec<Piece<'_>>) -> String {
        let mut text = String::new();
        stack.reverse();
        while let Some(piece) = stack.pop() {
            text += match piece {
                Plain(plain) => plain,
                Operand(function @ Val(Function(_))) => {
                    stack.extend([Plain(")"), Whole(function)]);
                    "("
                }
                Whole(part) | Operand(part) => match part {
                    Var(variable) => self.name(variable.number(), Classes::NONE),
                    &Val(Generic(n, classes)) => self.name(n.into(), classes),
                    Val(Int) => "int",
                    Val(Bool) => "bool",
                    Val(Str) => "string",
                    Val(List(item)) => {
                        stack.extend([Plain("]"), Whole(item)]);
                        "["
                    }
                    Val(Pair(parts)) => {
                        stack.extend([Plain(")"), Whole(&parts.1), Plain(", "), Whole(&parts.0)]);
                        "("
                    }
                    Val(Function(parts)) => {
                        stack.extend([Whole(&parts.1), Plain(" -> "), Operand(&parts.0)]);
                        ""
                    }
                },
            };
        }
        text
    }

    fn name(&mut self, number: u64, classes: Classes) -> &str {
        let at = self.given.len();
        self.given.entry(number).or_insert_with(|| {
            let name = ('a'..='z').nth(at).map_or_else(|| format!("t{at}"), String::from);
            self.context.extend(classes.iter().map(|class| format!("{class:?} {name}")));
            name
        })
    }
}
