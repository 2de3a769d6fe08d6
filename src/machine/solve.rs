//! **Solve**: taking in what a body has bound, and putting the values that it changed on the query.
//!
//! A domain need not be `Unify`, so nothing in the solver has that bound. Whatever makes or binds a
//! variable has it, and leaves a `Domain` in the bindings: a function that reads values of its
//! type. `store/traversal.rs` finds the outermost such type in a value, through any prisms.
//!
//! Only the general steps know variables. A `chr!` body with `|cx|` says beforehand that they are
//! needed. A body from the builder cannot, so its firing returns as a branch, and the call changes
//! over in mid-run.
//!
//! The bindings are the store's, and a call lends them to its bodies. When a body has bound
//! something:
//!
//! 1. The steps break off with `StopKind::Unsolved`, and the call comes to [`Machine::solve`].
//! 2. The stored values that hold those variables are rewritten in place. The store keeps their old
//!    versions for a rollback, and the agenda learns of them through the change log.
//! 3. Those values are *woken*: each becomes a frame on the query, ahead of the body's results.
//!
//! A value that waits on the query is not rewritten then. It is [resolved](MachineState::resolve)
//! only when it is activated.

use smallvec::SmallVec;

use super::budget::NO_SELF_REPLACEMENTS;
use super::definition::Machine;
use super::query::{Frame, Wake};
use super::reporter::{Listener, Reporter};
use super::state::MachineState;
use crate::event::Event;
use crate::logic::{Numbers, Reader};
use crate::parts::{Stop, StopKind};
use crate::store::{Handle, Id, Rows, Traversal};

/// The values that a Solve has changed. Most change only a few.
type Woken = SmallVec<[Handle; 4]>;

impl<C> Machine<C> {
    /// **Solve**, if anything is newly bound. Only the general steps know variables, so from here
    /// on the call takes those.
    #[inline(never)]
    pub(crate) fn solve(&mut self, observer: &mut Listener<'_, C>) -> Result<(), Stop> {
        self.general_steps = true;
        self.state.work.replacement_floor = NO_SELF_REPLACEMENTS;
        loop {
            self.register_domains()?;
            let woken = self.resolve_holders(observer)?;
            let Some(mut choice) = self.state.query.unsolved_choice.take() else {
                self.state.wake(&woken);
                return Ok(());
            };
            // The body has also made a choice, and each alternative must wake these values again.
            choice.woken = woken.into_vec();
            match self.state.choose(choice, &mut Reporter::new(observer, &self.compiled.rules)) {
                Err(Stop(StopKind::Unsolved)) => {}
                result => return result,
            }
        }
    }

    /// If the bindings have got a new domain, has the store find the variables in its values again.
    /// It can now read types that it could not before.
    pub(crate) fn register_domains(&mut self) -> Result<(), Stop> {
        if self.state.work.context.bindings.get_mut().is_none_or(|table| !table.has_new_domains()) {
            return Ok(());
        }
        self.state.tidy_variables = Some(MachineState::tidy_variables);
        let traversal = self.traversal();
        let MachineState { store, work, .. } = &mut self.state;
        if let Some(table) = work.context.bindings.get_mut() {
            for &domain in &traversal.declared.all {
                table.domains().add(domain);
            }
            store.track_variables(&traversal, table).map_err(Stop::variable_in_value)?;
            table.register_domains();
        }
        Ok(())
    }

    /// How the variables in the values are reached. The program may not know that there are any, so
    /// the reader for `C` itself comes from the machine's features.
    pub(crate) fn traversal(&self) -> Traversal<C> {
        Traversal { own: self.all_features().own_reader, ..self.compiled.traversal.clone() }
    }

