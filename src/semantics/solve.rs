//! Beyond the paper: the two transitions of logical variables, from Duck et al. (ICLP 2004).
//!
//! A body's own unifications are a part of that body. What it has bound is then replaced in every
//! value, by one plain substitution after another.

use either::Either::{Left, Right};

use super::state::Variables;
use super::{Active, State, Transition};
use crate::aggregate::Totals;
use crate::logic::{Bindings, Reader, Substitution, Term, Unify, Visitor};
use crate::store::Traversal;
use crate::{Error, Rule};

/// **Solve**: what a body has bound is replaced everywhere. The stored values that this changes go
/// on the query, oldest first, ahead of the body's results.
pub(super) fn solve<C: Clone>(
    state: &mut State<C>,
    traversal: &Traversal<C>,
    bindings: Substitution,
) -> Transition {
    let waiting =
        state.query.iter_mut().map(|entry| entry.as_mut().either(|it| it, |it| &mut it.value));
    waiting.for_each(|value| _ = substitute(value, traversal, &bindings));

    let changed = state.store.iter_mut().filter_map(|(&id, value)| {
        substitute(value, traversal, &bindings).then(|| Active::woken(id, value.clone()))
    });
    let changed = Vec::from_iter(changed);
    let woken = changed.iter().map(|active| active.id).collect();
    changed.into_iter().rev().for_each(|active| state.query.push_front(Right(active)));
    state.variables.solved.push(bindings);
    Transition::Solve { woken }
}

/// **Reactivate**: a woken value keeps its identifier, and tries every head again.
pub(super) fn reactivate<C>(state: &mut State<C>) -> Transition {
    if let Some(Right(active)) = state.query.front_mut() {
        active.is_woken = false;
    }
    Transition::Reactivate
}

/// A value that has come to the query since may hold variables that were bound before.
pub(super) fn resolve_front<C>(state: &mut State<C>, traversal: &Traversal<C>) {
    if let Some(Left(value)) = state.query.front_mut() {
        state
            .variables
            .solved
            .iter()
            .for_each(|bindings| _ = substitute(value, traversal, bindings));
    }
}

/// Says whether that changed the value.
fn substitute<C>(value: &mut C, traversal: &Traversal<C>, bindings: &Substitution) -> bool {
    let changed =
        traversal.visit(value, &bindings.domains, Visitor::Apply(&bindings.links)).flatten();
    changed.map(|changed| *value = changed).is_some()
}

/// Runs a body in `state`. Gives its values, and the state's variables after it.
pub(super) fn run_body<C>(
    rule: &Rule<C>,
    (matching, totals): (&[&C], &Totals),
    state: &State<C>,
    traversal: &Traversal<C>,
) -> Result<(Vec<C>, Variables), Error> {
    if rule.is_view() {
        return Ok((rule.body_values(matching, totals)?, state.variables.clone()));
    }
    let (mut variables, mut domains) = (state.variables.clone(), traversal.declared.all.clone());
    loop {
        let mut bindings = Bindings::open(variables.made, &domains, &variables.solved);
        let values = rule.body_in(matching, totals, &mut bindings)?.into_values(rule.name())?;
        let Some(table) = bindings.get() else { return Ok((values, variables)) };

        // Only now may it be known how to read the state, whose variables a new one must not be.
        let (mut reader, known) = (Reader::shallow(table), table.domains().clone());
        for value in state.store.values().chain(state.query().filter_map(|entry| entry.left())) {
            traversal.visit(value, &known, Visitor::Read(&mut reader));
        }
        let bound = variables.solved.iter().flat_map(Substitution::variables);
        let first = reader.free.into_iter().chain(bound).max().map_or(0, |last| last + 1);
        if table.made() > variables.made && first > variables.made {
            (variables.made, domains) = (first, known.iter().collect());
            continue;
        }
        variables.made = table.made();
        variables.unsolved =
            (!table.newly_bound.is_empty()).then(|| table.substitution(&table.newly_bound));
        return Ok((values, variables));
    }
}

impl<C> State<C> {
    /// A new logical variable, for the query. A solver's will do as well, but a body that makes a
    /// variable may then be run twice: only its first run shows how to find those in the state.
    pub fn fresh<T>(&mut self) -> Term<T> {
        self.variables.made += 1;
        Term::numbered(self.variables.made - 1)
    }

    /// `term`, with every bound variable replaced.
    pub fn resolve<T: Unify>(&self, term: &T) -> T {
        self.variables
            .solved
            .iter()
            .fold(term.clone(), |term, bindings| bindings.apply_plainly(&term))
    }
}
