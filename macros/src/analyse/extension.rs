//! A rule's orders and look-ups. Each has a scope of its own, which sees some of the rule's slots.

use std::rc::Rc;

use syn::{BinOp, Error, Expr, Ident, Result};

use super::guard;
use super::head::Head;
use super::names::name_of;
use super::selector::Selector;
use super::uses::free_names;
use super::variables::{bare, Variable, Variables};
use crate::hygiene::map_names;
use crate::parse;
use crate::source::text;

pub(crate) struct Extension {
    pub(crate) is_deferred: bool,
    pub(crate) is_maintained: bool,
    pub(crate) orders: Vec<Order>,
    pub(crate) look_ups: Vec<LookUp>,
    /// A conjunct of the guard, a head, and whether the one bounds the other's start, and not its end.
    pub(crate) bounds: Vec<(usize, usize, bool)>,
}

pub(crate) struct Order {
    pub(crate) head: usize,
    pub(crate) key: Expr,
    pub(crate) scope: Selector,
}

pub(crate) struct LookUp {
    pub(crate) source: String,
    /// The heads and this look-up, with its test as the guard.
    pub(crate) scope: Selector,
    pub(crate) fold: Option<(Ident, Expr)>,
}

impl Extension {
    /// `None` for one of the paper's rules. `main` is the scope of its guard and body.
    pub(super) fn new(rule: &parse::Rule, main: &Selector) -> Result<Option<Self>> {
        let is_deferred = rule.is_deferred || rule.is_maintained || !rule.look_ups.is_empty();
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
            .try_for_each(|expr| forbid(expr, beyond(main), local))?;

        let order = |(head, key): &(usize, Expr)| {
            let scope = Selector::scope(slots, Variables::of(slots, |slot| slot == *head), None)?;
            guard::check(key, "a key only orders")?;
            forbid(key, totals(), early)?;
            forbid(
                key,
                beyond(&scope),
                "is not in this head, and a `by` reads its own head alone",
            )?;
            Ok(Order { head: *head, key: key.clone(), scope })
        };
        let look_up = |(written, own): (&parse::LookUp, usize)| {
            let variables = Variables::of(slots, |slot| slot < rule.heads.len() || slot == own);
            let scope = Selector::scope(slots, variables.after_all_joins(), written.test.as_ref())?;
            let part = written.fold.as_ref().map(|fold| &fold.1);
            part.map_or(Ok(()), |part| guard::check(part, "an aggregate only adds up"))?;
            for expr in written.test.iter().chain(part) {
                forbid(expr, totals(), early)?;
                forbid(expr, beyond(&scope), local)?;
            }
            Ok(LookUp { source: written.source.clone(), scope, fold: written.fold.clone() })
        };
        let orders: Vec<Order> = rule.orders.iter().map(order).collect::<Result<_>>()?;
        let look_ups =
            rule.look_ups.iter().zip(rule.heads.len()..).map(look_up).collect::<Result<_>>()?;
        let bounds = orders.iter().flat_map(|order| bounds(order, main)).collect();
        Ok(Some(Self { is_deferred, is_maintained: rule.is_maintained, orders, look_ups, bounds }))
    }
}

/// Refuses the first of `names` that `expr` uses, where it does so.
fn forbid<'a>(expr: &Expr, names: impl IntoIterator<Item = &'a Ident>, why: &str) -> Result<()> {
    let uses = free_names(expr);
    let Some(name) = names.into_iter().find(|name| uses.has(name)) else { return Ok(()) };
    let mut span = None;
    map_names(quote::quote!(#expr), &mut |used| {
        span = span.or((name_of(&used) == name_of(name)).then(|| used.span()));
        None
    });
    Err(Error::new(span.unwrap_or(name.span()), format!("`{}` {why}", text(name))))
}

impl Order {
    /// The variable that the key starts with, and the calls of `Reverse` around it.
    pub(crate) fn lead(&self) -> Option<(&Variable, Vec<&Expr>)> {
        let (mut key, mut reversals) = (&self.key, Vec::new());
        loop {
            key = match bare(key) {
                Expr::Tuple(tuple) => tuple.elems.first()?,
                Expr::Call(call) if call.args.len() == 1 && is_reverse(&call.func) => {
                    reversals.push(&*call.func);
                    &call.args[0]
                }
                key => return Some((self.scope.variables.whole(key)?, reversals)),
            };
        }
    }
}

fn is_reverse(function: &Expr) -> bool {
    let Expr::Path(path) = function else { return false };
    path.path
        .segments
        .last()
        .is_some_and(|last| last.ident == "Reverse" && last.arguments.is_none())
}

/// The conjuncts that compare the variable that a key starts with to something from other heads.
fn bounds(order: &Order, main: &Selector) -> Vec<(usize, usize, bool)> {
    let Some((lead, reversals)) = order.lead() else { return Vec::new() };
    let is_own = |variable: &Variable| variable.fields[0].head == order.head;
    let is_lead = |side: &Expr| {
        main.variables
            .whole(side)
            .is_some_and(|it| is_own(it) && name_of(&it.name) == name_of(&lead.name))
    };
    let bound = |(at, conjunct): (usize, &super::Conjunct)| {
        let Expr::Binary(binary) = &conjunct.expr else { return None };
        let (less, greater) = match binary.op {
            BinOp::Lt(_) | BinOp::Le(_) => (&*binary.left, &*binary.right),
            BinOp::Gt(_) | BinOp::Ge(_) => (&*binary.right, &*binary.left),
            _ => return None,
        };
        let is_fixed = |side: &Expr| !main.variables.used_by(side).any(is_own);
        let is_start =
            match (is_lead(greater) && is_fixed(less), is_lead(less) && is_fixed(greater)) {
                (false, false) => return None,
                (is_start, _) => is_start,
            };
        Some((at, order.head, is_start == (reversals.len() % 2 == 0)))
    };
    main.conjuncts[..main.early()].iter().enumerate().filter_map(bound).collect()
}
