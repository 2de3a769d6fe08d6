//! The macro's account of a rule, as constants.

use std::any::TypeId;
use std::sync::Arc;

use crate::join::IndexKey;
use crate::parts::{self, PatternInfo, VariantOnly};

/// A rule as it was written.
pub struct WrittenRule {
    /// Its name.
    pub name: &'static str,
    /// The lines of its doc comment.
    pub doc: &'static [&'static str],
    /// How many heads are kept.
    pub kept: usize,
    /// The guard's text, which may be empty.
    pub guard: &'static str,
    /// The body's text.
    pub body: &'static str,
    /// The heads, each with the parts that test its variant and its whole pattern.
    pub heads: &'static [(WrittenHead, usize, usize)],
    /// The joins, then the conjuncts.
    pub conditions: &'static [WrittenCondition],
    /// For each active head, its levels.
    pub plans: &'static [&'static [WrittenLevel]],
    /// What it has beyond the paper. It then has no plans, and its look-ups follow its heads.
    pub extension: Option<&'static WrittenExtension>,
}

/// A rule's order, deferral, look-ups and maintenance.
pub struct WrittenExtension {
    /// Whether it waits until the query is empty.
    pub is_deferred: bool,
    /// Whether it has `#[maintained]`.
    pub is_maintained: bool,
    /// Whether it has `#[view]`.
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
    /// Its head.
    pub head: usize,
    /// The key's text.
    pub source: &'static str,
    /// The part that computes the key.
    pub part: usize,
    /// What the key is, if it is made of fields alone.
    pub fields: Option<WrittenKey>,
}

/// A condition that bounds an ordered head.
pub struct WrittenBound {
    /// Its number.
    pub condition: usize,
    /// The head.
    pub head: usize,
    /// Whether it says where the range starts, and not where it ends.
    pub is_start: bool,
    /// If it adds to the key or subtracts, the part that says whether that is exact.
    pub shift_check: Option<usize>,
}

/// Which part of a value a key is.
pub struct WrittenKey {
    /// The way to it from the head's outer constructor.
    pub path: &'static str,
    /// Whether that way means the same only within this block.
    pub is_local: bool,
    /// Whether it goes on to a field of what the head binds, which may be behind any pointer.
    pub is_inner: bool,
}

/// An absence or an aggregate.
pub struct WrittenLookUp {
    /// Its text.
    pub source: &'static str,
    /// Its joins, then its conjuncts.
    pub conditions: &'static [WrittenCondition],
    /// An absence has none.
    pub aggregate: Option<WrittenAggregate>,
}

/// What an aggregate makes of its values.
pub struct WrittenAggregate {
    /// The total's name.
    pub name: &'static str,
    /// The part that gives what a value adds.
    pub part: usize,
    /// The heads that this reads.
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
    /// Its part.
    pub part: usize,
    /// The heads that it reads.
    pub heads: &'static [usize],
    /// If it has the form of a filter: its head, and the part that says whether it is one.
    pub filter: Option<(usize, usize)>,
    /// Its sides, if it is an equality that a plan could use.
    pub sides: Option<[WrittenSide; 2]>,
}

/// One side of an equality.
pub struct WrittenSide {
    /// The heads that it reads.
    pub heads: &'static [usize],
    /// The field that it is. Without one it is computed, and so a part of the user code and not of the shape.
    pub field: Option<WrittenKey>,
    /// The part that hashes it.
    pub part: usize,
    /// What to ask of that part.
    pub question: u8,
}

/// A head as it was written.
pub struct WrittenHead {
    /// Its text.
    pub source: &'static str,
    /// What its outer constructor is in this block, if it has one.
    pub root: &'static str,
    /// What it asks of a value's variant.
    pub outer: WrittenOuter,
    /// Whether it seems to ask no more than that.
    pub variant_only: bool,
    /// Whether it has no name that could be a constant, so that `variant_only` is certain.
    pub nameless: bool,
}

/// How many variants a head admits.
pub enum WrittenOuter {
    /// All.
    Any,
    /// One.
    One,
    /// Those of an or-pattern.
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
    /// Which part of the value it is.
    pub key: WrittenKey,
    /// The way to the field of the active head that it equals, if that way is not local.
    pub from_active: Option<&'static str>,
}

impl WrittenHead {
    /// `is_direct` says whether the domain's variants are those that the pattern sees. It may be a head of the
    /// `rule` with this type.
    pub(super) fn info(&self, is_direct: bool, rule: Option<TypeId>) -> Arc<PatternInfo> {
        let outer = match self.outer {
            WrittenOuter::One if is_direct => parts::Outer::One(0),
            WrittenOuter::Several if is_direct => parts::Outer::Several,
            _ => parts::Outer::Any,
        };
        let variant_only = match (self.variant_only && is_direct, self.nameless) {
            (true, true) => VariantOnly::Surely,
            (true, false) => VariantOnly::Likely,
            (false, _) => VariantOnly::No,
        };
        PatternInfo::new(outer, variant_only, rule)
    }
}

/// How many nested variants a test of a head's variant may read. See [`ValueTest::admits`](crate::store::ValueTest::admits).
pub(super) fn known_depth(depth: Option<usize>) -> u8 {
    depth.map_or(0, |depth| depth.try_into().unwrap_or(u8::MAX))
}

impl WrittenRule {
    pub(super) fn doc(&self) -> Option<String> {
        let lines = self.doc.iter().map(|line| line.strip_prefix(' ').unwrap_or(line));
        (!self.doc.is_empty()).then(|| Vec::from_iter(lines).join("\n"))
    }

    #[inline]
    pub(super) fn look_ups(&self) -> &[WrittenLookUp] {
        self.extension.map_or(&[], |extension| extension.look_ups)
    }

    #[inline]
    pub(super) fn ordinary_heads(&self) -> usize {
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
    pub(super) fn order_key(&self, head: usize) -> Option<usize> {
        Some(self.extension?.orders.iter().find(|order| order.head == head)?.part)
    }

    /// The part that gives what a value adds to a look-up's aggregate.
    #[inline]
    pub(super) fn fold(&self, look_up: usize) -> Option<usize> {
        Some(self.look_ups()[look_up].aggregate.as_ref()?.part)
    }

    /// The part that says whether a condition shifts the key of a head exactly.
    pub(super) fn shift_check(&self, condition: usize, head: usize) -> Option<usize> {
        let mut bounds = self.extension?.bounds.iter();
        bounds.find(|bound| bound.condition == condition && bound.head == head)?.shift_check
    }
}
