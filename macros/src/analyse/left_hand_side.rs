//! A rule's left-hand side: the slots and the guard, which decide where it applies.

use std::collections::HashSet;
use std::rc::Rc;

use syn::{Expr, Ident, Pat, Result};

use super::conjunct::{split, Conjunct, GuardKey};
use super::field_path::FieldPath;
use super::filter::Operand;
use super::guard;
use super::head::{Head, HeadPosition};
use super::lowered::Field;
use super::names::{name_of, names_in};
use super::uses::{free_names, Uses};
use super::variables::{FieldRef, Variables};
use crate::parse;
use crate::source::text;

/// A rule's slots, with the variables and the guard of one reader of them.
///
/// A rule has a main one, for its guard and its body. Each look-up and each `by` has another, which
/// shares the slots, but sees other variables. A look-up's has its test as the guard, and a `by`'s
/// has no guard.
pub(crate) struct LeftHandSide {
    /// The rule's heads, and then its look-ups.
    pub(crate) slots: Rc<[Head]>,
    /// The variables that are visible.
    pub(crate) variables: Variables,
    /// Only the main left-hand side has any.
    pub(crate) totals: Vec<Total>,
    pub(crate) conjuncts: Vec<Conjunct>,
    pub(crate) guard_source: String,
}

/// The name that an aggregate binds.
pub(crate) struct Total {
    pub(crate) name: Ident,
    /// The aggregate's number among the rule's look-ups.
    pub(crate) look_up: usize,
}

/// Which [`GuardKey`] is meant: a conjunct's position, and a position among its keys.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GuardKeyRef {
    pub(crate) conjunct: usize,
    pub(crate) key_index: usize,
}

/// The names in `patterns` that are joined, or used by `readers`. rustc is left to warn of the
/// others.
fn needed<'a>(
    patterns: impl IntoIterator<Item = &'a Pat>,
    readers: impl IntoIterator<Item = &'a Expr>,
) -> HashSet<String> {
    let uses = Vec::from_iter(readers.into_iter().map(free_names));
    let mut seen = HashSet::new();
    let mut needed = HashSet::new();
    for name in patterns.into_iter().flat_map(names_in) {
        let is_joined = !seen.insert(name_of(&name));
        if is_joined || uses.iter().any(|uses| uses.has(&name)) {
            needed.insert(name_of(&name));
        }
    }
    needed
}

/// Lowers the heads and the look-ups of the rule with this `number` in its block.
fn lower_slots(number: usize, rule: &parse::Rule) -> Rc<[Head]> {
    let needed_by = |look_up: &parse::LookUp| {
        let readers = look_up.test.iter().chain(look_up.contribution());
        needed(rule.heads.iter().chain([&look_up.pattern]), readers)
    };
    let order_keys = rule.orders.iter().map(|order| &order.key);
    let readers = rule.guard.iter().chain([&rule.body]).chain(order_keys);
    // A head's names may be needed anywhere in the rule, and a look-up's only within it.
    let mut needed_anywhere = needed(&rule.heads, readers);
    needed_anywhere.extend(rule.look_ups.iter().flat_map(needed_by));

    let position = |slot| HeadPosition { rule: number, slot };
    let mut slots = Vec::new();
    for head in &rule.heads {
        slots.push(Head::new(position(slots.len()), head, &needed_anywhere));
    }
    for look_up in &rule.look_ups {
        slots.push(Head::new(position(slots.len()), &look_up.pattern, &needed_by(look_up)));
    }
    slots.into()
}

impl LeftHandSide {
    /// The left-hand side that a `pattern!` is.
    pub(crate) fn lone(head: &Pat, guard: Option<&Expr>) -> Result<Self> {
        let position = HeadPosition { rule: 0, slot: 0 };
        let slots = Rc::from([Head::new(position, head, &needed([head], guard))]);
        Self::with_visible(&slots, Variables::of(&slots, |_| true), guard)
    }

    /// The main left-hand side of the rule with this `number` in its block.
    pub(super) fn new(number: usize, rule: &parse::Rule) -> Result<Self> {
        let slots = lower_slots(number, rule);
        let variables = Variables::of(&slots, |slot| slot < rule.heads.len());
        let mut main = Self::with_visible(&slots, variables, rule.guard.as_ref())?;
        for (look_up, written) in rule.look_ups.iter().enumerate() {
            if let Some(aggregate) = &written.aggregate {
                main.totals.push(Total { name: aggregate.name.clone(), look_up });
            }
        }
        // From the first that reads a total, conjuncts wait for the totals, and so are no help to
        // the search for the heads.
        let before_totals = main.conjuncts_before_totals();
        for conjunct in &mut main.conjuncts[before_totals..] {
            conjunct.keys.clear();
            conjunct.filter = None;
        }
        // With one head and no look-up there is no search for a filter to shorten.
        if slots.len() == 1 {
            for conjunct in &mut main.conjuncts {
                conjunct.filter = None;
            }
        }
        Ok(main)
    }

    /// The left-hand side for a reader that sees these `variables`.
    pub(super) fn with_visible(
        slots: &Rc<[Head]>,
        variables: Variables,
        guard: Option<&Expr>,
    ) -> Result<Self> {
        if let Some(guard) = guard {
            guard::check(guard, "a guard is true or false")?;
        }
        let guard_source = guard.map(text).unwrap_or_default();
        let conjuncts = guard.map(|guard| split(&variables, guard)).unwrap_or_default();
        Ok(Self { slots: Rc::clone(slots), variables, totals: Vec::new(), conjuncts, guard_source })
    }

    /// The totals that `expr` uses.
    pub(crate) fn totals_in(&self, expr: &Expr) -> impl Iterator<Item = &Total> {
        // Most rules have no totals, and then the expression is not walked.
        let uses = if self.totals.is_empty() { Uses::default() } else { free_names(expr) };
        self.totals.iter().filter(move |total| uses.has(&total.name))
    }

    /// How many conjuncts come before any that reads a total.
    pub(crate) fn conjuncts_before_totals(&self) -> usize {
        let reads_total = |conjunct: &Conjunct| self.totals_in(&conjunct.expr).next().is_some();
        self.conjuncts.iter().take_while(|conjunct| !reads_total(conjunct)).count()
    }

    pub(crate) fn guard_key(&self, key: GuardKeyRef) -> &GuardKey {
        &self.conjuncts[key.conjunct].keys[key.key_index]
    }

    /// The path from the outer constructor of its head to an operand.
    pub(crate) fn path_to(&self, operand: &Operand) -> FieldPath {
        let start = self.field(operand.field_ref).path.clone();
        operand.members.iter().fold(start, |path, member| path.only(&format!(".{}", text(member))))
    }

    pub(crate) fn field(&self, field_ref: FieldRef) -> &Field {
        &self.slots[field_ref.head].lowered.fields[field_ref.field]
    }
}
