//! The macro's account of a rule, as constants.
//!
//! `macros/src/expand/describe.rs` and `extension.rs` write these structs out, field by field. They
//! say what the rule's text shows. Where types have the last word, as on whether an equality is
//! indexed, they give the number of the part to ask. [`form`](super::form) puts the two together.

use std::any::TypeId;
use std::sync::Arc;

use crate::join::IndexKey;
use crate::parts::{self, PatternInfo, VariantOnly};

/// A rule as it was written.
pub struct WrittenRule {
    /// The rule's name.
    pub name: &'static str,
    /// The lines of its doc comment.
    pub doc: &'static [&'static str],
    /// How many heads are kept.
    pub kept: usize,
    /// The guard's text, which may be empty.
    pub guard: &'static str,
    /// The body's text.
    pub body: &'static str,
    /// For each slot, its pattern, the part that tests its variant, and the part that tests the
    /// whole pattern. The slots of the look-ups follow those of the heads.
    pub heads: &'static [(WrittenHead, usize, usize)],
    /// The joins, then the conjuncts.
    pub conditions: &'static [WrittenCondition],
    /// For each active head, its levels.
    pub plans: &'static [&'static [WrittenLevel]],
    /// The rule's extensions, if it has any. It then has no `plans`, since the solver plans it.
    pub extension: Option<&'static WrittenExtension>,
}

/// A rule's order, deferral, look-ups and maintenance.
pub struct WrittenExtension {
    /// Whether the rule waits until the query is empty.
    pub is_deferred: bool,
    /// Whether the rule has `#[maintained]`.
    pub is_maintained: bool,
    /// Whether the rule has `#[view]`.
    pub is_view: bool,
    /// Each `by`.
    pub orders: &'static [WrittenOrder],
    /// The conditions that bound an ordered head.
    pub bounds: &'static [WrittenBound],
    /// The look-ups.
    pub look_ups: &'static [WrittenLookUp],
    /// How many conditions come before any that reads a total.
    pub early: usize,
}

/// A `by`.
pub struct WrittenOrder {
    /// The head that is ordered.
    pub head: usize,
    /// The key's text.
    pub source: &'static str,
    /// The part that computes the key.
    pub part: usize,
    /// What the key is, if it is made of fields, `Reverse` and tuples alone. Other rules can then
    /// share its index.
    pub fields: Option<WrittenKey>,
}

/// A condition that bounds an ordered head.
pub struct WrittenBound {
    /// The condition's number.
    pub condition: usize,
    /// The head that it bounds.
    pub head: usize,
    /// Whether the condition says where the range starts, and not where it ends.
    pub is_start: bool,
    /// If the condition adds to the key or subtracts from it, the part that says whether that is
    /// exact.
    pub shift_check: Option<usize>,
}

/// Which field of a value a key is.
pub struct WrittenKey {
    /// The path to the field from the head's outer constructor.
    pub path: &'static str,
    /// Whether that path means the same only within this block.
    pub is_local: bool,
    /// Whether the path goes on to a field of what the head binds, which may be behind any pointer.
    pub is_inner: bool,
}

/// An absence or an aggregate.
pub struct WrittenLookUp {
    /// The look-up's text.
    pub source: &'static str,
    /// Its joins, then its conjuncts.
    pub conditions: &'static [WrittenCondition],
    /// Its aggregate, or `None` for an absence.
    pub aggregate: Option<WrittenAggregate>,
}

/// What an aggregate makes of its values.
pub struct WrittenAggregate {
    /// The total's name.
    pub name: &'static str,
    /// The part that gives what a value adds.
    pub part: usize,
    /// The heads that this part reads.
    pub heads: &'static [usize],
    /// Whether the body reads the total.
    pub is_in_body: bool,
}

/// A join or a conjunct.
pub struct WrittenCondition {
    /// The variable, or the conjunct's text.
    pub source: &'static str,
    /// Whether it is a join, and so a part of the shape and not of the user code.
    pub is_join: bool,
    /// The part that tests the condition.
    pub part: usize,
    /// The slots that it reads.
    pub heads: &'static [usize],
    /// If it has the form of a filter: the head that it reads, and the part that says whether it is
    /// harmless.
    pub filter: Option<(usize, usize)>,
    /// Its left and right side, if it is an equality that a plan could use. Only the right side can
    /// be computed.
    pub sides: Option<[WrittenSide; 2]>,
}

/// One side of an equality.
pub struct WrittenSide {
    /// The slots that it reads.
    pub heads: &'static [usize],
    /// The field that this side is. With `None` the side is computed, and so a part of the user
    /// code and not of the shape.
    pub field: Option<WrittenKey>,
    /// The part that hashes it.
    pub part: usize,
    /// What to ask of that part: `LEFT` or `RIGHT`.
    pub question: u8,
}

/// A head as it was written.
pub struct WrittenHead {
    /// The head's text.
    pub source: &'static str,
    /// What its outer constructor is in this block. It is empty unless the head is one
    /// constructor with parentheses or braces.
    pub root: &'static str,
    /// What it asks of a value's variant.
    pub outer: WrittenOuter,
    /// Whether the head seems to ask for no more than a variant.
    pub variant_only: bool,
    /// Whether it has no name that could be a constant, so that `variant_only` is certain.
    pub nameless: bool,
}

