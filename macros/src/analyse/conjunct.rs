//! A guard as its `&&` conjuncts, and which of those can be index keys.

use std::collections::BTreeSet;

use syn::{BinOp, Expr, ExprBinary, UnOp};

use super::filter::{Filter, Operand};
use super::variables::{bare, Variables};

pub(crate) struct Conjunct {
    pub(crate) expr: Expr,
    /// The heads that mention its variables. It may run once all are matched.
    pub(crate) heads: BTreeSet<usize>,
    /// The ways to read it as `v == expr`, where `v` is a variable or a field of one. There are
    /// none, one or two.
    pub(crate) keys: Vec<GuardKey>,
    /// Present if it has the form of a filter.
    pub(crate) filter: Option<Filter>,
}

/// A conjunct that says which value a field must have.
pub(crate) struct GuardKey {
    /// The `v` of `v == value`.
    pub(crate) field: Operand,
    pub(crate) value: Expr,
    /// Whether it is written `value == v`.
    pub(crate) on_left: bool,
    /// Whether both sides are references, as in `v == &expr` for a `ref v`.
    pub(crate) through_reference: bool,
    /// The heads that mention the variables of `value`.
    pub(crate) needs: BTreeSet<usize>,
    /// Whether `value` only names something, so that no one can tell when it is evaluated.
    pub(crate) is_side_effect_free: bool,
    /// Whether rustc decides on the spot if it is indexed, as it does for a join. That may infer
    /// types, or constrain them. Any other key is decided last, and does neither.
    pub(crate) is_decided_early: bool,
    /// Whether `value` may be a field of a packed struct, and is not simply a member of one of the
    /// rule's variables.
    may_be_packed: bool,
}

impl GuardKey {
    /// Whether a plan may use this key. A key's value is borrowed, which a field of a packed struct
    /// cannot be. Only a key that is decided early may be refused by rustc for that.
    pub(super) fn is_usable(&self) -> bool {
        self.is_decided_early || !self.may_be_packed
    }
}

/// The conjuncts of a guard, from left to right.
pub(super) fn split(variables: &Variables, guard: &Expr) -> Vec<Conjunct> {
    let expr = bare(guard);
    let mut keys = Vec::new();
    if let Expr::Binary(binary) = expr {
        match binary.op {
            BinOp::And(_) => {
                let mut conjuncts = split(variables, &binary.left);
                conjuncts.extend(split(variables, &binary.right));
                return conjuncts;
            }
            BinOp::Eq(_) => {
                for on_left in [false, true] {
                    keys.extend(key(variables, binary, on_left));
                }
            }
            _ => {}
        }
    }
    let heads = variables.heads_of(expr);
    vec![Conjunct { expr: expr.clone(), heads, keys, filter: Filter::of(variables, expr) }]
}

/// Reads an equality as a key, whose value is on its left or on its right.
fn key(variables: &Variables, equality: &ExprBinary, on_left: bool) -> Option<GuardKey> {
    let value = if on_left { &*equality.left } else { &*equality.right };
    let side = if on_left { &*equality.right } else { &*equality.left };
    let (side, dereferenced) = match bare(side) {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => (&*unary.expr, true),
        side => (side, false),
    };
    let field = Operand::of(variables, side)?;
    let by_ref = variables.named_by(side).is_some_and(|variable| variable.by_ref);
    let key = GuardKey {
        // This is provisional: `plan::plans` clears it for each key that it can do without.
        is_decided_early: field.members.is_empty(),
        may_be_packed: is_field(value) && Operand::of(variables, value).is_none(),
        field,
        value: bare(value).clone(),
        on_left,
        through_reference: by_ref && !dereferenced,
        needs: variables.heads_of(value),
        is_side_effect_free: is_side_effect_free(variables, value),
    };
    // `*v` of an owned `v` is not the field, but what the field points to.
    ((by_ref || !dereferenced) && key.is_usable()).then_some(key)
}

/// Whether an expression is `a.b`, or an element of that.
fn is_field(value: &Expr) -> bool {
    match bare(value) {
        Expr::Index(element) => is_field(&element.expr),
        value => matches!(value, Expr::Field(_)),
    }
}

fn is_side_effect_free(variables: &Variables, value: &Expr) -> bool {
    match bare(value) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(_) => Operand::of(variables, value).is_some(),
        Expr::Reference(inner) => is_side_effect_free(variables, &inner.expr),
        Expr::Unary(unary) => match unary.op {
            UnOp::Deref(_) => {
                variables.named_by(&unary.expr).is_some_and(|variable| variable.by_ref)
            }
            _ => matches!(*unary.expr, Expr::Lit(_)),
        },
        _ => false,
    }
}
