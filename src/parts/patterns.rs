//! Ready-made [`Pattern`]s, for rules built at run time. Each prints as what it matches.

use std::fmt;
use std::mem::Discriminant;

use num_traits::Zero;

use super::pattern::{AdmittedVariants, Pattern, PatternInfo, VariantOnly};
use crate::store::Variant;

/// Matches every value.
pub fn any<C>() -> Pattern<C> {
    Pattern::from_parts(
        PatternInfo::new(AdmittedVariants::Any, VariantOnly::Surely, None),
        Box::new(|_: &C| true),
        "_",
    )
}

/// Matches the values equal to `expected`.
pub fn eq<C: PartialEq + fmt::Debug + Send + Sync + 'static>(expected: C) -> Pattern<C> {
    let source = format!("{expected:?}");
    Pattern::new(move |value| *value == expected).with_source(source)
}

/// Matches the values of the same enum variant as `sample`, whatever their fields.
///
/// The solver shows such a pattern no other values, which it cannot do for [`Pattern::new`].
///
/// It cannot see the variant behind a reference, `Box`, `Rc` or `Arc`, and does not build for a
/// domain that is laid out like one. Write `Pattern::new(|value| matches!(**value, Some(_)))`.
///
/// ```compile_fail,E0080
/// freechr::patterns::variant(&Box::new(Some(1)));
/// ```
///
/// ```compile_fail,E0080
/// freechr::patterns::variant(&&Some(1));
/// ```
pub fn variant<C: fmt::Debug>(sample: &C) -> Pattern<C> {
    const {
        assert!(
            !is_pointer::<C>(),
            "`variant` cannot see behind a pointer: write `Pattern::new(|value| matches!(**value, ..))`"
        );
    }
    // The pattern prints as the sample does, with `..` in place of the fields.
    let mut source = format!("{sample:?}");
    if let Some(fields) = source.find(['(', '{']) {
        let rest = if source[fields..].starts_with('(') { "(..)" } else { "{ .. }" };
        source.replace_range(fields.., rest);
    }
    let variant = Variant::of(sample);
    let test = move |value: &C| Variant::of(value) == variant;
    let info = PatternInfo::new(AdmittedVariants::One(0), VariantOnly::Surely, None);
    Pattern::with_batch_test(info, test, move |value, _| test(value)).with_source(source)
}

/// Whether `C` is laid out like a pointer: one word that is never null, and has no tag. Generic
/// code has no closer way to ask.
const fn is_pointer<C>() -> bool {
    let word = size_of::<usize>();
    size_of::<C>() == word
        && align_of::<C>() == word
        && size_of::<Option<C>>() == word
        && size_of::<Discriminant<C>>() == 1
}

/// Matches zero.
pub fn zero<C: Zero + 'static>() -> Pattern<C> {
    Pattern::new(C::is_zero).with_source("zero")
}

/// Matches the numbers above zero.
pub fn positive<C: Zero + PartialOrd + 'static>() -> Pattern<C> {
    Pattern::new(|value| *value > C::zero()).with_source("positive")
}

/// Matches the numbers below zero.
pub fn negative<C: Zero + PartialOrd + 'static>() -> Pattern<C> {
    Pattern::new(|value| *value < C::zero()).with_source("negative")
}
