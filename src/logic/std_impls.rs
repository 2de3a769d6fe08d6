//! `Unify` for terms, and for the standard library's types.

use std::borrow::Cow;
use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use either::Either;

use super::error::UnifyError;
use super::stack::with_stack;
use super::term::Term;
use super::unify::{Equate, Substitute, Unify, equal, shown};

/// Implements `Unify`. It takes the generics, the type and `IS_GROUND`, and then the bodies of
/// `__substitute`, `__equate` and `__show`, each written like a closure.
macro_rules! unify {
    ([$($generics:tt)*] $type:ty, $is_ground:expr,
        |$this:pat_param, $with:pat_param| $substitute:expr,
        |$left:pat_param, $right:pat_param, $unifier:pat_param| $equate:expr,
        |$shown:pat_param, $f:pat_param| $show:expr
    ) => {
        impl<$($generics)*> Unify for $type {
            const IS_GROUND: bool = $is_ground;

            #[inline]
            fn __substitute(&self, $with: &mut impl Substitute) -> Option<Self> {
                if Self::IS_GROUND {
                    return None;
                }
                let $this = self;
                $substitute
            }

            #[inline]
            fn __equate(&self, $right: &Self, $unifier: &mut impl Equate) -> Result<(), UnifyError> {
                let $left = self;
                $equate
            }

            fn __show(&self, $f: &mut Formatter<'_>) -> fmt::Result {
                let $shown = self;
                $show
            }
        }
    };
}

unify!([T: Unify + Send + Sync] Term<T>, false,
    |term, with| match term {
        Term::Var(variable) => with.variable(*variable),
        Term::Val(value) => value.__substitute(with).map(Term::Val),
    },
    |left, right, unifier| unifier.terms(left, right),
    |term, f| match term {
        Term::Var(variable) => variable.fmt(f),
        Term::Val(value) => Term::Val(shown(value)).fmt(f),
    }
);

/// Implements `Unify` for types that hold no variables, and unify if they are equal.
macro_rules! atoms {
    ($generics:tt $($type:ty),*) => {$(
        unify!($generics $type, true, |_, _| None, |left, right, _| equal(left, right), |atom, f| atom.fmt(f));
    )*};
}

atoms!([] u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64, bool, char, ());
atoms!([] String, &'static str, Cow<'static, str>, Box<str>, Rc<str>, Arc<str>);
atoms!([T: ?Sized + 'static] PhantomData<T>);

unify!([T: Unify] Option<T>, T::IS_GROUND,
    |option, with| option.as_ref()?.__substitute(with).map(Some),
    |left, right, unifier| equate_all(left.as_slice(), right.as_slice(), unifier),
    |option, f| option.as_ref().map(shown).fmt(f)
);

/// Implements `Unify` for enums of two variants with one field each.
macro_rules! sums {
    ($($type:ident: $first:path, $second:path);*) => {$(
        unify!([A: Unify, B: Unify] $type<A, B>, A::IS_GROUND && B::IS_GROUND,
            |sum, with| match sum {
                $first(value) => value.__substitute(with).map($first),
                $second(value) => value.__substitute(with).map($second),
            },
            |left, right, unifier| match (left, right) {
                ($first(left), $first(right)) => left.__equate(right, unifier),
                ($second(left), $second(right)) => left.__equate(right, unifier),
                _ => Err(UnifyError::Clash),
            },
            |sum, f| match sum {
                $first(value) => $first(shown(value)),
                $second(value) => $second(shown(value)),
            }.fmt(f)
        );
    )*};
}

sums!(Result: Ok, Err; Either: Either::Left, Either::Right);

/// Implements `Unify` for the tuple of these fields, and for each shorter one. The fields in
/// brackets are those of the last tuple that was done.
macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$($part:ident $index:tt)*] $next:ident $next_index:tt $($rest:tt)*) => {
        tuples!(@one $($part $index)* $next $next_index);
        tuples!([$($part $index)* $next $next_index] $($rest)*);
    };
    (@one $($part:ident $index:tt)*) => {
        unify!([$($part: Unify),*] ($($part,)*), $($part::IS_GROUND)&&*,
            |tuple, with| {
                let new = ($(tuple.$index.__substitute(with),)*);
                ($(new.$index.is_some())||*).then(|| ($(new.$index.unwrap_or_else(|| tuple.$index.clone()),)*))
            },
            |left, right, unifier| {
                $(left.$index.__equate(&right.$index, unifier)?;)*
                Ok(())
            },
            |tuple, f| ($(shown(&tuple.$index),)*).fmt(f)
        );
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);

