//! A rule in pieces, for the algebras: its patterns, its conditions and its plans.

use proc_macro2::{Span, TokenStream};
use quote::format_ident;

use super::bind::require_equal;
use super::equality::Equalities;
use super::{code, value, Writer};
use crate::analyse::{Key, Outer, Place, Rule, Source};
use crate::source::text;

impl Writer<'_> {
    /// A closure that tells a `Description` everything about the rule.
    pub(super) fn description(self, rule: &Rule, equalities: &Equalities) -> TokenStream {
        let (name, kept, guard, body) =
            (&rule.name, rule.kept, &self.selector.guard_source, text(&rule.body));
        let heads = self.selector.heads.iter().enumerate().map(|(at, head)| {
            let (source, plain, outer) = (&head.source, head.plain, self.outer(&head.outer));
            let (value, bind) = (value(at), self.whole(at, &code!(return false)));
            // An unknown `X` would be a binding that matches everything, and joins nothing.
            code!(#[deny(non_snake_case)] __rule.head(#source, |#value| { #bind true }, #outer, #plain);)
        });
        let joins = self.joins().map(|(first, other)| {
            let (source, heads) =
                (self.selector.field(first).name.to_string(), [first.head, other.head]);
            code!(__rule.condition(#source, true, &[#(#heads),*]);)
        });
        let conjuncts = self.selector.conjuncts.iter().map(|conjunct| {
            let (source, heads) = (text(&conjunct.expr), &conjunct.heads);
            code!(__rule.condition(#source, false, &[#(#heads),*]);)
        });
        let levels = self.levels(rule, equalities);
        code!(|__rule| { __rule.rule(#name, #kept, #guard, #body); #(#heads)* #(#joins)* #(#conjuncts)* #levels })
    }

    fn levels(self, rule: &Rule, equalities: &Equalities) -> TokenStream {
        let mut filings: Vec<&[Key]> = Vec::new();
        let mut levels = TokenStream::new();
        for (active, plan) in rule.plans.iter().enumerate() {
            for step in &plan[1..] {
                let (head, root) = (step.head, &self.selector.heads[step.head].root);
                let mut filing = code!(::core::option::Option::None);
                if !step.keys.is_empty() {
                    let known = filings.iter().position(|keys| *keys == step.keys);
                    let name = format_ident!(
                        "__filing{}",
                        known.unwrap_or(filings.len()),
                        span = Span::mixed_site()
                    );
                    if known.is_none() {
                        let closure = self.filing(head, &step.keys, equalities);
                        levels.extend(code!(let #name = __rule.hash(#closure);));
                        filings.push(&step.keys);
                    }
                    filing = code!(::core::option::Option::Some(&#name));
                }
                let fields = step.keys.iter().map(|&key| self.key_field(active, key, equalities));
                levels.extend(
                    code!(__rule.level((#active, #head), #root, &[#(#fields),*], #filing);),
                );
            }
        }
        levels
    }

    fn key_field(self, active: usize, key: Key, equalities: &Equalities) -> TokenStream {
        let (private, equality, field) =
            (self.private, equalities.name(key), self.selector.field(key.place));
        let (path, named) = (&field.path, field.named);
        let source = match key.source {
            Source::Join(_) => field.name.to_string(),
            Source::Guard(conjunct, _) => text(&self.selector.conjuncts[conjunct].expr),
        };
        let from_active = match key.source {
            Source::Join(known) if known.head == active && !self.selector.field(known).named => {
                let path = &self.selector.field(known).path;
                code!(::core::option::Option::Some(#path))
            }
            _ => code!(::core::option::Option::None),
        };
        code!(#private::Field { source: #source, path: #path, named: #named, from_active: #from_active, indexed: #equality.indexed() })
    }

    pub(super) fn outer(self, outer: &Outer) -> TokenStream {
        let (private, test) = (self.private, self.outer_test(outer));
        match outer {
            Outer::Any => code!(#private::Outer::Any),
            Outer::Either(_) => code!(#private::Outer::Several(|__value| #test)),
            _ => code!(#private::Outer::One(|__value| #test)),
        }
    }

    fn outer_test(self, outer: &Outer) -> TokenStream {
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

    /// Each variable's first field, with each of its others.
    fn joins<'a>(self) -> impl Iterator<Item = (Place, Place)> + 'a
    where
        Self: 'a,
    {
        let variables = self.selector.variables.iter();
        variables.flat_map(|variable| {
            variable.fields[1..].iter().map(|&other| (variable.fields[0], other))
        })
    }

    /// A closure that tests one condition, by its number, on a whole matching.
    pub(super) fn conditions(self) -> TokenStream {
        let miss = &code!(return false);
        let joins = self.joins().map(|(first, other)| {
            let (left, right) = (self.selector.field(first), self.selector.field(other));
            let test = require_equal(&left.binding, &right.binding, right.name.span(), miss);
            (vec![first, other], test)
        });
        let conjuncts = self.selector.conjuncts.iter().map(|conjunct| {
            (self.places(&self.selector.used_by(&conjunct.expr)), self.require(conjunct, miss))
        });
        let arms = joins.chain(conjuncts).enumerate().map(|(number, (places, test))| {
            let bind = self.reach(&places, value, miss);
            code!(if __number == #number { #bind #test })
        });
        let values = self.values();
        code!(|__number, #values| { #(#arms)* true })
    }
}
