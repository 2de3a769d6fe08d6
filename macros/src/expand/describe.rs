//! A rule's text and plans, as a constant.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;

use super::parts::{sides, Part, Parts};
use super::search::filed_keys;
use super::writer::{code, Writer};
use crate::analyse::{Conjunct, Head, Key, Outer, Place, Rule, Source};
use crate::source::text;

/// The part that hashes the sides of an equality, and the heads that each reads.
type Sides = (Part, [BTreeSet<usize>; 2]);

/// The sides of a conjunct that some plan could use as a key.
fn key_sides(rule: &Rule, (at, conjunct): (usize, &Conjunct), parts: &Parts) -> Option<Sides> {
    let keys = &conjunct.keys;
    let used = || (0..keys.len()).map(|it| Part::Probe(at, it)).find(|&part| parts.has(part));
    let part = if rule.extension.is_some() { sides(at, conjunct) } else { used() }?;
    let heads = |reading: usize| BTreeSet::from([keys[reading].field.place.head]);
    Some(match part {
        Part::Probe(_, reading) => (part, [heads(reading), keys[reading].needs.clone()]),
        _ => (part, [heads(0), heads(1)]),
    })
}

impl Writer<'_> {
    pub(super) fn written(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let (private, selector) = (self.private, self.selector);
        let (name, kept, guard, body) =
            (&rule.name, rule.kept, &selector.guard_source, text(&rule.body));
        let heads = selector.heads.iter().enumerate().map(|(at, head)| {
            let (outer, whole) = (parts.number(Part::Outer(at)), parts.number(Part::Pattern(at)));
            let head = self.head(head, &head.source, true);
            code!((#head, #outer, #whole))
        });
        let (conditions, extension) =
            (self.conditions(rule, None, parts), self.extension(rule, parts));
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
            conditions: #conditions,
            plans: &[#(#plans),*],
            extension: #extension,
        })
    }

    /// The joins and conjuncts of a look-up, or of the rule itself.
    pub(super) fn conditions(
        self,
        rule: &Rule,
        look_up: Option<usize>,
        parts: &Parts,
    ) -> TokenStream {
        let private = self.private;
        let conditions = parts.iter().filter_map(|(number, part)| {
            let (source, heads, sides) = match part {
                Part::Join(left, right) if right.head.checked_sub(rule.heads) == look_up => {
                    let sides = (part, [[left.head].into(), [right.head].into()]);
                    (
                        text(&self.selector.field(left).name),
                        [left.head, right.head].into(),
                        Some(sides),
                    )
                }
                Part::Conjunct(at) => {
                    let (_, conjunct) = rule.conjuncts().nth(at).filter(|it| it.0 == look_up)?;
                    (
                        text(&conjunct.expr),
                        conjunct.heads.clone(),
                        key_sides(rule, (at, conjunct), parts),
                    )
                }
                _ => return None,
            };
            let (is_join, heads) = (matches!(part, Part::Join(..)), heads.iter());
            let sides = sides.map_or(code!(None), |(part, [left, right])| {
                let (is_computed, part) = (matches!(part, Part::Probe(..)), parts.number(part));
                let left = self.hashed(part, &left, false, "LEFT");
                let right = self.hashed(part, &right, is_computed, "RIGHT");
                code!(Some([#left, #right]))
            });
            let filter = match part {
                Part::Conjunct(at) if parts.has(Part::Harmless(at)) => {
                    let (head, part) = (
                        self.selector.conjuncts[at].filter.as_ref()?.head,
                        parts.number(Part::Harmless(at)),
                    );
                    code!(Some((#head, #part)))
                }
                _ => code!(None),
            };
            let fields = match part {
                Part::Join(Place { field: left, .. }, Place { field: right, .. }) => {
                    code!(Some([#left, #right]))
                }
                _ => code!(None),
            };
            Some(code!(#private::WrittenCondition {
                fields: ::core::option::Option::#fields,
                filter: ::core::option::Option::#filter,
                source: #source,
                is_join: #is_join,
                part: #number,
                heads: &[#(#heads),*],
                sides: ::core::option::Option::#sides,
            }))
        });
        code!(&[#(#conditions),*])
    }

    fn hashed(
        self,
        part: usize,
        heads: &BTreeSet<usize>,
        is_computed: bool,
        question: &str,
    ) -> TokenStream {
        let (private, heads) = (self.private, heads.iter());
        let question = syn::Ident::new(question, proc_macro2::Span::mixed_site());
        code!(#private::WrittenSide {
            heads: &[#(#heads),*],
            is_computed: #is_computed,
            part: #part,
            question: #private::question::#question,
        })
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
        let (private, field, way) =
            (self.private, self.selector.field(key.place), key.way(self.selector));
        let (path, named, is_inner) =
            (&way.steps, way.is_local, !key.members(self.selector).is_empty());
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
            is_inner: #is_inner,
            from_active: #from_active,
        })
    }
}
