//! The indexes through which a rule finds its partners, and what makes two of them the same.

use std::borrow::Cow;
use std::sync::Arc;

use super::world::RuleSlot;
use crate::parts::{KeyName, Lens, Pattern, Plain, address, lift_key};
use crate::store::{KeyFn, NO_KEY, RankFn};

/// One loop of a join, or one look-up.
pub(crate) struct Level<C> {
    /// The slot that it fills.
    pub(crate) slot: usize,
    /// The equalities known at this point. With none of them indexed, the level is a scan.
    pub(crate) keys: Vec<KeyUse>,
    pub(crate) access: Access<C>,
    /// Lookups that must each find a candidate before the key may be computed.
    pub(crate) gates: Vec<Access<C>>,
    /// The fields of the active value that make the key, where the key is nothing else. Two first
    /// levels with one index and the same such fields make the same lookup.
    pub(crate) active_fields: Option<Vec<&'static str>>,
}

/// An index that a rule wants.
pub(crate) struct IndexSpec<C> {
    pub(crate) name: IndexName,
    pub(crate) key: KeyFn<C>,
    pub(crate) order: Option<RankFn<C>>,
}

/// The indexes through which values are found for a slot.
pub(crate) struct Access<C> {
    pub(crate) index: IndexSpec<C>,
    /// An index by the same key that leaves out more of the values that cannot serve. It is read, and so
    /// built, only where the other has a long bucket.
    pub(crate) narrow: Option<IndexSpec<C>>,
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
    /// As the other index, for the values that match the pattern at this address.
    Narrowed(usize, Box<IndexName>),
    /// As the other index, for what the prism at this address finds inside a value. An exact prism
    /// is known by the index's scope instead.
    Lifted(Option<usize>, Box<IndexName>),
    /// As the other index, for this slot alone. Its rule may give it an order, and hide values from it.
    Private(RuleSlot, Box<IndexName>),
}

impl IndexName {
    /// The name for a slot that has been lifted by a prism, and now has this `pattern`.
    pub(crate) fn lifted<C>(self, prism: usize, is_exact: bool, pattern: &Pattern<C>) -> Self {
        let is_known_by_scope = is_exact && pattern.is_one_variant();
        Self::Lifted((!is_known_by_scope).then_some(prism), Box::new(self))
    }
}

impl<A: 'static> Level<A> {
    /// The same level for a head that has been lifted to `pattern`. It has no order.
    pub(crate) fn lift<B: 'static>(
        &self,
        lens: &Arc<impl Lens<B, A>>,
        pattern: &Pattern<B>,
    ) -> Level<B> {
        let lift = |spec: &IndexSpec<A>| {
            let name = spec.name.clone().lifted(address(lens), lens.is_exact(), pattern);
            IndexSpec::new(name, lift_key(lens, &spec.key))
        };
        let access = |access: &Access<A>| Access {
            index: lift(&access.index),
            narrow: access.narrow.as_ref().map(lift),
        };
        Level {
            slot: self.slot,
            keys: self.keys.clone(),
            access: access(&self.access),
            gates: self.gates.iter().map(access).collect(),
            active_fields: self.active_fields.clone(),
        }
    }
}

impl<C: 'static> IndexSpec<C> {
    pub(crate) fn new(name: IndexName, key: KeyFn<C>) -> Self {
        Self { name, key, order: None }
    }

    /// Every value, in one bucket.
    pub(crate) fn all() -> Self {
        Self::new(IndexName::All, KeyFn::new(Box::new(|_: &C| Some(NO_KEY))))
    }

    /// The same index, of just the values that match `pattern`.
    pub(crate) fn narrowed(self, pattern: &Pattern<C>) -> Self {
        let name = IndexName::Narrowed(pattern.address(), Box::new(self.name));
        let pattern = pattern.clone();
        let key = move |value: &C| if pattern.matches(value) { self.key.hash(value) } else { None };
        Self { name, key: KeyFn::new(Box::new(key)), order: self.order }
    }

    /// The same index, shared with no other slot.
    pub(crate) fn private(self, slot: RuleSlot) -> Self {
        Self { name: IndexName::Private(slot, Box::new(self.name)), ..self }
    }
}

impl<C> Clone for IndexSpec<C> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), key: self.key.clone(), order: self.order.clone() }
    }
}

impl<C: 'static> Access<C> {
    /// By a key that may be read from values that do not match `pattern`.
    pub(crate) fn keyed(pattern: &Pattern<C>, index: IndexSpec<C>) -> Self {
        let narrow = (pattern.plain() == Plain::No).then(|| index.clone().narrowed(pattern));
        Self { index, narrow }
    }

    /// By a key that is the user's code, and so is shown only values that match `pattern`.
    pub(crate) fn protected(pattern: &Pattern<C>, index: IndexSpec<C>) -> Self {
        let is_plain = pattern.plain() == Plain::Surely;
        Self { index: if is_plain { index } else { index.narrowed(pattern) }, narrow: None }
    }

    /// By no key.
    pub(crate) fn scan(pattern: &Pattern<C>) -> Self {
        let all = IndexSpec::all();
        let is_plain = pattern.plain() != Plain::No;
        Self { index: if is_plain { all } else { all.narrowed(pattern) }, narrow: None }
    }

    /// The same, where a long bucket is read only for the values that match `filtered`.
    pub(crate) fn filtered(self, filtered: Option<&Pattern<C>>) -> Self {
        let narrow = filtered.map(|pattern| self.index.clone().narrowed(pattern));
        Self { narrow: narrow.or(self.narrow), index: self.index }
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
    pub(crate) fn narrowest(self) -> IndexSpec<C> {
        self.narrow.unwrap_or(self.index)
    }
}
