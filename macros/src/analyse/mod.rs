//! What rules mean: their variables, joins and conjuncts, and a join order for each active head.

mod conjunct;
mod guard;
mod head;
mod outer;
mod plan;
mod uses;

use std::collections::{BTreeSet, HashSet};

use syn::ext::IdentExt;
use syn::{Error, Expr, Ident, Pat, Result};

pub(crate) use conjunct::{Conjunct, GuardKey};
pub(crate) use head::{Check, Field, Head, Shape};
pub(crate) use outer::Outer;
pub(crate) use plan::{Key, Source, Step};

use crate::fragment::same_variable;
use crate::parse;
use crate::source::text;

/// As in the library.
const MAX_HEADS: usize = 16;

pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) kept: usize,
    pub(crate) selector: Selector,
    pub(crate) body: Expr,
    /// For each head, the steps of the search that starts from it.
    pub(crate) plans: Vec<Vec<Step>>,
}

/// The part of a rule that decides where it applies.
pub(crate) struct Selector {
    pub(crate) heads: Vec<Head>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) conjuncts: Vec<Conjunct>,
    pub(crate) guard_source: String,
}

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

pub(crate) fn rules(rules: Vec<parse::Rule>) -> Result<Vec<Rule>> {
    let mut names = HashSet::new();
    let analyse = |rule: parse::Rule| {
        let name = rule.name.unraw().to_string();
        if !names.insert(name.clone()) {
            return Err(Error::new(rule.name.span(), format!("two rules are named `{name}`")));
        }
        if let Some(extra) = rule.heads.get(MAX_HEADS) {
            let message = format!(
                "rule `{name}` has {} heads, and the most is {MAX_HEADS}",
                rule.heads.len()
            );
            return Err(Error::new_spanned(extra, message));
        }
        let selector = Selector::new(rule.heads, rule.guard)?;
        let plans = (0..selector.heads.len()).map(|active| plan::plan(&selector, active)).collect();
        Ok(Rule { name, kept: rule.kept, selector, body: rule.body, plans })
    };
    rules.into_iter().map(analyse).collect()
}

impl Selector {
    pub(crate) fn new(heads: Vec<Pat>, guard: Option<Expr>) -> Result<Self> {
        guard.as_ref().map_or(Ok(()), guard::check)?;
        let heads: Vec<Head> =
            heads.iter().enumerate().map(|(at, head)| Head::new(at, head)).collect();
        let variables = variables(&heads);
        let guard_source = guard.as_ref().map(text).unwrap_or_default();
        let mut selector = Self { heads, variables, conjuncts: Vec::new(), guard_source };
        selector.conjuncts =
            guard.map(|guard| conjunct::split(&selector, &guard)).unwrap_or_default();
        Ok(selector)
    }

    pub(crate) fn field(&self, place: Place) -> &Field {
        &self.heads[place.head].shape.fields[place.field]
    }

    /// The variables that `expr` uses.
    pub(crate) fn used_by(&self, expr: &Expr) -> Vec<usize> {
        let names = uses::free_names(expr);
        let used = |at: &usize| names.contains(&self.variables[*at].name.unraw().to_string());
        (0..self.variables.len()).filter(used).collect()
    }

    /// The variable that `expr` consists of, if it does.
    pub(crate) fn variable(&self, expr: &Expr) -> Option<usize> {
        let Expr::Path(path) = bare(expr) else {
            return None;
        };
        let name = path.path.get_ident()?;
        self.variables.iter().position(|variable| same_variable(&variable.name, name))
    }

    /// The heads that mention any of `variables`.
    pub(crate) fn heads_of(&self, variables: &[usize]) -> BTreeSet<usize> {
        variables
            .iter()
            .flat_map(|&at| &self.variables[at].fields)
            .map(|place| place.head)
            .collect()
    }
}

fn variables(heads: &[Head]) -> Vec<Variable> {
    let mut variables: Vec<Variable> = Vec::new();
    for (head, fields) in heads.iter().map(|head| &head.shape.fields).enumerate() {
        for (field, &Field { ref name, by_ref, mutable, .. }) in fields.iter().enumerate() {
            let place = Place { head, field };
            if let Some(known) = variables.iter_mut().find(|known| same_variable(&known.name, name))
            {
                known.by_ref |= by_ref;
                known.mutable |= mutable;
                known.fields.push(place);
            } else {
                variables.push(Variable {
                    name: name.clone(),
                    by_ref,
                    mutable,
                    fields: vec![place],
                });
            }
        }
    }
    variables
}

/// An expression without its parentheses.
pub(crate) fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        expr => expr,
    }
}
