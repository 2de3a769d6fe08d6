//! Which firing each view value rests on now, as far as a journal has seen.

use std::collections::HashMap;

use super::step::{Action, JournalStep};
use crate::store::Id;

/// The firings of views, and the changes of each view value's reason.
///
/// Steps are known by their positions in the journal. Each list of them is oldest first. A rollback
/// takes nothing out: a reader skips the steps that were undone.
#[derive(Clone, Default)]
pub(super) struct Reasons {
    /// For a view's name and a matching, its firings.
    firings: HashMap<(String, Vec<Id>), Vec<usize>>,
    /// For a view value, the steps that gave it another reason.
    changes: HashMap<Id, Vec<usize>>,
}

impl Reasons {
    pub(super) fn add_firing(&mut self, view: &str, matching: Vec<Id>, step: usize) {
        self.firings.entry((view.to_owned(), matching)).or_default().push(step);
    }

    pub(super) fn add_change(&mut self, value: Id, step: usize) {
        self.changes.entry(value).or_default().push(step);
    }

    /// The firing that made the present record of a matching.
    pub(super) fn firing(
        &self,
        view: &str,
        matching: &[Id],
        steps: &[JournalStep],
    ) -> Option<usize> {
        latest(self.firings.get(&(view.to_owned(), matching.to_vec()))?, steps)
    }

    /// The firing that a value rests on, if its reason has changed since it was made.
    pub(super) fn of(&self, value: Id, steps: &[JournalStep]) -> Option<usize> {
        match steps[latest(self.changes.get(&value)?, steps)?].action {
            Action::Reason { firing, .. } => Some(firing),
            _ => None,
        }
    }
}

/// The last of the `listed` steps that has not been undone.
fn latest(listed: &[usize], steps: &[JournalStep]) -> Option<usize> {
    listed.iter().copied().rfind(|&step| steps[step].undone_by.is_none())
}
