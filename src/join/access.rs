//! Join plans: in which order a rule finds its partners, and through which indexes.

use std::borrow::Cow;
use std::sync::Arc;

use crate::Pattern;
use crate::parts::{Lens, Plain, address, lift_key};
use crate::store::{KeyFn, NO_KEY};

/// One loop of a join.
pub(crate) struct Level<C> {
    /// The head that it fills.
    pub(crate) head: usize,
    /// The equalities known at this point. With none of them indexed, the level is a scan.
    pub(crate) keys: Vec<KeyUse>,
    pub(crate) access: Access<C>,
    /// Lookups that must each find a candidate before the key may be computed.
    pub(crate) gates: Vec<Access<C>>,
    /// The fields of the active value that make the key, where the key is nothing else. Two first
    /// levels with one index and one probe make the same lookup.
    pub(crate) probe: Option<Vec<&'static str>>,
}

/// What an index is, and how it files a value.
pub(crate) type Filed<C> = (IndexName, KeyFn<C>);

/// The indexes through which values are found for a head.
pub(crate) struct Access<C> {
    pub(crate) index: Filed<C>,
    /// Where the head asks more than its variant and key: an index by the same key, of just the
    /// values that match it.
    pub(crate) narrow: Option<Filed<C>>,
}

/// An equality that could narrow a level's candidates.
#[derive(Clone, Debug)]
pub(crate) struct KeyUse {
    /// The joined variable, the key's name, or the guard's `v == expr`.
    pub(crate) source: Cow<'static, str>,
    /// False if the two sides differ in type or are not known to be `Hash + Eq`.
    pub(crate) indexed: bool,
}

/// Levels share an index if they have the same name for it, and their heads the same scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IndexName {
    /// Every value, in one bucket.
    All,
    /// As the other index, for the values that match the pattern at this address.
    Narrowed(usize, Box<IndexName>),
    /// As the other index, for what the prism at this address finds inside a value. An exact prism
    /// is known by the index's scope instead.
    Lifted(Option<usize>, Box<IndexName>),
    /// By the [`Key`](crate::Key)s at these addresses.
    Keys(Vec<usize>),
    /// By the fields at the ends of these paths, each with whether it is hashed.
    ///
    /// A path through a constructor means the same only within one `chr!` block, since imports can
    /// rename. It then has the `block`'s address.
    #[cfg(feature = "macros")]
    Fields { block: Option<usize>, root: &'static str, paths: Vec<(&'static str, bool)> },
}

impl<A: 'static> Level<A> {
    /// The plans of a rule that the agenda searches. They say only in which order its `heads` are
    /// reported.
    pub(crate) fn as_written(heads: &[Pattern<A>]) -> Arc<[Vec<Self>]> {
        let level = |head: usize| {
            let access = Access::scan(&heads[head]);
            Self { head, keys: Vec::new(), access, gates: Vec::new(), probe: None }
        };
        let plan = |active| (0..heads.len()).filter(|&head| head != active).map(level).collect();
        (0..heads.len()).map(plan).collect()
    }

    /// The same level for a head that has been lifted to `pattern`.
    pub(crate) fn lift<B>(&self, lens: &Arc<impl Lens<B, A>>, pattern: &Pattern<B>) -> Level<B> {
        let prism = (!lens.is_exact() || !pattern.is_one_variant()).then(|| address(lens));
        let filed = |(name, key): &Filed<A>| {
            (IndexName::Lifted(prism, Box::new(name.clone())), lift_key(lens, key))
        };
        let access = |access: &Access<A>| Access {
            index: filed(&access.index),
            narrow: access.narrow.as_ref().map(filed),
        };
        Level {
            head: self.head,
            keys: self.keys.clone(),
            access: access(&self.access),
            gates: self.gates.iter().map(access).collect(),
            probe: self.probe.clone(),
        }
    }
}

impl<C: 'static> Access<C> {
    /// By a key that may be read from values that do not match `pattern`.
    #[cfg(feature = "macros")]
    pub(crate) fn keyed(pattern: &Pattern<C>, index: Filed<C>) -> Self {
        let narrow = (pattern.plain() == Plain::No).then(|| narrowed(pattern, index.clone()));
        Self { index, narrow }
    }

    /// By a key that is the user's code, and so is shown only values that match `pattern`.
    pub(crate) fn protected(pattern: &Pattern<C>, index: Filed<C>) -> Self {
        let is_plain = pattern.plain() == Plain::Surely;
        Self { index: if is_plain { index } else { narrowed(pattern, index) }, narrow: None }
    }

    /// The same, where a long bucket is read only for the values that match `filtered`.
    #[cfg(feature = "macros")]
    pub(crate) fn filtered(self, filtered: Option<&Pattern<C>>) -> Self {
        let narrow = filtered.map(|pattern| narrowed(pattern, self.index.clone()));
        Self { narrow: narrow.or(self.narrow), index: self.index }
    }

    /// By no key.
    pub(crate) fn scan(pattern: &Pattern<C>) -> Self {
        let all = (IndexName::All, KeyFn::new(Box::new(|_: &C| Some(NO_KEY))));
        let is_plain = pattern.plain() != Plain::No;
        Self { index: if is_plain { all } else { narrowed(pattern, all) }, narrow: None }
    }
}

fn narrowed<C: 'static>(pattern: &Pattern<C>, (name, hash): Filed<C>) -> Filed<C> {
    let (name, pattern) = (IndexName::Narrowed(pattern.address(), Box::new(name)), pattern.clone());
    let hash = move |value: &C| pattern.matches(value).then(|| hash.hash(value)).flatten();
    (name, KeyFn::new(Box::new(hash)))
}
