//! What the plain runs saw a rule do. The test holds the generator to these.

use std::cell::RefCell;
use std::collections::BTreeSet;

/// A number is that of one of the rule's look-ups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Fires,
    /// The body failed or panicked.
    Stops,
    /// A conjunct that reads no total was false.
    Refused,
    /// A `by` chose another matching than the newest.
    Ordered,
    /// The rule fired on the least or the greatest integer of a type.
    Extreme,
    Blocked,
    FindsNone(usize),
    FindsSome(usize),
    /// A look-up found so many values that the solver keeps a tree of their totals.
    FindsMany,
    NanTotal,
    Overflows,
    Lapses,
    /// A view gave a value that was already there.
    Repeats,
    /// A call ended with fewer of a view's values than before.
    Withdrawn,
    /// The body bound a variable.
    Binds,
    Clashes,
    /// The rule fired on a value that a binding had changed.
    Woken,
}

#[derive(Default)]
pub struct Findings(RefCell<BTreeSet<Finding>>);

impl Findings {
    pub fn note(&self, finding: Finding) {
        self.0.borrow_mut().insert(finding);
    }

    pub fn note_if(&self, holds: bool, finding: Finding) {
        if holds {
            self.note(finding);
        }
    }

    pub fn print(&self, rule: &str) {
        for finding in self.0.borrow().iter() {
            println!("{rule}\t{finding:?}");
        }
    }
}
