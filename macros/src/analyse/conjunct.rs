//! A guard as its `&&` conjuncts, and which of those can be index keys.

use std::collections::BTreeSet;

use syn::{BinOp, Expr, ExprBinary, UnOp};

use super::filter::{Filter, Operand};
use super::variables::{bare, Variables};

pub(crate) struct Conjunct {
    pub(crate) expr: Expr,
    /// The heads that mention its variables. It may run once all are matched.
    pub(crate) heads: BTreeSet<usize>,
    /// The ways to read it as `v == expr`, where `v` is a variable or a field of one: none, one, or two.
    pub(crate) keys: Vec<GuardKey>,
    pub(crate) filter: Option<Filter>,
}

/// A conjunct that says which value a field must have.
pub(crate) struct GuardKey {
    pub(crate) field: Operand,
    pub(crate) value: Expr,
    /// Whether it is written `value == v`.
    pub(crate) on_left: bool,
    /// Whether both sides are references, as in `v == &expr` for a `ref v`.
    pub(crate) through_reference: bool,
    /// The heads that mention the variables of `value`.
    pub(crate) needs: BTreeSet<usize>,
    /// Whether `value` only names something, so that no one can tell when it is evaluated.
    pub(crate) is_inert: bool,
    /// Whether rustc decides on the spot if it is indexed, as it does for a join. That may infer
    /// types, or constrain them. Any other key is decided last, and does neither.
    pub(crate) is_eager: bool,
    /// Whether `value` may be a field of a packed struct that is no variable's.
    may_be_packed: bool,
}

impl GuardKey {
    /// A key's value is borrowed, which a field of a packed struct cannot be. rustc may refuse an eager key for that.
    pub(super) fn is_usable(&self) -> bool {
        self.is_eager || !self.may_be_packed
    }
}

pub(super) fn split(variables: &Variables, guard: &Expr) -> Vec<Conjunct> {
    let expr = bare(guard);
    let mut keys = Vec::new();
    if let Expr::Binary(binary) = expr {
        let (left, right) = (&*binary.left, &*binary.right);
        match binary.op {
            BinOp::And(_) => {
                return [left, right].iter().flat_map(|side| split(variables, side)).collect()
            }
            BinOp::Eq(_) => keys.extend(
                [false, true].into_iter().filter_map(|on_left| key(variables, binary, on_left)),
            ),
            _ => {}
        }
    }
    let heads = variables.heads_of(expr);
    vec![Conjunct { expr: expr.clone(), heads, keys, filter: Filter::of(variables, expr) }]
}

fn key(variables: &Variables, equality: &ExprBinary, on_left: bool) -> Option<GuardKey> {
    let (left, right) = (&*equality.left, &*equality.right);
    let (side, value) = if on_left { (right, left) } else { (left, right) };
    let (side, dereferenced) = match bare(side) {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => (&*unary.expr, true),
        side => (side, false),
    };
    let field = Operand::of(variables, side)?;
    let by_ref = variables.whole(side).is_some_and(|variable| variable.by_ref);
    let key = GuardKey {
        is_eager: field.members.is_empty(),
        may_be_packed: is_field(value) && Operand::of(variables, value).is_none(),
        field,
        value: bare(value).clone(),
        on_left,
        through_reference: by_ref && !dereferenced,
        needs: variables.heads_of(value),
        is_inert: is_inert(variables, value),
    };
    // `*v` of an owned `v` is not the field, but what the field points to.
    ((by_ref || !dereferenced) && key.is_usable()).then_some(key)
}

fn is_field(value: &Expr) -> bool {
    match bare(value) {
        Expr::Index(element) => is_field(&element.expr),
        value => matches!(value, Expr::Field(_)),
    }
}

fn is_inert(variables: &Variables, value: &Expr) -> bool {
    match bare(value) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(_) => Operand::of(variables, value).is_some(),
        Expr::Reference(inner) => is_inert(variables, &inner.expr),
        Expr::Unary(unary) => match unary.op {
            UnOp::Deref(_) => variables.whole(&unary.expr).is_some_and(|variable| variable.by_ref),
            _ => matches!(*unary.expr, Expr::Lit(_)),
        },
        _ => false,
    }
}
