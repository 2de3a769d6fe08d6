//! A pattern that Rust can match by reference, and checks to run after it.

use proc_macro2::Span;
use syn::{Ident, LitStr, Pat};

use super::names::name_of;
use super::way::Way;

/// A pattern in which every binding is a fresh `ref`.
pub(crate) struct Shape {
    pub(crate) pattern: Pat,
    pub(crate) checks: Vec<Check>,
    /// One for each variable, where it first occurs.
    pub(crate) fields: Vec<Field>,
}

/// What is asked of a binding.
pub(crate) enum Check {
    /// It matches the user's name, which rustc reads as a variable or as a constant.
    Name(Ident, Name),
    /// It is a string with this text.
    Text(Ident, LitStr),
    /// The bindings are equal: a variable is repeated, the second time at this span.
    Equal(Ident, Ident, Span),
    /// The first of the alternatives that matches it binds these fields. They stand apart from the
    /// pattern so that an alternative can have checks, and none is ever retried.
    Either(Ident, Vec<(Span, Shape)>, Vec<Field>),
    /// What it points to has this shape.
    Inside(Ident, Box<Shape>),
    /// It matches this pattern macro, which may bind these fields.
    Macro(Ident, Box<Pat>, Vec<Field>),
}

/// A name in a head.
pub(crate) struct Name {
    pub(crate) ident: Ident,
    /// Whether it has no `ref`, `mut` or `@`, and so could be a constant.
    pub(crate) is_bare: bool,
    /// Whether it stands right after a `&`, and so may have no size.
    pub(crate) is_referent: bool,
    /// Whether it is joined or used.
    pub(crate) is_needed: bool,
    /// An alternative that lacks it, so that it must be a constant.
    pub(crate) missing_at: Option<Span>,
}

#[derive(Clone)]
pub(crate) struct Field {
    /// The user's variable.
    pub(crate) name: Ident,
    pub(crate) by_ref: bool,
    pub(crate) mutable: bool,
    /// The generated name of a reference to it.
    pub(crate) binding: Ident,
    pub(crate) way: Way,
}

impl Shape {
    pub(crate) fn field(&self, name: &Ident) -> Option<&Field> {
        self.fields.iter().find(|field| name_of(&field.name) == name_of(name))
    }

    pub(super) fn add(&mut self, field: Field) {
        let name = name_of(&field.name);
        let Some(first) = self.fields.iter_mut().find(|first| name_of(&first.name) == name) else {
            return self.fields.push(field);
        };
        first.by_ref |= field.by_ref;
        first.mutable |= field.mutable;
        self.checks.push(Check::Equal(first.binding.clone(), field.binding, field.name.span()));
    }

    /// Whether its checks look as if they could fail. This goes by spelling, so it may decide only
    /// what costs time or a warning.
    pub(crate) fn seems_to_check(&self) -> bool {
        self.checks.iter().any(|check| match check {
            Check::Name(_, name) => {
                name.missing_at.is_some() || (name.is_bare && !is_cased(&name.ident))
            }
            _ => true,
        })
    }
}

/// Whether a name is spelled as only variables are meant to be.
pub(crate) fn is_cased(name: &Ident) -> bool {
    name_of(name).starts_with(|first: char| first == '_' || first.is_lowercase())
}
