//! Where the results of bodies wait.

use std::sync::Arc;

use super::choice::Choice;
use super::static_prism::StaticPrism;
use super::stop::Stop;
use super::watchdog::Watchdog;
use crate::error::Limit;

/// How many values an [inner](Outbox::inner) outbox holds before it allocates.
const INLINE_CAPACITY: usize = 3;

/// The results of bodies that have yet to be activated.
///
/// The first value of the latest body is not here. It is activated at once, so it travels apart and
/// is spared a push and a pop. Many bodies have no other.
///
/// An attempt leaves a body's results here and returns only what sort of result there is. To return
/// the values themselves would cost 5 to 11% more instructions on the indexed workloads.
pub(crate) struct Outbox<C> {
    /// The values that wait to be activated. The last is next.
    pub(crate) pending: Vec<C>,
    /// What the body that just ran did instead of returning values.
    pub(crate) branch: Option<Result<Choice<C>, Stop>>,
    /// How many values the outbox may hold. `None` lets [`push`](Self::push) skip every check, so
    /// this is set whenever pending values are limited, the watchdog is set, or there are `inline`
    /// values.
    pub(crate) capacity_limit: Option<usize>,
    /// In an [inner](Self::inner) outbox, the values that come before `pending`, so that most
    /// bodies need not allocate.
    inline: Option<InlineValues<C>>,
}

/// A short list without an allocation. Its first `len` places are filled.
struct InlineValues<C> {
    values: [Option<C>; INLINE_CAPACITY],
    len: usize,
    /// How many of the places may be filled within the outbox's limit.
    usable: usize,
}

impl<C> Outbox<C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new() -> Self {
        Self { pending: Vec::new(), branch: None, capacity_limit: None, inline: None }
    }

    /// Returns an outbox for one body, such as a lifted rule's, whose values will be passed on to
    /// this one. It may hold as many values as this one has room left for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn inner<A>(&self) -> Outbox<A> {
        let room = self.capacity_limit.map_or(usize::MAX, |limit| limit.saturating_sub(self.len()));
        let usable = room.min(INLINE_CAPACITY);
        let inline = Some(InlineValues { values: [None, None, None], len: 0, usable });
        Outbox { pending: Vec::new(), branch: None, capacity_limit: Some(room), inline }
    }

    /// Moves all that an [`inner`](Self::inner) outbox holds to this one, wrapped by `prism`.
    ///
    /// Returns whether `inner` is known to own no memory now. The caller may then skip its
    /// destructor, which would be a large part of a lifted attempt.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn absorb<A: 'static>(
        &mut self,
        inner: &mut Outbox<A>,
        prism: &Arc<impl StaticPrism<C, A>>,
    ) -> bool {
        if let Some(inline) = &mut inner.inline {
            for place in &mut inline.values {
                let Some(value) = place.take() else { break };
                self.push_unchecked(prism.wrap(value));
            }
        }
        let owns_nothing = inner.pending.capacity() == 0 && inner.branch.is_none();
        if !owns_nothing {
            self.absorb_rest(inner, prism);
        }
        owns_nothing
    }

    /// The rare half of [`absorb`](Self::absorb): the values that did not fit inline, and a branch.
    #[cold]
    fn absorb_rest<A: 'static>(
        &mut self,
        inner: &mut Outbox<A>,
        prism: &Arc<impl StaticPrism<C, A>>,
    ) {
        for value in inner.pending.drain(..) {
            self.push_unchecked(prism.wrap(value));
        }
        self.branch = inner.branch.take().map(|branch| branch.map(|choice| choice.lift(prism)));
    }

    /// Notes that a body has ended early. Inlined, this would be a tenth of each compiled search.
    #[inline(never)]
    pub(super) fn stop(&mut self, stop: Stop) {
        // A search fails often. An assignment would drop the old branch first, and save registers
        // across that call. Here the drop comes last, so there is nothing to save.
        if let Some(old) = self.branch.replace(Err(stop)) {
            drop_out_of_line(old);
        }
    }

    /// Returns the values that one body wrote after its first, in the order of writing.
    pub(crate) fn into_rest(self) -> impl Iterator<Item = C> {
        self.inline.into_iter().flat_map(|inline| inline.values).flatten().chain(self.pending)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn len(&self) -> usize {
        self.pending.len() + self.inline.as_ref().map_or(0, |inline| inline.len)
    }

    /// Adds a value without checking any limit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push_unchecked(&mut self, value: C) {
        match &mut self.inline {
            Some(InlineValues { values, len, .. }) if *len < values.len() => {
                let position = *len;
                values[position] = Some(value);
                *len = position + 1;
            }
            _ => self.pending.push(value),
        }
    }

    /// Adds a value after the first, if the limits allow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push(&mut self, value: C, watchdog: &mut Watchdog) -> Result<(), Limit> {
        match (self.capacity_limit, &mut self.inline) {
            (None, _) => self.pending.push(value),
            (_, Some(InlineValues { values, len, usable })) if *len < *usable => {
                let position = *len;
                values[position] = Some(value);
                *len = position + 1;
            }
            (Some(limit), _) => self.push_checked(limit, value, watchdog)?,
        }
        Ok(())
    }

    /// Adds a value, and checks the limit on pending values and the watchdog. This is what ends a
    /// body whose iterator never does.
    #[cold]
    #[inline(never)]
    fn push_checked(
        &mut self,
        limit: usize,
        value: C,
        watchdog: &mut Watchdog,
    ) -> Result<(), Limit> {
        if self.len() >= limit {
            // The `tick` below returns this error. It also stays set, in case the body ignores it.
            watchdog.tripped.get_or_insert(Limit::Pending);
        }
        self.push_unchecked(value);
        watchdog.tick(1)
    }
}

/// Keeps a destructor's code out of a hot caller.
#[cold]
#[inline(never)]
fn drop_out_of_line<T>(value: T) {
    drop(value);
}
