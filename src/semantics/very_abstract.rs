//! The very abstract semantics of FreeCHR: any rule, on any matching, at any time.

use std::fmt;

use super::matching::{matchings, require_paper};
use super::multiset::Multiset;
use crate::error::Error;
use crate::parts::Totals;
use crate::program::Program;
use crate::rule::Rule;

/// The very abstract semantics `ω*_a` of a program, whose states are plain multisets.
///
/// It has no order of rules and no history, so a propagation rule stays applicable for ever.
///
/// ```
/// use freechr::semantics::{Multiset, VeryAbstract};
/// use freechr::{patterns::any, rule};
///
/// let pick = rule("pick", [any()], [any()], |_| true, |_| []);
/// let next = VeryAbstract::new(&pick).successors(&Multiset::from_iter([4, 6]))?;
/// assert_eq!(next, [("pick", Multiset::from_iter([4])), ("pick", Multiset::from_iter([6]))]
///     .map(|(rule, state)| (rule.to_owned(), state)));
/// # Ok::<(), freechr::Error>(())
/// ```
pub struct VeryAbstract<C> {
    rules: Vec<Rule<C>>,
}

impl<C> VeryAbstract<C> {
    /// The semantics of `program`.
    pub fn new(program: &Program<C>) -> Self {
        Self { rules: program.tree.rules().into_iter().cloned().collect() }
    }
}

impl<C: Clone> VeryAbstract<C> {
    /// **Step**: every state that one firing leads to, with the name of its rule. There is one for
    /// each matching, so equal states may repeat, and a body runs once for each.
    ///
    /// # Errors
    ///
    /// If a rule has no head or is deferred, or a body fails, returns an error or makes a choice.
    pub fn successors(&self, state: &Multiset<C>) -> Result<Vec<(String, Multiset<C>)>, Error> {
        for rule in &self.rules {
            require_paper(rule.name(), rule.heads().len(), rule.is_deferred())?;
        }
        let firings = self.rules.iter().flat_map(|rule| {
            apply(rule, state).map(|next| next.map(|next| (rule.name().to_owned(), next)))
        });
        firings.collect()
    }
}

/// **Apply**: the body's values replace those of the removed heads.
fn apply<'a, C: Clone>(
    rule: &'a Rule<C>,
    state: &'a Multiset<C>,
) -> impl Iterator<Item = Result<Multiset<C>, Error>> {
    matchings(rule, |_| state.iter().enumerate()).map(|(positions, values)| {
        let removed = &positions[rule.kept().len()..];
        let rest = state.iter().enumerate().filter(|(at, _)| !removed.contains(at));
        Ok(rest
            .map(|(_, value)| value.clone())
            .chain(rule.body_values(&values, &Totals::new())?)
            .collect())
    })
}

impl<C> Clone for VeryAbstract<C> {
    fn clone(&self) -> Self {
        Self { rules: self.rules.clone() }
    }
}

impl<C> fmt::Debug for VeryAbstract<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VeryAbstract").field(&self.rules).finish()
    }
}
