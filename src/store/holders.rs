//! Which values hold which variables.
//!
//! A value that holds a variable when it is stored is *open* from then on. A variable's list may also
//! name values that are gone, or no longer hold it: that is found out when it is bound. So neither a
//! removal nor a rollback touches the lists, which are made anew once enough has changed to pay for it.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::history::{Fired, History};
use super::{Handle, Id, Walker};
use crate::logic::Domains;

#[derive(Clone)]
pub(super) struct Holders<C> {
    pub(super) walker: Arc<Walker<C>>,
    pub(super) domains: Domains,
    pub(super) lists: HashMap<u64, SmallVec<[Handle; 1]>>,
    /// How many more entries, or open values that go, make the lists due.
    pub(super) credit: usize,
    pub(super) history: History,
    pub(super) trail: Vec<Undo<C>>,
}

/// A change that concerns only values which a rollback would keep.
#[derive(Clone)]
pub(super) enum Undo<C> {
    /// It was this before.
    Value(Id, C),
    /// A record was filed under this value.
    Fired(Id, Fired),
}

impl<C> Holders<C> {
    pub(super) fn file(&mut self, value: Handle, variables: &[u64]) {
        for &variable in variables {
            let list = self.lists.entry(variable).or_default();
            if list.last() != Some(&value) {
                list.push(value);
                self.credit = self.credit.saturating_sub(1);
            }
        }
    }
}
