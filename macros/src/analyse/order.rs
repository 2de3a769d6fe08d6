//! A head's `by`: what its key is made of, and which conjuncts bound the range that is read.

use syn::{BinOp, Expr, ExprBinary};

use super::left_hand_side::LeftHandSide;
use super::names::name_of;
use super::variables::{bare, Variable, Variables};

/// The `by (key)` of a head.
pub(crate) struct OrderBy {
    pub(crate) head: usize,
    pub(crate) key: Expr,
    /// The left-hand side as the key sees it, with the variables of its own head alone.
    pub(crate) lhs: LeftHandSide,
}

/// A key that is made of fields, `Reverse` and tuples, and so runs none of the user's expressions.
/// Rules that have the same key share its index, if their patterns ask only for a variant.
pub(crate) enum PlainKey<'a> {
    Field(&'a Variable),
    /// The path by which `Reverse` is called, and what is inside.
    Reverse(&'a Expr, Box<Self>),
    Tuple(Vec<Self>),
}

/// A conjunct that compares the variable that a key starts with to something from other heads.
pub(crate) struct RangeBound {
    pub(crate) conjunct: usize,
    pub(crate) head: usize,
    /// Whether it says where the range starts, and not where it ends.
    pub(crate) is_start: bool,
    /// The additions and subtractions that the variable goes through first, innermost first.
    pub(crate) shifts: Vec<ExprBinary>,
}

/// One side of a comparison, which moves with the variable that a key starts with.
struct MonotonicSide {
    /// Whether the side falls as the variable rises.
    is_falling: bool,
    shifts: Vec<ExprBinary>,
}

/// The start of a key: the `x` of `(Reverse(x), y)`.
pub(crate) struct Lead<'a> {
    variable: &'a Variable,
    /// The path of each call of `Reverse` around the variable.
    pub(crate) reversals: Vec<&'a Expr>,
}

impl OrderBy {
    /// What the key starts with, if that is a variable.
    pub(crate) fn lead(&self) -> Option<Lead<'_>> {
        let mut key = &self.key;
        let mut reversals = Vec::new();
        loop {
            key = match bare(key) {
                Expr::Tuple(tuple) => tuple.elems.first()?,
                Expr::Call(call) if call.args.len() == 1 && is_reverse(&call.func) => {
                    reversals.push(&*call.func);
                    &call.args[0]
                }
                key => {
                    return Some(Lead { variable: self.lhs.variables.named_by(key)?, reversals })
                }
            };
        }
    }

    pub(crate) fn plain_key(&self) -> Option<PlainKey<'_>> {
        plain_key(&self.lhs.variables, &self.key, true)
    }

    /// The conjuncts of the rule's own guard, in `main`, that bound this order's range.
    pub(super) fn bounds(&self, main: &LeftHandSide) -> Vec<RangeBound> {
        let Some(Lead { variable: lead, reversals }) = self.lead() else { return Vec::new() };
        let reader = SideReader { variables: &main.variables, head: self.head, lead };
        let mut bounds = Vec::new();
        for (conjunct, written) in
            main.conjuncts[..main.conjuncts_before_totals()].iter().enumerate()
        {
            let Expr::Binary(binary) = &written.expr else { continue };
            let (less, greater) = match binary.op {
                BinOp::Lt(_) | BinOp::Le(_) => (&*binary.left, &*binary.right),
                BinOp::Gt(_) | BinOp::Ge(_) => (&*binary.right, &*binary.left),
                _ => continue,
            };
            let is_greater = reader.is_fixed(less);
            let own = if is_greater { greater } else { less };
            let other = if is_greater { less } else { greater };
            let Some(MonotonicSide { is_falling, shifts }) = reader.monotonic_side(own) else {
                continue;
            };
            if !reader.is_fixed(other) {
                continue;
            }
            // `fixed < x` says where the range starts. Each `Reverse` turns that round, and so
            // does a side that falls, as in `fixed < 10 - x`.
            let is_reversed = is_falling != (reversals.len() % 2 == 1);
            let is_start = is_greater != is_reversed;
            bounds.push(RangeBound { conjunct, head: self.head, is_start, shifts });
        }
        bounds
    }
}

/// Reads `key` as a [`PlainKey`]. rustc is asked what `Reverse` is only at the start of a key, so
/// only there is it trusted.
fn plain_key<'a>(
    variables: &'a Variables,
    key: &'a Expr,
    is_at_start: bool,
) -> Option<PlainKey<'a>> {
    match bare(key) {
        Expr::Tuple(tuple) if !tuple.elems.is_empty() => {
            let parts = tuple.elems.iter().enumerate();
            let parts = parts.map(|(at, part)| plain_key(variables, part, is_at_start && at == 0));
            Some(PlainKey::Tuple(parts.collect::<Option<_>>()?))
        }
        Expr::Call(call) if is_at_start && call.args.len() == 1 && is_reverse(&call.func) => {
            let inside = plain_key(variables, &call.args[0], true)?;
            Some(PlainKey::Reverse(&call.func, Box::new(inside)))
        }
        key => variables.named_by(key).filter(|variable| !variable.by_ref).map(PlainKey::Field),
    }
}

fn is_reverse(function: &Expr) -> bool {
    let Expr::Path(path) = function else { return false };
    let last = path.path.segments.last();
    last.is_some_and(|last| last.ident == "Reverse" && last.arguments.is_none())
}

/// Reads the sides of comparisons, for the `lead` variable of the key of `head`.
struct SideReader<'a> {
    variables: &'a Variables,
    head: usize,
    lead: &'a Variable,
}

impl SideReader<'_> {
    fn is_own(&self, variable: &Variable) -> bool {
        variable.fields[0].head == self.head
    }

    /// Whether an expression is the same for every value of the head.
    fn is_fixed(&self, expr: &Expr) -> bool {
        !self.variables.used_by(expr).any(|variable| self.is_own(variable))
    }

    /// Reads a side that is the lead variable, plus or minus what is fixed.
    fn monotonic_side(&self, expr: &Expr) -> Option<MonotonicSide> {
        let Expr::Binary(binary) = bare(expr) else {
            let variable = self.variables.named_by(expr)?;
            let is_lead =
                self.is_own(variable) && name_of(&variable.name) == name_of(&self.lead.name);
            return is_lead.then(|| MonotonicSide { is_falling: false, shifts: Vec::new() });
        };
        let is_on_right = self.is_fixed(&binary.left);
        let is_subtracted = match binary.op {
            BinOp::Add(_) => false,
            BinOp::Sub(_) => is_on_right,
            _ => return None,
        };
        if !is_on_right && !self.is_fixed(&binary.right) {
            return None;
        }
        let mut monotonic_side =
            self.monotonic_side(if is_on_right { &binary.right } else { &binary.left })?;
        monotonic_side.is_falling ^= is_subtracted;
        monotonic_side.shifts.push(binary.clone());
        Some(monotonic_side)
    }
}
