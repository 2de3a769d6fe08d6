//! The parts and the text of a rule's orders and look-ups.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::Ident;

use super::checks::relocated;
use super::parts::{Part, Parts};
use super::writer::{at, code, Writer};
use crate::analyse::{bare, Extension, LookUp, OrderBy, PlainKey, RangeBound, Rule};
use crate::source::text;

/// The name of what carries the type of a look-up's aggregate.
pub(super) fn folding(look_up: usize) -> Ident {
    format_ident!("__folding{look_up}", span = Span::mixed_site())
}

impl Writer<'_> {
    /// Statements that begin the user code.
    pub(super) fn foldings(self) -> TokenStream {
        let private = self.private;
        let declare = |&(_, look_up): &(Ident, usize)| {
            let folding = folding(look_up);
            code!(let #folding = #private::Folding::<#look_up, _>::NEW;)
        };
        self.selector.totals.iter().map(declare).collect()
    }

    /// The answer for the key of a `by`.
    pub(super) fn key(self, order: &OrderBy, miss: &TokenStream) -> TokenStream {
        let private = self.private;
        let key = &order.key;
        let own = Writer { selector: &order.scope, ..self };
        let bind = own.reach(&own.places(key), miss);
        // A shared index also stores the values that only another rule's pattern matches. So its key is read
        // from the fields, and not through names, which may be constants.
        let (variables, value) = match order.plain_key() {
            Some(plain) => (code!(), own.plain_value(&plain)),
            None => (own.variables(key, miss), code!(#key)),
        };
        // A range relies on what `Reverse` does, and the name alone does not say that.
        let reversals = order.lead().into_iter().flat_map(|lead| lead.1).map(|reverse| {
            quote_spanned!(at(reverse.span())=> let _: fn(_) -> ::core::cmp::Reverse<_> = |__x: ()| #reverse(__x);)
        });
        let is_pair = matches!(bare(key), syn::Expr::Tuple(key) if key.elems.len() == 2);
        let rank = if is_pair { code!(rank_pair) } else { code!(rank) };
        let rank = quote_spanned!(at(key.span())=> { use #private::#rank as __rank; __rank(&__ask, #value) });
        code!(#bind #variables #(#reversals)* #rank)
    }

    fn plain_value(self, key: &PlainKey<'_>) -> TokenStream {
        let private = self.private;
        match key {
            PlainKey::Field(variable) => {
                let span = at(variable.name.span());
                let field = relocated(&self.selector.field(variable.fields[0]).binding, span);
                quote_spanned!(span=> <_ as #private::Variable>::of(#field))
            }
            PlainKey::Reverse(reverse, inside) => {
                let inside = self.plain_value(inside);
                quote_spanned!(at(reverse.span())=> #reverse(#inside))
            }
            PlainKey::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.plain_value(part));
                code!((#(#parts,)*))
            }
        }
    }

    /// Writes a text that says what a key is. Returns whether that means the same only within the block.
    fn name_plain_key(self, key: &PlainKey<'_>, name: &mut String) -> bool {
        match key {
            PlainKey::Field(variable) => {
                let way = &self.selector.field(variable.fields[0]).way;
                name.push_str(&format!("{:?}", way.steps));
                way.is_local
            }
            PlainKey::Reverse(_, inside) => {
                name.push('-');
                self.name_plain_key(inside, name)
            }
            PlainKey::Tuple(parts) => {
                name.push('(');
                let mut is_local = false;
                for part in parts {
                    is_local |= self.name_plain_key(part, name);
                }
                name.push(')');
                is_local
            }
        }
    }

    /// The answer for whether a bound shifts primitive integers, and does so without overflow. Each shift
    /// is checked before the one around it computes it.
    pub(super) fn exact(self, bound: &RangeBound, miss: &TokenStream) -> TokenStream {
        let private = self.private;
        let checks = bound.shifts.iter().map(|shift| {
            let whole = syn::Expr::Binary(shift.clone());
            let bind = self.reach(&self.places(&whole), miss);
            let variables = self.variables(&whole, miss);
            let left = bare(&shift.left);
            let right = bare(&shift.right);
            let is_sum = matches!(shift.op, syn::BinOp::Add(_));
            let operation = if is_sum { code!(sum) } else { code!(difference) };
            code! {
                let __checked = if __ask.computes() {
                    #bind
                    #variables
                    let __shift = #private::Shift::#operation(#left, #right);
                    ::core::option::Option::Some(#private::Shifting::check(__shift, 0))
                } else {
                    ::core::option::Option::None
                };
                if !#private::is_exact(__checked) { #miss }
            }
        });
        code!(#(#checks)* ::core::result::Result::Ok(()))
    }

    fn written_order(self, order: &OrderBy, part: usize) -> TokenStream {
        let private = self.private;
        let head = order.head;
        let source = text(&order.key);
        let fields = order.plain_key().map_or(code!(None), |key| {
            let mut path = String::new();
            let is_local = self.name_plain_key(&key, &mut path);
            code!(Some(#private::WrittenKey { path: #path, is_local: #is_local, is_inner: false }))
        });
        code!(#private::WrittenOrder { head: #head, source: #source, part: #part, fields: ::core::option::Option::#fields })
    }

    /// The answer for what a value adds to an aggregate.
    pub(super) fn part(self, rule: &Rule, number: usize, miss: &TokenStream) -> TokenStream {
        let LookUp { scope, aggregate: Some((name, part)), .. } = &rule.look_ups()[number] else {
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
        let Some(Extension { is_deferred, is_maintained, view, orders, look_ups, bounds }) =
            &rule.extension
        else {
            return code!(::core::option::Option::None);
        };
        let private = self.private;
        let orders = orders.iter().enumerate();
        let orders =
            orders.map(|(at, order)| self.written_order(order, parts.number(Part::Key(at))));
        let joins = self.selector.variables.0.iter().map(|it| it.fields.len() - 1).sum::<usize>();
        let bounds = bounds.iter().enumerate().map(
            |(at, RangeBound { conjunct, head, is_start, shifts })| {
                let condition = joins + conjunct;
                let part = parts.number(Part::Exact(at));
                let shift_check = if shifts.is_empty() { code!(None) } else { code!(Some(#part)) };
                code!(#private::WrittenBound {
                    condition: #condition,
                    head: #head,
                    is_start: #is_start,
                    shift_check: ::core::option::Option::#shift_check,
                })
            },
        );
        let look_ups = look_ups.iter().enumerate().map(|(number, LookUp { source, scope, aggregate })| {
            let conditions = self.conditions(rule, Some(number), parts);
            let aggregate = aggregate.as_ref().map_or(code!(None), |(name, expr)| {
                let (name, part) = (text(name), parts.number(Part::Fold(number)));
                let slots = scope.variables.used_by(expr).map(|it| it.fields[0].head);
                let heads = slots.filter(|&slot| slot < rule.heads);
                let is_in_body = self.selector.totals_in(&rule.body).any(|it| it.1 == number);
                code!(Some(#private::WrittenAggregate {
                    name: #name,
                    part: #part,
                    heads: &[#(#heads),*],
                    is_in_body: #is_in_body,
                }))
            });
            code!(#private::WrittenLookUp { source: #source, conditions: #conditions, aggregate: ::core::option::Option::#aggregate })
        });
        let is_view = view.is_some();
        let early = joins + self.selector.early();
        code!(::core::option::Option::Some(&#private::WrittenExtension {
            is_deferred: #is_deferred,
            is_maintained: #is_maintained,
            is_view: #is_view,
            orders: &[#(#orders),*],
            bounds: &[#(#bounds),*],
            look_ups: &[#(#look_ups),*],
            early: #early,
        }))
    }
}
