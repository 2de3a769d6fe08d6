//! A rule's two closures, and the numbering of their parts.

use proc_macro2::TokenStream;

use super::writer::{code, value, Writer};
use crate::analyse::{Conjunct, FieldRef, GuardKey, GuardKeyRef, Key, KeySource, Outer, Rule};

/// A piece of a rule that can be called alone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// The test of a head's whole pattern.
    Pattern(usize),
    /// The test of a head's variant.
    Outer(usize),
    /// The equality of a variable's first field and another.
    Join(FieldRef, FieldRef),
    /// Two other fields of a variable, which a plan compares before the first is matched.
    Pair(FieldRef, FieldRef),
    /// A conjunct that compares two fields.
    Fields(usize),
    /// Whether a conjunct that has the form of a filter is one.
    Harmless(usize),
    /// Whether the last head's value matches one of the rule's base cases.
    BaseCases,
    /// The test of a conjunct, by its position in [`Rule::conjuncts`].
    Conjunct(usize),
    /// A computed key. The shape closure hashes its field, and the user code its value.
    ComputedKey(GuardKeyRef),
    /// The key of a `by`, by its position among the rule's.
    OrderKey(usize),
    /// Whether the shifts of a bound are exact, by its position among the rule's.
    Exact(usize),
    /// What a value adds to the aggregate of this look-up.
    Contribution(usize),
}

/// Where the field of a key is hashed.
pub(super) struct FieldSide {
    /// An equality that has the field on one side.
    pub(super) part: Part,
    pub(super) is_left: bool,
}

/// A rule's parts. A part's number is its position here, and is computed nowhere else. The library
/// knows only that the first head's pattern comes first.
pub(super) struct Parts(Vec<Part>);

impl Parts {
    /// Lists a rule's parts. The closures have their arms in this order, which is also the order in
    /// which rustc infers their types.
    pub(super) fn new(rule: &Rule) -> Self {
        let lhs = &rule.lhs;
        let mut parts = Self(Vec::new());
        for slot in 0..lhs.slots.len() {
            parts.add(Part::Pattern(slot));
            parts.add(Part::Outer(slot));
        }
        parts.add_joins(rule, None);
        for look_up in 0..rule.look_ups().len() {
            parts.add_joins(rule, Some(look_up));
        }
        // An aggregate comes before its readers, so that rustc knows their types.
        for total in &lhs.totals {
            parts.add(Part::Contribution(total.look_up));
        }
        if let Some(extension) = &rule.extension {
            parts.0.extend((0..extension.orders.len()).map(Part::OrderKey));
        }
        parts.0.extend((0..rule.conjuncts().count()).map(Part::Conjunct));
        // The library plans a rule that has an extension, and may use any conjunct as a key.
        if rule.extension.is_some() {
            for (position, (_, conjunct)) in rule.conjuncts().enumerate() {
                parts.0.extend(sides(position, conjunct));
            }
        }
        for (position, conjunct) in lhs.conjuncts.iter().enumerate() {
            if conjunct.filter.is_some() {
                parts.add(Part::Harmless(position));
            }
        }
        let bounds = rule.extension.iter().flat_map(|extension| &extension.bounds);
        for (position, bound) in bounds.enumerate() {
            if !bound.shifts.is_empty() {
                parts.add(Part::Exact(position));
            }
        }
        if !rule.base_cases.is_empty() {
            parts.add(Part::BaseCases);
        }
        for &key in rule.plans.iter().flatten().flat_map(|step| &step.keys) {
            parts.add(parts.field(key).part);
        }
        parts
    }

    /// Adds the joins of a look-up, or with `None` those among the heads.
    fn add_joins(&mut self, rule: &Rule, look_up: Option<usize>) {
        // A look-up also sees the heads' variables, whose joins with each other are not its own.
        let first_slot = look_up.map_or(0, |number| rule.head_count + number);
        for variable in &rule.lhs_of(look_up).variables.all {
            for &other in &variable.fields[1..] {
                if other.head >= first_slot {
                    self.add(Part::Join(variable.fields[0], other));
                }
            }
        }
    }

    fn add(&mut self, part: Part) {
        if !self.0.contains(&part) {
            self.0.push(part);
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, Part)> + '_ {
        self.0.iter().copied().enumerate()
    }

    /// A part's number. One that the rule does not have gets the number after the last.
    pub(super) fn number(&self, part: Part) -> usize {
        self.0.iter().take_while(|known| **known != part).count()
    }

    pub(super) fn has(&self, part: Part) -> bool {
        self.0.contains(&part)
    }

    /// Where a key's own field is hashed. The value that it must have is the other side.
    pub(super) fn field(&self, key: Key) -> FieldSide {
        match key.source {
            KeySource::Guard(key) => FieldSide { part: Part::ComputedKey(key), is_left: true },
            KeySource::Join(other) => {
                let left = key.field_ref.min(other);
                let right = key.field_ref.max(other);
                let join = Part::Join(left, right);
                let part = if self.has(join) { join } else { Part::Pair(left, right) };
                FieldSide { part, is_left: left == key.field_ref }
            }
        }
    }
}

/// For a rule that the library plans, the part that hashes the two sides of the conjunct at this
/// `position`. An equality of two fields is one part, `Fields`, so that either can be found from
/// the other.
pub(super) fn sides(position: usize, conjunct: &Conjunct) -> Option<Part> {
    match &conjunct.keys[..] {
        [] => None,
        [_] => Some(Part::ComputedKey(GuardKeyRef { conjunct: position, key_index: 0 })),
        _ => Some(Part::Fields(position)),
    }
}

