//! An aggregate of a variable that a head binds too. The variable is then a join, and every value
//! in a group adds the same.

use syn::{Expr, Ident};

use super::results::last_name;
use super::sketch::is_constructor;
use crate::analyse::{free_names, is_cased, names_in};
use crate::hygiene::spelling;
use crate::parse::{Aggregate, LookUp, Rule};
use crate::source::text;
use crate::warning::{Lint, Warning};

pub(super) fn check(rule: &Rule) -> Option<Warning> {
    rule.look_ups.iter().find_map(|look_up| {
        let Aggregate { name: total, contribution } = look_up.aggregate.as_ref()?;
        let variable = joined(rule, look_up, contribution)?;
        let message = format!(
            "a head of `{}` binds `{}`, so `{}` covers only the values that are equal in it: \
             rename it in the aggregate",
            spelling(&rule.name.to_string()),
            text(&variable),
            text(total),
        );
        let cfg = rule.cfg.clone();
        Some(Warning { lint: Lint::JoinedAggregate, span: rule.name.span(), message, cfg })
    })
}

/// The variable of an aggregate's `contribution` that seems to be a join by mistake.
fn joined(rule: &Rule, look_up: &LookUp, contribution: &Expr) -> Option<Ident> {
    let uses = free_names(contribution);
    let mut read = names_in(&look_up.pattern);
    read.retain(|name| is_cased(name) && uses.has(name));
    // If the contribution also reads a variable that only the look-up binds, the join is taken to
    // be meant, as in `sum(rate * n)`.
    let bound: Vec<Ident> = rule.heads.iter().flat_map(names_in).collect();
    if !read.iter().all(|name| bound.contains(name)) {
        return None;
    }
    // A pattern that was copied from a head is suspect, however the variable is used.
    let is_copy = rule.heads.iter().any(|head| text(head) == text(&look_up.pattern));
    let is_folded = |name: &Ident| match contribution {
        Expr::Call(aggregate) => aggregate.args.iter().any(|operand| is_amount(name, operand)),
        _ => false,
    };
    read.into_iter().find(|name| is_copy || is_folded(name))
}

/// Whether `expr` takes the variable as an amount. `weight(item)` only finds an amount by it.
fn is_amount(name: &Ident, expr: &Expr) -> bool {
    match expr {
        Expr::Path(variable) => variable.path.is_ident(name),
        Expr::Binary(binary) => is_amount(name, &binary.left) || is_amount(name, &binary.right),
        Expr::Cast(inner) => is_amount(name, &inner.expr),
        Expr::Paren(inner) => is_amount(name, &inner.expr),
        Expr::Unary(inner) => is_amount(name, &inner.expr),
        Expr::Tuple(tuple) => tuple.elems.iter().any(|operand| is_amount(name, operand)),
        Expr::Call(call) => {
            let Expr::Path(function) = &*call.func else { return false };
            let converts = is_constructor(&function.path) || last_name(&function.path) == "from";
            converts && call.args.iter().any(|operand| is_amount(name, operand))
        }
        Expr::MethodCall(call) => {
            matches!(&*text(&call.method), "clone" | "into") && is_amount(name, &call.receiver)
        }
        _ => false,
    }
}
