//! Terms and variables.

use std::cmp::Ordering;
use std::fmt::{self, Debug, Display, Formatter};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::num::NonZeroU32;

/// A `T`, or a variable that stands for one.
///
/// Variables come from [`Solver::fresh`](crate::Solver::fresh) and
/// [`Sink::fresh`](crate::Sink::fresh). They sort before values, oldest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term<T> {
    /// Not known yet. In a store, or in a rule's matching, it is unbound.
    Var(Variable<T>),
    /// Known, though it may hold variables itself.
    Val(T),
}

/// How a term is saved. Each level makes sure of the stack that the next one needs.
#[cfg(feature = "serde")]
mod saving {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Term, Variable};
    use crate::logic::stack::with_stack;

    /// A copy of `Term`, for which serde derives the code that the impls below wrap.
    #[derive(Serialize, Deserialize)]
    #[serde(remote = "Term", rename = "Term")]
    enum Derived<T> {
        Var(Variable<T>),
        Val(T),
    }

    impl<T: Serialize> Serialize for Term<T> {
        fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
            with_stack::<T, _>(|| Derived::serialize(self, out))
        }
    }

    impl<'de, T: Deserialize<'de>> Deserialize<'de> for Term<T> {
        fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            with_stack::<T, _>(|| Derived::deserialize(input))
        }
    }
}

/// A logical variable. It prints as `_7`.
///
/// It belongs to the solver that made it, and to that one's later clones and snapshots. Any other
/// refuses it with [`Error::Variable`](crate::Error::Variable). Variables are compared by their
/// numbers alone, so two runs that do the same have equal stores.
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(transparent, bound = "")
)]
pub struct Variable<T> {
    pub(super) name: Name,
    #[cfg_attr(feature = "serde", serde(skip))]
    of: PhantomData<fn() -> T>,
}

/// A variable of any type.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Name {
    pub(super) number: u64,
    /// The tag of the table that made the variable, by which any other solver can refuse it.
    pub(super) maker: NonZeroU32,
}

/// The maker of a variable that no solver has made. No table has this tag.
pub(super) const NO_MAKER: NonZeroU32 = NonZeroU32::MIN;

impl<T> Term<T> {
    pub(super) fn named(name: Name) -> Self {
        Self::Var(Variable { name, of: PhantomData })
    }

    /// A variable that no solver has made.
    pub(crate) fn numbered(number: u64) -> Self {
        Self::named(Name { number, maker: NO_MAKER })
    }

    /// Whether it is a variable.
    pub fn is_var(&self) -> bool {
        matches!(self, Self::Var(_))
    }

    /// The value, unless it is a variable.
    ///
    /// ```
    /// use freechr::{Solver, logic::Term, patterns::any, rule};
    ///
    /// let solver = Solver::new(&rule("drop", [], [any::<Term<u32>>()], |_| true, |_| []))?;
    /// assert_eq!(solver.fresh::<u32>().value(), None);
    /// assert_eq!(Term::from(7).value(), Some(&7));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn value(&self) -> Option<&T> {
        match self {
            Self::Var(_) => None,
            Self::Val(value) => Some(value),
        }
    }
}

impl<T> From<T> for Term<T> {
    fn from(value: T) -> Self {
        Self::Val(value)
    }
}

impl<T: Debug> Debug for Term<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(variable) => Display::fmt(variable, f),
            Self::Val(value) => f.debug_tuple("Val").field(value).finish(),
        }
    }
}

impl<T: Display> Display for Term<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(variable) => Display::fmt(variable, f),
            Self::Val(value) => value.fmt(f),
        }
    }
}

impl<T> Variable<T> {
    /// A solver's variables, of all types, count from 0. It never reuses a number.
    pub fn number(self) -> u64 {
        self.name.number
    }
}

// These impls are written out because a derive would put its bound on `T`, and compare the makers.
impl<T> Clone for Variable<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Variable<T> {}

impl<T> PartialEq for Variable<T> {
    fn eq(&self, other: &Self) -> bool {
        self.number() == other.number()
    }
}

impl<T> Eq for Variable<T> {}

impl<T> Ord for Variable<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number().cmp(&other.number())
    }
}

impl<T> PartialOrd for Variable<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Variable<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number().hash(state);
    }
}

impl<T> Display for Variable<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(&format!("_{}", self.number()))
    }
}

impl<T> Debug for Variable<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
