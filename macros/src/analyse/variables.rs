//! A rule's variables, and the fields that hold them.

use std::collections::BTreeSet;

use syn::{Expr, Ident};

use super::head::Head;
use super::names::name_of;
use super::shape::Field;
use super::uses::free_names;

/// The variables of a scope, and whether all their joins have held before any expression runs.
pub(crate) struct Variables(pub(crate) Vec<Variable>, bool);

/// A variable. Its value is that of its first field; each other field joins with that one.
pub(crate) struct Variable {
    pub(crate) name: Ident,
    pub(crate) by_ref: bool,
    pub(crate) mutable: bool,
    /// One for each head that mentions it, in order.
    pub(crate) fields: Vec<Place>,
}

/// A field of a head.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) head: usize,
    pub(crate) field: usize,
}

impl Variables {
    /// Of the `heads` that are in scope.
    pub(super) fn of(heads: &[Head], is_in_scope: impl Fn(usize) -> bool) -> Self {
        let mut variables: Vec<Variable> = Vec::new();
        for (head, fields) in
            heads.iter().map(|head| &head.shape.fields).enumerate().filter(|it| is_in_scope(it.0))
        {
            for (field, &Field { ref name, by_ref, mutable, .. }) in fields.iter().enumerate() {
                let place = Place { head, field };
                match variables.iter_mut().find(|known| name_of(&known.name) == name_of(name)) {
                    Some(known) => {
                        known.by_ref |= by_ref;
                        known.mutable |= mutable;
                        known.fields.push(place);
                    }
                    None => variables.push(Variable {
                        name: name.clone(),
                        by_ref,
                        mutable,
                        fields: vec![place],
                    }),
                }
            }
        }
        Self(variables, false)
    }

    /// For a look-up, whose expressions then read only each variable's first field.
    pub(super) fn after_all_joins(self) -> Self {
        Self(self.0, true)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &Ident> {
        self.0.iter().map(|variable| &variable.name)
    }

    /// The variables that `expr` uses.
    pub(crate) fn used_by(&self, expr: &Expr) -> impl Iterator<Item = &Variable> {
        let uses = free_names(expr);
        self.0.iter().filter(move |variable| uses.has(&variable.name))
    }

    /// The variable that `expr` consists of, if it does.
    pub(crate) fn whole(&self, expr: &Expr) -> Option<&Variable> {
        let Expr::Path(path) = bare(expr) else { return None };
        let name = name_of(path.path.get_ident()?);
        self.0.iter().find(|variable| name_of(&variable.name) == name)
    }

    /// The heads that mention the variables of `expr`.
    pub(super) fn heads_of(&self, expr: &Expr) -> BTreeSet<usize> {
        let most = if self.1 { 1 } else { usize::MAX };
        self.used_by(expr).flat_map(|it| it.fields.iter().take(most)).map(|it| it.head).collect()
    }
}

/// An expression without its parentheses.
pub(crate) fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        expr => expr,
    }
}
