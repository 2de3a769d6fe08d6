//! The checks that follow a head's pattern.
//!
//! The user's names are matched here as they were written, so that rustc decides what they are, and
//! warns of them as it would in a `match`.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::{Ident, Lifetime, Pat};

use super::writer::{at, code, Writer};
use crate::analyse::{is_cased, Check, Field, Name, Shape};
use crate::source::text;

impl Writer<'_> {
    pub(super) fn checks(self, shape: &Shape, miss: &TokenStream) -> TokenStream {
        let check = |check: &Check| {
            let (code, mut lint) = (self.check(check, miss), None);
            if let Check::Either(binding, cases, _) = check {
                lint = Some(reachable(binding, cases));
            }
            code!(#lint #code)
        };
        shape.checks.iter().map(check).collect()
    }

    /// Statements that bind the check's fields, or else run `miss`.
    pub(super) fn check(self, check: &Check, miss: &TokenStream) -> TokenStream {
        let private = self.private;
        match check {
            Check::Name(binding, name) => named(binding, name, miss),
            // A call that began with the library's path would be blamed on the whole macro.
            Check::Text(binding, literal) => {
                quote_spanned!(at(literal.span())=> { use #private::is_str; if !is_str(#binding, #literal) { #miss } })
            }
            Check::Equal(left, right, span) => {
                let (left, right) = (relocated(left, at(*span)), relocated(right, at(*span)));
                quote_spanned!(at(*span)=> { use #private::equal; if !equal(#left, #right) { #miss } })
            }
            Check::Either(binding, cases, fields) => self.either(binding, cases, fields, miss),
            Check::Inside(binding, inside) => {
                let (bind, checks) =
                    (follow(binding, &inside.pattern, miss), self.checks(inside, miss));
                code!(#bind #checks)
            }
            Check::Macro(binding, call, fields) => self.call(binding, call, fields, miss),
        }
    }

    fn either(
        self,
        binding: &Ident,
        cases: &[(Span, Shape)],
        fields: &[Field],
        miss: &TokenStream,
    ) -> TokenStream {
        let label =
            |suffix: &str| Lifetime::new(&format!("'{binding}_{suffix}"), Span::mixed_site());
        let (found, next) = (label("found"), label("next"));
        let cases = cases.iter().map(|(_, case)| {
            let (pattern, miss) = (&case.pattern, &code!(break #next));
            let (bind, checks) =
                (destructure(&code!((#pattern)), &code!(*#binding), miss), self.checks(case, miss));
            let bound = fields.iter().map(|field| match case.field(&field.name) {
                Some(Field { binding, .. }) => code!(#binding),
                None => {
                    let message = format!(
                        "variable `{}` is not bound in every alternative",
                        text(&field.name)
                    );
                    syn::Error::new(field.name.span(), message).into_compile_error()
                }
            });
            code!(#next: { #bind #checks break #found (#(#bound,)*); })
        });
        let bindings = fields.iter().map(|field| &field.binding);
        code!(let (#(#bindings,)*) = #found: { #(#cases)* #miss };)
    }

    /// Matched through a reference, a pattern macro borrows what it binds. A name that it does not
    /// bind, such as a field's, finds `Unbound`. Declaring that is an error for a constant, so one
    /// of the two has to be refused: spelling picks the rarer.
    fn call(
        self,
        binding: &Ident,
        call: &Pat,
        fields: &[Field],
        miss: &TokenStream,
    ) -> TokenStream {
        let (private, bindings) = (self.private, fields.iter().map(|field| &field.binding));
        let names = fields.iter().map(|field| &field.name);
        let cased = names.clone().filter(|name| is_cased(name));
        let bind = destructure(&code!([#call]), &code!(::core::slice::from_ref(#binding)), miss);
        code!(let (#(#bindings,)*) = {
            use #private::{Bound as _, Constant as _};
            #(let #cased = &#private::Unbound; let _ = #cased;)*
            #bind
            (#((&&#private::Named(&#names)).__chr_field(),)*)
        };)
    }
}

/// A statement that matches what `pointer` points to.
pub(super) fn follow(pointer: &Ident, pattern: &Pat, miss: &TokenStream) -> TokenStream {
    let target = quote_spanned!(pointer.span()=> ::core::ops::Deref::deref(#pointer));
    destructure(&code!([&(#pattern)]), &code!([#target]), miss)
}

fn named(binding: &Ident, name: &Name, miss: &TokenStream) -> TokenStream {
    let (ident, slice) = (&name.ident, code!(::core::slice::from_ref(#binding)));
    let touch = name.is_needed.then(|| code!(let _ = &#ident;));
    match name.missing_at {
        // rustc refuses a variable here, as it would in the user's or-pattern.
        Some(span) => {
            let lacking = quote_spanned!(at(span)=> _);
            code!({ let [#ident | #lacking] = #slice else { #miss }; let [#ident] = #slice else { #miss }; #touch })
        }
        None if !name.is_bare => {
            // `ref` keeps it from being read as a constant.
            let pattern = quote_spanned!(ident.span()=> ref #ident);
            code!({ let (#pattern,) = (0,); #touch })
        }
        None if name.is_referent => {
            code!({ let (#ident, true) = (#binding, true) else { #miss }; #touch })
        }
        None => code!({ let [#ident] = #slice else { #miss }; #touch }),
    }
}

/// A `match` with an arm for each alternative, for rustc to say which cannot be reached.
fn reachable(binding: &Ident, cases: &[(Span, Shape)]) -> TokenStream {
    let arms = cases.iter().map(|(span, case)| {
        let (pattern, guard) = (&case.pattern, case.seems_to_check().then(|| code!(if true)));
        let pattern = code!(&(#pattern));
        let pattern = quote_spanned!(*span=> (#pattern,));
        code!(#pattern #guard => {})
    });
    code!(match (#binding,) { #(#arms)* _ => {} })
}

/// An upper-case name that is no constant would be a binding that matches everything and joins
/// nothing, hence the `deny`.
pub(super) fn destructure(
    pattern: &TokenStream,
    value: &TokenStream,
    miss: &TokenStream,
) -> TokenStream {
    code! {
        #[deny(non_snake_case)]
        let #pattern = #value else { #miss };
    }
}

pub(super) fn relocated(binding: &Ident, span: Span) -> Ident {
    let mut binding = binding.clone();
    binding.set_span(span);
    binding
}
