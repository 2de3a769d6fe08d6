//! A solver's recorded steps, as the literal semantics names them.

use freechr::Id;
use freechr::semantics::{Step, Transition};

/// The Apply, Settle, Lapse or Withdraw that a step is, if it is one.
pub fn transition<C: Clone>(step: &Step<C>) -> Option<Transition> {
    let ids = |matching: &[(Id, C)]| matching.iter().map(|entry| entry.0).collect();
    Some(match step.clone() {
        Step::Apply { rule, matching, .. } => Transition::Apply { rule, matching: ids(&matching) },
        Step::Settle { rule, matching, .. } => {
            Transition::Settle { rule, matching: ids(&matching) }
        }
        Step::Lapse { rule, matching } => Transition::Lapse { rule, matching },
        Step::Withdraw(removed) => Transition::Withdraw { removed },
        _ => return None,
    })
}
