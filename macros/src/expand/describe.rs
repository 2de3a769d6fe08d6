//! A rule's text and plans, as a constant.

use proc_macro2::TokenStream;

use super::parts::Parts;
use super::search::filed_keys;
use super::{code, Writer};
use crate::analyse::{Head, Key, Outer, Rule, Source};
use crate::source::text;

impl Writer<'_> {
    pub(super) fn written(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let (private, selector) = (self.private, self.selector);
        let (name, kept, guard, body) =
            (&rule.name, rule.kept, &selector.guard_source, text(&rule.body));
        let heads = selector.heads.iter().map(|head| self.head(head, &head.source, head.plain));
        let joins = parts.pairs[..parts.joins].iter().map(|&(first, other)| {
            let (variable, heads) =
                (selector.field(first).name.to_string(), [first.head, other.head]);
            code!((#variable, &[#(#heads),*]))
        });
        let conjuncts = selector.conjuncts.iter().map(|conjunct| {
            let (source, heads) = (text(&conjunct.expr), &conjunct.heads);
            code!((#source, &[#(#heads),*]))
        });
        let (probes, filed) = (parts.probes.len(), filed_keys(rule));
        let plans = rule.plans.iter().enumerate().map(|(active, plan)| {
            let levels = plan[1..].iter().map(|step| {
                let (head, filing) = (step.head, filed.iter().take_while(|keys| **keys != step.keys).count());
                let fields = step.keys.iter().map(|&key| self.key_field(active, key, parts));
                code!(#private::WrittenLevel { head: #head, fields: &[#(#fields),*], filing: #filing })
            });
            code!(&[#(#levels),*])
        });
        code!(#private::Written {
            name: #name,
            kept: #kept,
            guard: #guard,
            body: #body,
            heads: &[#(#heads),*],
            joins: &[#(#joins),*],
            conjuncts: &[#(#conjuncts),*],
            probes: #probes,
            plans: &[#(#plans),*],
        })
    }

    pub(super) fn head(self, head: &Head, source: &str, plain: bool) -> TokenStream {
        let (private, root) = (self.private, &head.root);
        let outer = match head.outer {
            Outer::Any => code!(Any),
            Outer::Either(_) => code!(Several),
            _ => code!(One),
        };
        code!(#private::Head { source: #source, root: #root, outer: #private::Outer::#outer, plain: #plain })
    }

    fn key_field(self, active: usize, key: Key, parts: &Parts) -> TokenStream {
        let (private, field) = (self.private, self.selector.field(key.place));
        let (path, named) = (&field.path, field.named);
        let (source, computed, part) = match key.source {
            Source::Join(_) => (field.name.to_string(), false, parts.field(key).0),
            Source::Guard(at, reading) => {
                (text(&self.selector.conjuncts[at].expr), true, parts.probe(at, reading))
            }
        };
        let from_active = match key.source {
            Source::Join(known) if known.head == active && !self.selector.field(known).named => {
                let path = &self.selector.field(known).path;
                code!(::core::option::Option::Some(#path))
            }
            _ => code!(::core::option::Option::None),
        };
        code!(#private::Field {
            source: #source,
            computed: #computed,
            part: #part,
            path: #path,
            named: #named,
            from_active: #from_active,
        })
    }
}
