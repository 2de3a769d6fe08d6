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
    let mut output = TokenStream::new();
    let mut follows_at_sign = false;
    for mut token in pattern {
        if let TokenTree::Group(group) = &token {
            let needs_parentheses = follows_at_sign
                && group.delimiter() == Delimiter::None
                && group.stream().into_iter().any(|token| is_punct(&token, '|'));
            let delimiter =
                if needs_parentheses { Delimiter::Parenthesis } else { group.delimiter() };
            token = regrouped(group, delimiter, parenthesised(group.stream()));
        }
        follows_at_sign = is_punct(&token, '@');
        output.extend([token]);
    }
    output
}

pub(crate) fn is_punct(token: &TokenTree, sign: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == sign)
}
