//! Where the results of bodies wait.

use std::sync::Arc;

use super::{Choice, StaticPrism, Stop, Watchdog};
use crate::Limit;

/// What bodies have produced, but for the first value of the latest. That is activated at once, so it
/// need never touch the stack.
///
/// An attempt leaves a body's results here and returns only their kind. Returning the values
/// themselves cost 5 to 11% of the instructions on the indexed workloads.
pub(crate) struct Outbox<C> {
    /// The values that wait to be activated. The last is next.
    pub(crate) pending: Vec<C>,
    /// What the body that just ran did instead of returning values.
    pub(crate) branch: Option<Result<Choice<C>, Stop>>,
    /// How many values it may hold, if that is limited, the watchdog is set, or it has `few`.
    pub(crate) room: Option<usize>,
    /// For a lifted rule, the bottom of `pending`, so that most bodies need not allocate.
    few: Option<Few<C>>,
}

struct Few<C> {
    values: [Option<C>; 3],
    len: usize,
    /// How many of the places there is room to use.
    most: usize,
}

impl<C> Outbox<C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new() -> Self {
        Self { pending: Vec::new(), branch: None, room: None, few: None }
    }

    /// An outbox for one body, whose values will be passed on to this one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn inner<A>(&self) -> Outbox<A> {
        let room = self.room.map_or(usize::MAX, |room| room.saturating_sub(self.len()));
        let few = Some(Few { values: [None, None, None], len: 0, most: room.min(3) });
        Outbox { pending: Vec::new(), branch: None, room: Some(room), few }
    }

    /// Takes over all that an [`inner`](Self::inner) outbox holds. Says whether that leaves it
    /// nothing to free.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn absorb<A: 'static>(
        &mut self,
        inner: &mut Outbox<A>,
        prism: &Arc<impl StaticPrism<C, A>>,
    ) -> bool {
        if let Some(few) = &mut inner.few {
            for place in &mut few.values {
                let Some(value) = place.take() else { break };
                self.stack(prism.wrap(value));
            }
        }
        let is_done = inner.pending.capacity() == 0 && inner.branch.is_none();
        if !is_done {
            self.absorb_rest(inner, prism);
        }
        is_done
    }

    #[cold]
    fn absorb_rest<A: 'static>(
        &mut self,
        inner: &mut Outbox<A>,
        prism: &Arc<impl StaticPrism<C, A>>,
    ) {
        inner.pending.drain(..).for_each(|value| self.stack(prism.wrap(value)));
        self.branch = inner.branch.take().map(|branch| branch.map(|choice| choice.lift(prism)));
    }

    /// Notes that a body has ended early. Inlined, this would be a tenth of each compiled search.
    #[inline(never)]
    pub(super) fn stop(&mut self, stop: Stop) {
        // A search fails often. Dropped last, the old branch makes this a leaf that saves no registers.
        if let Some(old) = self.branch.replace(Err(stop)) {
            drop_rarely(old);
        }
    }

    /// The values after the first.
    pub(crate) fn into_rest(self) -> impl Iterator<Item = C> {
        self.few.into_iter().flat_map(|few| few.values).flatten().chain(self.pending)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn len(&self) -> usize {
        self.pending.len() + self.few.as_ref().map_or(0, |few| few.len)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn stack(&mut self, value: C) {
        match &mut self.few {
            Some(Few { values, len, .. }) if *len < values.len() => {
                (values[*len], *len) = (Some(value), *len + 1)
            }
            _ => self.pending.push(value),
        }
    }

    /// Adds a value after the first, if the limits allow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push(&mut self, value: C, watchdog: &mut Watchdog) -> Result<(), Limit> {
        match (self.room, &mut self.few) {
            (None, _) => self.pending.push(value),
            (_, Some(Few { values, len, most })) if *len < *most => {
                (values[*len], *len) = (Some(value), *len + 1)
            }
            (Some(room), _) => self.push_within(room, value, watchdog)?,
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn push_within(&mut self, room: usize, value: C, watchdog: &mut Watchdog) -> Result<(), Limit> {
        if self.len() >= room {
            watchdog.tripped.get_or_insert(Limit::Pending);
        }
        self.stack(value);
        watchdog.tick(1)
    }
}

#[cold]
#[inline(never)]
fn drop_rarely<T>(value: T) {
    drop(value);
}
