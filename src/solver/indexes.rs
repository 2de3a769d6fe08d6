//! Indexes that are asked for, and not left until a join needs them.

use std::sync::Arc;

use super::api::Solver;
use crate::event::Observer;
use crate::machine::definition::Machine;
use crate::machine::state::MachineState;
use crate::parts::Key;

impl<C, O: Observer<C>> Solver<C, O> {
    /// Keeps an index of the store by `key` from now on, so that
    /// [`Store::lookup`](crate::Store::lookup) with that key need not read every value.
    ///
    /// The key sees every value. Its index is built at once, whatever the limits, and lasts through
    /// clones and changes of program. A snapshot does not have it.
    ///
    /// See the example on [`Store::lookup`](crate::Store::lookup).
    pub fn index<K: ?Sized>(&mut self, key: &Key<C, K>) {
        let store = &mut self.machine.state.store;
        store.keep_user_index(key.address(), Arc::clone(&key.read).into_key_fn());
    }

    /// Builds every index that the rules could read, whatever the limits, and keeps them all from
    /// now on. This changes when the work is done, and no result.
    ///
    /// Otherwise each index is built by the first call that needs it, which takes time in
    /// proportion to the store. If a limit stops that call, the next goes on where it left off.
    ///
    /// ```
    /// use freechr::{Key, Rule, Solver, patterns::any};
    ///
    /// // Two payments with one invoice number become one.
    /// let invoice = Key::new("invoice", |payment: &(u32, u32)| Some(payment.0));
    /// let merge = Rule::builder("merge")
    ///     .removed(any())
    ///     .removed(any())
    ///     .join((0, &invoice), (1, &invoice))
    ///     .body(|m, sink| sink.emit([(m[0].0, m[0].1 + m[1].1)]));
    ///
    /// let mut solver = Solver::restore(&merge, (0..1000).map(|number| (number, 10)))?;
    /// solver.build_indexes(); // Pay at start-up, and not in the first request.
    ///
    /// solver.add((42, 5))?;
    /// assert_eq!(solver.store().iter().next_back(), Some(&(42, 15)));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn build_indexes(&mut self) {
        self.commit_checkpoints_inside(0);
        self.machine.eager_indexes = Some(Machine::build_missing_indexes);
        // With no limit and no body there is no error.
        _ = self.machine.unlimited(&mut |machine| {
            machine.build_eager_indexes();
            machine.review(&mut None)
        });
    }
}

impl<C> Machine<C> {
    /// Builds the indexes that are missing, as far as the watchdog allows.
    fn build_missing_indexes(&mut self) {
        self.take_layout(self.compiled.complete_layout());
        let MachineState { store, work, .. } = &mut self.state;
        for number in 0..self.layout.index_count() as u32 {
            store.build_index(number, self.layout.index(number), &mut || {
                work.context.watchdog.poll().is_err()
            });
        }
    }
}