/// How many variants a head admits.
pub enum WrittenOuter {
    /// The head admits all variants.
    Any,
    /// The head admits one variant.
    One,
    /// The head admits the variants of an or-pattern.
    Several,
}

/// One loop of a join.
pub struct WrittenLevel {
    /// The head that it fills.
    pub head: usize,
    /// How its candidates are found.
    pub probe: WrittenProbe,
    /// The probes that protect its computed keys.
    pub gates: &'static [WrittenProbe],
}

/// A way to find values for a head.
pub struct WrittenProbe {
    /// The fields of its key.
    pub fields: &'static [WrittenField],
    /// Which of the rule's compiled keys hashes them, if there are any.
    pub compiled_key: usize,
}

/// A field that could be part of an index's key.
pub struct WrittenField {
    /// The equality that it serves.
    pub source: &'static str,
    /// Whether that is a computed key, in the user code, rather than a part of the shape.
    pub computed: bool,
    /// The equality's part.
    pub part: usize,
    /// Which field of the value it is.
    pub key: WrittenKey,
    /// The path to the field of the active head that it equals, if that path is not local.
    pub from_active: Option<&'static str>,
}

impl WrittenHead {
    /// What is known of this pattern without its domain.
    ///
    /// `is_direct` says whether the domain's variants are those that the pattern sees. If they are
    /// not, a value's variant says nothing about a match. `rule` is the type of the `chr!` rule
    /// that has this head, and `None` for a `pattern!`.
    pub(super) fn info(&self, is_direct: bool, rule: Option<TypeId>) -> Arc<PatternInfo> {
        let outer = match self.outer {
            // The pattern has not been lifted, so its variant is no prisms deep.
            WrittenOuter::One if is_direct => parts::AdmittedVariants::One(0),
            WrittenOuter::Several if is_direct => parts::AdmittedVariants::Several,
            _ => parts::AdmittedVariants::Any,
        };
        let variant_only = if !self.variant_only || !is_direct {
            VariantOnly::No
        } else if self.nameless {
            VariantOnly::Surely
        } else {
            VariantOnly::Likely
        };
        PatternInfo::new(outer, variant_only, rule)
    }
}

/// How many nested variants a test of a head's variant may read, given the `depth` of
/// [`ValueTest::admits`](crate::store::ValueTest::admits).
pub(super) fn known_depth(depth: Option<usize>) -> u8 {
    depth.map_or(0, |depth| depth.try_into().unwrap_or(u8::MAX))
}

impl WrittenCondition {
    /// The side that says whether this equality is indexed. Both sides have the same part, and the
    /// right one also shows whether the equality is a computed key.
    pub(super) fn deciding_side(&self) -> Option<&WrittenSide> {
        let [_left, right] = self.sides.as_ref()?;
        Some(right)
    }
}

impl WrittenRule {
    /// The pattern of a slot.
    pub(super) fn head(&self, slot: usize) -> &WrittenHead {
        let (head, _variant_part, _pattern_part) = &self.heads[slot];
        head
    }

    /// The conditions that bound an ordered head.
    pub(super) fn bounds(&self) -> &[WrittenBound] {
        self.extension.map_or(&[], |extension| extension.bounds)
    }

    /// The rule's doc comment, without the space that follows each `///`.
    pub(super) fn doc(&self) -> Option<String> {
        let lines = self.doc.iter().map(|line| line.strip_prefix(' ').unwrap_or(line));
        (!self.doc.is_empty()).then(|| Vec::from_iter(lines).join("\n"))
    }

    #[inline]
    pub(super) fn look_ups(&self) -> &[WrittenLookUp] {
        self.extension.map_or(&[], |extension| extension.look_ups)
    }

    /// How many of the slots are heads, and not look-ups.
    #[inline]
    pub(super) fn head_count(&self) -> usize {
        self.heads.len() - self.look_ups().len()
    }

    /// The conditions of a look-up, or of the rule itself.
    #[inline]
    pub(super) fn conditions_of(&self, look_up: Option<usize>) -> &[WrittenCondition] {
        look_up.map_or(self.conditions, |number| self.look_ups()[number].conditions)
    }

    /// The sides that are the fields of a key.
    pub(super) fn sides(&'static self, key: &IndexKey) -> Vec<&'static WrittenSide> {
        let conditions = self.conditions_of(key.look_up);
        let sides = key.fields.iter();
        sides.filter_map(|id| conditions[id.condition].sides.as_ref()?.get(id.side)).collect()
    }

    /// The part that computes the key of a head's `by`.
    pub(super) fn order_part(&self, head: usize) -> Option<usize> {
        let order = self.extension?.orders.iter().find(|order| order.head == head)?;
        Some(order.part)
    }

    /// The part that gives what a value adds to a look-up's aggregate.
    #[inline]
    pub(super) fn contribution_part(&self, look_up: usize) -> Option<usize> {
        let aggregate = self.look_ups()[look_up].aggregate.as_ref()?;
        Some(aggregate.part)
    }

    /// The part that says whether a condition shifts the key of a head exactly.
    pub(super) fn shift_check(&self, condition: usize, head: usize) -> Option<usize> {
        let mut bounds = self.extension?.bounds.iter();
        bounds.find(|bound| bound.condition == condition && bound.head == head)?.shift_check
    }
}
