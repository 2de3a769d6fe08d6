//! The parts and the text of a rule's orders and look-ups.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::Ident;

use super::checks::relocated;
use super::parts::{Part, Parts};
use super::writer::{code, located_at, Writer};
use crate::analyse::{bare, Extension, LookUp, OrderBy, PlainKey, RangeBound, Rule, Total};
use crate::parse::Aggregate;
use crate::source::text;

/// The name of a look-up's *folding*: a local value that only carries the type of its aggregate.
pub(super) fn folding(look_up: usize) -> Ident {
    format_ident!("__folding{look_up}", span = Span::mixed_site())
}

impl Writer<'_> {
    /// Statements that begin the user code. Each declares a value whose type ties an aggregate's
    /// contribution, in one part, to its total in the others.
    pub(super) fn foldings(self) -> TokenStream {
        let private = self.private;
        let declare = |&Total { look_up, .. }: &Total| {
            let folding = folding(look_up);
            code!(let #folding = #private::Folding::<#look_up, _>::NEW;)
        };
        self.lhs.totals.iter().map(declare).collect()
    }

    /// The answer for the key of a `by`.
    pub(super) fn order_key(self, order: &OrderBy, on_mismatch: &TokenStream) -> TokenStream {
        let private = self.private;
        let key = &order.key;
        let own = Writer { lhs: &order.lhs, ..self };
        let bind = own.bind_fields(&own.field_refs(key), on_mismatch);
        // A shared index also stores the values that only another rule's pattern matches. So its
        // key is read from the fields, and not through names, which may be constants.
        let (variables, value) = match order.plain_key() {
            Some(plain) => (code!(), own.plain_value(&plain)),
            None => (own.bind_variables(key, on_mismatch), code!(#key)),
        };
        // A range relies on what `Reverse` does, and the name alone does not say that.
        let reversals = order.lead().into_iter().flat_map(|lead| lead.reversals).map(|reverse| {
            quote_spanned! {located_at(reverse.span())=>
                let _: fn(_) -> ::core::cmp::Reverse<_> = |__x: ()| #reverse(__x);
            }
        });
        let is_pair = matches!(bare(key), syn::Expr::Tuple(key) if key.elems.len() == 2);
        let rank = if is_pair { code!(rank_pair) } else { code!(rank) };
        let rank = quote_spanned!(located_at(key.span())=> {
            use #private::#rank as __rank;
            __rank(&__ask, #value)
        });
        code!(#bind #variables #(#reversals)* #rank)
    }

    /// An expression for a key, which reads its fields where they are bound.
    fn plain_value(self, key: &PlainKey<'_>) -> TokenStream {
        let private = self.private;
        match key {
            PlainKey::Field(variable) => {
                let span = located_at(variable.name.span());
                let field = relocated(&self.lhs.field(variable.fields[0]).binding, span);
                quote_spanned!(span=> <_ as #private::Variable>::of(#field))
            }
            PlainKey::Reverse(reverse, inside) => {
                let inside = self.plain_value(inside);
                quote_spanned!(located_at(reverse.span())=> #reverse(#inside))
            }
            PlainKey::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.plain_value(part));
                code!((#(#parts,)*))
            }
        }
    }

    /// Writes a text that says what a key is, by which rules share its index. Returns whether that
    /// text means the same only within the block.
    fn name_plain_key(self, key: &PlainKey<'_>, name: &mut String) -> bool {
        match key {
            PlainKey::Field(variable) => {
                let path = &self.lhs.field(variable.fields[0]).path;
                name.push_str(&format!("{:?}", path.steps));
                path.is_local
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

    /// The answer for whether a bound shifts primitive integers, and does so without overflow. Each
    /// shift is checked before the one around it computes it.
    pub(super) fn exact(self, bound: &RangeBound, on_mismatch: &TokenStream) -> TokenStream {
        let private = self.private;
        let checks = bound.shifts.iter().map(|shift| {
            let whole = syn::Expr::Binary(shift.clone());
            let bind = self.bind_fields(&self.field_refs(&whole), on_mismatch);
            let variables = self.bind_variables(&whole, on_mismatch);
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
                if !#private::is_exact(__checked) { #on_mismatch }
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
        code!(#private::WrittenOrder {
            head: #head,
            source: #source,
            part: #part,
            fields: ::core::option::Option::#fields
        })
    }

    /// The answer for what a value adds to an aggregate.
    pub(super) fn contribution(
        self,
        rule: &Rule,
        number: usize,
        on_mismatch: &TokenStream,
    ) -> TokenStream {
        let look_up = &rule.look_ups()[number];
        let Some(Aggregate { name, contribution }) = &look_up.aggregate else {
            return on_mismatch.clone();
        };
        let own = Writer { lhs: &look_up.lhs, ..self };
        let bind = own.bind_fields(&own.field_refs(contribution), on_mismatch);
        let variables = own.bind_variables(contribution, on_mismatch);
        let guard = self.lhs.conjuncts.iter().map(|conjunct| &conjunct.expr);
        let is_read = guard.chain([&rule.body]).any(|expr| self.reads_total(expr, number));
        // A total that nothing reads is bound here all the same, so that rustc warns of it.
        let unused = (!is_read).then(|| code!({ let [#name] = [0]; }));
        let folding = folding(number);
        let span = located_at(contribution.span());
        let value = quote_spanned!(span=> if __ask.computes() {
            #bind
            #variables
            let __part = #contribution;
            ::core::option::Option::Some(__part)
        } else {
            ::core::option::Option::None
        });
        quote_spanned!(span=> #unused #folding.part(&__ask, #value))
    }

    /// Whether `expr` uses the total of this look-up.
    fn reads_total(self, expr: &syn::Expr, look_up: usize) -> bool {
        self.lhs.totals_in(expr).any(|total| total.look_up == look_up)
    }

    /// The number of the guard's conjunct at `position` among the conditions. Joins come first.
    fn condition_number(self, position: usize) -> usize {
        let variables = &self.lhs.variables.all;
        let joins: usize = variables.iter().map(|variable| variable.fields.len() - 1).sum();
        joins + position
    }

    fn written_bound(self, bound: &RangeBound, part: usize) -> TokenStream {
        let private = self.private;
        let RangeBound { conjunct, head, is_start, shifts } = bound;
        let condition = self.condition_number(*conjunct);
        let shift_check = if shifts.is_empty() { code!(None) } else { code!(Some(#part)) };
        code!(#private::WrittenBound {
            condition: #condition,
            head: #head,
            is_start: #is_start,
            shift_check: ::core::option::Option::#shift_check,
        })
    }

    fn written_look_up(self, rule: &Rule, number: usize, parts: &Parts) -> TokenStream {
        let private = self.private;
        let LookUp { source, lhs, aggregate } = &rule.look_ups()[number];
        let conditions = self.conditions(rule, Some(number), parts);
        let aggregate =
            aggregate.as_ref().map_or(code!(None), |Aggregate { name, contribution }| {
                let name = text(name);
                let part = parts.number(Part::Contribution(number));
                let slots =
                    lhs.variables.used_by(contribution).map(|variable| variable.fields[0].head);
                let heads = slots.filter(|&slot| slot < rule.head_count);
                let is_in_body = self.reads_total(&rule.body, number);
                code!(Some(#private::WrittenAggregate {
                    name: #name,
                    part: #part,
                    heads: &[#(#heads),*],
                    is_in_body: #is_in_body,
                }))
            });
        code!(#private::WrittenLookUp {
            source: #source,
            conditions: #conditions,
            aggregate: ::core::option::Option::#aggregate
        })
    }

    /// An expression for the rule's `WrittenExtension`, if it has one.
    pub(super) fn extension(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let Some(Extension { is_deferred, is_maintained, view, orders, look_ups, bounds }) =
            &rule.extension
        else {
            return code!(::core::option::Option::None);
        };
        let private = self.private;
        let orders = orders
            .iter()
            .enumerate()
            .map(|(at, order)| self.written_order(order, parts.number(Part::OrderKey(at))));
        let bounds = bounds
            .iter()
            .enumerate()
            .map(|(at, bound)| self.written_bound(bound, parts.number(Part::Exact(at))));
        let look_ups = (0..look_ups.len()).map(|number| self.written_look_up(rule, number, parts));
        let is_view = view.is_some();
        let early = self.condition_number(self.lhs.conjuncts_before_totals());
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
