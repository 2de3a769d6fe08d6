//! Taking a value apart, and handing its fields to the user's expressions.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{parse_quote_spanned, BinOp, Expr, Ident, Pat};

use super::checks::{destructure, follow, relocated};
use super::extension::folding;
use super::writer::{at, code, value, Writer};
use crate::analyse::{has_macro, Check, Conjunct, Field, Place, Shape};

impl Writer<'_> {
    /// Statements that match a head's value and bind its fields, or else run `miss`.
    pub(super) fn whole(self, head: usize, miss: &TokenStream) -> TokenStream {
        self.matched(&self.selector.heads[head].shape, head, miss)
    }

    /// The same for any shape.
    pub(super) fn matched(self, shape: &Shape, head: usize, miss: &TokenStream) -> TokenStream {
        let (bind, checks) =
            (destructure_head(&shape.pattern, head, miss), self.checks(shape, miss));
        code!(#bind #checks)
    }

    /// Statements that bind just `places`, and test no more than it takes to reach them.
    pub(super) fn reach(self, places: &[Place], miss: &TokenStream) -> TokenStream {
        let heads = self.selector.heads.iter().enumerate().filter_map(|(head, written)| {
            let mine = places.iter().filter(|place| place.head == head);
            let wanted: Vec<&Ident> =
                mine.map(|&place| &self.selector.field(place).binding).collect();
            let (pattern, inner) = self.path_to(&wanted, &written.shape, miss);
            let bind = destructure_head(&pattern, head, miss);
            (!wanted.is_empty()).then(|| code!(#bind #inner))
        });
        heads.collect()
    }

    /// As much of a shape's pattern as leads to the `wanted` bindings, and the statements that follow it.
    fn path_to(self, wanted: &[&Ident], shape: &Shape, miss: &TokenStream) -> (Pat, TokenStream) {
        let (mut bound, mut inner) = (wanted.to_vec(), TokenStream::new());
        let has_any =
            |fields: &[Field]| fields.iter().any(|field| wanted.contains(&&field.binding));
        for check in &shape.checks {
            match check {
                Check::Either(binding, _, fields) | Check::Macro(binding, _, fields)
                    if has_any(fields) =>
                {
                    bound.push(binding);
                    inner.extend(self.check(check, miss));
                }
                Check::Inside(binding, inside) if has_any(&inside.fields) => {
                    let (pattern, deeper) = self.path_to(wanted, inside, miss);
                    bound.push(binding);
                    inner.extend([follow(binding, &pattern, miss), deeper]);
                }
                _ => {}
            }
        }
        let mut pattern = shape.pattern.clone();
        Prune { wanted: &bound, found: false }.visit_pat_mut(&mut pattern);
        (pattern, inner)
    }

    /// The fields that hold the values of the variables in `expr`.
    pub(super) fn places(self, expr: &Expr) -> Vec<Place> {
        self.selector.variables.used_by(expr).map(|variable| variable.fields[0]).collect()
    }

    /// Statements that give the variables of `expr` their values. The pattern can fail, since a name
    /// may be a constant. Each is then touched, as one that seems used in a macro's arguments may
    /// not be.
    pub(super) fn variables(self, expr: &Expr, miss: &TokenStream) -> TokenStream {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for variable in self.selector.variables.used_by(expr) {
            let (private, name, span) = (self.private, &variable.name, at(variable.name.span()));
            let field = relocated(&self.selector.field(variable.fields[0]).binding, span);
            let mutable = (variable.mutable && !variable.by_ref).then(|| code!(mut));
            names.push(code!(#mutable #name));
            values.push(match variable.by_ref {
                true => code!(#field),
                false => quote_spanned!(span=> <_ as #private::Variable>::of(#field)),
            });
        }
        let total = |(name, look_up): &(Ident, usize)| {
            let folding = folding(*look_up);
            code! {
                let ::core::option::Option::Some(__total) = #folding.total(&__ask) else { #miss };
                let #name = __total;
                let _ = &#name;
            }
        };
        let totals: TokenStream = self.selector.totals_in(expr).map(total).collect();
        if names.is_empty() {
            return totals;
        }
        code!(#totals let (#(#names,)* true) = (#(#values,)* true) else { #miss }; #(let _ = &#names;)*)
    }

    /// An operand of a comparison. One that is just a variable is read in place, without a clone.
    pub(super) fn operand(self, expr: &Expr) -> Expr {
        let variable = self.selector.variables.whole(expr);
        let Some(variable) = variable.filter(|variable| !variable.by_ref) else {
            return expr.clone();
        };
        let span = at(expr.span());
        let field = relocated(&self.selector.field(variable.fields[0]).binding, span);
        parse_quote_spanned!(span=> *#field)
    }

    /// Statements that run `miss` unless the conjunct holds.
    pub(super) fn require(self, conjunct: &Conjunct, miss: &TokenStream) -> TokenStream {
        let mut expr = conjunct.expr.clone();
        if let Expr::Binary(binary) = &mut expr {
            use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
            if matches!(binary.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)) {
                (*binary.left, *binary.right) =
                    (self.operand(&binary.left), self.operand(&binary.right));
            }
        }
        let (private, variables, span) =
            (self.private, self.variables(&expr, miss), at(expr.span()));
        // A macro may hide a `return`, which must not pass for an answer.
        let test = match has_macro(&expr) {
            true => quote_spanned!(span=> let __holds = <#private::Answer>::of(|| #expr);),
            false => quote_spanned!(span=> let __holds: ::core::primitive::bool = #expr;),
        };
        code!({ #variables #test if !__holds { #miss } })
    }
}

fn destructure_head(pattern: &Pat, head: usize, miss: &TokenStream) -> TokenStream {
    let value = value(head);
    destructure(&code!(::core::option::Option::Some(&(#pattern))), &code!(#value), miss)
}

/// Replaces by `_` each part of a pattern that has no wanted binding.
struct Prune<'a> {
    wanted: &'a [&'a Ident],
    found: bool,
}

impl VisitMut for Prune<'_> {
    fn visit_pat_mut(&mut self, pat: &mut Pat) {
        let is_rest = |pat: &Pat| matches!(pat, Pat::Rest(_));
        let stays = match &*pat {
            Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => is_rest(inner),
            pat => is_rest(pat),
        };
        let before = std::mem::take(&mut self.found);
        visit_mut::visit_pat_mut(self, pat);
        if let Pat::TupleStruct(syn::PatTupleStruct { elems, .. })
        | Pat::Tuple(syn::PatTuple { elems, .. }) = pat
        {
            // Clippy would blame the user for a `_` beside their `..`.
            if let Some(rest) = elems.iter().position(|it| matches!(it, Pat::Rest(_))) {
                let is_open = |it: &Pat| matches!(it, Pat::Wild(_) | Pat::Rest(_));
                let is_needed = |at: usize| {
                    at == rest
                        || !elems.iter().take(at.max(rest) + 1).skip(at.min(rest)).all(is_open)
                };
                *elems = elems
                    .iter()
                    .enumerate()
                    .filter(|it| is_needed(it.0))
                    .map(|it| it.1.clone())
                    .collect();
            }
        }
        if let Pat::Ident(binding) = pat {
            binding.subpat.take_if(|(_, inner)| matches!(**inner, Pat::Wild(_)));
            self.found |= self.wanted.contains(&&binding.ident);
        }
        if !self.found && !stays {
            *pat = parse_quote_spanned!(at(pat.span())=> _);
        }
        self.found |= before;
    }
}
