//! The checks that follow a head's pattern.
//!
//! The user's names are matched here as they were written, so that rustc decides what they are, and
//! warns of them as it would in a `match`.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::{Ident, Lifetime, Pat};

use super::writer::{code, located_at, Writer};
use crate::analyse::{is_cased, Alternative, Check, Field, LoweredPattern, Name};
use crate::source::text;

impl Writer<'_> {
    /// Statements that run all of a pattern's checks, in order.
    pub(super) fn checks(self, lowered: &LoweredPattern, on_mismatch: &TokenStream) -> TokenStream {
        let mut statements = TokenStream::new();
        for check in &lowered.checks {
            if let Check::Either { binding, cases, .. } = check {
                statements.extend(reachable(binding, cases));
            }
            statements.extend(self.check(check, on_mismatch));
        }
        statements
    }

    /// Statements that bind the check's fields, or else run `on_mismatch`.
    pub(super) fn check(self, check: &Check, on_mismatch: &TokenStream) -> TokenStream {
        let private = self.private;
        match check {
            Check::Name { binding, name } => named(binding, name, on_mismatch),
            // A call that began with the library's path would be blamed on the whole macro.
            Check::Text { binding, literal } => quote_spanned!(located_at(literal.span())=> {
                use #private::is_str;
                if !is_str(#binding, #literal) { #on_mismatch }
            }),
            Check::Equal { first, repeated, span } => {
                let span = located_at(*span);
                let first = relocated(first, span);
                let repeated = relocated(repeated, span);
                quote_spanned!(span=> {
                    use #private::equal;
                    if !equal(#first, #repeated) { #on_mismatch }
                })
            }
            Check::Either { binding, cases, fields } => {
                self.either(binding, cases, fields, on_mismatch)
            }
            Check::Inside { binding, inside } => {
                let bind = follow(binding, &inside.pattern, on_mismatch);
                let checks = self.checks(inside, on_mismatch);
                code!(#bind #checks)
            }
            Check::Macro { binding, call, fields } => self.call(binding, call, fields, on_mismatch),
        }
    }

    /// A statement that binds `fields` from the first alternative that matches. Each alternative is
    /// a labelled block, which a mismatch leaves for the next.
    fn either(
        self,
        binding: &Ident,
        cases: &[Alternative],
        fields: &[Field],
        on_mismatch: &TokenStream,
    ) -> TokenStream {
        let label =
            |suffix: &str| Lifetime::new(&format!("'{binding}_{suffix}"), Span::mixed_site());
        let found = label("found");
        let next = label("next");
        let try_next = &code!(break #next);
        let cases = cases.iter().map(|Alternative { lowered: case, .. }| {
            let pattern = &case.pattern;
            let bind = destructure(&code!((#pattern)), &code!(*#binding), try_next);
            let checks = self.checks(case, try_next);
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
        code!(let (#(#bindings,)*) = #found: { #(#cases)* #on_mismatch };)
    }

    /// A statement that matches a pattern macro, and binds `fields` from the names passed to it.
    ///
    /// Matched through a reference, the macro borrows what it binds. But it need not bind a name:
    /// that may be a constant, or a field's name. A field's name must be declared beforehand as
    /// `Unbound`, but for a constant that declaration is an error. Both cannot be served, so only a
    /// name that is spelled as a variable is declared. What is refused is then the rarer case, such
    /// as a constant in lower case.
    fn call(
        self,
        binding: &Ident,
        call: &Pat,
        fields: &[Field],
        on_mismatch: &TokenStream,
    ) -> TokenStream {
        let private = self.private;
        let bindings = fields.iter().map(|field| &field.binding);
        let names = fields.iter().map(|field| &field.name);
        let cased = names.clone().filter(|name| is_cased(name));
        let bind =
            destructure(&code!([#call]), &code!(::core::slice::from_ref(#binding)), on_mismatch);
        code!(let (#(#bindings,)*) = {
            use #private::{Bound as _, Constant as _};
            #(let #cased = &#private::Unbound; let _ = #cased;)*
            #bind
            (#((&&#private::Named(&#names)).__chr_field(),)*)
        };)
    }
}

/// A statement that matches what `pointer` points to.
pub(super) fn follow(pointer: &Ident, pattern: &Pat, on_mismatch: &TokenStream) -> TokenStream {
    let target = quote_spanned!(pointer.span()=> ::core::ops::Deref::deref(#pointer));
    destructure(&code!([&(#pattern)]), &code!([#target]), on_mismatch)
}

/// A block that matches a field against the user's name, which fails only if that is a constant.
fn named(binding: &Ident, name: &Name, on_mismatch: &TokenStream) -> TokenStream {
    let ident = &name.ident;
    // A slice pattern is refutable whatever the name is, so the `else` is never flagged.
    let slice = code!(::core::slice::from_ref(#binding));
    // A name that is not touched gets rustc's warning of an unused variable.
    let touch = name.is_needed.then(|| code!(let _ = &#ident;));
    match name.missing_at {
        // rustc refuses a variable here, as it would in the user's or-pattern.
        Some(span) => {
            let lacking = quote_spanned!(located_at(span)=> _);
            code!({
                let [#ident | #lacking] = #slice else { #on_mismatch };
                let [#ident] = #slice else { #on_mismatch };
                #touch
            })
        }
        None if !name.is_bare => {
            // `ref` keeps it from being read as a constant.
            let pattern = quote_spanned!(ident.span()=> ref #ident);
            code!({ let (#pattern,) = (0,); #touch })
        }
        // What has no size cannot be an element of a slice.
        None if name.is_referent => {
            code!({ let (#ident, true) = (#binding, true) else { #on_mismatch }; #touch })
        }
        None => code!({ let [#ident] = #slice else { #on_mismatch }; #touch }),
    }
}

/// A `match` with an arm for each alternative, for rustc to say which cannot be reached.
fn reachable(binding: &Ident, cases: &[Alternative]) -> TokenStream {
    let arms = cases.iter().map(|Alternative { span, lowered: case }| {
        // An alternative whose checks may fail does not hide those after it.
        let guard = case.seems_to_check().then(|| code!(if true));
        let pattern = &case.pattern;
        let pattern = code!(&(#pattern));
        let pattern = quote_spanned!(*span=> (#pattern,));
        code!(#pattern #guard => {})
    });
    code!(match (#binding,) { #(#arms)* _ => {} })
}

/// A statement that matches `value`, or else runs `on_mismatch`. An upper-case name that is no
/// constant would be a binding that matches everything and joins nothing, hence the `deny`.
pub(super) fn destructure(
    pattern: &TokenStream,
    value: &TokenStream,
    on_mismatch: &TokenStream,
) -> TokenStream {
    code! {
        #[deny(non_snake_case)]
        let #pattern = #value else { #on_mismatch };
    }
}

/// A copy of a generated name, whose errors point at `span`.
pub(super) fn relocated(binding: &Ident, span: Span) -> Ident {
    let mut binding = binding.clone();
    binding.set_span(span);
    binding
}
