//! A rule's text and plans, as a constant.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;

use super::parts::{sides, Part, Parts};
use super::search::distinct_keys;
use super::writer::{code, Writer};
use crate::analyse::{Conjunct, Head, Key, Operand, Outer, Rule, Source};
use crate::source::text;

/// The two sides of an equality, and the part that hashes them.
struct Sides {
    part: Part,
    left: Side,
    right: Side,
}

enum Side {
    Field(Operand),
    /// An expression that reads these heads.
    Computed(BTreeSet<usize>),
}

/// The sides of a conjunct that some plan could use as a key.
fn key_sides(rule: &Rule, (at, conjunct): (usize, &Conjunct), parts: &Parts) -> Option<Sides> {
    let keys = &conjunct.keys;
    let used = || (0..keys.len()).map(|it| Part::ComputedKey(at, it)).find(|&part| parts.has(part));
    let part = if rule.extension.is_some() { sides(at, conjunct) } else { used() }?;
    let field = |reading: usize| Side::Field(keys[reading].field.clone());
    Some(match part {
        Part::ComputedKey(_, reading) => {
            Sides { part, left: field(reading), right: Side::Computed(keys[reading].needs.clone()) }
        }
        _ => Sides { part, left: field(0), right: field(1) },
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
        let distinct = distinct_keys(rule);
        let plans = rule.plans.iter().enumerate().map(|(active, plan)| {
            let probe = |keys: &[Key]| {
                let compiled_key = distinct.iter().take_while(|distinct| **distinct != keys).count();
                let fields = keys.iter().map(|&key| self.key_field(active, key, parts));
                code!(#private::WrittenProbe { fields: &[#(#fields),*], compiled_key: #compiled_key })
            };
            let levels = plan[1..].iter().map(|step| {
                let (head, own) = (step.head, probe(&step.keys));
                let gates = step.gates.iter().map(|gate| probe(&gate.keys));
                code!(#private::WrittenLevel { head: #head, probe: #own, gates: &[#(#gates),*] })
            });
            code!(&[#(#levels),*])
        });
        let doc = &rule.doc;
        code!(#private::WrittenRule {
            name: #name,
            doc: &[#(#doc),*],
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
                    let sides = Sides {
                        part,
                        left: Side::Field(left.into()),
                        right: Side::Field(right.into()),
                    };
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
            let sides = sides.map_or(code!(None), |Sides { part, left, right }| {
                let left = self.side(parts.number(part), &left, "LEFT");
                let right = self.side(parts.number(part), &right, "RIGHT");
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
            Some(code!(#private::WrittenCondition {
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

    fn side(self, part: usize, side: &Side, question: &str) -> TokenStream {
        let private = self.private;
        let question = syn::Ident::new(question, proc_macro2::Span::mixed_site());
        let (heads, field) = match side {
            Side::Field(operand) => {
                let key = self.written_key(operand);
                (vec![operand.place.head], code!(Some(#key)))
            }
            Side::Computed(heads) => (heads.iter().copied().collect(), code!(None)),
        };
        code!(#private::WrittenSide {
            heads: &[#(#heads),*],
            field: ::core::option::Option::#field,
            part: #part,
            question: #private::question::#question,
        })
    }

    fn written_key(self, operand: &Operand) -> TokenStream {
        let private = self.private;
        let way = self.selector.way_to(operand);
        let path = &way.steps;
        let is_local = way.is_local;
        let is_inner = !operand.members.is_empty();
        code!(#private::WrittenKey { path: #path, is_local: #is_local, is_inner: #is_inner })
    }

    pub(super) fn head(self, head: &Head, source: &str, unguarded: bool) -> TokenStream {
        let (variant_only, nameless) =
            (unguarded && head.variant_only, head.shape.checks.is_empty());
        let (private, root) = (self.private, &head.root);
        let outer = match head.outer {
            Outer::Any => code!(Any),
            Outer::Either(_) => code!(Several),
            _ => code!(One),
        };
        code!(#private::WrittenHead { source: #source, root: #root, outer: #private::WrittenOuter::#outer, variant_only: #variant_only, nameless: #nameless })
    }

    fn key_field(self, active: usize, key: Key, parts: &Parts) -> TokenStream {
        let private = self.private;
        let field = self.selector.field(key.place);
        let written_key = self.written_key(&key.operand(self.selector));
        let (source, computed, part) = match key.source {
            Source::Join(_) => (text(&field.name), false, parts.field(key).0),
            Source::Guard(at, reading) => {
                (text(&self.selector.conjuncts[at].expr), true, Part::ComputedKey(at, reading))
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
        code!(#private::WrittenField {
            source: #source,
            computed: #computed,
            part: #part,
            key: #written_key,
            from_active: #from_active,
        })
    }
}
