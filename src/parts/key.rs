//! Join keys for rules built at run time.
//!
//! The user's function either makes its key or lends it, and [`KeyFunction`] hides which. Blanket
//! impls build [`KeyOps`] and [`AnyKey`] on that, so a whole comparison or hash is behind one
//! virtual call, and no key is boxed or cloned to be returned through it.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::store::{KeyFn, KeyHasher};

/// What joins ask of a key. Each method has the key's function inlined.
pub(crate) trait KeyOps<C, K: ?Sized>: AnyKey<C> {
    /// Whether `value` has this key.
    fn is(&self, value: &C, key: &K) -> bool;

    /// Whether two values have a key, and the same one.
    fn is_shared(&self, left: &C, right: &C) -> bool;

    /// Whether `left` has a key, and it equals the key that `other` reads from `right`.
    fn equals(&self, left: &C, other: &dyn KeyOps<C, K>, right: &C) -> bool;
}

/// What can be asked of a key whose type is not known: its hash.
pub(crate) trait AnyKey<C>: Send + Sync {
    /// Hashes the key of `value`, and says whether it has one.
    fn feed(&self, value: &C, hasher: &mut KeyHasher) -> bool;

    /// The hash of the key of `value`, for an index that has no other key.
    fn hash(&self, value: &C) -> Option<u32>;

    /// Returns [`hash`](Self::hash) as the function that an index keeps.
    fn into_key_fn(self: Arc<Self>) -> KeyFn<C>;
}

/// A key's function, which may lend its result or make it.
pub(crate) trait KeyFunction<C>: Send + Sync + 'static {
    type Key: Hash + Eq + ?Sized;

    /// Calls `use_key` with the key of `value`, if it has one.
    fn with_key<R>(&self, value: &C, use_key: impl FnOnce(&Self::Key) -> R) -> Option<R>;
}

/// The function of [`Key::new`], which computes its key.
struct OwnedKey<F>(F);

/// The function of [`Key::borrowed`], which returns a part of the value.
struct BorrowedKey<F, K: ?Sized>(F, PhantomData<fn(&K)>);

impl<C, K: Hash + Eq, F: Fn(&C) -> Option<K> + Send + Sync + 'static> KeyFunction<C>
    for OwnedKey<F>
{
    type Key = K;

    fn with_key<R>(&self, value: &C, use_key: impl FnOnce(&K) -> R) -> Option<R> {
        self.0(value).as_ref().map(use_key)
    }
}

impl<C, K: Hash + Eq + ?Sized + 'static, F: Fn(&C) -> Option<&K> + Send + Sync + 'static>
    KeyFunction<C> for BorrowedKey<F, K>
{
    type Key = K;

    fn with_key<R>(&self, value: &C, use_key: impl FnOnce(&K) -> R) -> Option<R> {
        self.0(value).map(use_key)
    }
}

impl<C, V: KeyFunction<C>> AnyKey<C> for V {
    fn feed(&self, value: &C, hasher: &mut KeyHasher) -> bool {
        self.with_key(value, |key| hasher.feed(key)).is_some()
    }

    fn hash(&self, value: &C) -> Option<u32> {
        let mut hasher = KeyHasher::new();
        self.feed(value, &mut hasher).then(|| hasher.finish())
    }

    fn into_key_fn(self: Arc<Self>) -> KeyFn<C> {
        KeyFn::new(Box::new(move |value: &C| AnyKey::hash(&*self, value)))
    }
}

impl<C, V: KeyFunction<C>> KeyOps<C, V::Key> for V {
    fn is(&self, value: &C, key: &V::Key) -> bool {
        self.with_key(value, |own| key == own) == Some(true)
    }

    fn is_shared(&self, left: &C, right: &C) -> bool {
        self.with_key(left, |key| self.is(right, key)) == Some(true)
    }

    fn equals(&self, left: &C, other: &dyn KeyOps<C, V::Key>, right: &C) -> bool {
        self.with_key(left, |key| other.is(right, key)) == Some(true)
    }
}

/// A part `K` of a value, on which [`RuleBuilder`](crate::RuleBuilder) can join and index, and
/// by which [`Store::lookup`](crate::Store::lookup) finds values.
///
/// A key is a pure function, and in a rule sees only values that match its head. Where it gives
/// `None`, the value joins with nothing. Heads that use one key share an index if they take a whole
/// variant, or have one pattern.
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
    pub(crate) read: Arc<dyn KeyOps<C, K>>,
}

impl<C, K: Hash + Eq> Key<C, K> {
    /// A key that is computed from the value. Plans and explanations call it `name`.
    pub fn new(
        name: impl Into<Cow<'static, str>>,
        key: impl Fn(&C) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), read: Arc::new(OwnedKey(key)) }
    }
}

impl<C, K: Hash + Eq + ?Sized + 'static> Key<C, K> {
    /// A key that is a part of the value, and so is not cloned.
    pub fn borrowed(
        name: impl Into<Cow<'static, str>>,
        key: impl Fn(&C) -> Option<&K> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), read: Arc::new(BorrowedKey(key, PhantomData)) }
    }
}

impl<C, K: ?Sized> Key<C, K> {
    /// Tells this key and its clones from all others that exist at the same time.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.read).cast::<()>().addr()
    }
}

impl<C, K: ?Sized> Clone for Key<C, K> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), read: Arc::clone(&self.read) }
    }
}

impl<C, K: ?Sized> fmt::Debug for Key<C, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Key({})", self.name)
    }
}
