//! Conjuncts that read one head and cannot panic. Such a *filter* may run wherever it stands.
//!
//! Its form says only that it calls no function. Whether its operators are the user's code depends
//! on types, so rustc is asked that of each operand.

use syn::parse::ParseStream;
use syn::{BinOp, Expr, Member, Pat, Token, UnOp};

use super::variables::{bare, Place, Variables};
use crate::source::text;

pub(crate) struct Filter {
    pub(crate) head: usize,
    /// What must be true of the types of its operands.
    pub(crate) demands: Vec<(Operand, Demand)>,
}

/// A variable's field, or a field of that, and so on.
#[derive(Clone)]
pub(crate) struct Operand {
    pub(crate) place: Place,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Copy)]
pub(crate) enum Demand {
    /// It is a number, a string or the like.
    Primitive,
    /// That, or it is `Eq`.
    Equal,
    /// It is no pointer, so its fields are reached without a call.
    Direct,
}

impl From<Place> for Operand {
    fn from(place: Place) -> Self {
        Self { place, members: Vec::new() }
    }
}

impl Operand {
    /// `v.a.b`, where `v` is a variable.
    pub(crate) fn of(variables: &Variables, expr: &Expr) -> Option<Self> {
        let Expr::Field(access) = bare(expr) else {
            return Some(variables.whole(expr)?.fields[0].into());
        };
        let mut base = Self::of(variables, &access.base)?;
        base.members.push(access.member.clone());
        Some(base)
    }
}

impl Filter {
    pub(super) fn of(variables: &Variables, expr: &Expr) -> Option<Self> {
        let mut finder = Finder { variables, demands: Vec::new(), head: None };
        finder.test(expr)?;
        Some(Self { head: finder.head?, demands: finder.demands })
    }
}

struct Finder<'a> {
    variables: &'a Variables,
    demands: Vec<(Operand, Demand)>,
    head: Option<usize>,
}

impl Finder<'_> {
    fn test(&mut self, expr: &Expr) -> Option<()> {
        use BinOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
        match bare(expr) {
            Expr::Binary(binary) => {
                [&binary.left, &binary.right].into_iter().try_for_each(|side| match binary.op {
                    And(_) | Or(_) => self.test(side),
                    Eq(_) | Ne(_) => self.operand(side, Some(Demand::Equal)),
                    Lt(_) | Le(_) | Gt(_) | Ge(_) => self.operand(side, Some(Demand::Primitive)),
                    _ => None,
                })
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => self.test(&unary.expr),
            Expr::Macro(call) if text(&call.mac.path) == "matches" => {
                let unguarded = |input: ParseStream<'_>| {
                    let (value, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
                    Pat::parse_multi_with_leading_vert(input).map(|_| value)
                };
                self.operand(&call.mac.parse_body_with(unguarded).ok()?, None)
            }
            other => self.operand(other, Some(Demand::Primitive)),
        }
    }

    /// A literal or a name from outside is taken on trust: it is compared by the other side's code.
    fn operand(&mut self, expr: &Expr, demand: Option<Demand>) -> Option<()> {
        let expr = match bare(expr) {
            Expr::Reference(inner) => return self.operand(&inner.expr, demand),
            Expr::Unary(unary) => match unary.op {
                UnOp::Neg(_) => return matches!(*unary.expr, Expr::Lit(_)).then_some(()),
                UnOp::Deref(_) if self.variables.whole(&unary.expr)?.by_ref => &unary.expr,
                _ => return None,
            },
            expr => expr,
        };
        let Some(operand) = Operand::of(self.variables, expr) else {
            return matches!(expr, Expr::Lit(_) | Expr::Path(_)).then_some(());
        };
        (*self.head.get_or_insert(operand.place.head) == operand.place.head).then_some(())?;
        let base =
            |end: usize| Operand { place: operand.place, members: operand.members[..end].to_vec() };
        self.demands.extend((0..operand.members.len()).map(|end| (base(end), Demand::Direct)));
        self.demands.extend(demand.map(|demand| (operand, demand)));
        Some(())
    }
}
