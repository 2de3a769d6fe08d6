//! The part of a rule that decides where it applies.

use std::collections::HashSet;

use syn::{Expr, Pat, Result};

use super::conjunct::{split, Conjunct};
use super::guard;
use super::head::Head;
use super::names::{name_of, names_in};
use super::shape::Field;
use super::uses::free_names;
use super::variables::{Place, Variables};
use crate::source::text;

pub(crate) struct Selector {
    pub(crate) heads: Vec<Head>,
    pub(crate) variables: Variables,
    pub(crate) conjuncts: Vec<Conjunct>,
    pub(crate) guard_source: String,
}

impl Selector {
    /// For the rule with this `number` in its block.
    pub(crate) fn new(
        number: usize,
        heads: &[Pat],
        guard: Option<Expr>,
        body: Option<&Expr>,
    ) -> Result<Self> {
        guard.as_ref().map_or(Ok(()), guard::check)?;
        // The names that are joined or used. rustc is left to warn of the others.
        let (mut needed, mut seen) = (HashSet::new(), HashSet::new());
        let uses: Vec<_> = guard.iter().chain(body).map(free_names).collect();
        for name in heads.iter().flat_map(names_in) {
            if !seen.insert(name_of(&name)) || uses.iter().any(|uses| uses.has(&name)) {
                needed.insert(name_of(&name));
            }
        }
        let lower = |(at, head)| Head::new((number, at), head, &needed);
        let heads: Vec<Head> = heads.iter().enumerate().map(lower).collect();
        let variables = Variables::of(&heads);
        let guard_source = guard.as_ref().map(text).unwrap_or_default();
        let conjuncts = guard.map(|guard| split(&variables, &guard)).unwrap_or_default();
        Ok(Self { heads, variables, conjuncts, guard_source })
    }

    pub(crate) fn field(&self, place: Place) -> &Field {
        &self.heads[place.head].shape.fields[place.field]
    }
}
