//! The indexes through which a rule finds its partners, and what makes two of them the same.
//!
//! The types here say what is wanted, and hold no code. A rule makes the functions for an index
//! when the index gets a number.
//!
//! # Which indexes are shared
//!
//! An index is shared by what it is, and not by who asks for it: its scope, which is one variant of
//! one domain, and its [`IndexName`], which gives the path to each field of its key.
//!
//! - A path through a nested constructor is shared within one `chr!` block only, since an import
//!   can give one name two meanings.
//! - A path through an or-pattern or a macro is not shared.
//! - An ordered index is shared if its order is made of fields, `Reverse` and tuples, and its
//!   pattern asks only for a variant. `RuleInfo::ordered` has the exceptions.
//! - Rules that are lifted by one prism share indexes as their originals do. Two prisms share
//!   none, unless both take the same whole variant.
//!
//! The hash of a key is seeded at random, once for each process. Buckets are sorted by age or by
//! their order's key, so no result depends on that seed.

use std::borrow::Cow;

use super::code::IndexKey;
use super::world::RuleSlot;
use crate::parts::{KeyName, PatternInfo, VariantOnly};

/// How one loop of a join, or one look-up, finds its candidates.
#[derive(Clone)]
pub(crate) struct LevelAccess {
    /// The slot that the level fills.
    pub(crate) slot: usize,
    /// The equalities known at this point. With none of them indexed, the level is a scan.
    pub(crate) keys: Vec<KeyUse>,
    pub(crate) access: Access,
    /// The probes that must each find a candidate before the key may be computed.
    pub(crate) gates: Vec<Access>,
    /// The fields of the active value that make the key, where the key is nothing else. Two first
    /// levels with one index and the same such fields make the same probe.
    pub(crate) active_fields: Option<Vec<&'static str>>,
}

/// An index that a rule wants.
#[derive(Clone)]
pub(crate) struct IndexSpec {
    pub(crate) name: IndexName,
    /// The slot whose values the index holds.
    pub(crate) slot: usize,
    /// The index's key. An index without one has a single bucket, and does not call the rule's code
    /// to hash a value.
    pub(crate) key: Option<IndexKey>,
    pub(crate) narrowing: Narrowing,
    /// Whether its buckets are in the order of the slot's `by`.
    pub(crate) is_ordered: bool,
}

/// Which values of its scope an index leaves out. Each narrowing includes the one before it, so
/// they are compared by their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Narrowing {
    None,
    /// Leaves out the values that do not match the slot's pattern.
    ByPattern,
    /// Also leaves out the values that one of the head's filters refuses.
    ByFilters,
}

/// The indexes through which values are found for a slot.
#[derive(Clone)]
pub(crate) struct Access {
    pub(crate) index: IndexSpec,
    /// An index by the same key that leaves out more of the values that cannot fill the slot. It is
    /// read, and so built, only where `index` has a long bucket.
    pub(crate) narrow: Option<IndexSpec>,
}

/// An equality that could narrow a level's candidates.
#[derive(Clone, Debug)]
pub(crate) struct KeyUse {
    /// The joined variable, the key's name, or the guard's `v == expr`.
    pub(crate) source: Cow<'static, str>,
    /// False if the two sides differ in type or are not known to be `Hash + Eq`.
    pub(crate) indexed: bool,
}

/// The identity of an index. Two levels share an index if they have the same name for it, and their
/// slots have the same scope.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum IndexName {
    /// Every value, in one bucket.
    All,
    /// By these fields, in this order.
    Keys(Vec<KeyName>),
    /// The inner index, with each bucket in the order of this key. The order of a private index
    /// needs no name.
    Ordered(Option<KeyName>, Box<IndexName>),
    /// The inner index, narrowed for the pattern at this address. Only `chr!` has filters, and its
    /// heads share no patterns, so the address also identifies the filters.
    Narrowed(Narrowing, usize, Box<IndexName>),
    /// The inner index, over what the prism at this address finds inside a value. There is no
    /// address where the index's scope already identifies the prism.
    Lifted(Option<usize>, Box<IndexName>),
    /// The inner index, for this slot alone. The slot's rule may give it an order, and hide values
    /// from it.
    Private(RuleSlot, Box<IndexName>),
}