/// The keys of the conjunct at this `position` in [`Rule::conjuncts`].
fn keys_of(rule: &Rule, position: usize) -> Option<&[GuardKey]> {
    let (_, conjunct) = rule.conjuncts().nth(position)?;
    Some(&conjunct.keys)
}

impl Writer<'_> {
    /// The closure for the rule's patterns, variant tests and equalities.
    pub(super) fn shape_closure(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let arms = parts.iter().filter_map(|(number, part)| {
            let answer = match part {
                Part::Pattern(head) => {
                    let bind = self.match_head(head, &code!(return false));
                    code!(#bind true)
                }
                Part::BaseCases => {
                    // A base case's pattern reads its only head, so the value takes that name.
                    let first = value(0);
                    let last = value(rule.kept);
                    let cases = rule.base_cases.iter().map(|case| {
                        self.match_pattern(&case.slots[0].lowered, 0, &code!(break 'case false))
                    });
                    code!(let #first = #last; #(('case: { #cases true }))||*)
                }
                Part::Outer(head) => {
                    let test = self.outer(head);
                    code!(let __depth = __ask.depth(); #test)
                }
                Part::Join(left, right) => self.equality([left, right], "join"),
                Part::Pair(left, right) => self.equality([left, right], "pair"),
                Part::Fields(at) => {
                    let keys = keys_of(rule, at)?;
                    self.fields([&keys[0], &keys[1]])
                }
                Part::ComputedKey(GuardKeyRef { conjunct, key_index }) => {
                    // Only the field is hashed here, so it stands on both sides.
                    let key = &keys_of(rule, conjunct)?[key_index];
                    self.fields([key, key])
                }
                _ => return None,
            };
            Some(code!(#number => { #answer }))
        });
        // A release build inlines the closure at each use. The part is a constant there, so only
        // its arm is left.
        let values = self.values();
        code! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            |__part, #values, __ask| match __part { #(#arms)* _ => false }
        }
    }

    /// The closure for the rule's body, conjuncts and computed keys.
    pub(super) fn user_code_closure(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        let on_mismatch = &code!(return ::core::result::Result::Err(#private::MISMATCH));
        let arms = parts.iter().filter_map(|(number, part)| {
            let answer = match part {
                Part::Conjunct(at) => {
                    let (owner, conjunct) = rule.conjuncts().nth(at)?;
                    let own = Writer { lhs: rule.lhs_of(owner), ..self };
                    let bind = own.bind_fields(&own.field_refs(&conjunct.expr), on_mismatch);
                    let test = own.require(conjunct, on_mismatch);
                    code!(#bind #test ::core::result::Result::Ok(()))
                }
                Part::ComputedKey(key) => {
                    let (owner, conjunct) = rule.conjuncts().nth(key.conjunct)?;
                    let own = Writer { lhs: rule.lhs_of(owner), ..self };
                    own.computed(&conjunct.keys[key.key_index], on_mismatch)
                }
                Part::Harmless(at) => {
                    self.harmless(self.lhs.conjuncts[at].filter.as_ref()?, on_mismatch)
                }
                Part::OrderKey(at) => {
                    self.order_key(&rule.extension.as_ref()?.orders[at], on_mismatch)
                }
                Part::Exact(at) => self.exact(&rule.extension.as_ref()?.bounds[at], on_mismatch),
                Part::Contribution(look_up) => self.contribution(rule, look_up, on_mismatch),
                _ => return None,
            };
            Some(code!(#number => { #answer }))
        });
        let values = self.values();
        let body = self.body(rule, on_mismatch);
        let foldings = self.foldings();
        // The body has no number of its own: it is the last arm, and runs only if it gets a sink.
        code! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            |__part, #values, __ask, __sink| {
                #foldings
                match __part {
                    #(#arms)*
                    _ => {
                        let ::core::option::Option::Some(__sink) = __sink else { #on_mismatch };
                        #body
                    }
                }
            }
        }
    }

    /// An expression for whether a head admits its value's variant. Without a value, it says
    /// whether that can be asked: a pattern looks through a reference, and a variant does not.
    pub(super) fn outer(self, head: usize) -> TokenStream {
        let private = self.private;
        let value = value(head);
        let outer = &self.lhs.slots[head].outer;
        if let Outer::Any = outer {
            return code!(true);
        }
        let test = self.outer_test(outer, 0);
        code!({
            use #private::{Direct as _, Indirect as _};
            match #value {
                ::core::option::Option::Some(__value) => #test,
                __none => (&&#private::Reached(__none)).__chr_is_direct(),
            }
        })
    }

    /// An expression for whether `__value`, which is inside `depth` other constructors, has a
    /// variant that the head admits.
    fn outer_test(self, outer: &Outer, depth: u8) -> TokenStream {
        let private = self.private;
        match outer {
            Outer::Any => code!(true),
            Outer::Constructor(constructor) => code!(::core::matches!(*__value, #constructor)),
            Outer::Nested(constructor, field) => {
                let path = &constructor.path;
                let test = self.outer_test(field, depth.saturating_add(1));
                // The inner variant counts only if the caller may read that deep, and if the field
                // is no reference.
                code!((match *__value {
                    #path(ref __value) => {
                        let __inner = #test;
                        __inner
                            || __depth <= #depth
                            || !(&&#private::Reached(::core::option::Option::Some(__value)))
                                .__chr_is_direct()
                    }
                    _ => false,
                }))
            }
            Outer::Path(path) => code!(#private::same_variant(&#path, __value)),
            Outer::Either(cases) => {
                let cases = cases.iter().map(|case| self.outer_test(case, depth));
                code!(#(#cases)||*)
            }
        }
    }

    /// A pattern for the values of all slots.
    fn values(self) -> TokenStream {
        let values = (0..self.lhs.slots.len()).map(value);
        code!([#(#values),*])
    }
}
