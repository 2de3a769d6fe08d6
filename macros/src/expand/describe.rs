//! A rule's text and plans, as a constant.

use proc_macro2::TokenStream;

use super::parts::{Part, Parts};
use super::search::filed_keys;
use super::writer::{code, Writer};
use crate::analyse::{Head, Key, Outer, Rule, Source};
use crate::source::text;

impl Writer<'_> {
    pub(super) fn written(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let (private, selector) = (self.private, self.selector);
        let (name, kept, guard, body) =
            (&rule.name, rule.kept, &selector.guard_source, text(&rule.body));
        let heads = selector.heads.iter().enumerate().map(|(at, head)| {
            let outer = parts.number(Part::Outer(at));
            let head = self.head(head, &head.source, true);
            code!((#head, #outer))
        });
        let conditions = parts.iter().filter_map(|(number, part)| {
            let (source, heads) = match part {
                Part::Join(first, other) => {
                    (text(&selector.field(first).name), [first.head, other.head].into())
                }
                Part::Conjunct(at) => {
                    (text(&selector.conjuncts[at].expr), selector.conjuncts[at].heads.clone())
                }
                _ => return None,
            };
            let sides = self.sides(part, parts);
            let (is_join, heads) = (matches!(part, Part::Join(..)), heads.iter());
            Some(code!(#private::WrittenCondition {
                source: #source,
                is_join: #is_join,
                part: #number,
                heads: &[#(#heads),*],
                sides: #sides,
            }))
        });
        let filed = filed_keys(rule);
        let plans = rule.plans.iter().enumerate().map(|(active, plan)| {
            let lookup = |keys: &[Key]| {
                let filing = filed.iter().take_while(|filed| **filed != keys).count();
                let fields = keys.iter().map(|&key| self.key_field(active, key, parts));
                code!(#private::Lookup { fields: &[#(#fields),*], filing: #filing })
            };
            let levels = plan[1..].iter().map(|step| {
                let (head, own) = (step.head, lookup(&step.keys));
                let gates = step.gates.iter().map(|gate| lookup(&gate.keys));
                code!(#private::WrittenLevel { head: #head, lookup: #own, gates: &[#(#gates),*] })
            });
            code!(&[#(#levels),*])
        });
        code!(#private::Written {
            name: #name,
            kept: #kept,
            guard: #guard,
            body: #body,
            heads: &[#(#heads),*],
            conditions: &[#(#conditions),*],
            plans: &[#(#plans),*],
        })
    }

    /// How to hash the two sides of a join, or of a conjunct that some plan uses as a key.
    fn sides(self, condition: Part, parts: &Parts) -> TokenStream {
        let private = self.private;
        let side = |heads: Vec<usize>, part: Part, question: TokenStream| {
            let (is_computed, part) = (matches!(part, Part::Probe(..)), parts.number(part));
            code!(#private::WrittenSide {
                heads: &[#(#heads),*],
                is_computed: #is_computed,
                part: #part,
                question: #private::question::#question,
            })
        };
        let sides = match condition {
            Part::Join(left, right) => Some([
                side(vec![left.head], condition, code!(LEFT)),
                side(vec![right.head], condition, code!(RIGHT)),
            ]),
            Part::Conjunct(at) => {
                let mut keys = self.selector.conjuncts[at].keys.iter().enumerate();
                keys.find(|&(reading, _)| parts.has(Part::Probe(at, reading))).map(
                    |(reading, key)| {
                        let field = side(
                            vec![key.place.head],
                            Part::Pair(key.place, key.place),
                            code!(LEFT),
                        );
                        [
                            field,
                            side(
                                key.needs.iter().copied().collect(),
                                Part::Probe(at, reading),
                                code!(RIGHT),
                            ),
                        ]
                    },
                )
            }
            _ => None,
        };
        sides.map_or(
            code!(::core::option::Option::None),
            |sides| code!(::core::option::Option::Some([#(#sides),*])),
        )
    }

    pub(super) fn head(self, head: &Head, source: &str, unguarded: bool) -> TokenStream {
        let (plain, nameless) = (unguarded && head.plain, head.shape.checks.is_empty());
        let (private, root) = (self.private, &head.root);
        let outer = match head.outer {
            Outer::Any => code!(Any),
            Outer::Either(_) => code!(Several),
            _ => code!(One),
        };
        code!(#private::Head { source: #source, root: #root, outer: #private::Outer::#outer, plain: #plain, nameless: #nameless })
    }

    fn key_field(self, active: usize, key: Key, parts: &Parts) -> TokenStream {
        let (private, field) = (self.private, self.selector.field(key.place));
        let (path, named) = (&field.way.steps, field.way.is_local);
        let (source, computed, part) = match key.source {
            Source::Join(_) => (text(&field.name), false, parts.field(key).0),
            Source::Guard(at, reading) => {
                (text(&self.selector.conjuncts[at].expr), true, Part::Probe(at, reading))
            }
        };
        let part = parts.number(part);
        let from_active = match key.source {
            Source::Join(known)
                if known.head == active && !self.selector.field(known).way.is_local =>
            {
                let path = &self.selector.field(known).way.steps;
                code!(::core::option::Option::Some(#path))
            }
            _ => code!(::core::option::Option::None),
        };
        code!(#private::Field {
            source: #source,
            computed: #computed,
            part: #part,
            path: #path,
            is_local: #named,
            from_active: #from_active,
        })
    }
}
