//! The parts and the text of a rule's orders and look-ups.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::Ident;

use super::parts::{Part, Parts};
use super::writer::{at, code, Writer};
use crate::analyse::{Extension, LookUp, Order, Rule};
use crate::source::text;

/// The name of what carries the type of a look-up's aggregate.
pub(super) fn folding(look_up: usize) -> Ident {
    format_ident!("__folding{look_up}", span = Span::mixed_site())
}

impl Writer<'_> {
    /// Statements that begin the logic.
    pub(super) fn foldings(self) -> TokenStream {
        let private = self.private;
        let declare = |&(_, look_up): &(Ident, usize)| {
            let folding = folding(look_up);
            code!(let #folding = #private::Folding::<#look_up, _>::NEW;)
        };
        self.selector.totals.iter().map(declare).collect()
    }

    /// The answer for the key of a `by`.
    pub(super) fn key(self, order: &Order, miss: &TokenStream) -> TokenStream {
        let (private, key, own) =
            (self.private, &order.key, Writer { selector: &order.scope, ..self });
        let (bind, variables) = (own.reach(&own.places(key), miss), own.variables(key, miss));
        // A range relies on what `Reverse` does, and the name alone does not say that.
        let reversals = order.lead().into_iter().flat_map(|lead| lead.1).map(|reverse| {
            quote_spanned!(at(reverse.span())=> let _: fn(_) -> ::core::cmp::Reverse<_> = |__x: ()| #reverse(__x);)
        });
        let is_pair = matches!(key, syn::Expr::Tuple(key) if key.elems.len() == 2);
        let rank = if is_pair { code!(rank_pair) } else { code!(rank) };
        let rank = quote_spanned!(at(key.span())=> { use #private::#rank as __rank; __rank(&__ask, #key) });
        code!(#bind #variables #(#reversals)* #rank)
    }

    /// The answer for what a value adds to an aggregate.
    pub(super) fn part(self, rule: &Rule, number: usize, miss: &TokenStream) -> TokenStream {
        let LookUp { scope, fold: Some((name, part)), .. } = &rule.look_ups()[number] else {
            return miss.clone();
        };
        let own = Writer { selector: scope, ..self };
        let (bind, variables) = (own.reach(&own.places(part), miss), own.variables(part, miss));
        let mut readers = self.selector.conjuncts.iter().map(|it| &it.expr).chain([&rule.body]);
        let is_read = readers.any(|expr| self.selector.totals_in(expr).any(|it| it.1 == number));
        // rustc warns of a total that nothing reads.
        let (unused, folding) =
            ((!is_read).then(|| code!({ let [#name] = [0]; })), folding(number));
        let value = quote_spanned!(at(part.span())=> if __ask.computes() {
            #bind
            #variables
            let __part = #part;
            ::core::option::Option::Some(__part)
        } else {
            ::core::option::Option::None
        });
        quote_spanned!(at(part.span())=> #unused #folding.part(&__ask, #value))
    }

    pub(super) fn extension(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let Some(Extension { is_deferred, is_maintained, orders, look_ups, bounds }) =
            &rule.extension
        else {
            return code!(::core::option::Option::None);
        };
        let private = self.private;
        let orders = orders.iter().enumerate().map(|(at, Order { head, key, .. })| {
            let (source, part) = (text(key), parts.number(Part::Key(at)));
            code!((#head, #source, #part))
        });
        let joins = self.selector.variables.0.iter().map(|it| it.fields.len() - 1).sum::<usize>();
        let bounds = bounds.iter().map(|&(conjunct, head, is_start)| {
            let condition = joins + conjunct;
            code!((#condition, #head, #is_start))
        });
        let look_ups = look_ups.iter().enumerate().map(|(number, LookUp { source, scope, fold })| {
            let conditions = self.conditions(rule, Some(number), parts);
            let fold = fold.as_ref().map_or(code!(None), |(name, expr)| {
                let (name, part) = (text(name), parts.number(Part::Fold(number)));
                let reads_heads = scope.variables.used_by(expr).any(|it| it.fields[0].head < rule.heads);
                let is_in_body = self.selector.totals_in(&rule.body).any(|it| it.1 == number);
                code!(Some(#private::WrittenFold {
                    name: #name,
                    part: #part,
                    reads_heads: #reads_heads,
                    is_in_body: #is_in_body,
                }))
            });
            code!(#private::WrittenLookUp { source: #source, conditions: #conditions, fold: ::core::option::Option::#fold })
        });
        let early = joins + self.selector.early();
        code!(::core::option::Option::Some(&#private::WrittenExtension {
            is_deferred: #is_deferred,
            is_maintained: #is_maintained,
            orders: &[#(#orders),*],
            bounds: &[#(#bounds),*],
            look_ups: &[#(#look_ups),*],
            early: #early,
        }))
    }
}
