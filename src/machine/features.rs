//! The parts of the machine that only some programs need.
//!
//! The machine is generic, so it is compiled again for each domain. It reaches these parts only
//! through the pointers in [`Features`], and rustc compiles a part only if something takes its
//! pointer.
//!
//! So whatever needs a part hands it over. A program brings those that its rules need, and
//! `set_limits`, `with_observer` and `fresh` add theirs. A rule that an algebra has taken out of
//! its program brings them [all](Features::all).

use super::definition::{Features, Machine};
use super::state::MachineState;
use crate::store::OwnReader;

impl<C> Features<C> {
    /// What the paper's rules need, with no limit and no observer.
    pub(crate) const NONE: Self = Self {
        general_steps: None,
        ordered: None,
        deferred: None,
        variables: None,
        own_reader: None,
    };

    /// For limits, slices and observers.
    pub(crate) fn general_steps() -> Self {
        Self { general_steps: Some(MachineState::derive::<true>), ..Self::NONE }
    }

    /// For a rule with a `by`.
    pub(crate) fn ordered() -> Self {
        Self { ordered: Some(MachineState::try_in_order), ..Self::NONE }
    }

    /// For a deferred rule.
    pub(crate) fn deferred() -> Self {
        Self { deferred: Some(Machine::do_deferred_work), ..Self::NONE }
    }

    /// For a view. Only the general steps keep rules from removing its values.
    #[cfg(feature = "macros")]
    pub(crate) fn views() -> Self {
        Self::deferred().and(Self::general_steps())
    }

    /// For a body or a caller that may make a variable.
    pub(crate) fn variables() -> Self
    where
        C: 'static,
    {
        Self::bindings().with_own_reader(Some(OwnReader::NEW))
    }

    /// The same features, with this reader for the variables in a `C`.
    pub(crate) fn with_own_reader(self, own_reader: Option<OwnReader<C>>) -> Self {
        Self { own_reader, ..self }
    }

    /// For a solver that may have variables, which something else has made.
    pub(crate) fn bindings() -> Self {
        Self { variables: Some(Machine::solve), ..Self::general_steps() }
    }

    /// For a rule of which nothing is known until run time.
    pub(crate) fn all() -> Self {
        Self::ordered().and(Self::deferred()).and(Self::bindings())
    }

    /// The features that either has.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            general_steps: self.general_steps.or(other.general_steps),
            ordered: self.ordered.or(other.ordered),
            deferred: self.deferred.or(other.deferred),
            variables: self.variables.or(other.variables),
            own_reader: self.own_reader.or(other.own_reader),
        }
    }
}

impl<C> Machine<C> {
    /// Adds these features to the machine's, for good.
    pub(crate) fn enable(&mut self, features: Features<C>) {
        self.features = self.features.and(features);
        self.state.try_in_order = self.features.ordered;
    }

    /// Adds [`Features::variables`] through a shared reference. That takes effect in the next call.
    pub(crate) fn enable_variables(&self)
    where
        C: 'static,
    {
        self.late_features.get_or_init(Features::variables);
    }

    /// The machine's features, with those that have yet to take effect.
    pub(crate) fn all_features(&self) -> Features<C> {
        self.features.and(*self.late_features.get().unwrap_or(&Features::NONE))
    }
}

impl<C> Clone for Features<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Features<C> {}
