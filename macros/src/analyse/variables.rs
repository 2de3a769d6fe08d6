//! A rule's variables, and the fields that hold them.

use std::collections::BTreeSet;

use syn::{Expr, Ident};

use super::head::Head;
use super::lowered::Field;
use super::names::name_of;
use super::uses::free_names;

/// The variables that an expression can see.
pub(crate) struct Variables {
    /// In the order in which they first occur.
    pub(crate) all: Vec<Variable>,
    /// Whether all their joins have held before any expression runs.
    is_after_joins: bool,
}

/// A variable. Its value is that of its first field; each other field joins with that one.
pub(crate) struct Variable {
    pub(crate) name: Ident,
    pub(crate) by_ref: bool,
    pub(crate) mutable: bool,
    /// One for each head that mentions it, in order.
    pub(crate) fields: Vec<FieldRef>,
}

/// Which [`Field`] is meant: a slot, and a position among the fields of its lowered pattern.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FieldRef {
    pub(crate) head: usize,
    pub(crate) field: usize,
}

impl Variables {
    /// The variables of the slots that `is_visible` admits.
    pub(super) fn of(slots: &[Head], is_visible: impl Fn(usize) -> bool) -> Self {
        let mut variables: Vec<Variable> = Vec::new();
        for head in (0..slots.len()).filter(|&slot| is_visible(slot)) {
            let fields = &slots[head].lowered.fields;
            for (field, &Field { ref name, by_ref, mutable, .. }) in fields.iter().enumerate() {
                let field_ref = FieldRef { head, field };
                match variables.iter_mut().find(|known| name_of(&known.name) == name_of(name)) {
                    Some(known) => {
                        known.by_ref |= by_ref;
                        known.mutable |= mutable;
                        known.fields.push(field_ref);
                    }
                    None => variables.push(Variable {
                        name: name.clone(),
                        by_ref,
                        mutable,
                        fields: vec![field_ref],
                    }),
                }
            }
        }
        Self { all: variables, is_after_joins: false }
    }

    /// These variables for a look-up, whose expressions read only the first field of each.
    pub(super) fn after_all_joins(self) -> Self {
        Self { is_after_joins: true, ..self }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &Ident> {
        self.all.iter().map(|variable| &variable.name)
    }

    /// The variables that `expr` uses.
    pub(crate) fn used_by(&self, expr: &Expr) -> impl Iterator<Item = &Variable> {
        let uses = free_names(expr);
        self.all.iter().filter(move |variable| uses.has(&variable.name))
    }

    /// The variable that `expr` consists of, if it does.
    pub(crate) fn named_by(&self, expr: &Expr) -> Option<&Variable> {
        let Expr::Path(path) = bare(expr) else { return None };
        let name = name_of(path.path.get_ident()?);
        self.all.iter().find(|variable| name_of(&variable.name) == name)
    }

    /// The heads that must be matched before `expr` runs. Those are all that mention its variables,
    /// so that it sees only values whose joins hold, unless those are known to hold already.
    pub(super) fn heads_of(&self, expr: &Expr) -> BTreeSet<usize> {
        let most = if self.is_after_joins { 1 } else { usize::MAX };
        let fields = self.used_by(expr).flat_map(|variable| variable.fields.iter().take(most));
        fields.map(|field| field.head).collect()
    }
}

/// An expression without its parentheses.
pub(crate) fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        expr => expr,
    }
}
