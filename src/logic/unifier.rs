//! Unification, with the occurs check.

use std::any::{Any, TypeId};
use std::sync::Arc;

use foldhash::HashSet;

use super::bindings::BindingTable;
use super::error::UnifyError;
use super::link::Link;
use super::reader::{Environment, Reader};
use super::ready::equate_behind;
use super::term::{Name, Term};
use super::unify::{Bindable, Equate, Unify};

/// How many pairs of shared terms are unified before they are remembered.
const FEW_PAIRS: usize = 32;

/// One unification in progress.
struct Unifier<'t> {
    table: &'t mut BindingTable,
    pairs: usize,
    /// The shared terms that have been made equal.
    done: HashSet<(usize, usize, TypeId)>,
}

impl BindingTable {
    /// Makes the two equal, or binds nothing.
    pub(crate) fn unify<T: Unify>(&mut self, left: &T, right: &T) -> Result<(), UnifyError> {
        let (savepoint, newly_bound) = (self.savepoint(), self.newly_bound.len());
        let result =
            left.__equate(right, &mut Unifier { table: self, pairs: 0, done: HashSet::default() });
        if result.is_err() {
            self.rollback(savepoint, newly_bound);
        }
        result
    }
}

/// What a term comes to at its top.
enum Top<'a, T> {
    Free(Name),
    Bound(Name, Arc<T>),
    Given(&'a T),
}

impl<T> Top<'_, T> {
    fn value(&self) -> Result<&T, Name> {
        match self {
            Self::Free(name) => Err(*name),
            Self::Bound(_, value) => Ok(value),
            Self::Given(value) => Ok(value),
        }
    }
}

impl Equate for Unifier<'_> {
    fn terms<T: Bindable>(&mut self, left: &Term<T>, right: &Term<T>) -> Result<(), UnifyError> {
        let (left, right) = (self.top(left)?, self.top(right)?);
        match (left.value(), right.value()) {
            (Err(one), Err(other)) => self.alias(one, other),
            (Err(free), Ok(value)) => self.bind(free, value, &right)?,
            (Ok(value), Err(free)) => self.bind(free, value, &left)?,
            (Ok(one), Ok(other)) => match (&left, &right) {
                (Top::Given(_), Top::Given(_)) => one.__equate(other, self)?,
                _ => self.once(one, other, equate_behind)?,
            },
        }
        Ok(())
    }

    fn once<T: ?Sized + 'static>(
        &mut self,
        left: &T,
        right: &T,
        equate: impl FnOnce(&T, &T, &mut Self) -> Result<(), UnifyError>,
    ) -> Result<(), UnifyError> {
        let [one, other] = [left, right].map(|term| std::ptr::from_ref(term).addr());
        self.pairs += 1;
        if one == other
            || self.pairs > FEW_PAIRS && !self.done.insert((one, other, TypeId::of::<T>()))
        {
            return Ok(());
        }
        equate(left, right, self)
    }
}

impl Unifier<'_> {
    fn top<'a, T: Bindable>(&self, term: &'a Term<T>) -> Result<Top<'a, T>, UnifyError> {
        let name = match term {
            Term::Val(value) => return Ok(Top::Given(value)),
            Term::Var(variable) => variable.name,
        };
        let foreign = UnifyError::Foreign(name.number);
        let (root, _) = self.table.find(name)?;
        let Some(Link::Value(value)) = self.table.link(root.number) else {
            return Ok(Top::Free(root));
        };
        let value: Arc<dyn Any + Send + Sync> = value.clone();
        Ok(Top::Bound(root, value.downcast().map_err(|_| foreign)?))
    }

    /// The larger class stands for both, or else the older variable.
    fn alias(&mut self, one: Name, other: Name) {
        let claim = |name: Name| (self.table.slot(name.number).aliases, !name.number);
        let (loser, winner) = if claim(one) < claim(other) { (one, other) } else { (other, one) };
        if loser.number != winner.number {
            self.table.bind(loser.number, Link::Alias(winner));
        }
    }

    /// Binds `free` to the `value` of `top`.
    ///
    /// No binding leads to a variable that stands in none, so then only the term itself is read. A
    /// list is thus built in linear time from either end.
    fn bind<T: Bindable>(
        &mut self,
        free: Name,
        value: &T,
        top: &Top<'_, T>,
    ) -> Result<(), UnifyError> {
        let table = &mut *self.table;
        let occurs = |mut reader: Reader<'_>| {
            value.__substitute(&mut reader);
            reader.error.map_or(Ok(reader.free), Err)
        };
        if table.slot(free.number).is_inside && occurs(Reader::new(table))?.contains(&free.number) {
            return Err(UnifyError::Occurs);
        }
        if let Top::Bound(root, _) = top {
            table.bind(free.number, Link::Alias(*root));
            return Ok(());
        }
        for mut variable in occurs(Reader::shallow(table))? {
            while let Some(Link::Alias(next)) = table.link(variable) {
                variable = next.number;
            }
            if variable == free.number {
                return Err(UnifyError::Occurs);
            }
            if table.link(variable).is_none() && !table.slot(variable).is_inside {
                table.change(variable, |slot| slot.is_inside = true);
            }
        }
        table.bind(free.number, Link::Value(Arc::new(value.clone())));
        Ok(())
    }
}
