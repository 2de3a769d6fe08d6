//! Taking a value apart, and handing its fields to the user's expressions.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{parse_quote_spanned, BinOp, Expr, Ident, Lifetime, Pat};

use super::{at, code, value, Writer};
use crate::analyse::{Check, Conjunct, Field, Place, Shape};

impl Writer<'_> {
    /// Statements that match a head's value and bind its fields, or else run `miss`.
    pub(super) fn whole(self, head: usize, miss: &TokenStream) -> TokenStream {
        let shape = &self.selector.heads[head].shape;
        let (bind, checks) =
            (destructure_head(&shape.pattern, head, miss), self.checks(shape, miss));
        code!(#bind #checks)
    }

    /// Statements that bind just `places`, and test no more than it takes to reach them.
    pub(super) fn reach(self, places: &[Place], miss: &TokenStream) -> TokenStream {
        let heads = self.selector.heads.iter().enumerate().filter_map(|(head, written)| {
            let mine = places.iter().filter(|place| place.head == head);
            let mut wanted: Vec<&Ident> =
                mine.map(|&place| &self.selector.field(place).binding).collect();
            let mut checks = Vec::new();
            for check in &written.shape.checks {
                if let Check::Either(binding, _, fields) = check {
                    if fields.iter().any(|field| wanted.contains(&&field.binding)) {
                        wanted.push(binding);
                        checks.push(self.check(check, miss));
                    }
                }
            }
            let mut pattern = written.shape.pattern.clone();
            Prune { wanted: &wanted, found: false }.visit_pat_mut(&mut pattern);
            let bind = destructure_head(&pattern, head, miss);
            (!wanted.is_empty()).then(|| code!(#bind #(#checks)*))
        });
        heads.collect()
    }

    fn checks(self, shape: &Shape, miss: &TokenStream) -> TokenStream {
        shape.checks.iter().map(|check| self.check(check, miss)).collect()
    }

    fn check(self, check: &Check, miss: &TokenStream) -> TokenStream {
        match check {
            Check::Text(binding, literal) => {
                // A call that began with the library's path would be blamed on the whole macro.
                let private = self.private;
                quote_spanned!(at(literal.span())=> { use #private::is_str; if !is_str(#binding, #literal) { #miss } })
            }
            Check::Equal(left, right, span) => require_equal(left, right, *span, miss),
            Check::Either(binding, cases, fields) => self.either(binding, cases, fields, miss),
        }
    }

    fn either(
        self,
        binding: &Ident,
        cases: &[Shape],
        fields: &[Field],
        miss: &TokenStream,
    ) -> TokenStream {
        let label =
            |suffix: &str| Lifetime::new(&format!("'{binding}_{suffix}"), Span::mixed_site());
        let (found, next) = (label("found"), label("next"));
        let cases = cases.iter().map(|case| {
            let (pattern, miss) = (&case.pattern, &code!(break #next));
            let (bind, checks) =
                (destructure(&code!((#pattern)), &code!(*#binding), miss), self.checks(case, miss));
            let bound = fields.iter().map(|field| match case.field(&field.name) {
                Some(Field { binding, .. }) => code!(#binding),
                None => {
                    let message =
                        format!("variable `{}` is not bound in every alternative", field.name);
                    syn::Error::new(field.name.span(), message).into_compile_error()
                }
            });
            code!(#next: { #bind #checks break #found (#(#bound,)*); })
        });
        let bindings = fields.iter().map(|field| &field.binding);
        code!(let (#(#bindings,)*) = #found: { #(#cases)* #miss };)
    }

    /// The fields that hold the values of the variables in `expr`.
    pub(super) fn places(self, expr: &Expr) -> Vec<Place> {
        let first = |variable: usize| self.selector.variables[variable].fields[0];
        self.selector.used_by(expr).into_iter().map(first).collect()
    }

    /// Statements that give the variables of `expr` their values. Each is then touched, as a
    /// variable that seems used in a macro's arguments may not be.
    pub(super) fn variables(self, expr: &Expr) -> TokenStream {
        let declare = |variable: usize| {
            let variable = &self.selector.variables[variable];
            let (name, span) = (&variable.name, at(variable.name.span()));
            let field = relocated(&self.selector.field(variable.fields[0]).binding, span);
            if variable.by_ref {
                code!(let #name = #field; let _ = &#name;)
            } else {
                let private = self.private;
                let clone = quote_spanned!(span=> <_ as #private::Variable>::of(#field));
                let mutable = variable.mutable.then(|| code!(mut));
                code!(let #mutable #name = #clone; let _ = &#mutable #name;)
            }
        };
        self.selector.used_by(expr).into_iter().map(declare).collect()
    }

    /// An operand of a comparison. One that is just a variable is read in place, without a clone.
    pub(super) fn operand(self, expr: &Expr) -> Expr {
        let variable =
            self.selector.variable(expr).map(|variable| &self.selector.variables[variable]);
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
        let variables = self.variables(&expr);
        let test = quote_spanned!(at(expr.span())=> let __holds: ::core::primitive::bool = #expr;);
        code!({ #variables #test if !__holds { #miss } })
    }
}

fn destructure_head(pattern: &Pat, head: usize, miss: &TokenStream) -> TokenStream {
    let value = value(head);
    destructure(&code!(::core::option::Option::Some(&(#pattern))), &code!(#value), miss)
}

/// An upper-case name that is no constant would be a binding that matches everything and joins
/// nothing, hence the `deny`. Clippy would ask the user for a `?` wherever they match `Some(..)`.
fn destructure(pattern: &TokenStream, value: &TokenStream, miss: &TokenStream) -> TokenStream {
    code! {
        #[deny(non_snake_case)]
        #[allow(clippy::question_mark)]
        let #pattern = #value else { #miss };
    }
}

/// A statement that runs `miss` unless two fields are equal. An error in it points at `span`.
fn require_equal(left: &Ident, right: &Ident, span: Span, miss: &TokenStream) -> TokenStream {
    let span = at(span);
    let (left, right) = (relocated(left, span), relocated(right, span));
    quote_spanned!(span=> #[allow(clippy::float_cmp)] if !(*#left == *#right) { #miss })
}

fn relocated(binding: &Ident, span: Span) -> Ident {
    let mut binding = binding.clone();
    binding.set_span(span);
    binding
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