/// Replaces the variables in a list. Nothing is allocated or cloned until a part has changed.
fn substitute_all<T: Unify>(parts: &[T], with: &mut impl Substitute) -> Option<Vec<T>> {
    with.count(parts.len());
    with_stack::<T, _>(|| {
        let mut results = parts.iter().map(|part| part.__substitute(with));
        let (position, first_changed) =
            results.by_ref().enumerate().find_map(|(position, new)| Some((position, new?)))?;
        // `results` goes on from there, so each part is read once.
        let after = results.zip(&parts[position + 1..]);
        let after = after.map(|(new, old)| new.unwrap_or_else(|| old.clone()));
        let before = parts[..position].iter().cloned();
        Some(before.chain([first_changed]).chain(after).collect())
    })
}

/// Unifies two lists, part by part. They clash if their lengths differ.
fn equate_all<T: Unify>(
    left: &[T],
    right: &[T],
    unifier: &mut impl Equate,
) -> Result<(), UnifyError> {
    equal(&left.len(), &right.len())?;
    left.iter().zip(right).try_for_each(|(left, right)| left.__equate(right, unifier))
}

/// As [`equate_all`], for parts that are behind a pointer.
fn equate_list<T: Unify>(
    left: &[T],
    right: &[T],
    unifier: &mut impl Equate,
) -> Result<(), UnifyError> {
    with_stack::<T, _>(|| equate_all(left, right, unifier))
}

/// Unifies what two pointers lead to.
pub(super) fn equate_behind<T: Unify>(
    left: &T,
    right: &T,
    unifier: &mut impl Equate,
) -> Result<(), UnifyError> {
    with_stack::<T, _>(|| left.__equate(right, unifier))
}

/// Implements `Unify` for lists that can be made from a `Vec`. The length does not change, so that
/// conversion succeeds for an array too.
macro_rules! lists {
    ($($generics:tt $type:ty),*) => {$(
        unify!($generics $type, T::IS_GROUND,
            |list, with| substitute_all(&list[..], with)?.try_into().ok(),
            |left, right, unifier| equate_list(&left[..], &right[..], unifier),
            |list, f| f.debug_list().entries(list.iter().map(shown)).finish()
        );
    )*};
}

lists!([T: Unify] Vec<T>, [T: Unify] Box<[T]>, [T: Unify, const N: usize] [T; N]);

unify!([T: Unify] Box<T>, T::IS_GROUND,
    |pointer, with| {
        with.count(1);
        with_stack::<T, _>(|| T::__substitute(pointer, with).map(Box::new))
    },
    |left, right, unifier| equate_behind(&**left, &**right, unifier),
    |pointer, f| T::__show(pointer, f)
);

/// Implements `Unify` for shared pointers. They go through `Substitute::shared` and `Equate::once`,
/// so that a term with many owners is not walked once for each.
macro_rules! shared {
    ($($generics:tt $pointer:ident),*) => {$(
        unify!($generics $pointer<T>, T::IS_GROUND,
            |pointer, with| with.shared(pointer, |with| {
                with_stack::<T, _>(|| T::__substitute(pointer, with).map($pointer::new))
            }),
            |left, right, unifier| unifier.once(&**left, &**right, equate_behind),
            |pointer, f| T::__show(pointer, f)
        );
        unify!($generics $pointer<[T]>, T::IS_GROUND,
            |list, with| with.shared(list, |with| substitute_all(list, with).map($pointer::from)),
            |left, right, unifier| unifier.once(&**left, &**right, equate_list),
            |list, f| f.debug_list().entries(list.iter().map(shown)).finish()
        );
    )*};
}

shared!([T: Unify] Rc, [T: Unify + Send + Sync] Arc);
