//! A rule's orders and look-ups. Each sees the variables of only some of the rule's slots.

use proc_macro2::Span;
use syn::{Error, Expr, Ident, Result};

use super::guard;
use super::left_hand_side::LeftHandSide;
use super::names::name_of;
use super::order::{OrderBy, RangeBound};
use super::uses::free_names;
use super::variables::Variables;
use crate::hygiene::map_names;
use crate::parse::{self, Aggregate};
use crate::source::text;

/// What a rule has that the paper's rules do not.
pub(crate) struct Extension {
    pub(crate) is_deferred: bool,
    pub(crate) is_maintained: bool,
    /// Where its `#[view]` stands.
    pub(crate) view: Option<Span>,
    pub(crate) orders: Vec<OrderBy>,
    pub(crate) look_ups: Vec<LookUp>,
    pub(crate) bounds: Vec<RangeBound>,
}

pub(crate) struct LookUp {
    pub(crate) source: String,
    /// The heads and this look-up, with its test as the guard.
    pub(crate) lhs: LeftHandSide,
    pub(crate) aggregate: Option<Aggregate>,
}

// Why a name may not be used. In the error, each of these follows the name.
const IS_LOCAL: &str = "is local to its look-up, which may match any number of values: \
    bind it in a head, or aggregate it";
const IS_TOTAL: &str = "is a total, which only the guard and the body can read";
const IS_IN_OTHER_HEAD: &str = "is not in this head, and a `by` reads its own head alone";

impl Extension {
    /// `None` for one of the paper's rules. `main` is what the rule's guard and body see.
    pub(super) fn new(rule: &parse::Rule, main: &LeftHandSide) -> Result<Option<Self>> {
        let is_deferred = rule.is_effectively_deferred();
        if !is_deferred && rule.orders.is_empty() {
            return Ok(None);
        }
        let names = RuleNames { main, variables: Variables::of(&main.slots, |_| true) };
        names.check_totals()?;
        for expr in rule.guard.iter().chain([&rule.body]) {
            forbid(expr, main, names.hidden_from(main), IS_LOCAL)?;
        }
        let orders: Vec<OrderBy> =
            rule.orders.iter().map(|order| names.order(order)).collect::<Result<_>>()?;
        let look_ups = (0..rule.look_ups.len())
            .map(|number| names.look_up(rule, number))
            .collect::<Result<_>>()?;
        let bounds = orders.iter().flat_map(|order| order.bounds(main)).collect();
        Ok(Some(Self {
            is_deferred,
            is_maintained: rule.is_maintained,
            view: rule.view,
            orders,
            look_ups,
            bounds,
        }))
    }
}

/// All the names that a rule binds. An expression that uses one which it cannot see is refused
/// here. Left to rustc, the name would be unknown, or would mean something outside the block.
struct RuleNames<'a> {
    main: &'a LeftHandSide,
    /// The variables of every slot, the look-ups' too.
    variables: Variables,
}

impl RuleNames<'_> {
    fn totals(&self) -> impl Iterator<Item = &Ident> {
        self.main.totals.iter().map(|total| &total.name)
    }

    /// The rule's variables that are not visible in `lhs`.
    fn hidden_from(&self, lhs: &LeftHandSide) -> Vec<&Ident> {
        let is_hidden =
            |name: &&Ident| lhs.variables.names().all(|own| name_of(own) != name_of(name));
        self.variables.names().filter(is_hidden).collect()
    }

    /// Refuses a total that has the name of a variable or of an earlier total.
    fn check_totals(&self) -> Result<()> {
        for (position, name) in self.totals().enumerate() {
            let mut taken = self.variables.names().chain(self.totals().take(position));
            if taken.any(|other| name_of(other) == name_of(name)) {
                let message =
                    format!("`{}` is bound twice: a total needs a name of its own", text(name));
                return Err(Error::new(name.span(), message));
            }
        }
        Ok(())
    }

    /// Analyses a `by`, whose key sees only its own head.
    fn order(&self, order: &parse::Order) -> Result<OrderBy> {
        let parse::Order { head, key } = order;
        let slots = &self.main.slots;
        let lhs =
            LeftHandSide::with_visible(slots, Variables::of(slots, |slot| slot == *head), None)?;
        guard::check(key, "a key only orders")?;
        forbid(key, &lhs, self.totals(), IS_TOTAL)?;
        forbid(key, &lhs, self.hidden_from(&lhs), IS_IN_OTHER_HEAD)?;
        Ok(OrderBy { head: *head, key: key.clone(), lhs })
    }

    /// Analyses the look-up with this `number`, which sees the heads and itself.
    fn look_up(&self, rule: &parse::Rule, number: usize) -> Result<LookUp> {
        let written = &rule.look_ups[number];
        let slots = &self.main.slots;
        let own_slot = rule.heads.len() + number;
        let visible = Variables::of(slots, |slot| slot < rule.heads.len() || slot == own_slot);
        let lhs =
            LeftHandSide::with_visible(slots, visible.after_all_joins(), written.test.as_ref())?;
        if let Some(contribution) = written.contribution() {
            guard::check(contribution, "an aggregate only adds up")?;
        }
        for expr in written.test.iter().chain(written.contribution()) {
            forbid(expr, &lhs, self.totals(), IS_TOTAL)?;
            forbid(expr, &lhs, self.hidden_from(&lhs), IS_LOCAL)?;
        }
        Ok(LookUp { source: written.source.clone(), lhs, aggregate: written.aggregate.clone() })
    }
}

/// Refuses the first of `names` that `expr` uses, where it does so.
fn forbid<'a>(
    expr: &Expr,
    lhs: &LeftHandSide,
    names: impl IntoIterator<Item = &'a Ident>,
    why: &str,
) -> Result<()> {
    let uses = free_names(expr);
    let visible = || lhs.variables.names().chain(lhs.totals.iter().map(|total| &total.name));
    let Some(name) = names.into_iter().find(|name| uses.has_despite(name, visible())) else {
        return Ok(());
    };
    // A name that is used only in a format string has no token, so its binding is blamed.
    let mut span = None;
    map_names(quote::quote!(#expr), &mut |used| {
        if name_of(&used) == name_of(name) {
            span.get_or_insert(used.span());
        }
        None
    });
    Err(Error::new(span.unwrap_or(name.span()), format!("`{}` {why}", text(name))))
}
