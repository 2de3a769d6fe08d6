//! A pattern that Rust can match by reference, and checks to run after it.

use proc_macro2::Span;
use syn::{Ident, LitStr, Pat};

use super::field_path::FieldPath;
use super::names::name_of;

/// A pattern in which every binding is a fresh `ref`.
pub(crate) struct LoweredPattern {
    pub(crate) pattern: Pat,
    pub(crate) checks: Vec<Check>,
    /// One for each variable, where it first occurs.
    pub(crate) fields: Vec<Field>,
}

/// What is asked of a `binding` of the pattern.
pub(crate) enum Check {
    /// It matches the user's name, which rustc reads as a variable or as a constant.
    Name { binding: Ident, name: Name },
    /// It is a string with this text.
    Text { binding: Ident, literal: LitStr },
    /// Two bindings are equal, because a variable is repeated. The span is the repetition's.
    Equal { first: Ident, repeated: Ident, span: Span },
    /// The first of the alternatives that matches it binds these fields. They stand apart from the
    /// pattern so that an alternative can have checks, and none is ever retried.
    Either { binding: Ident, cases: Vec<Alternative>, fields: Vec<Field> },
    /// What it points to matches the pattern that was inside a `deref!`.
    Inside { binding: Ident, inside: Box<LoweredPattern> },
    /// It matches this pattern macro, which may bind these fields.
    Macro { binding: Ident, call: Box<Pat>, fields: Vec<Field> },
}

/// One alternative of an or-pattern.
pub(crate) struct Alternative {
    pub(crate) span: Span,
    pub(crate) lowered: LoweredPattern,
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
    /// The span of an alternative that does not have it, so that it must be a constant.
    pub(crate) missing_at: Option<Span>,
}

/// The piece of a value that a variable stands for.
#[derive(Clone)]
pub(crate) struct Field {
    /// The user's variable.
    pub(crate) name: Ident,
    pub(crate) by_ref: bool,
    pub(crate) mutable: bool,
    /// The generated name of a reference to it.
    pub(crate) binding: Ident,
    pub(crate) path: FieldPath,
}

impl LoweredPattern {
    pub(crate) fn field(&self, name: &Ident) -> Option<&Field> {
        self.fields.iter().find(|field| name_of(&field.name) == name_of(name))
    }

    /// Adds a variable's field. If the variable has one here already, the two must be equal.
    pub(super) fn add(&mut self, field: Field) {
        let name = name_of(&field.name);
        let Some(first) = self.fields.iter_mut().find(|first| name_of(&first.name) == name) else {
            return self.fields.push(field);
        };
        first.by_ref |= field.by_ref;
        first.mutable |= field.mutable;
        self.checks.push(Check::Equal {
            first: first.binding.clone(),
            repeated: field.binding,
            span: field.name.span(),
        });
    }

    pub(super) fn add_all(&mut self, fields: Vec<Field>) {
        for field in fields {
            self.add(field);
        }
    }

    /// Whether its checks look as if they could fail. This goes by spelling, so it may decide only
    /// what costs time or a warning.
    pub(crate) fn seems_to_check(&self) -> bool {
        self.checks.iter().any(|check| match check {
            Check::Name { name, .. } => {
                name.missing_at.is_some() || (name.is_bare && !is_cased(&name.ident))
            }
            _ => true,
        })
    }
}

/// Whether a name is spelled as a variable: it starts in lower case or with `_`.
pub(crate) fn is_cased(name: &Ident) -> bool {
    name_of(name).starts_with(|first: char| first == '_' || first.is_lowercase())
}
