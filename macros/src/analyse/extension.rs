//! A rule's orders and look-ups. Each has a scope of its own, which sees some of the rule's slots.

use std::rc::Rc;

use proc_macro2::Span;
use syn::{Error, Expr, Ident, Result};

use super::guard;
use super::head::Head;
use super::names::name_of;
use super::order::{OrderBy, RangeBound};
use super::selector::Selector;
use super::uses::free_names;
use super::variables::Variables;
use crate::hygiene::map_names;
use crate::parse;
use crate::source::text;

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
    pub(crate) scope: Selector,
    pub(crate) aggregate: Option<(Ident, Expr)>,
}

impl Extension {
    /// `None` for one of the paper's rules. `main` is the scope of its guard and body.
    pub(super) fn new(rule: &parse::Rule, main: &Selector) -> Result<Option<Self>> {
        let is_deferred = rule.waits();
        if !is_deferred && rule.orders.is_empty() {
            return Ok(None);
        }
        let slots: &Rc<[Head]> = &main.heads;
        let totals = || main.totals.iter().map(|total| &total.0);
        let bound = Variables::of(slots, |_| true);
        for (at, name) in totals().enumerate() {
            if bound.names().chain(totals().take(at)).any(|other| name_of(other) == name_of(name)) {
                let message =
                    format!("`{}` is bound twice: a total needs a name of its own", text(name));
                return Err(Error::new(name.span(), message));
            }
        }
        let beyond = |scope: &Selector| -> Vec<&Ident> {
            let is_foreign =
                |name: &&Ident| scope.variables.names().all(|own| name_of(own) != name_of(name));
            bound.names().filter(is_foreign).collect()
        };
        let local = "is local to its look-up, which may match any number of values: bind it in a head, or aggregate it";
        let early = "is a total, which only the guard and the body can read";
        rule.guard
            .iter()
            .chain([&rule.body])
            .try_for_each(|expr| forbid(expr, main, beyond(main), local))?;

        let order = |(head, key): &(usize, Expr)| {
            let scope = Selector::scope(slots, Variables::of(slots, |slot| slot == *head), None)?;
            guard::check(key, "a key only orders")?;
            forbid(key, &scope, totals(), early)?;
            forbid(
                key,
                &scope,
                beyond(&scope),
                "is not in this head, and a `by` reads its own head alone",
            )?;
            Ok(OrderBy { head: *head, key: key.clone(), scope })
        };
        let look_up = |(written, own): (&parse::LookUp, usize)| {
            let variables = Variables::of(slots, |slot| slot < rule.heads.len() || slot == own);
            let scope = Selector::scope(slots, variables.after_all_joins(), written.test.as_ref())?;
            let part = written.aggregate.as_ref().map(|aggregate| &aggregate.1);
            part.map_or(Ok(()), |part| guard::check(part, "an aggregate only adds up"))?;
            for expr in written.test.iter().chain(part) {
                forbid(expr, &scope, totals(), early)?;
                forbid(expr, &scope, beyond(&scope), local)?;
            }
            Ok(LookUp {
                source: written.source.clone(),
                scope,
                aggregate: written.aggregate.clone(),
            })
        };
        let orders: Vec<OrderBy> = rule.orders.iter().map(order).collect::<Result<_>>()?;
        let look_ups =
            rule.look_ups.iter().zip(rule.heads.len()..).map(look_up).collect::<Result<_>>()?;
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

/// Refuses the first of `names` that `expr` uses, where it does so.
fn forbid<'a>(
    expr: &Expr,
    scope: &Selector,
    names: impl IntoIterator<Item = &'a Ident>,
    why: &str,
) -> Result<()> {
    let uses = free_names(expr);
    let visible = || scope.variables.names().chain(scope.totals.iter().map(|total| &total.0));
    let Some(name) = names.into_iter().find(|name| uses.has_despite(name, visible())) else {
        return Ok(());
    };
    let mut span = None;
    map_names(quote::quote!(#expr), &mut |used| {
        span = span.or((name_of(&used) == name_of(name)).then(|| used.span()));
        None
    });
    Err(Error::new(span.unwrap_or(name.span()), format!("`{}` {why}", text(name))))
}
