//! The part of a rule that decides where it applies.

use std::collections::HashSet;
use std::rc::Rc;

use syn::{Expr, Ident, Pat, Result};

use super::conjunct::{split, Conjunct};
use super::filter::Operand;
use super::guard;
use super::head::Head;
use super::names::{name_of, names_in};
use super::shape::Field;
use super::uses::free_names;
use super::variables::{Place, Variables};
use super::way::Way;
use crate::parse;
use crate::source::text;

pub(crate) struct Selector {
    /// The rule's slots: its heads, and then its look-ups.
    pub(crate) heads: Rc<[Head]>,
    pub(crate) variables: Variables,
    /// The names of aggregates, each with its look-up's number.
    pub(crate) totals: Vec<(Ident, usize)>,
    pub(crate) conjuncts: Vec<Conjunct>,
    pub(crate) guard_source: String,
}

/// The names in `patterns` that are joined, or used by `readers`. rustc is left to warn of the others.
fn needed<'a>(
    patterns: impl IntoIterator<Item = &'a Pat>,
    readers: impl IntoIterator<Item = &'a Expr>,
) -> HashSet<String> {
    let (uses, mut seen) = (Vec::from_iter(readers.into_iter().map(free_names)), HashSet::new());
    let names = patterns.into_iter().flat_map(names_in);
    let is_needed =
        |name: &Ident| !seen.insert(name_of(name)) || uses.iter().any(|uses| uses.has(name));
    names.filter(is_needed).map(|name| name_of(&name)).collect()
}

impl Selector {
    pub(crate) fn lone(head: &Pat, guard: Option<&Expr>) -> Result<Self> {
        let heads = Rc::from([Head::new((0, 0), head, &needed([head], guard))]);
        Self::scope(&heads, Variables::of(&heads, |_| true), guard)
    }

    /// For the guard and the body of the rule with this `number` in its block.
    pub(super) fn new(number: usize, rule: &parse::Rule) -> Result<Self> {
        let within = |look_up: &parse::LookUp| {
            let readers =
                look_up.test.iter().chain(look_up.aggregate.as_ref().map(|aggregate| &aggregate.1));
            needed(rule.heads.iter().chain([&look_up.pattern]), readers)
        };
        let readers =
            rule.guard.iter().chain([&rule.body]).chain(rule.orders.iter().map(|by| &by.1));
        let mut anywhere = needed(&rule.heads, readers);
        anywhere.extend(rule.look_ups.iter().flat_map(within));
        let heads = rule.heads.iter().map(|head| (head, anywhere.clone()));
        let slots =
            heads.chain(rule.look_ups.iter().map(|it| (&it.pattern, within(it)))).enumerate();
        let slots: Rc<[Head]> =
            slots.map(|(at, slot)| Head::new((number, at), slot.0, &slot.1)).collect();

        let variables = Variables::of(&slots, |slot| slot < rule.heads.len());
        let mut main = Self::scope(&slots, variables, rule.guard.as_ref())?;
        let names = rule.look_ups.iter().map(|look_up| Some(look_up.aggregate.as_ref()?.0.clone()));
        main.totals = names.enumerate().filter_map(|(at, name)| Some((name?, at))).collect();
        let early = main.early();
        main.conjuncts[early..]
            .iter_mut()
            .for_each(|late| (late.keys, late.filter) = (Vec::new(), None));
        // With one head and no look-up there is no search for it to shorten.
        if slots.len() == 1 {
            main.conjuncts.iter_mut().for_each(|conjunct| conjunct.filter = None);
        }
        Ok(main)
    }

    pub(super) fn scope(
        slots: &Rc<[Head]>,
        variables: Variables,
        guard: Option<&Expr>,
    ) -> Result<Self> {
        guard.map_or(Ok(()), |guard| guard::check(guard, "a guard is true or false"))?;
        let guard_source = guard.map(text).unwrap_or_default();
        let conjuncts = guard.map(|guard| split(&variables, guard)).unwrap_or_default();
        Ok(Self { heads: Rc::clone(slots), variables, totals: Vec::new(), conjuncts, guard_source })
    }

    /// The totals that `expr` uses.
    pub(crate) fn totals_in(&self, expr: &Expr) -> impl Iterator<Item = &(Ident, usize)> {
        let uses = (!self.totals.is_empty()).then(|| free_names(expr));
        self.totals.iter().filter(move |total| uses.as_ref().is_some_and(|uses| uses.has(&total.0)))
    }

    /// How many conjuncts come before any that reads a total.
    pub(crate) fn early(&self) -> usize {
        self.conjuncts.iter().take_while(|it| self.totals_in(&it.expr).next().is_none()).count()
    }

    pub(crate) fn way_to(&self, operand: &Operand) -> Way {
        let start = self.field(operand.place).way.clone();
        operand.members.iter().fold(start, |way, member| way.only(&format!(".{}", text(member))))
    }

    pub(crate) fn field(&self, place: Place) -> &Field {
        &self.heads[place.head].shape.fields[place.field]
    }
}
