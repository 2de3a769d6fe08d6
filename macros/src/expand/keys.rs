//! The parts that leave it to rustc what is indexed: equalities, and the verdicts on filters.
//!
//! A join, or a key that is decided early (see `GuardKey::is_decided_early`), is written
//! `(&&Sides(a, b)).method(__ask)`, and method lookup picks the implementation that hashes if the
//! types allow it. Any other question passes a literal `0`, whose type rustc infers last, and which
//! gives the answer. The library's `expansion/equality.rs` and `expansion/late_inference.rs` have
//! the other halves.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::{Ident, Member};

use super::writer::{code, located_at, Writer};
use crate::analyse::{Demand, FieldRef, Filter, GuardKey, Operand};

/// An expression for a *blank*: a dummy value on which this chain of members can be read, and gives
/// `()`.
fn blank(members: &[Member]) -> TokenStream {
    members.iter().rfold(code!(()), |inner, member| match member {
        Member::Named(name) => {
            let mut name = name.clone();
            name.set_span(located_at(name.span()));
            code!({ struct __ChrBlank<T> { #name: T } __ChrBlank { #name: #inner } })
        }
        Member::Unnamed(position) => {
            let before = (0..position.index).map(|_| code!(()));
            code!((#(#before,)* #inner,))
        }
    })
}

impl Writer<'_> {
    /// The answer to `__ask` for two fields.
    pub(super) fn equality(self, field_refs: [FieldRef; 2], method: &str) -> TokenStream {
        let method = Ident::new(method, located_at(self.lhs.field(field_refs[1]).name.span()));
        let private = self.private;
        let [left, right] = field_refs.map(|field_ref| self.field(field_ref));
        code!((&&#private::Sides(#left, #right)).#method(__ask))
    }

    /// The answer to `__ask` for the fields of two keys, which may be the same.
    pub(super) fn fields(self, keys: [&GuardKey; 2]) -> TokenStream {
        if keys.iter().all(|key| key.is_decided_early) {
            return self.equality(keys.map(|key| key.field.field_ref), "pair");
        }
        let private = self.private;
        let [left, right] = keys.map(|key| self.held(&key.field));
        code!(#private::LateIndexable::pair(#private::Pair(#left, #right), 0, __ask))
    }

    /// The answer to `__ask` for a computed key.
    pub(super) fn computed(self, key: &GuardKey, on_mismatch: &TokenStream) -> TokenStream {
        let private = self.private;
        let span = located_at(key.value.span());
        let bind = self.bind_fields(&self.field_refs(&key.value), on_mismatch);
        // A value like `v.a` is read from the field of `v`, without a clone of that.
        let member = Operand::of(&self.lhs.variables, &key.value)
            .filter(|operand| !operand.members.is_empty());
        let (variables, expr) = match &member {
            Some(member) => (code!(), self.operand_place(member)),
            None => {
                let expr = self.operand(&key.value);
                (self.bind_variables(&expr, on_mismatch), code!(#expr))
            }
        };
        let deref = key.through_reference.then(|| quote_spanned!(span=> *));
        let position = Ident::new(if key.on_left { "on_left" } else { "on_right" }, span);
        let value = quote_spanned!(span=> &#deref(#expr));
        let verdict = if key.is_decided_early {
            let field = self.field(key.field.field_ref);
            let sides = quote_spanned!(span=> <#private::Sides<_, _>>::#position(#field, #value));
            code!((&&#sides).probe(__ask))
        } else {
            let field = self.held(&key.field);
            let pair = match member.map(|member| self.held(&member)) {
                Some(member) => code!(#private::Pair(#field, #member)),
                None => quote_spanned! {span=>
                    #private::Pair(#field, ::core::option::Option::Some(#private::lent(#value)))
                        .#position()
                },
            };
            code!(#private::LateIndexable::probe(#pair, 0, __ask))
        };
        self.verdict(&code!(#bind #variables), &verdict)
    }

    /// The answer to `__ask` for whether a filter's operands meet its demands.
    pub(super) fn harmless(self, filter: &Filter, on_mismatch: &TokenStream) -> TokenStream {
        let private = self.private;
        let field_refs =
            Vec::from_iter(filter.demands.iter().map(|(operand, _)| operand.field_ref));
        let bind = self.bind_fields(&field_refs, on_mismatch);
        let verdicts = filter.demands.iter().rfold(code!(()), |rest, (operand, demand)| {
            let path = self.operand_place(operand);
            let typed = code!(#private::typed(::core::ptr::addr_of!(#path)));
            match demand {
                Demand::Primitive => code!((#typed, #rest)),
                Demand::Equal => code!((#private::Equatable::equal(&#typed, 0), #rest)),
                Demand::Direct => code!((#private::Reachable::direct(&#typed, 0), #rest)),
            }
        });
        self.verdict(&bind, &verdicts)
    }

    /// Answers with the type of `verdict`, which runs only if a key is to be computed.
    fn verdict(self, bind: &TokenStream, verdict: &TokenStream) -> TokenStream {
        let private = self.private;
        code!(#private::indexed(if __ask.computes() {
            #bind
            let __verdict = #verdict;
            ::core::option::Option::Some(__verdict)
        } else {
            ::core::option::Option::None
        }))
    }

    /// A place expression for an operand whose field is bound.
    fn operand_place(self, Operand { field_ref, members }: &Operand) -> TokenStream {
        let field = &self.lhs.field(*field_ref).binding;
        // Members are read through the reference, as in the guard, so that a misspelt one gets the
        // same error in both places and is reported once.
        if members.is_empty() {
            code!(*#field)
        } else {
            code!(#field #(.#members)*)
        }
    }

    /// An expression for `side`, which reads this field. It is `None` if the head is not matched.
    fn if_matched(self, field_ref: FieldRef, side: &TokenStream) -> TokenStream {
        let bind = self.bind_fields(&[field_ref], &code!(break 'side ::core::option::Option::None));
        code!('side: { #bind ::core::option::Option::Some(#side) })
    }

    /// An expression for a reference to a field, if its head is matched.
    fn field(self, field_ref: FieldRef) -> TokenStream {
        let field = &self.lhs.field(field_ref).binding;
        self.if_matched(field_ref, &code!(#field))
    }

    /// An expression for an operand as the library's `Held`, if its head is matched.
    fn held(self, operand: &Operand) -> TokenStream {
        let Operand { field_ref, members } = operand;
        let private = self.private;
        let field = &self.lhs.field(*field_ref).binding;
        if members.is_empty() {
            return self.if_matched(*field_ref, &code!(#private::lent(#field)));
        }
        // A member may be in a packed struct, and so cannot simply be borrowed. It is both copied
        // and borrowed, and its type decides which of the two reads the field, and which the blank.
        // See the library's `expansion/members.rs`.
        let path = self.operand_place(operand);
        let blank = blank(members);
        let held = code!({
            use #private::Copied as _;
            let (__place, __blank) = (::core::ptr::addr_of!(#path), #blank);
            let __sight = #private::typed(__place).sight(#private::Known::witness(__place));
            let (__copied, __borrowed) = __sight.__chr_sources(#field, &__blank);
            __sight.__chr_hold(__copied #(.#members)*, &__borrowed #(.#members)*)
        });
        self.if_matched(*field_ref, &held)
    }
}
