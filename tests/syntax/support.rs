//! What several tests need.

use std::sync::{Arc, Mutex};

use freechr::Program;

/// The final store of a run that succeeds, oldest first.
pub fn run<C: 'static>(program: &Program<C>, query: impl IntoIterator<Item = C>) -> Vec<C> {
    program.run(query).unwrap().into_iter().collect()
}

/// Notes that rules can capture. Clones are the same log.
pub struct Log<T>(Arc<Mutex<Vec<T>>>);

impl<T> Log<T> {
    /// A log, and a handle to move into rules.
    pub fn pair() -> (Self, Self) {
        let notes = Arc::new(Mutex::new(Vec::new()));
        (Self(Arc::clone(&notes)), Self(notes))
    }

    /// Always true, so that it can stand in a guard.
    pub fn note(&self, note: T) -> bool {
        self.0.lock().unwrap().push(note);
        true
    }

    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}
