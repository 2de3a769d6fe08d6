//! **Solve**: taking in what a body has bound, and putting the values that it changed on the query.

use smallvec::SmallVec;

use super::definition::Machine;
use super::query::{Frame, Wake};
use super::reporter::{Listener, Reporter};
use super::state::MachineState;
use crate::event::Event;
use crate::logic::{Numbers, Reader};
use crate::parts::StopKind;
use crate::store::{Handle, Rows, Traversal};
use crate::{Id, Stop};

/// The values that a Solve has changed. Most change only a few.
type Woken = SmallVec<[Handle; 4]>;

impl<C> Machine<C> {
    /// Only the general steps know variables, so from here on the call takes those.
    #[inline(never)]
    pub(crate) fn solve(&mut self, observer: &mut Listener<'_, C>) -> Result<(), Stop> {
        (self.general_steps, self.state.work.replacement_floor) = (true, u64::MAX);
        loop {
            self.register_domains()?;
            let woken = self.change_holders(observer)?;
            let Some(mut offer) = self.state.query.offer.take() else {
                self.state.wake(&woken);
                return Ok(());
            };
            offer.woken = woken.into_vec();
            match self.state.choose(offer, &mut Reporter::new(observer, &self.compiled.rules)) {
                Err(Stop(StopKind::Unsolved)) => {}
                result => return result,
            }
        }
    }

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

    /// How the variables in its values are reached. Its program may not know that it has any.
    pub(crate) fn traversal(&self) -> Traversal<C> {
        Traversal { own: self.all_features().own_reader, ..self.compiled.traversal.clone() }
    }

    /// Resolves the stored values that hold a newly bound variable, and returns them oldest first.
    fn change_holders(&mut self, observer: &mut Listener<'_, C>) -> Result<Woken, Stop> {
        let MachineState { store, work, .. } = &mut self.state;
        let (mut rows, mut woken) = (Rows::new(), Woken::new());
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
            // The value is in the lists of the variables that it keeps.
            let mut reader = Reader::of_gains(table);
            let Some(Some(value)) = store.read(old, &mut reader) else { continue };
            let free = reader.free;
            self.know(&value);
            let store = &mut self.state.store;
            store.change(row, value);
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

// These are apart, so that they are not compiled for each domain.

fn stack_woken(frames: &mut Vec<Frame>, woken: &[Handle], pending: usize, partners: usize) {
    let frame =
        |&active| Frame { active, kind: 0, wake: Wake::Due, position: 0, pending, partners };
    frames.extend(woken.iter().rev().map(frame));
}

fn sort_and_dedup(rows: &mut Rows) {
    rows.sort_unstable();
    rows.dedup();
}

impl<C> MachineState<C> {
    /// Puts values on the query, ahead of the results that have just been put there.
    #[inline]
    pub(crate) fn wake(&mut self, woken: &[Handle]) {
        if woken.is_empty() {
            return;
        }
        if let Some(first) = self.first.take() {
            self.outbox.pending.push(first);
        }
        stack_woken(
            &mut self.query.frames,
            woken,
            self.outbox.pending.len(),
            self.query.partners.len(),
        );
        self.overtaken = self.store.next_id();
        self.work.forget_shared_probes();
    }

    /// Replaces the bound variables of the value that is about to be activated, and notes the others.
    /// Says whether there were any to replace.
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
        let is_open = !reader.free.is_empty() || rewritten.is_none() && table.made() > 0;
        self.arrival.is_open = is_open;
        self.arrival.free.clear();
        reader.free.iter().for_each(|&variable| self.arrival.free.push(variable));
        let Some(Some(resolved)) = rewritten else { return Ok(false) };
        self.arrival.bound = reader.bound;
        self.store.save_version(self.store.next_id(), std::mem::replace(value, resolved));
        Ok(true)
    }
}
