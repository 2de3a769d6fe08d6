//! Whether a query's result depends on the order in which rules are applied.

// `search.rs` walks the graph of states depth first, `moves.rs` lists the edges out of a state, and
// `state.rs` follows one.
//
// Invariants:
//
// - A state has no identifiers, and its values and records are sorted, so a loop meets a state
//   again.
// - The budget is charged before the moves of a state are looked for.

mod moves;
mod search;
mod state;

use std::fmt::{self, Debug, Display, Formatter};

use super::text::{Lines, counted};
use crate::error::Error;
use crate::program::Program;
use crate::semantics::Multiset;

/// Applies the rules to `query` in every possible order, to see whether the order matters.
///
/// This is the very abstract semantics, except that a propagation rule fires once per matching. It
/// allows more than a [`Solver`](crate::Solver) does, so a program that relies on the order of its
/// rules is found to depend on it. The answer holds for this query only. The search is depth first,
/// and reports the first difference or loop that it meets.
///
/// A deferred rule waits for all others and keeps its place among the deferred ones, and its `by`
/// holds. Any of its matchings may fire where the solver would go by age. The `by` of a rule that
/// is not deferred is ignored.
///
/// Keep the query small, for the orders multiply. Each combination of values tried on a rule costs
/// one of the `budget`, as does each value and each past propagation in a state that is reached.
/// Bodies run many times, so they must be pure, and they must end.
///
/// ```
/// use freechr::inspect::{OrderDependence, order_dependence};
/// use freechr::{patterns::any, rule};
///
/// let sum = rule("sum", [], [any(), any()], |_| true, |m| [m[0] + m[1]]);
/// let answer = order_dependence(&sum, [1, 2, 4], 100_000)?;
/// assert_eq!(answer.to_string(), "every order ends in {7}");
///
/// let mean = rule("mean", [], [any(), any()], |_| true, |m| [(m[0] + m[1]) / 2]);
/// let answer = order_dependence(&mean, [0, 4, 8], 100_000)?;
/// assert!(matches!(answer, OrderDependence::Dependent(..)));
/// # Ok::<(), freechr::Error>(())
/// ```
///
/// # Errors
///
/// If the program is malformed, as for [`Solver::new`](crate::Solver::new); if a body returns an
/// error or makes a choice; or if every order fails. [`Error::Extension`], which names the rule, if
/// a firing would remove a view value, or if a body makes or binds a
/// [logical variable](crate::logic): this semantics has no bindings.
pub fn order_dependence<C: Clone + PartialEq + Debug>(
    program: &Program<C>,
    query: impl IntoIterator<Item = C>,
    budget: u64,
) -> Result<OrderDependence<C>, Error> {
    program.compiled()?;
    search::explore(program.tree.rules(), query, budget)
}

/// The answer of [`order_dependence`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum OrderDependence<C> {
    /// Every order was explored, and all end in this store.
    Independent(Multiset<C>),
    /// These two orders end in different stores, or just one of them fails.
    Dependent(Order<C>, Order<C>),
    /// An order comes back to a state that it has been in, and so need never end.
    #[non_exhaustive]
    Loop {
        /// The firings up to the return.
        order: Order<C>,
        /// How many of them, from the last, can repeat.
        period: usize,
    },
    /// The budget ran out. The orders that were not explored may differ or loop.
    #[non_exhaustive]
    Exhausted {
        /// How many states were reached.
        states: usize,
    },
}

/// A derivation from the query: some firings, one after the other, and where they lead.
#[derive(Clone, Debug)]
pub struct Order<C> {
    firings: Vec<FiringText>,
    /// `None` if the last firing failed.
    store: Option<Multiset<C>>,
}

/// A firing, a lapse or a withdrawal in an [`Order`].
#[derive(Clone, Debug)]
struct FiringText {
    rule: String,
    line: String,
}

impl<C> Order<C> {
    /// The names of the rules that fired or lapsed, in order. A withdrawal has that of a view.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = &str> {
        self.firings.iter().map(|firing| firing.rule.as_str())
    }

    /// The store after the last firing, or `None` if that one failed.
    pub fn store(&self) -> Option<&Multiset<C>> {
        self.store.as_ref()
    }
}

impl<C: Debug> Order<C> {
    fn write(&self, subject: &str, out: &mut Lines<'_, '_>) -> fmt::Result {
        match &self.store {
            Some(store) => out.push(format_args!("{subject} leads to {store}"))?,
            None => out.push(format_args!("{subject} fails"))?,
        }
        for firing in &self.firings {
            out.push(format_args!("  {}", firing.line))?;
        }
        Ok(())
    }
}

impl<C: Debug> Display for Order<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write("this order", &mut Lines::new(f))
    }
}

impl<C: Debug> Display for OrderDependence<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = Lines::new(f);
        match self {
            Self::Independent(store) => out.push(format_args!("every order ends in {store}")),
            Self::Dependent(one, another) => {
                out.push("the result depends on the order")?;
                one.write("one order", &mut out)?;
                another.write("another", &mut out)
            }
            Self::Loop { order, period } => {
                let period = counted(*period as u64, "firing");
                out.push(format_args!(
                    "the rules can loop: the last {period} can repeat for ever"
                ))?;
                order.write("this order", &mut out)
            }
            Self::Exhausted { states } => {
                let states = counted(*states as u64, "state");
                out.push(format_args!("no answer: the budget ran out after {states}"))
            }
        }
    }
}