/// What the names of a rule's indexes need of a prism.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct LiftedBy {
    pub(crate) address: usize,
    /// Whether the prism takes just one variant, as those of `prism!` do.
    pub(crate) is_exact: bool,
}

impl IndexName {
    /// The name for a slot that has been lifted by a prism, and now has this `pattern`.
    pub(crate) fn lifted(self, prism: LiftedBy, pattern: &PatternInfo) -> Self {
        let is_known_by_scope = prism.is_exact && pattern.is_one_variant();
        Self::Lifted((!is_known_by_scope).then_some(prism.address), Box::new(self))
    }
}

impl LevelAccess {
    /// Makes this the level of a head that has been lifted to `pattern`.
    pub(crate) fn lift(&mut self, prism: LiftedBy, pattern: &PatternInfo) {
        for access in self.gates.iter_mut().chain([&mut self.access]) {
            for spec in access.narrow.iter_mut().chain([&mut access.index]) {
                spec.name = spec.name.clone().lifted(prism, pattern);
                // An index without a key takes every value, and never calls the rule's code. An
                // empty key makes it call the lifted key function, which has no hash for a value
                // that the prism refuses, and so leaves that value out.
                spec.key.get_or_insert_default();
            }
        }
    }
}

impl IndexSpec {
    /// The index that has every value of the slot's scope, in one bucket.
    pub(crate) fn all(slot: usize) -> Self {
        Self {
            name: IndexName::All,
            slot,
            key: None,
            narrowing: Narrowing::None,
            is_ordered: false,
        }
    }

    /// The index by `key`, neither narrowed nor ordered.
    pub(crate) fn keyed(name: IndexName, key: IndexKey) -> Self {
        Self { name, slot: key.slot, key: Some(key), narrowing: Narrowing::None, is_ordered: false }
    }

    /// The same index, without some of the values that its slot cannot take. That slot has this
    /// `pattern`.
    pub(crate) fn narrowed(self, narrowing: Narrowing, pattern: &PatternInfo) -> Self {
        let name = IndexName::Narrowed(narrowing, pattern.address(), Box::new(self.name));
        Self { name, narrowing: narrowing.max(self.narrowing), ..self }
    }

    /// The same index, shared with no other slot.
    pub(crate) fn private(self, slot: RuleSlot) -> Self {
        Self { name: IndexName::Private(slot, Box::new(self.name)), ..self }
    }
}

impl Access {
    /// Access by a key that is safe to read from values that do not match `pattern`. The `index`
    /// can then be shared with slots that have other patterns.
    pub(crate) fn keyed(pattern: &PatternInfo, index: IndexSpec) -> Self {
        let narrow = (pattern.variant_only == VariantOnly::No)
            .then(|| index.clone().narrowed(Narrowing::ByPattern, pattern));
        Self { index, narrow }
    }

    /// Access by a key that runs the user's code, and so may be shown only values that match
    /// `pattern`.
    pub(crate) fn protected(pattern: &PatternInfo, mut index: IndexSpec) -> Self {
        if pattern.variant_only != VariantOnly::Surely {
            index = index.narrowed(Narrowing::ByPattern, pattern);
        }
        Self { index, narrow: None }
    }

    /// Access by no key: the level reads every value that could match `pattern`.
    pub(crate) fn scan(slot: usize, pattern: &PatternInfo) -> Self {
        let mut index = IndexSpec::all(slot);
        if pattern.variant_only == VariantOnly::No {
            index = index.narrowed(Narrowing::ByPattern, pattern);
        }
        Self { index, narrow: None }
    }

    /// This access, changed to read a long bucket through an index that is `slot`'s alone.
    pub(crate) fn private(self, slot: RuleSlot) -> Self {
        match self.narrow {
            // An index that is narrowed for one pattern is hardly ever shared, so it becomes the
            // private index, and no copy is kept beside it.
            None if matches!(self.index.name, IndexName::Narrowed(..)) => {
                Self { index: self.index.private(slot), narrow: None }
            }
            narrow => {
                let narrow = narrow.unwrap_or_else(|| self.index.clone());
                Self { index: self.index, narrow: Some(narrow.private(slot)) }
            }
        }
    }

    /// The index that leaves out the most.
    pub(crate) fn narrowest(self) -> IndexSpec {
        self.narrow.unwrap_or(self.index)
    }
}
