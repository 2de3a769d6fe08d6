//! A solver's store and rules, for the agenda.

use super::layout::Layout;
use crate::agenda::{EMPTY, World};
use crate::join::{Question, Reply};
use crate::parts::Form;
use crate::store::Handle;
use crate::{EnumeratedRule, Id, Limit, Store};

/// Stands for the active value while it is not in the store.
const FRESH: u32 = EMPTY - 1;

pub(in crate::solver) struct Typed<'a, C> {
    pub(in crate::solver) rules: &'a [EnumeratedRule<C>],
    pub(in crate::solver) layout: &'a Layout<C>,
    pub(in crate::solver) store: &'a Store<C>,
    pub(in crate::solver) fresh: Option<(Id, &'a C)>,
}

impl<C> Typed<'_, C> {
    #[inline]
    fn value(&self, row: u32) -> Option<&C> {
        match self.store.rows().get(row as usize) {
            Some(row) => row.value.as_ref(),
            None => self.fresh.filter(|_| row == FRESH).map(|fresh| fresh.1),
        }
    }
}

impl<C> World for Typed<'_, C> {
    fn form(&self, rule: usize) -> Form<'_> {
        self.rules[rule].rule().form()
    }

    fn is_logical(&self) -> bool {
        self.store.is_logical()
    }

    fn row(&self, value: Handle) -> u32 {
        match self.fresh {
            Some((id, _)) if id == value.id => FRESH,
            _ => self.store.locate(value).unwrap_or(EMPTY),
        }
    }

    fn each_from(
        &self,
        first: u64,
        visit: &mut dyn FnMut(Handle) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        for (value, _) in self.store.entries_from(Id::new(first)) {
            visit(value)?;
        }
        Ok(())
    }

    fn slots(&self, row: u32) -> &[(usize, usize)] {
        self.value(row).map_or(&[], |value| self.layout.slots(value))
    }

    fn matches(&self, rule: usize, slot: usize, row: u32) -> bool {
        self.value(row).is_some_and(|value| self.rules[rule].rule().pattern(slot).matches(value))
    }

    fn ask(&self, rule: usize, question: Question<'_>, rows: &[u32]) -> Reply {
        let (mut few, mut many) = ([None; 8], Vec::new());
        let values = few.get_mut(..rows.len()).unwrap_or_else(|| {
            many.resize(rows.len(), None);
            &mut many
        });
        for (value, &row) in values.iter_mut().zip(rows) {
            *value = self.value(row);
        }
        self.rules[rule].rule().ask(question, values)
    }
}
