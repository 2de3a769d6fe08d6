//! A log that bodies write, which shows what an unobserved run fired and bounds an endless one.

use std::cell::RefCell;
use std::fmt::Debug;

thread_local! {
    /// The entries, and how many there may be.
    static LOG: RefCell<Option<(Vec<String>, usize)>> = const { RefCell::new(None) };
}

/// Notes a firing, if a log is being kept. It is an error once the log is full.
pub fn note(entry: impl Debug) -> Result<(), &'static str> {
    LOG.with_borrow_mut(|log| match log {
        Some((entries, most)) if entries.len() == *most => Err("the log is full"),
        Some((entries, _)) => {
            entries.push(format!("{entry:?}"));
            Ok(())
        }
        None => Ok(()),
    })
}

/// What `work` returns, and the at most `most` entries that it noted.
pub fn logged<T>(most: usize, work: impl FnOnce() -> T) -> (T, Vec<String>) {
    LOG.set(Some((Vec::new(), most)));
    (work(), LOG.take().unwrap().0)
}