    /// Resolves the stored values that hold a newly bound variable, and returns them oldest first.
    fn resolve_holders(&mut self, observer: &mut Listener<'_, C>) -> Result<Woken, Stop> {
        let MachineState { store, work, .. } = &mut self.state;
        let mut rows = Rows::new();
        let mut woken = Woken::new();
        let Some(table) =
            work.context.bindings.get_mut().filter(|table| !table.newly_bound.is_empty())
        else {
            return Ok(woken);
        };
        let newly_bound = Numbers::from_slice(&table.newly_bound);
        table.newly_bound.clear();
        for &variable in &newly_bound {
            let before = rows.len();
            store.take_holders(variable, &mut rows);
            // Several holders should share the variable's resolved term, and not each make it.
            if rows.len() > before + 1 {
                table.flatten(variable);
            }
        }
        sort_and_dedup(&mut rows);
        let bindings = observer.is_some().then(|| table.substitution(&newly_bound));

        for &row in &rows {
            let MachineState { store, work, .. } = &mut self.state;
            work.context.watchdog.tick(1).map_err(Stop::limit)?;
            let Some((table, old)) = work.context.bindings.get().zip(store.value(row)) else {
                continue;
            };
            // The value is already listed as a holder of the variables that it keeps, so only those
            // that it gains are wanted.
            let mut reader = Reader::of_gains(table);
            // A row that was listed as a holder may turn out not to change.
            let Some(Some(value)) = store.read(old, &mut reader) else { continue };
            let free = reader.free;
            // The new version may be of a kind that no value has had.
            self.learn_kind_of(&value);
            let store = &mut self.state.store;
            store.rewrite(row, value);
            store.hold(row, &free);
            woken.push(store.handle(row));
        }
        if let (Some(observer), Some(bindings)) = (observer, &bindings) {
            let entry = |value: &Handle| Some((value.id, self.state.store.at(*value)?));
            let woken: Vec<(Id, &C)> = woken.iter().filter_map(entry).collect();
            observer.observe(&Event::Solve { bindings, woken: &woken });
        }
        Ok(woken)
    }
}

// These two functions have no type parameter, so that they are not compiled for each domain.

/// Pushes a frame for each woken value, so that the first of them is resumed first.
fn push_woken_frames(frames: &mut Vec<Frame>, woken: &[Handle], pending: usize, partners: usize) {
    let frame =
        |&active| Frame { active, kind: 0, wake: Wake::Due, position: 0, pending, partners };
    frames.extend(woken.iter().rev().map(frame));
}

fn sort_and_dedup(rows: &mut Rows) {
    rows.sort_unstable();
    rows.dedup();
}

impl<C> MachineState<C> {
    /// Puts woken values on the query, ahead of the results that have just been put there.
    #[inline]
    pub(crate) fn wake(&mut self, woken: &[Handle]) {
        if woken.is_empty() {
            return;
        }
        // The first result would come before any frame, so it must wait with the others.
        if let Some(first) = self.first_result.take() {
            self.outbox.pending.push(first);
        }
        push_woken_frames(
            &mut self.query.frames,
            woken,
            self.outbox.pending.len(),
            self.query.partners.len(),
        );
        self.history_needed_below = self.store.next_id();
        // Shared probes remember values by identifier, and these values have changed.
        self.work.forget_shared_probes();
    }

    /// Replaces the bound variables in the value that is about to be activated, and notes its
    /// unbound ones. Says whether there were any to replace.
    #[inline(never)]
    pub(crate) fn resolve(&mut self, value: &mut C) -> Result<bool, Stop> {
        let Some(table) = self.work.context.bindings.get() else { return Ok(false) };
        self.store.sweep(table);
        let mut reader = Reader::new(table);
        let rewritten = self.store.read(value, &mut reader);
        if let Some(cause) = reader.error {
            return Err(Stop::variable_in_value(cause));
        }
        // What cannot be read yet may turn out to hold a variable.
        let is_open =
            !reader.free.is_empty() || (rewritten.is_none() && table.variable_count() > 0);
        self.active_variables.is_open = is_open;
        self.active_variables.free.clear();
        for &variable in &reader.free {
            self.active_variables.free.push(variable);
        }
        let Some(Some(resolved)) = rewritten else { return Ok(false) };
        self.active_variables.bound = reader.bound;
        // A choice point may want the value back on the query, as it was.
        self.store.keep_old_version(self.store.next_id(), std::mem::replace(value, resolved));
        Ok(true)
    }
}
