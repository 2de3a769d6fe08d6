//! The trait, and what its derived code calls.

use std::fmt::{self, Debug, Formatter};
use std::ops::Deref;

use super::error::UnifyError;
use super::stack::with_stack;
use super::term::{Term, Variable};
use super::term_cache::Shared;

/// A type in which variables can be found and replaced, and whose values can be unified.
///
/// Derive it: its methods are not public. It comes ready for [`Term`], numbers, `bool`, `char`,
/// strings, tuples, arrays, `Option`, `Result`, `Either`, `Vec`, `Box`, `Rc`, `Arc`, `BTreeMap` and
/// `HashMap`. What stands in a `Term` or an `Arc` must be `Send` and `Sync`. Two maps unify if they
/// have the same keys, and their values unify key by key. A variable in a key is an error.
///
/// ```
/// # #[cfg(feature = "macros")] {
/// use std::sync::Arc;
///
/// use freechr::logic::{Term, Unify};
///
/// #[derive(Clone, Unify)]
/// enum List<T> { Nil, Cons(Term<T>, Arc<Term<List<T>>>) }
///
/// #[derive(Clone, Unify)]
/// struct Job { steps: Term<List<u32>>, #[unify(opaque)] place: std::path::PathBuf }
/// # }
/// ```
///
/// | attribute | meaning |
/// | --- | --- |
/// | `#[unify(opaque)]`, on a field | It holds no variables. It is never read, but to be cloned or compared with `==`. |
/// | `#[unify(allow(opaque_term))]`, on such a field | no warning, though its type names `Term` |
/// | `#[unify(crate = path)]`, on the type | where `freechr` is, if it has another name |
///
/// Each type parameter in a field that is not opaque must be `Unify`. In a field such as
/// `Term<L::Op>`, it is `L::Op` that must be. If that leads straight back to the deriving type,
/// rustc reports an overflow: write the field's type through an alias, and bound `Op` in its trait.
///
/// Put what is large or recursive behind an `Arc`. It then stays shared, and a large term is not
/// read again while it holds no variable. Except on WebAssembly, terms of any depth fit the stack
/// here, but your type's own `Clone`,
/// `Eq`, `Hash`, `Debug` and `Drop` recurse as they always do.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not implement `Unify`",
    note = "derive `Unify` for it, or mark a field that holds no variables `#[unify(opaque)]`"
)]
pub trait Unify: Clone + 'static {
    /// Whether it is known that no value holds a variable.
    #[doc(hidden)]
    const IS_GROUND: bool = false;

    /// The value with its variables replaced, unless that changes nothing.
    #[doc(hidden)]
    fn __substitute(&self, with: &mut impl Substitute) -> Option<Self>;

    /// Makes the two equal. After an error, some bindings may have been made.
    #[doc(hidden)]
    fn __equate(&self, other: &Self, unifier: &mut impl Equate) -> Result<(), UnifyError>;

    /// As `Debug`, which a term need not have.
    #[doc(hidden)]
    fn __show(&self, f: &mut Formatter<'_>) -> fmt::Result;
}

/// What a variable can be bound to.
pub trait Bindable: Unify + Send + Sync {}

impl<T: Unify + Send + Sync> Bindable for T {}

/// A visitor of the variables in a value, which says what takes their place.
pub trait Substitute: Sized {
    /// Returns the term that replaces `variable`, or `None` to leave it.
    fn variable<T: Bindable>(&mut self, variable: Variable<T>) -> Option<Term<T>>;

    /// Notes that this many `parts` of a `Box`, a `Vec` or a map are read.
    fn count(&mut self, _parts: usize) {}

    /// Notes a variable that stands where none may.
    fn refuse(&mut self, _error: UnifyError) {}

    /// Goes through an `Rc` or an `Arc`. `inside` visits what it points to, and need not be called
    /// if the result is known.
    fn shared<P: Shared>(
        &mut self,
        _: &P,
        inside: impl FnOnce(&mut Self) -> Option<P>,
    ) -> Option<P> {
        inside(self)
    }
}

/// A visitor of the places where two values may still be made equal.
pub trait Equate {
    /// Unifies two terms.
    fn terms<T: Bindable>(&mut self, left: &Term<T>, right: &Term<T>) -> Result<(), UnifyError>;

    /// Unifies, with `equate`, two values that may be met again at the same addresses. A pair that
    /// has been unified already may be skipped.
    fn once<T: ?Sized + 'static>(
        &mut self,
        left: &T,
        right: &T,
        equate: impl FnOnce(&T, &T, &mut Self) -> Result<(), UnifyError>,
    ) -> Result<(), UnifyError>;
}

/// Unifies two values that hold no variables: they clash unless they are equal.
#[inline]
pub fn equal<T: PartialEq + ?Sized>(left: &T, right: &T) -> Result<(), UnifyError> {
    if left == right { Ok(()) } else { Err(UnifyError::Clash) }
}

/// A value and the function that prints it, which together are `Debug`.
pub struct Showing<'a, T>(pub &'a T, pub fn(&T, &mut Formatter<'_>) -> fmt::Result);

impl<T> Debug for Showing<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(value, show) = self;
        with_stack::<T, _>(|| show(value, f))
    }
}

/// Makes `term` printable, though its type need not be `Debug`.
pub(super) fn shown<T: Unify>(term: &T) -> Showing<'_, T> {
    Showing(term, T::__show)
}

/// Prints an opaque field, which may have no `Debug`.
pub fn opaque(field: Option<&dyn Debug>) -> &dyn Debug {
    field.unwrap_or(&..)
}

/// Lets generated code ask whether `T` has a trait, without requiring it.
///
/// Each method is in an impl with a bound. Where `T` lacks that bound, method resolution goes on
/// through `Deref` to the method of the same name on `Unknown`.
pub struct TraitCheck<'a, T>(pub Option<&'a T>);

/// The fallback of a `TraitCheck`, whose methods all return `None`.
pub struct Unknown;

impl<T> Deref for TraitCheck<'_, T> {
    type Target = Unknown;

    fn deref(&self) -> &Unknown {
        &Unknown
    }
}

impl<'a, T: Debug> TraitCheck<'a, T> {
    /// The value, since it is known to be `Debug`.
    pub fn debug(&self) -> Option<&'a dyn Debug> {
        self.0.map(|value| value as _)
    }
}

impl Unknown {
    /// Returns `None`: the type is not known to be `Debug`.
    pub fn debug(&self) -> Option<&'static dyn Debug> {
        None
    }
}
