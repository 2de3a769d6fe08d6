//! The parts that leave it to rustc what is indexed: equalities, and the verdicts on filters.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::{Ident, Member};

use super::writer::{at, code, Writer};
use crate::analyse::{Demand, Filter, GuardKey, Operand, Place};

/// A value that has these members, and `()` at the end of them.
fn blank(members: &[Member]) -> TokenStream {
    members.iter().rfold(code!(()), |inner, member| match member {
        Member::Named(name) => {
            let mut name = name.clone();
            name.set_span(at(name.span()));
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
    pub(super) fn equality(self, places: [Place; 2], method: &str) -> TokenStream {
        let method = Ident::new(method, at(self.selector.field(places[1]).name.span()));
        let (private, [left, right]) = (self.private, places.map(|place| self.field(place)));
        code!((&&#private::Sides(#left, #right)).#method(__ask))
    }

    /// The answer to `__ask` for the fields of two keys, which may be the same.
    pub(super) fn fields(self, keys: [&GuardKey; 2]) -> TokenStream {
        if keys.iter().all(|key| key.is_eager) {
            return self.equality(keys.map(|key| key.field.place), "pair");
        }
        let (private, [left, right]) = (self.private, keys.map(|key| self.held(&key.field)));
        code!(#private::LateIndexable::pair(#private::Pair(#left, #right), 0, __ask))
    }

    /// The answer to `__ask` for a computed key.
    pub(super) fn computed(self, key: &GuardKey, miss: &TokenStream) -> TokenStream {
        let (private, span) = (self.private, at(key.value.span()));
        let bind = self.reach(&self.places(&key.value), miss);
        let member = Operand::of(&self.selector.variables, &key.value);
        let member = member.filter(|it| !it.members.is_empty());
        let (variables, expr) = match &member {
            Some(member) => (code!(), self.path(member)),
            None => {
                let expr = self.operand(&key.value);
                (self.variables(&expr, miss), code!(#expr))
            }
        };
        let deref = key.through_reference.then(|| quote_spanned!(span=> *));
        let position = Ident::new(if key.on_left { "on_left" } else { "on_right" }, span);
        let value = quote_spanned!(span=> &#deref(#expr));
        let verdict = if key.is_eager {
            let field = self.field(key.field.place);
            let sides = quote_spanned!(span=> <#private::Sides<_, _>>::#position(#field, #value));
            code!((&&#sides).probe(__ask))
        } else {
            let field = self.held(&key.field);
            let pair = match member.map(|member| self.held(&member)) {
                Some(member) => code!(#private::Pair(#field, #member)),
                None => quote_spanned! {span=>
                    #private::Pair(#field, ::core::option::Option::Some(#private::lent(#value))).#position()
                },
            };
            code!(#private::LateIndexable::probe(#pair, 0, __ask))
        };
        self.verdict(&code!(#bind #variables), &verdict)
    }

    /// The answer to `__ask` for whether a filter's operands meet its demands.
    pub(super) fn harmless(self, filter: &Filter, miss: &TokenStream) -> TokenStream {
        let private = self.private;
        let bind = self.reach(&Vec::from_iter(filter.demands.iter().map(|it| it.0.place)), miss);
        let verdicts = filter.demands.iter().rfold(code!(()), |rest, (operand, demand)| {
            let path = self.path(operand);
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

    /// The place of an operand whose field is bound.
    fn path(self, Operand { place, members }: &Operand) -> TokenStream {
        let field = &self.selector.field(*place).binding;
        // Through the reference, as in the guard, a misspelt member gets one error for both.
        if members.is_empty() {
            code!(*#field)
        } else {
            code!(#field #(.#members)*)
        }
    }

    /// An expression for `side`, which reads the field at `place`, if its head is matched.
    fn if_matched(self, place: Place, side: &TokenStream) -> TokenStream {
        let bind = self.reach(&[place], &code!(break 'side ::core::option::Option::None));
        code!('side: { #bind ::core::option::Option::Some(#side) })
    }

    /// An expression for a reference to a field, if its head is matched.
    fn field(self, place: Place) -> TokenStream {
        let field = &self.selector.field(place).binding;
        self.if_matched(place, &code!(#field))
    }

    /// An expression for an operand as the library's `Held`, if its head is matched.
    fn held(self, operand: &Operand) -> TokenStream {
        let Operand { place, members } = operand;
        let (private, field) = (self.private, &self.selector.field(*place).binding);
        if members.is_empty() {
            return self.if_matched(*place, &code!(#private::lent(#field)));
        }
        let (path, blank) = (self.path(operand), blank(members));
        let held = code!({
            use #private::Copied as _;
            let (__place, __blank) = (::core::ptr::addr_of!(#path), #blank);
            let __sight = #private::typed(__place).sight(#private::Known::witness(__place));
            let (__copied, __borrowed) = __sight.__chr_sources(#field, &__blank);
            __sight.__chr_hold(__copied #(.#members)*, &__borrowed #(.#members)*)
        });
        self.if_matched(*place, &held)
    }
}
