//! Taking a value apart, and handing its fields to the user's expressions.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{parse_quote_spanned, BinOp, Expr, Ident, Pat, Token};

use super::checks::{destructure, follow, relocated};
use super::extension::folding;
use super::writer::{code, located_at, value, Writer};
use crate::analyse::{has_macro, Check, Conjunct, Field, FieldRef, LoweredPattern, Total};

impl Writer<'_> {
    /// Statements that match a head's value and bind its fields, or else run `on_mismatch`.
    pub(super) fn match_head(self, head: usize, on_mismatch: &TokenStream) -> TokenStream {
        self.match_pattern(&self.lhs.slots[head].lowered, head, on_mismatch)
    }

    /// Statements that match a head's value against any pattern, or else run `on_mismatch`.
    pub(super) fn match_pattern(
        self,
        lowered: &LoweredPattern,
        head: usize,
        on_mismatch: &TokenStream,
    ) -> TokenStream {
        let bind = destructure_head(&lowered.pattern, head, on_mismatch);
        let checks = self.checks(lowered, on_mismatch);
        code!(#bind #checks)
    }

    /// Statements that bind just these fields, and test no more than it takes to reach them.
    pub(super) fn bind_fields(
        self,
        field_refs: &[FieldRef],
        on_mismatch: &TokenStream,
    ) -> TokenStream {
        let mut statements = TokenStream::new();
        for (head, slot) in self.lhs.slots.iter().enumerate() {
            let in_head = field_refs.iter().filter(|field_ref| field_ref.head == head);
            let wanted: Vec<&Ident> =
                in_head.map(|&field_ref| &self.lhs.field(field_ref).binding).collect();
            if !wanted.is_empty() {
                let (pattern, inner) = self.pruned(&wanted, &slot.lowered, on_mismatch);
                statements.extend([destructure_head(&pattern, head, on_mismatch), inner]);
            }
        }
        statements
    }

    /// As much of a pattern as leads to the `wanted` bindings, and the statements that follow it.
    fn pruned(
        self,
        wanted: &[&Ident],
        lowered: &LoweredPattern,
        on_mismatch: &TokenStream,
    ) -> (Pat, TokenStream) {
        // A field inside a check is reached through that check's stand-in, which must stay too.
        let mut bound = wanted.to_vec();
        let mut inner = TokenStream::new();
        let has_any =
            |fields: &[Field]| fields.iter().any(|field| wanted.contains(&&field.binding));
        for check in &lowered.checks {
            match check {
                Check::Either { binding, fields, .. } | Check::Macro { binding, fields, .. }
                    if has_any(fields) =>
                {
                    bound.push(binding);
                    inner.extend(self.check(check, on_mismatch));
                }
                Check::Inside { binding, inside } if has_any(&inside.fields) => {
                    let (pattern, deeper) = self.pruned(wanted, inside, on_mismatch);
                    bound.push(binding);
                    inner.extend([follow(binding, &pattern, on_mismatch), deeper]);
                }
                _ => {}
            }
        }
        let mut pattern = lowered.pattern.clone();
        Prune { wanted: &bound, found: false }.visit_pat_mut(&mut pattern);
        (pattern, inner)
    }

    /// The fields that hold the values of the variables in `expr`.
    pub(super) fn field_refs(self, expr: &Expr) -> Vec<FieldRef> {
        self.lhs.variables.used_by(expr).map(|variable| variable.fields[0]).collect()
    }

    /// Statements that give the variables and the totals of `expr` their values. Their fields must
    /// be bound already.
    pub(super) fn bind_variables(self, expr: &Expr, on_mismatch: &TokenStream) -> TokenStream {
        let private = self.private;
        let mut names = Vec::new();
        let mut values = Vec::new();
        for variable in self.lhs.variables.used_by(expr) {
            let name = &variable.name;
            let span = located_at(name.span());
            let field = relocated(&self.lhs.field(variable.fields[0]).binding, span);
            let mutable = (variable.mutable && !variable.by_ref).then(|| code!(mut));
            names.push(code!(#mutable #name));
            values.push(if variable.by_ref {
                code!(#field)
            } else {
                quote_spanned!(span=> <_ as #private::Variable>::of(#field))
            });
        }
        let total = |Total { name, look_up }: &Total| {
            let folding = folding(*look_up);
            code! {
                let ::core::option::Option::Some(__total) = #folding.total(&__ask) else {
                    #on_mismatch
                };
                let #name = __total;
                let _ = &#name;
            }
        };
        let totals: TokenStream = self.lhs.totals_in(expr).map(total).collect();
        if names.is_empty() {
            return totals;
        }
        // The pattern can fail, since a name may be a constant. The `true` keeps it refutable even
        // if no name is. Each name is then touched, as one that seems used in a macro's arguments
        // may not be.
        code! {
            #totals
            let (#(#names,)* true) = (#(#values,)* true) else { #on_mismatch };
            #(let _ = &#names;)*
        }
    }

    /// An operand of a comparison. One that is just a variable is read in place, without a clone.
    pub(super) fn operand(self, expr: &Expr) -> Expr {
        let variable = self.lhs.variables.named_by(expr);
        let Some(variable) = variable.filter(|variable| !variable.by_ref) else {
            return expr.clone();
        };
        let span = located_at(expr.span());
        let field = relocated(&self.lhs.field(variable.fields[0]).binding, span);
        parse_quote_spanned!(span=> *#field)
    }

    /// Statements that run `on_mismatch` unless the conjunct holds.
    pub(super) fn require(self, conjunct: &Conjunct, on_mismatch: &TokenStream) -> TokenStream {
        let mut expr = conjunct.expr.clone();
        if let Expr::Binary(binary) = &mut expr {
            use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
            if matches!(binary.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)) {
                *binary.left = self.operand(&binary.left);
                *binary.right = self.operand(&binary.right);
            }
        }
        let private = self.private;
        let variables = self.bind_variables(&expr, on_mismatch);
        let span = located_at(expr.span());
        // A macro may hide a `return`, which must not pass for an answer.
        let test = if has_macro(&expr) {
            quote_spanned!(span=> let __holds = <#private::Answer>::of(|| #expr);)
        } else {
            quote_spanned!(span=> let __holds: ::core::primitive::bool = #expr;)
        };
        code!({ #variables #test if !__holds { #on_mismatch } })
    }
}

/// A statement that matches a head's value, and runs `on_mismatch` also if the head has none yet.
fn destructure_head(pattern: &Pat, head: usize, on_mismatch: &TokenStream) -> TokenStream {
    let value = value(head);
    destructure(&code!(::core::option::Option::Some(&(#pattern))), &code!(#value), on_mismatch)
}

/// Replaces by `_` each piece of a pattern that has no wanted binding.
struct Prune<'a> {
    wanted: &'a [&'a Ident],
    /// Whether a wanted binding has been seen among the children of the current piece.
    found: bool,
}

impl VisitMut for Prune<'_> {
    fn visit_pat_mut(&mut self, pat: &mut Pat) {
        let is_rest = |pat: &Pat| matches!(pat, Pat::Rest(_));
        // A `..` stands for any number of elements, so a `_` cannot take its place.
        let stays = match &*pat {
            Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => is_rest(inner),
            pat => is_rest(pat),
        };
        let found_in_siblings = std::mem::take(&mut self.found);
        visit_mut::visit_pat_mut(self, pat);
        if let Pat::TupleStruct(syn::PatTupleStruct { elems, .. })
        | Pat::Tuple(syn::PatTuple { elems, .. }) = pat
        {
            drop_wildcards_beside_rest(elems);
        }
        if let Pat::Ident(binding) = pat {
            binding.subpat.take_if(|(_, inner)| matches!(**inner, Pat::Wild(_)));
            self.found |= self.wanted.contains(&&binding.ident);
        }
        if !self.found && !stays {
            *pat = parse_quote_spanned!(located_at(pat.span())=> _);
        }
        self.found |= found_in_siblings;
    }
}

/// Makes `(a, _, .., _)` into `(a, ..)`. Clippy would blame the user for a `_` beside their `..`.
fn drop_wildcards_beside_rest(elements: &mut Punctuated<Pat, Token![,]>) {
    let Some(rest) = elements.iter().position(|element| matches!(element, Pat::Rest(_))) else {
        return;
    };
    let matches_anything = |element: &Pat| matches!(element, Pat::Wild(_) | Pat::Rest(_));
    let mut needed = Punctuated::new();
    for (position, element) in elements.iter().enumerate() {
        let mut up_to_rest = position.min(rest)..=position.max(rest);
        if position == rest || !up_to_rest.all(|between| matches_anything(&elements[between])) {
            needed.push(element.clone());
        }
    }
    *elements = needed;
}
