//! Tokens that have passed through the user's own `macro_rules!`.
//!
//! A `$fragment` arrives in invisible brackets, which the compiler ignores in a procedural macro's
//! output. Where they matter, as in `2 * $sum`, they must become real ones.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::visit_mut::{self, VisitMut};
use syn::Expr;

use crate::hygiene::regrouped;

/// Takes the invisible brackets out of an expression. `syn` prints the parentheses that it needs.
pub(crate) fn ungrouped(mut expr: Expr) -> Expr {
    struct Ungroup;
    impl VisitMut for Ungroup {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            visit_mut::visit_expr_mut(self, expr);
            if let Expr::Group(group) = expr {
                *expr = std::mem::replace(&mut group.expr, Expr::PLACEHOLDER);
            }
        }
    }
    Ungroup.visit_expr_mut(&mut expr);
    expr
}

/// Puts parentheses around the fragment of each `name @ $alternatives` in a pattern.
pub(crate) fn parenthesised(pattern: TokenStream) -> TokenStream {
    let is = |token: &TokenTree, sign| matches!(token, TokenTree::Punct(p) if p.as_char() == sign);
    let mut is_bound = false;
    let convert = |token: TokenTree| {
        let was_bound = std::mem::replace(&mut is_bound, is(&token, '@'));
        let TokenTree::Group(group) = token else {
            return token;
        };
        let needed = was_bound
            && group.delimiter() == Delimiter::None
            && group.stream().into_iter().any(|token| is(&token, '|'));
        let delimiter = if needed { Delimiter::Parenthesis } else { group.delimiter() };
        regrouped(&group, delimiter, parenthesised(group.stream()))
    };
    pattern.into_iter().map(convert).collect()
}
