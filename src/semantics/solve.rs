//! Beyond the paper: the two transitions of logical variables, from Duck et al. (ICLP 2004).
//!
//! A body's own unifications are a part of that body. What it has bound is then replaced in every
//! value, by one plain substitution after another.

use either::Either::{Left, Right};

use super::state::{Active, State, Transition, Variables};
use crate::error::Error;
use crate::logic::{Bindings, Reader, Substitution, Term, Unify, Visitor};
use crate::parts::Totals;
use crate::rule::Rule;
use crate::store::Traversal;

/// **Solve**: what a body has bound is replaced everywhere. The stored values that this changes go
/// on the query, oldest first, ahead of the body's results.
pub(super) fn solve<C: Clone>(
    state: &mut State<C>,
    traversal: &Traversal<C>,
    bindings: Substitution,
) -> Transition {
    for entry in &mut state.query {
        let value = match entry {
            Left(value) => value,
            Right(active) => &mut active.value,
        };
        substitute(value, traversal, &bindings);
    }

    let mut changed = Vec::new();
    for (&id, value) in &mut state.store {
        if substitute(value, traversal, &bindings) {
            changed.push(Active::woken(id, value.clone()));
        }
    }
    let woken = changed.iter().map(|active| active.id).collect();
    for active in changed.into_iter().rev() {
        state.query.push_front(Right(active));
    }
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

/// Replaces the bound variables in the value that waits at the front of the query. It may have come
/// to the query after they were bound, so that no **Solve** has seen it.
pub(super) fn resolve_front<C>(state: &mut State<C>, traversal: &Traversal<C>) {
    if let Some(Left(value)) = state.query.front_mut() {
        for bindings in &state.variables.solved {
            substitute(value, traversal, bindings);
        }
    }
}

/// Applies `bindings` to `value`, and says whether that changed it.
fn substitute<C>(value: &mut C, traversal: &Traversal<C>, bindings: &Substitution) -> bool {
    let changed =
        traversal.visit(value, &bindings.domains, Visitor::Apply(&bindings.links)).flatten();
    let Some(changed) = changed else { return false };
    *value = changed;
    true
}

/// Runs a body in `state`, and returns its values and the state's variables after it.
///
/// A variable that the body makes must not have the number of one in the state, and the query may
/// have brought variables that `variables.made` does not count. The domain need not be `Unify`, so
/// the types that hold those variables may be known only once the body has run. If the numbers
/// could clash, the body runs again with higher ones.
pub(super) fn run_body<C>(
    rule: &Rule<C>,
    matching: &[&C],
    totals: &Totals,
    state: &State<C>,
    traversal: &Traversal<C>,
) -> Result<(Vec<C>, Variables), Error> {
    if rule.is_view() {
        return Ok((rule.body_values(matching, totals)?, state.variables.clone()));
    }
    let mut variables = state.variables.clone();
    let mut domains = traversal.declared.all.clone();
    loop {
        let mut bindings = Bindings::open(variables.made, &domains, &variables.solved);
        let values = rule.body_in(matching, totals, &mut bindings)?.into_values(rule.name())?;
        let Some(table) = bindings.get() else { return Ok((values, variables)) };

        // The table now has the domains that the body used, and with them the state can be read.
        let mut reader = Reader::shallow(table);
        let known = table.domains().clone();
        for value in state.store.values().chain(state.query().filter_map(|entry| entry.left())) {
            traversal.visit(value, &known, Visitor::Read(&mut reader));
        }
        let bound = variables.solved.iter().flat_map(Substitution::variables);
        let first_unused = reader.free.into_iter().chain(bound).max().map_or(0, |last| last + 1);
        let has_made_variables = table.variable_count() > variables.made;
        if has_made_variables && first_unused > variables.made {
            variables.made = first_unused;
            domains = known.iter().collect();
            continue;
        }
        variables.made = table.variable_count();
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
