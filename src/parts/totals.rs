//! Aggregates and their results, with the types erased.
//!
//! Only a rule's code knows the types of its aggregates, and the agenda is compiled without them.
//! It combines [`PartialTotal`]s, finishes one into a [`Total`], and gives the rule [`Totals`],
//! from which the rule's code takes its own types again.

use std::any::Any;
use std::fmt::{self, Debug, Display, Formatter};
use std::hash::{Hash, Hasher};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use itertools::Itertools;

use super::monoid::Aggregate;
use super::printed::{are_alike, are_nearly_alike};
use super::sum::Sum;

/// An [`Aggregate`] of any type: the combined contributions of some values.
#[derive(Clone)]
pub(crate) struct PartialTotal(Arc<dyn AnyAggregate>);

/// [`Aggregate`] as a trait object.
trait AnyAggregate: Any + Send + Sync {
    /// Combines the two. Returns `None` if `newer` is of another type.
    fn combine_any(&self, newer: &dyn Any) -> Option<PartialTotal>;

    /// The result, which is an [`Overflow`] if it does not fit its type.
    fn total(&self) -> Total;
}

impl<A: Aggregate> AnyAggregate for A {
    fn combine_any(&self, newer: &dyn Any) -> Option<PartialTotal> {
        Some(PartialTotal::of(self.combine(newer.downcast_ref()?)))
    }

    fn total(&self) -> Total {
        if self.overflows() {
            return Total::of(Overflow);
        }
        let aggregate: &dyn Any = self;
        let magnitude = aggregate.downcast_ref().map_or(0.0, Sum::<f64>::magnitude);
        Total { output: Arc::new(self.finish()), magnitude }
    }
}

impl PartialTotal {
    pub(crate) fn of(aggregate: impl Aggregate) -> Self {
        Self(Arc::new(aggregate))
    }

    /// Returns the aggregate of these values and then the `newer` ones.
    pub(crate) fn combine(&self, newer: &Self) -> Self {
        // The partial totals of one look-up all have one type, so the fallback is never taken.
        (*self.0).combine_any(&*newer.0).unwrap_or_else(|| self.clone())
    }

    pub(crate) fn finish(&self) -> Total {
        (*self.0).total()
    }
}

/// The output of an [`Aggregate`].
#[derive(Clone)]
pub(crate) struct Total {
    output: Arc<dyn AnyOutput>,
    /// See [`Sum::magnitude`]. It is zero for any other aggregate.
    magnitude: f64,
}

/// The output of an aggregate whose result does not fit its type.
#[derive(Debug, PartialEq)]
struct Overflow;

impl Total {
    fn of(output: impl AnyOutput) -> Self {
        Self { output: Arc::new(output), magnitude: 0.0 }
    }

    fn get<T: 'static>(&self) -> Option<&T> {
        let output: &dyn Any = &*self.output;
        output.downcast_ref()
    }

    #[inline]
    fn is_overflow(&self) -> bool {
        self.get::<Overflow>().is_some()
    }

    fn text(&self) -> String {
        format!("{:?}", self.output)
    }
}

/// An [`Aggregate::Output`] as a trait object.
trait AnyOutput: Any + Debug + Send + Sync {
    /// Whether `other` is the same output, so that the total has not changed.
    fn is(&self, other: &dyn Any) -> bool;
}

impl<T: PartialEq + Debug + Send + Sync + 'static> AnyOutput for T {
    fn is(&self, other: &dyn Any) -> bool {
        let Some(other) = other.downcast_ref::<T>() else { return false };
        if self == other {
            return true;
        }
        // An output that holds a NaN is not even equal to itself, so a rule that reads it would
        // fire for ever. Two such outputs are compared by their texts.
        let both_hold_nan = self.ne(self) && other.ne(other);
        both_hold_nan && are_alike(&format!("{self:?}"), &format!("{other:?}"))
    }
}

impl PartialEq for Total {
    fn eq(&self, other: &Self) -> bool {
        if self.get::<Printed>().is_none() && other.get::<Printed>().is_none() {
            return (*self.output).is(&*other.output);
        }
        // Of a total from a saved snapshot, only the text can be compared.
        let magnitude = self.magnitude.max(other.magnitude);
        // An infinite magnitude would make all floats alike.
        let magnitude = if magnitude.is_finite() { magnitude } else { 0.0 };
        are_nearly_alike(&self.text(), &other.text(), magnitude)
    }
}

