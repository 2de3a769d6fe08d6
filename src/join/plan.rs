//! Join plans: in which order a rule finds its partners, and through which indexes.

use std::borrow::Cow;

use crate::Pattern;
use crate::store::{KeyFn, NO_KEY};

/// One loop of a join.
pub(crate) struct Level<C> {
    /// The head that it fills.
    pub(crate) head: usize,
    /// The equalities known at this point. With none of them indexed, the level is a scan.
    pub(crate) keys: Vec<KeyUse>,
    pub(crate) index: IndexName,
    pub(crate) hash: KeyFn<C>,
    /// Where the head asks more than its variant and key: an index by the same key, of just the
    /// values that match it.
    pub(crate) narrow: Option<(IndexName, KeyFn<C>)>,
    /// The fields of the active value that make the key, where the key is nothing else. Two first
    /// levels with one index and one probe make the same lookup.
    pub(crate) probe: Option<Vec<&'static str>>,
}

/// An equality that could narrow a level's candidates.
#[derive(Clone, Debug)]
pub(crate) struct KeyUse {
    /// The joined variable, the key's name, or the guard's `v == expr`.
    pub(crate) source: Cow<'static, str>,
    /// False if the two sides differ in type or are not known to be `Hash + Eq`.
    pub(crate) indexed: bool,
}

/// Levels share an index if they have the same name for it, and their heads the same variant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IndexName {
    /// Every value, in one bucket.
    All,
    /// The values that match the pattern at this address, in one bucket.
    Matching(usize),
    /// The values that match this text in the `chr!` block at this address, in one bucket.
    #[cfg(feature = "macros")]
    Written(usize, &'static str),
    /// As the other index, for the values that match the pattern at this address.
    Narrowed(usize, Box<IndexName>),
    /// By the [`Key`](crate::Key)s at these addresses.
    Keys(Vec<usize>),
    /// By the fields at the ends of these paths, each with whether it is hashed.
    ///
    /// A path that names a constructor means the same only within one `chr!` block, since imports
    /// can rename. It then has the `block`'s address.
    #[cfg(feature = "macros")]
    Fields { block: Option<usize>, root: &'static str, paths: Vec<(&'static str, bool)> },
}

impl<C: 'static> Level<C> {
    /// A level that finds values for `pattern` by their `hash`.
    pub(crate) fn keyed(
        head: usize,
        pattern: &Pattern<C>,
        keys: Vec<KeyUse>,
        index: IndexName,
        hash: KeyFn<C>,
    ) -> Self {
        let narrow = (!pattern.is_plain()).then(|| {
            let name = IndexName::Narrowed(pattern.address(), Box::new(index.clone()));
            let (pattern, hash) = (pattern.clone(), hash.clone());
            let hash = move |value: &C| hash.hash(value).filter(|_| pattern.matches(value));
            (name, KeyFn::new(Box::new(hash)))
        });
        Self { head, keys, index, hash, narrow, probe: None }
    }

    /// A level with no indexed key. It reads just the values that match the head's `pattern`.
    pub(crate) fn scan(head: usize, pattern: &Pattern<C>, keys: Vec<KeyUse>) -> Self {
        if pattern.is_plain() {
            let hash = KeyFn::new(Box::new(|_| Some(NO_KEY)));
            return Self { head, keys, index: IndexName::All, hash, narrow: None, probe: None };
        }
        let index = IndexName::Matching(pattern.address());
        let pattern = pattern.clone();
        let hash = KeyFn::new(Box::new(move |value| pattern.matches(value).then_some(NO_KEY)));
        Self { head, keys, index, hash, narrow: None, probe: None }
    }
}
