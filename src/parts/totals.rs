//! The parts and results of aggregates, with the types left out.

use std::any::Any;
use std::fmt::{self, Debug, Display, Formatter};
use std::hash::{Hash, Hasher};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use itertools::Itertools;

use super::monoid::Aggregate;
use super::printed::{are_alike, are_nearly_alike};
use super::sum::Sum;

/// An [`Aggregate`] of some values.
#[derive(Clone)]
pub(crate) struct PartialTotal(Arc<dyn AnyAggregate>);

trait AnyAggregate: Any + Send + Sync {
    fn then(&self, newer: &dyn Any) -> Option<PartialTotal>;
    fn total(&self) -> Total;
}

impl<A: Aggregate> AnyAggregate for A {
    fn then(&self, newer: &dyn Any) -> Option<PartialTotal> {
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

    /// The parts of one look-up all have one type.
    pub(crate) fn combine(&self, newer: &Self) -> Self {
        (*self.0).then(&*newer.0).unwrap_or_else(|| self.clone())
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

    fn text(&self) -> String {
        format!("{:?}", self.output)
    }
}

trait AnyOutput: Any + Debug + Send + Sync {
    fn is(&self, other: &dyn Any) -> bool;
}

impl<T: PartialEq + Debug + Send + Sync + 'static> AnyOutput for T {
    /// An output that holds a NaN is not even equal to itself, and a rule that reads it would never rest.
    fn is(&self, other: &dyn Any) -> bool {
        let Some(other) = other.downcast_ref::<T>() else { return false };
        self == other
            || self.ne(self)
                && other.ne(other)
                && are_alike(&format!("{self:?}"), &format!("{other:?}"))
    }
}

impl PartialEq for Total {
    fn eq(&self, other: &Self) -> bool {
        if self.get::<Printed>().is_none() && other.get::<Printed>().is_none() {
            return (*self.output).is(&*other.output);
        }
        let magnitude = self.magnitude.max(other.magnitude);
        are_nearly_alike(
            &self.text(),
            &other.text(),
            if magnitude.is_finite() { magnitude } else { 0.0 },
        )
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

    use super::{Printed, Total, Totals};

    pub(crate) fn serialize<S: Serializer>(totals: &Totals, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(totals.0.iter().map(|(at, name, total)| (at, &**name, total.text())))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Totals, D::Error> {
        let all = Vec::<(usize, String, String)>::deserialize(input)?.into_iter();
        Ok(Totals(
            all.map(|(at, name, text)| (at, name.into(), Total::of(Printed(text)))).collect(),
        ))
    }
}

impl Eq for Total {}

impl Hash for Total {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

// It never changes once it is made.
impl UnwindSafe for Total {}
impl RefUnwindSafe for Total {}

/// What a rule's aggregates come to for one matching. It displays as `total = 900, n = 2`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Totals(Vec<(usize, Arc<str>, Total)>);

/// For a test that reads none. Unlike a temporary, it need not be dropped.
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
        self.0.iter().find(|entry| entry.0 == look_up)?.2.get()
    }

    /// The look-up's number and the name of a total that does not fit its type. A rule cannot be asked about it, nor fire.
    #[inline]
    pub(crate) fn overflow(&self) -> Option<(usize, &str)> {
        let (look_up, name, _) =
            self.0.iter().find(|(_, _, total)| total.get::<Overflow>().is_some())?;
        Some((*look_up, name))
    }

    /// Whether these are the totals that an `earlier` firing read, though its rule may have changed since.
    /// Those of one name are compared with each other, and the rest in order.
    pub(crate) fn are_unchanged_from(&self, earlier: &Self) -> bool {
        let mut renamed = earlier.0.iter().filter(|(_, name, _)| self.named(name).is_none());
        self.0.len() == earlier.0.len()
            && self.0.iter().all(|(_, name, total)| {
                earlier.named(name).or_else(|| Some(&renamed.next()?.2)) == Some(total)
            })
    }

    fn named(&self, name: &str) -> Option<&Total> {
        self.0.iter().find(|(_, own, _)| **own == *name).map(|(_, _, total)| total)
    }

    pub(crate) fn push(&mut self, look_up: usize, name: &Arc<str>, total: Total) {
        self.0.push((look_up, Arc::clone(name), total));
    }

    /// Those of the look-ups that are `wanted`, and any that overflows.
    pub(crate) fn only(&self, wanted: impl Fn(usize) -> bool) -> Self {
        Self(
            self.0
                .iter()
                .filter(|(look_up, _, total)| wanted(*look_up) || total.get::<Overflow>().is_some())
                .cloned()
                .collect(),
        )
    }
}

impl Display for Totals {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let each = self.0.iter().map(|(_, name, total)| format!("{name} = {}", total.text()));
        write!(f, "{}", each.format(", "))
    }
}

impl Debug for Totals {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Totals({self})")
    }
}
