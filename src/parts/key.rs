//! Join keys for rules built at run time.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use crate::store::KeyHasher;

type Visit<C, K> = dyn Fn(&C, &mut dyn FnMut(&K)) + Send + Sync;

/// A part `K` of a value, on which [`RuleBuilder`](crate::RuleBuilder) can join and index.
///
/// A key is a pure function, and sees only values that match its head. Where it gives `None`, the
/// value joins with nothing. Heads that use one key share an index if they take a whole variant,
/// or have one pattern.
///
/// ```
/// use freechr::Key;
///
/// enum Fact { Age(String, u32), Adult(String) }
///
/// let decade = Key::new("decade", |fact: &Fact| match fact {
///     Fact::Age(_, years) => Some(years / 10),
///     Fact::Adult(_) => None,
/// });
/// let name = Key::borrowed("name", |(Fact::Age(name, _) | Fact::Adult(name))| Some(name));
/// ```
pub struct Key<C, K: ?Sized> {
    pub(crate) name: Cow<'static, str>,
    visit: Arc<Visit<C, K>>,
}

impl<C: 'static, K: Hash + Eq + 'static> Key<C, K> {
    /// A key that is computed from the value. Plans and explanations call it `name`.
    pub fn new(
        name: impl Into<Cow<'static, str>>,
        key: impl Fn(&C) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        let visit = move |value: &C, see: &mut dyn FnMut(&K)| key(value).iter().for_each(see);
        Self { name: name.into(), visit: Arc::new(visit) }
    }
}

impl<C: 'static, K: Hash + Eq + ?Sized + 'static> Key<C, K> {
    /// A key that is a part of the value, and so is not cloned.
    pub fn borrowed(
        name: impl Into<Cow<'static, str>>,
        key: impl Fn(&C) -> Option<&K> + Send + Sync + 'static,
    ) -> Self {
        let visit = move |value: &C, see: &mut dyn FnMut(&K)| key(value).into_iter().for_each(see);
        Self { name: name.into(), visit: Arc::new(visit) }
    }

    /// Whether `value` has a key of which `test` holds.
    pub(crate) fn satisfies(&self, value: &C, mut test: impl FnMut(&K) -> bool) -> bool {
        let mut holds = false;
        (self.visit)(value, &mut |key| holds = test(key));
        holds
    }

    /// Hashes the key of `value`, and says whether it has one.
    pub(crate) fn feed(&self, value: &C, hasher: &mut KeyHasher) -> bool {
        self.satisfies(value, |key| {
            hasher.feed(key);
            true
        })
    }

    /// Tells this key and its clones from all others that exist at the same time.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.visit).cast::<()>().addr()
    }
}

impl<C, K: ?Sized> Clone for Key<C, K> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), visit: Arc::clone(&self.visit) }
    }
}

impl<C, K: ?Sized> fmt::Debug for Key<C, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Key({})", self.name)
    }
}
