//! A rule's two closures, and the numbering of their parts.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::Ident;

use super::{at, code, value, Writer};
use crate::analyse::{Key, Outer, Place, Rule, Source};

/// Which part is which.
pub(super) struct Parts {
    heads: usize,
    conjuncts: usize,
    /// Pairs of fields: each variable's first with each of its others, which are the joins; then
    /// other pairs that a plan compares; and a field with itself where only a computed key uses it.
    pub(super) pairs: Vec<(Place, Place)>,
    pub(super) joins: usize,
    /// The computed keys, each a conjunct and its reading.
    pub(super) probes: Vec<(usize, usize)>,
}

fn pair_of(key: Key) -> (Place, Place) {
    match key.source {
        Source::Join(other) => (key.place.min(other), key.place.max(other)),
        Source::Guard(..) => (key.place, key.place),
    }
}

fn position<T: PartialEq>(list: &[T], item: &T) -> usize {
    list.iter().take_while(|known| *known != item).count()
}

impl Parts {
    pub(super) fn new(rule: &Rule) -> Self {
        let mut pairs = Vec::new();
        for variable in &rule.selector.variables {
            pairs.extend(variable.fields[1..].iter().map(|&other| (variable.fields[0], other)));
        }
        let (joins, mut probes) = (pairs.len(), Vec::new());
        for &key in rule.plans.iter().flatten().flat_map(|step| &step.keys) {
            if !pairs.contains(&pair_of(key)) {
                pairs.push(pair_of(key));
            }
            match key.source {
                Source::Guard(at, reading) if !probes.contains(&(at, reading)) => {
                    probes.push((at, reading))
                }
                _ => {}
            }
        }
        let (heads, conjuncts) = (rule.selector.heads.len(), rule.selector.conjuncts.len());
        Self { heads, conjuncts, pairs, joins, probes }
    }

    /// The part of the shape for the pair at this position.
    pub(super) fn pair(&self, at: usize) -> usize {
        2 * self.heads + at
    }

    /// The part of the shape that hashes a key's field, and whether that is its left side.
    pub(super) fn field(&self, key: Key) -> (usize, bool) {
        let pair = pair_of(key);
        (self.pair(position(&self.pairs, &pair)), pair.0 == key.place)
    }

    /// The part of the logic for a conjunct.
    pub(super) fn conjunct(at: usize) -> usize {
        1 + at
    }

    /// The part of the logic for a computed key.
    pub(super) fn probe(&self, conjunct: usize, reading: usize) -> usize {
        1 + self.conjuncts + position(&self.probes, &(conjunct, reading))
    }
}

impl Writer<'_> {
    /// The closure for the rule's patterns, variant tests and equalities.
    pub(super) fn shape_closure(self, parts: &Parts) -> TokenStream {
        let (miss, heads) = (&code!(return false), self.selector.heads.iter().enumerate());
        let patterns = heads.clone().map(|(head, _)| {
            let bind = self.whole(head, miss);
            code!(#head => { #bind true })
        });
        let outers = heads.map(|(head, written)| {
            let (part, value, test) = (parts.heads + head, value(head), self.outer_test(&written.outer));
            code!(#part => match #value { ::core::option::Option::Some(__value) => #test, _ => false },)
        });
        let pairs = parts.pairs.iter().enumerate().map(|(number, &(left, right))| {
            let (private, part) = (self.private, parts.pair(number));
            let span = at(self.selector.field(right).name.span());
            let method = if number < parts.joins {
                quote_spanned!(span=> join)
            } else {
                quote_spanned!(span=> pair)
            };
            let (left, right) = (self.side(left), self.side(right));
            code!(#part => (&&#private::Sides(#left, #right)).#method(__ask),)
        });
        let values = self.values();
        code! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            |__part, #values, __ask| match __part { #(#patterns)* #(#outers)* #(#pairs)* _ => false }
        }
    }

    /// The closure for the rule's body, conjuncts and computed keys.
    pub(super) fn logic_closure(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        let no = code!(::core::result::Result::Err(#private::MISMATCH));
        let miss = &code!(return #no);
        let conjuncts = self.selector.conjuncts.iter().enumerate().map(|(at, conjunct)| {
            let bind = self.reach(&self.places(&conjunct.expr), miss);
            let (part, test) = (Parts::conjunct(at), self.require(conjunct, miss));
            code!(#part => { #bind #test ::core::result::Result::Ok(()) })
        });
        let probes = parts.probes.iter().map(|&(conjunct, reading)| {
            let key = &self.selector.conjuncts[conjunct].keys[reading];
            let (part, expr) = (parts.probe(conjunct, reading), self.operand(&key.value));
            let (field, bind) = (self.side(key.place), self.reach(&self.places(&key.value), miss));
            let (variables, span) = (self.variables(&expr), at(expr.span()));
            let deref = key.through_reference.then(|| quote_spanned!(span=> *));
            let position = Ident::new(if key.on_left { "on_left" } else { "on_right" }, span);
            let sides =
                quote_spanned!(span=> <#private::Sides<_, _>>::#position(#field, &#deref(#expr)));
            code!(#part => #private::indexed(if __ask.computes() {
                #bind
                #variables
                let __verdict = (&&#sides).probe(__ask);
                ::core::option::Option::Some(__verdict)
            } else {
                ::core::option::Option::None
            }),)
        });
        let (values, body) = (self.values(), self.body(&rule.body, miss));
        code! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            |__part, #values, __ask, __sink| match __part {
                #(#conjuncts)*
                #(#probes)*
                _ => { let ::core::option::Option::Some(__sink) = __sink else { #miss }; #body }
            }
        }
    }

    /// An expression for a reference to a field, if its head is matched.
    fn side(self, place: Place) -> TokenStream {
        let bind = self.reach(&[place], &code!(break 'side ::core::option::Option::None));
        let field = &self.selector.field(place).binding;
        code!('side: { #bind ::core::option::Option::Some(#field) })
    }

    /// An expression for whether `__value` has a variant that the head admits.
    pub(super) fn outer_test(self, outer: &Outer) -> TokenStream {
        let private = self.private;
        match outer {
            Outer::Any => code!(true),
            Outer::Constructor(constructor) => code!(::core::matches!(*__value, #constructor)),
            Outer::Path(path) => code!(#private::same_variant(&#path, __value)),
            Outer::Either(cases) => {
                let cases = cases.iter().map(|case| self.outer_test(case));
                code!(#(#cases)||*)
            }
        }
    }

    /// A pattern for the values of all heads.
    fn values(self) -> TokenStream {
        let values = (0..self.selector.heads.len()).map(value);
        code!([#(#values),*])
    }
}
