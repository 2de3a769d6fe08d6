//! The agenda as a solver holds it.

use std::sync::Arc;

use super::plans::Plans;
use super::state::{Agenda, AgendaSavepoint};
use crate::store::Id;

/// A solver's agenda, if its program has deferred rules.
///
/// The agenda stands behind a `dyn`, which hides its type from generic code. A user's crate would
/// otherwise compile the code that drops it, and describe all its fields to the debugger in each of
/// twenty codegen units.
pub(crate) struct OptionalAgenda {
    agenda: Option<Box<dyn ErasedAgenda>>,
    /// A copy of [`Agenda::has_views`], which can be read without a virtual call.
    has_views: bool,
}

/// An [`Agenda`], which is the only implementor.
trait ErasedAgenda: Send + Sync {
    fn get(&self) -> &Agenda;
    fn get_mut(&mut self) -> &mut Agenda;
}

impl ErasedAgenda for Agenda {
    fn get(&self) -> &Agenda {
        self
    }

    fn get_mut(&mut self) -> &mut Agenda {
        self
    }
}

impl OptionalAgenda {
    /// An agenda that has seen nothing, if there are `plans`.
    pub(crate) fn new(plans: Option<&Arc<Plans>>) -> Self {
        Self::of(plans.map(Agenda::new))
    }

    fn of(agenda: Option<Agenda>) -> Self {
        let has_views = agenda.as_ref().is_some_and(Agenda::has_views);
        Self { agenda: agenda.map(|agenda| Box::new(agenda) as _), has_views }
    }

    /// See [`Agenda::fork`].
    pub(crate) fn fork(&self) -> Self {
        Self::of(self.get().map(Agenda::fork))
    }

    #[inline(always)]
    pub(crate) fn exists(&self) -> bool {
        self.agenda.is_some()
    }

    #[inline(always)]
    pub(crate) fn has_views(&self) -> bool {
        self.has_views
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&Agenda> {
        Some(self.agenda.as_ref()?.get())
    }

    #[inline]
    pub(crate) fn get_mut(&mut self) -> Option<&mut Agenda> {
        Some(self.agenda.as_mut()?.get_mut())
    }

    /// The position of a view that gives this value, if one does.
    pub(crate) fn view_of(&self, id: Id) -> Option<usize> {
        self.get()?.view_of(id)
    }

    pub(crate) fn begin(&mut self, next_id: Id) -> AgendaSavepoint {
        self.get_mut().map(|agenda| agenda.begin(next_id)).unwrap_or_default()
    }

    pub(crate) fn commit(&mut self, savepoint: AgendaSavepoint) {
        if let Some(agenda) = self.get_mut() {
            agenda.commit(savepoint);
        }
    }

    pub(crate) fn rollback(&mut self, savepoint: AgendaSavepoint) {
        if let Some(agenda) = self.get_mut() {
            agenda.rollback(savepoint);
        }
    }
}
