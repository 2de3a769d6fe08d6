//! The indexes through which a rule finds its partners, and what makes two of them the same.
//!
//! These say what is wanted, and hold no code. A rule makes the functions for an index when it gets a number.

use std::borrow::Cow;

use super::code::IndexKey;
use super::world::RuleSlot;
use crate::parts::{KeyName, PatternInfo, VariantOnly};

/// One loop of a join, or one look-up.
#[derive(Clone)]
pub(crate) struct LevelAccess {
    /// The slot that it fills.
    pub(crate) slot: usize,
    /// The equalities known at this point. With none of them indexed, the level is a scan.
    pub(crate) keys: Vec<KeyUse>,
    pub(crate) access: Access,
    /// Lookups that must each find a candidate before the key may be computed.
    pub(crate) gates: Vec<Access>,
    /// The fields of the active value that make the key, where the key is nothing else. Two first
    /// levels with one index and the same such fields make the same probe.
    pub(crate) active_fields: Option<Vec<&'static str>>,
}

/// An index that a rule wants.
#[derive(Clone)]
pub(crate) struct IndexSpec {
    pub(crate) name: IndexName,
    /// The slot whose values it holds.
    pub(crate) slot: usize,
    /// Without one, it does not ask the rule's code, and has one bucket.
    pub(crate) key: Option<IndexKey>,
    pub(crate) narrowing: Narrowing,
    /// Whether its buckets are in the order of the slot's `by`.
    pub(crate) is_ordered: bool,
}

/// Which values of its scope an index leaves out. Each leaves out those of the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Narrowing {
    None,
    /// Those that do not match the slot's pattern.
    ByPattern,
    /// Those that one of the head's filters refuses.
    ByFilters,
}

/// The indexes through which values are found for a slot.
#[derive(Clone)]
pub(crate) struct Access {
    pub(crate) index: IndexSpec,
    /// An index by the same key that leaves out more of the values that cannot serve. It is read, and so
    /// built, only where the other has a long bucket.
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

/// Levels share an index if they have the same name for it, and their slots the same scope.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum IndexName {
    /// Every value, in one bucket.
    All,
    /// By these fields, in this order.
    Keys(Vec<KeyName>),
    /// As the other index, with each bucket in the order of this key. That of a private index needs no name.
    Ordered(Option<KeyName>, Box<IndexName>),
    /// As the other index, narrowed for the pattern at this address. Only `chr!` has filters, and its heads
    /// share no patterns, so the address also says which the filters are.
    Narrowed(Narrowing, usize, Box<IndexName>),
    /// As the other index, for what the prism at this address finds inside a value. An exact prism
    /// is known by the index's scope instead.
    Lifted(Option<usize>, Box<IndexName>),
    /// As the other index, for this slot alone. Its rule may give it an order, and hide values from it.
    Private(RuleSlot, Box<IndexName>),
}

/// What the names of a rule's indexes need of a prism.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct LiftedBy {
    pub(crate) address: usize,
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
                // Even with no key it must ask the code, which leaves out what the prism refuses.
                spec.key.get_or_insert_default();
            }
        }
    }
}

impl IndexSpec {
    /// Every value, in one bucket.
    pub(crate) fn all(slot: usize) -> Self {
        Self {
            name: IndexName::All,
            slot,
            key: None,
            narrowing: Narrowing::None,
            is_ordered: false,
        }
    }

    pub(crate) fn keyed(name: IndexName, key: IndexKey) -> Self {
        Self { name, slot: key.slot, key: Some(key), narrowing: Narrowing::None, is_ordered: false }
    }

    /// The same index, without some of the values that its slot cannot take. That slot has this `pattern`.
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
    /// By a key that may be read from values that do not match `pattern`.
    pub(crate) fn keyed(pattern: &PatternInfo, index: IndexSpec) -> Self {
        let narrow = (pattern.variant_only == VariantOnly::No)
            .then(|| index.clone().narrowed(Narrowing::ByPattern, pattern));
        Self { index, narrow }
    }

    /// By a key that is the user's code, and so is shown only values that match `pattern`.
    pub(crate) fn protected(pattern: &PatternInfo, mut index: IndexSpec) -> Self {
        if pattern.variant_only != VariantOnly::Surely {
            index = index.narrowed(Narrowing::ByPattern, pattern);
        }
        Self { index, narrow: None }
    }

    /// By no key.
    pub(crate) fn scan(slot: usize, pattern: &PatternInfo) -> Self {
        let mut index = IndexSpec::all(slot);
        if pattern.variant_only == VariantOnly::No {
            index = index.narrowed(Narrowing::ByPattern, pattern);
        }
        Self { index, narrow: None }
    }

    /// The same, where a long bucket is read through an index that is this slot's alone.
    pub(crate) fn private(self, slot: RuleSlot) -> Self {
        match self.narrow {
            // An index of one pattern is hardly ever shared, so it need not be copied.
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
