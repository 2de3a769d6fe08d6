//! Classical ground CHR: the programs that [`embed`](crate::Program::embed) gives, and their own
//! two semantics.
//!
//! These share only the states with the semantics of FreeCHR, so that comparing the two tests the
//! paper's Theorems 2 and 3.
//!
//! ```
//! use freechr::semantics::{Refined, State};
//! use freechr::{patterns::any, rule};
//!
//! let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []).enumerate();
//! let (free, classical) = (Refined::new(&min)?, min.embed());
//! for step in free.derivation(State::new([7, 4, 9])) {
//!     let (_, state) = step?;
//!     assert_eq!(free.successors(&state)?, classical.refined_successors(&state)?);
//! }
//! # Ok::<(), freechr::Error>(())
//! ```

mod embed;
mod syntax;

use either::Either::{Left, Right};
use itertools::Itertools;

use super::matching::require_paper;
use super::multiset::Multiset;
use super::state::{Active, RecordKey, State, Transition};
use crate::error::Error;
use crate::store::Id;
pub use syntax::{Head, Instance, Program, Rule};

impl<C: Clone + PartialEq> Program<C> {
    /// Every state that one transition of the refined semantics `ω_r` leads to.
    ///
    /// # Errors
    ///
    /// If a rule has no head or is deferred, or an embedded body fails, returns an error or makes a
    /// choice.
    pub fn refined_successors(
        &self,
        state: &State<C>,
    ) -> Result<Vec<(Transition, State<C>)>, Error> {
        for rule in self.rules() {
            require_paper(rule.name(), rule.heads().len(), rule.is_deferred)?;
        }
        let mut rest = state.clone();
        Ok(match rest.query.pop_front() {
            None => Vec::new(),
            Some(Left(value)) => vec![(Transition::Activate, activate(value, rest))],
            Some(Right(active)) if !self.indices().contains(&active.pattern_index) => {
                vec![(Transition::Drop, rest)]
            }
            Some(Right(active)) => {
                let firings = self.rules().iter().map(|rule| apply(rule, &active, state));
                let firings: Vec<_> = firings.flatten_ok().try_collect()?;
                if firings.is_empty() {
                    vec![(Transition::Default, default(active, rest))]
                } else {
                    firings
                }
            }
        })
    }

    /// Every state that one firing leads to in the very abstract semantics `ω_a`, with the name of
    /// its rule.
    ///
    /// # Errors
    ///
    /// As for [`refined_successors`](Self::refined_successors).
    pub fn very_abstract_successors(
        &self,
        state: &Multiset<C>,
    ) -> Result<Vec<(String, Multiset<C>)>, Error> {
        for rule in self.rules() {
            require_paper(rule.name(), rule.heads().len(), rule.is_deferred)?;
        }
        let mut successors = Vec::new();
        for rule in self.rules() {
            for (positions, instance) in instances(rule, state.iter().enumerate()) {
                if instance.guard() {
                    let others = state.iter().enumerate().filter(|(at, _)| !positions.contains(at));
                    let stay = others.map(|(_, value)| value).chain(instance.kept().to_vec());
                    let next = stay.cloned().chain(instance.body()?).collect();
                    successors.push((rule.name().to_owned(), next));
                }
            }
        }
        Ok(successors)
    }
}

/// The C-instances of `rule` whose heads are distinct members of `values`, with their labels.
fn instances<'a, L: Clone, C: PartialEq>(
    rule: &'a Rule<C>,
    values: impl Iterator<Item = (L, &'a C)>,
) -> impl Iterator<Item = (Vec<L>, Instance<'a, C>)> {
    values.permutations(rule.heads().len()).filter_map(|chosen| {
        let (labels, values): (Vec<L>, Vec<&C>) = chosen.into_iter().unzip();
        Some((labels, rule.instance(&values)?))
    })
}

/// **Activate**: `value`, which has left the front of the query of `rest`, enters the store.
fn activate<C: Clone>(value: C, mut rest: State<C>) -> State<C> {
    let id = rest.index;
    rest.query.push_front(Right(Active::new(id, value.clone(), 1)));
    rest.store.insert(id, value);
    State { index: Id::new(id.get().saturating_add(1)), ..rest }
}

/// **Apply**: a successor for each instance of `rule` that has the active value at its pattern
/// index, whose guard holds, and that is not in the history.
fn apply<C: Clone + PartialEq>(
    rule: &Rule<C>,
    active: &Active<C>,
    state: &State<C>,
) -> Result<Vec<(Transition, State<C>)>, Error> {
    let is_tried = |head: &Head<C>| head.pattern_index() == Some(active.pattern_index);
    let Some(head) = rule.heads().iter().position(is_tried) else {
        return Ok(Vec::new());
    };
    let mut successors = Vec::new();
    for (ids, instance) in instances(rule, state.store().rev()) {
        let key = RecordKey { rule: rule.name().to_owned(), matching: ids };
        if key.matching[head] == active.id && instance.guard() && !state.history.contains(&key) {
            let mut next = state.clone();
            next.store.retain(|id, _| !key.matching[instance.kept().len()..].contains(id));
            next.query = instance.body()?.into_iter().map(Left).chain(next.query).collect();
            next.history.insert(key.clone());
            successors.push((Transition::Apply { rule: key.rule, matching: key.matching }, next));
        }
    }
    Ok(successors)
}

/// **Default**: `active`, which has left the front of the query of `rest`, returns at the next
/// index.
fn default<C>(active: Active<C>, mut rest: State<C>) -> State<C> {
    rest.query.push_front(Right(Active { pattern_index: active.pattern_index + 1, ..active }));
    rest
}
