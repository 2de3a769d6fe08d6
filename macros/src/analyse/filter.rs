//! The optimisation *filters*: a conjunct that reads one head and cannot panic is tested as soon as
//! that head has a candidate, as the head's constants are.
//!
//! Other conjuncts run from left to right, since one may rely on those before it. A filter has no
//! effect and cannot panic, so running it early only drops candidates that it would refuse later.
//!
//! A conjunct's form says only that it calls no function. Whether its operators are the user's code
//! depends on types, so rustc is asked that of each operand.

use syn::parse::ParseStream;
use syn::{BinOp, Expr, Member, Pat, Token, UnOp};

use super::variables::{bare, FieldRef, Variables};
use crate::source::text;

/// A conjunct that has the form of a filter. It is one if rustc finds its demands met.
pub(crate) struct Filter {
    pub(crate) head: usize,
    /// What must be true of the types of its operands.
    pub(crate) demands: Vec<(Operand, Demand)>,
}

/// A variable's field, or a field of that, and so on.
#[derive(Clone)]
pub(crate) struct Operand {
    pub(crate) field_ref: FieldRef,
    pub(crate) members: Vec<Member>,
}

/// What must be true of an operand's type.
#[derive(Clone, Copy)]
pub(crate) enum Demand {
    /// It is a number, a string or the like.
    Primitive,
    /// It is primitive, or it is `Eq`.
    Equal,
    /// It is no pointer, so its fields are reached without a call.
    Direct,
}

impl From<FieldRef> for Operand {
    fn from(field_ref: FieldRef) -> Self {
        Self { field_ref, members: Vec::new() }
    }
}

impl Operand {
    /// Reads an expression like `v` or `v.a.b`, where `v` is a variable.
    pub(crate) fn of(variables: &Variables, expr: &Expr) -> Option<Self> {
        let Expr::Field(access) = bare(expr) else {
            return Some(variables.named_by(expr)?.fields[0].into());
        };
        let mut base = Self::of(variables, &access.base)?;
        base.members.push(access.member.clone());
        Some(base)
    }
}

impl Filter {
    pub(super) fn of(variables: &Variables, expr: &Expr) -> Option<Self> {
        let mut finder = FilterFinder { variables, demands: Vec::new(), head: None };
        finder.test(expr)?;
        Some(Self { head: finder.head?, demands: finder.demands })
    }
}

/// Walks a conjunct. Its methods return `None` as soon as that cannot be a filter.
struct FilterFinder<'a> {
    variables: &'a Variables,
    demands: Vec<(Operand, Demand)>,
    /// The head of the operands so far.
    head: Option<usize>,
}

impl FilterFinder<'_> {
    /// Reads an expression whose value is a `bool`.
    fn test(&mut self, expr: &Expr) -> Option<()> {
        use BinOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
        match bare(expr) {
            Expr::Binary(binary) => {
                for side in [&binary.left, &binary.right] {
                    match binary.op {
                        And(_) | Or(_) => self.test(side)?,
                        Eq(_) | Ne(_) => self.operand(side, Some(Demand::Equal))?,
                        Lt(_) | Le(_) | Gt(_) | Ge(_) => {
                            self.operand(side, Some(Demand::Primitive))?;
                        }
                        _ => return None,
                    }
                }
                Some(())
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => self.test(&unary.expr),
            Expr::Macro(call) if text(&call.mac.path) == "matches" => {
                // A pattern with an `if` leaves tokens over, and so fails to parse.
                let unguarded = |input: ParseStream<'_>| {
                    let value: Expr = input.parse()?;
                    input.parse::<Token![,]>()?;
                    Pat::parse_multi_with_leading_vert(input).map(|_| value)
                };
                self.operand(&call.mac.parse_body_with(unguarded).ok()?, None)
            }
            other => self.operand(other, Some(Demand::Primitive)),
        }
    }

    /// Reads what is compared or matched. A literal or a name from outside is taken on trust: it is
    /// compared by the other side's code.
    fn operand(&mut self, expr: &Expr, demand: Option<Demand>) -> Option<()> {
        let expr = match bare(expr) {
            Expr::Reference(inner) => return self.operand(&inner.expr, demand),
            Expr::Unary(unary) => match unary.op {
                UnOp::Neg(_) => return matches!(*unary.expr, Expr::Lit(_)).then_some(()),
                UnOp::Deref(_) if self.variables.named_by(&unary.expr)?.by_ref => &unary.expr,
                _ => return None,
            },
            expr => expr,
        };
        let Some(operand) = Operand::of(self.variables, expr) else {
            return matches!(expr, Expr::Lit(_) | Expr::Path(_)).then_some(());
        };
        if *self.head.get_or_insert(operand.field_ref.head) != operand.field_ref.head {
            return None;
        }
        // In `v.a.b`, a pointer at `v` or at `v.a` would run its `Deref`.
        for length in 0..operand.members.len() {
            let members = operand.members[..length].to_vec();
            self.demands.push((Operand { field_ref: operand.field_ref, members }, Demand::Direct));
        }
        if let Some(demand) = demand {
            self.demands.push((operand, demand));
        }
        Some(())
    }
}
