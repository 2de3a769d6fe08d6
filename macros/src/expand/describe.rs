//! A rule's text and plans, as a constant of the library's type `WrittenRule`.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;

use super::parts::{sides, Part, Parts};
use super::search::distinct_keys;
use super::writer::{code, Writer};
use crate::analyse::{Conjunct, FieldRef, GuardKeyRef, Head, Key, KeySource, Operand, Outer, Rule};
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

/// A join or a conjunct, with what the library's `WrittenCondition` says of it.
struct Condition {
    part: Part,
    source: String,
    heads: BTreeSet<usize>,
    sides: Option<Sides>,
}

/// The sides of the conjunct at this `position`, if some plan could use it as a key.
fn key_sides(rule: &Rule, position: usize, conjunct: &Conjunct, parts: &Parts) -> Option<Sides> {
    let keys = &conjunct.keys;
    let part = if rule.extension.is_some() {
        sides(position, conjunct)?
    } else {
        // The plans are made already, and only a key that they use has a part.
        (0..keys.len())
            .map(|key_index| Part::ComputedKey(GuardKeyRef { conjunct: position, key_index }))
            .find(|&part| parts.has(part))?
    };
    let field = |key_index: usize| Side::Field(keys[key_index].field.clone());
    Some(match part {
        Part::ComputedKey(GuardKeyRef { key_index, .. }) => Sides {
            part,
            left: field(key_index),
            right: Side::Computed(keys[key_index].needs.clone()),
        },
        _ => Sides { part, left: field(0), right: field(1) },
    })
}

impl Writer<'_> {
    /// An expression for the rule's `WrittenRule`.
    pub(super) fn written(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        let Rule { name, doc, kept, .. } = rule;
        let guard = &self.lhs.guard_source;
        let body = text(&rule.body);
        let heads = self.lhs.slots.iter().enumerate().map(|(slot, head)| {
            let outer = parts.number(Part::Outer(slot));
            let pattern = parts.number(Part::Pattern(slot));
            let head = self.head(head, &head.source, true);
            code!((#head, #outer, #pattern))
        });
        let conditions = self.conditions(rule, None, parts);
        let extension = self.extension(rule, parts);
        let distinct = distinct_keys(rule);
        let plans = rule.plans.iter().enumerate().map(|(active, plan)| {
            let probe = |keys: &[Key]| {
                let compiled_key = distinct.iter().take_while(|other| **other != keys).count();
                let fields = keys.iter().map(|&key| self.key_field(active, key, parts));
                code!(#private::WrittenProbe {
                    fields: &[#(#fields),*],
                    compiled_key: #compiled_key
                })
            };
            let levels = plan[1..].iter().map(|step| {
                let head = step.head;
                let own = probe(&step.keys);
                let gates = step.gates.iter().map(|gate| probe(&gate.keys));
                code!(#private::WrittenLevel { head: #head, probe: #own, gates: &[#(#gates),*] })
            });
            code!(&[#(#levels),*])
        });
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
        let conditions = parts.iter().filter_map(|(_, part)| match part {
            // A join is a look-up's if its later field is in that look-up's slot.
            Part::Join(left, right) if right.head.checked_sub(rule.head_count) == look_up => {
                Some(self.join_condition(left, right))
            }
            Part::Conjunct(position) => {
                let (owner, conjunct) = rule.conjuncts().nth(position)?;
                (owner == look_up).then(|| Condition {
                    part,
                    source: text(&conjunct.expr),
                    heads: conjunct.heads.clone(),
                    sides: key_sides(rule, position, conjunct, parts),
                })
            }
            _ => None,
        });
        let conditions = conditions.map(|condition| self.written_condition(condition, parts));
        code!(&[#(#conditions),*])
    }

    fn join_condition(self, left: FieldRef, right: FieldRef) -> Condition {
        let part = Part::Join(left, right);
        let sides =
            Sides { part, left: Side::Field(left.into()), right: Side::Field(right.into()) };
        Condition {
            part,
            source: text(&self.lhs.field(left).name),
            heads: [left.head, right.head].into(),
            sides: Some(sides),
        }
    }

    fn written_condition(self, condition: Condition, parts: &Parts) -> TokenStream {
        let private = self.private;
        let Condition { part, source, heads, sides } = condition;
        let number = parts.number(part);
        let is_join = matches!(part, Part::Join(..));
        let sides = sides.map_or(code!(None), |Sides { part, left, right }| {
            let left = self.side(parts.number(part), &left, "LEFT");
            let right = self.side(parts.number(part), &right, "RIGHT");
            code!(Some([#left, #right]))
        });
        let filter = self.written_filter(part, parts).unwrap_or_else(|| code!(None));
        code!(#private::WrittenCondition {
            filter: ::core::option::Option::#filter,
            source: #source,
            is_join: #is_join,
            part: #number,
            heads: &[#(#heads),*],
            sides: ::core::option::Option::#sides,
        })
    }

    /// For a conjunct that has the form of a filter: its head, and the part with rustc's verdict.
    fn written_filter(self, part: Part, parts: &Parts) -> Option<TokenStream> {
        let Part::Conjunct(position) = part else { return None };
        // A look-up's conjuncts are numbered after the guard's, and are never filters.
        let head = self.lhs.conjuncts.get(position)?.filter.as_ref()?.head;
        let verdict = parts.number(Part::Harmless(position));
        Some(code!(Some((#head, #verdict))))
    }

    /// One side of an equality, which `part` hashes when it is asked this `question`.
    fn side(self, part: usize, side: &Side, question: &str) -> TokenStream {
        let private = self.private;
        let question = syn::Ident::new(question, proc_macro2::Span::mixed_site());
        let (heads, field) = match side {
            Side::Field(operand) => {
                let key = self.written_key(operand);
                (vec![operand.field_ref.head], code!(Some(#key)))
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
        let path = self.lhs.path_to(operand);
        let steps = &path.steps;
        let is_local = path.is_local;
        let is_inner = !operand.members.is_empty();
        code!(#private::WrittenKey { path: #steps, is_local: #is_local, is_inner: #is_inner })
    }

    /// A `WrittenHead`. The guard of a `pattern!` belongs to its head, which is then not
    /// `unguarded`, and so asks more than a variant.
    pub(super) fn head(self, head: &Head, source: &str, unguarded: bool) -> TokenStream {
        let private = self.private;
        let root = &head.root;
        let variant_only = unguarded && head.variant_only;
        let nameless = head.lowered.checks.is_empty();
        let outer = match head.outer {
            Outer::Any => code!(Any),
            Outer::Either(_) => code!(Several),
            _ => code!(One),
        };
        code!(#private::WrittenHead {
            source: #source,
            root: #root,
            outer: #private::WrittenOuter::#outer,
            variant_only: #variant_only,
            nameless: #nameless
        })
    }

    /// One field of a probe's key, in the plan for the head `active`.
    fn key_field(self, active: usize, key: Key, parts: &Parts) -> TokenStream {
        let private = self.private;
        let field = self.lhs.field(key.field_ref);
        let written_key = self.written_key(&key.operand(self.lhs));
        let source = match key.source {
            KeySource::Join(_) => text(&field.name),
            KeySource::Guard(guard_key) => text(&self.lhs.conjuncts[guard_key.conjunct].expr),
        };
        let computed = matches!(key.source, KeySource::Guard(_));
        let part = parts.number(parts.field(key).part);
        let from_active = match key.source {
            KeySource::Join(known)
                if known.head == active && !self.lhs.field(known).path.is_local =>
            {
                let path = &self.lhs.field(known).path.steps;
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
