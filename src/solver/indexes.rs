//! Indexes that are asked for, and not left until a join needs them.

use std::sync::Arc;

use super::Solver;
use crate::Key;
use crate::machine::definition::Machine;
use crate::machine::state::State;
use crate::semantics::Observer;

impl<C, O: Observer<C>> Solver<C, O> {
    /// Keeps an index by `key` from now on, for [`Store::lookup`](crate::Store::lookup).
    ///
    /// The key sees every value. Its index is built at once, whatever the limits, and lasts through
    /// clones and changes of program. A snapshot does not have it.
    pub fn index<K: ?Sized>(&mut self, key: &Key<C, K>) {
        self.machine.state.store.keep_lookup(key.address(), Arc::clone(&key.read).into_key_fn());
    }

    /// Builds every index that the rules could read, whatever the limits, and keeps them all from now on.
    ///
    /// Otherwise each is built by the first call that needs it, which takes time in proportion to the
    /// store. If a limit stops that call, the next goes on where it left off.
    pub fn build_indexes(&mut self) {
        self.keep_checkpoints_from(0);
        self.machine.eager = Some(Machine::build_missing);
        // With no limit and no body there is no error.
        _ = self.machine.unlimited(&mut |machine| {
            machine.keep_indexes();
            machine.review(&mut None)
        });
    }
}

impl<C> Machine<C> {
    /// Builds the indexes that are missing, as far as the watch allows.
    fn build_missing(&mut self) {
        self.take_layout(self.compiled.complete_layout());
        let State { store, work, .. } = &mut self.state;
        for number in 0..self.layout.index_count() as u32 {
            store.build_index(number, self.layout.index(number), &mut || {
                work.context.watch.poll().is_err()
            });
        }
    }
}