/// A total from a saved snapshot, of which only the `Debug` text is known.
#[derive(PartialEq)]
#[cfg_attr(not(feature = "serde"), allow(dead_code, reason = "only loading makes one"))]
struct Printed(String);

impl Debug for Printed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Totals as a snapshot saves them: for each its look-up's number, its name and its text.
#[cfg(feature = "serde")]
pub(crate) mod as_text {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::{NamedTotal, Printed, Total, Totals};

    pub(crate) fn serialize<S: Serializer>(totals: &Totals, out: S) -> Result<S::Ok, S::Error> {
        let saved = totals.0.iter().map(|entry| (entry.look_up, &*entry.name, entry.total.text()));
        out.collect_seq(saved)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Totals, D::Error> {
        let saved = Vec::<(usize, String, String)>::deserialize(input)?;
        let entries = saved.into_iter().map(|(look_up, name, text)| NamedTotal {
            look_up,
            name: name.into(),
            total: Total::of(Printed(text)),
        });
        Ok(Totals(entries.collect()))
    }
}

impl Eq for Total {}

// An output need not be `Hash`, and totals that differ in their last digits may be equal. So all
// hash alike.
impl Hash for Total {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

// A total never changes once it is made.
impl UnwindSafe for Total {}
impl RefUnwindSafe for Total {}

/// What a rule's aggregates come to for one matching. It displays as `total = 900, n = 2`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Totals(Vec<NamedTotal>);

/// The total of one aggregate of a rule.
#[derive(Clone, PartialEq, Eq, Hash)]
struct NamedTotal {
    /// The aggregate's number among the rule's look-ups.
    look_up: usize,
    name: Arc<str>,
    total: Total,
}

/// The totals for a condition that reads none. Unlike a temporary, this need not be dropped.
pub(crate) const NO_TOTALS: &Totals = &Totals::new();

impl Totals {
    /// No totals.
    #[inline]
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// The total with this name, if there is one and `T` is its type.
    pub fn get<T: 'static>(&self, name: &str) -> Option<&T> {
        self.named(name)?.get()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The total of the look-up with this number.
    #[cfg(feature = "macros")]
    pub(crate) fn of<T: 'static>(&self, look_up: usize) -> Option<&T> {
        self.0.iter().find(|entry| entry.look_up == look_up)?.total.get()
    }

    /// The look-up's number and the name of a total that does not fit its type. With such a total,
    /// a rule can neither test its guard nor fire.
    #[inline]
    pub(crate) fn overflow(&self) -> Option<(usize, &str)> {
        let entry = self.0.iter().find(|entry| entry.total.is_overflow())?;
        Some((entry.look_up, &entry.name))
    }

    /// Whether these are the totals that an `earlier` firing read, though its rule may have changed
    /// since. Totals of one name are compared with each other, and the rest in order.
    pub(crate) fn are_unchanged_from(&self, earlier: &Self) -> bool {
        if self.0.len() != earlier.0.len() {
            return false;
        }
        let mut renamed = earlier.0.iter().filter(|old| self.named(&old.name).is_none());
        for entry in &self.0 {
            let old = earlier.named(&entry.name).or_else(|| Some(&renamed.next()?.total));
            if old != Some(&entry.total) {
                return false;
            }
        }
        true
    }

    fn named(&self, name: &str) -> Option<&Total> {
        self.0.iter().find(|entry| *entry.name == *name).map(|entry| &entry.total)
    }

    pub(crate) fn push(&mut self, look_up: usize, name: &Arc<str>, total: Total) {
        self.0.push(NamedTotal { look_up, name: Arc::clone(name), total });
    }

    /// Returns the totals of the look-ups that are `wanted`. One that overflows is kept too, so
    /// that it is still reported.
    pub(crate) fn only(&self, wanted: impl Fn(usize) -> bool) -> Self {
        let kept = self.0.iter().filter(|entry| wanted(entry.look_up) || entry.total.is_overflow());
        Self(kept.cloned().collect())
    }
}

impl Display for Totals {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let each = self.0.iter().map(|entry| format!("{} = {}", entry.name, entry.total.text()));
        write!(f, "{}", each.format(", "))
    }
}

impl Debug for Totals {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Totals({self})")
    }
}
