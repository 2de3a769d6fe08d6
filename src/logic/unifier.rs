//! Unification, with the occurs check.
//!
//! `Unify::__equate` walks two values side by side, and hands each pair of `Term`s to the
//! [`Unifier`]. That binds variables in the table as it goes, and a failure rolls them back.

use std::any::{Any, TypeId};
use std::sync::Arc;

use foldhash::HashSet;

use super::bindings::BindingTable;
use super::error::UnifyError;
use super::link::Link;
use super::reader::{Environment, Reader};
use super::std_impls::equate_behind;
use super::term::{Name, Term};
use super::unify::{Bindable, Equate, Unify};

/// How many pairs of shared terms are unified before they are remembered. Most unifications are
/// smaller, and so allocate no set.
const FEW_PAIRS: usize = 32;

/// One unification in progress.
struct Unifier<'t> {
    table: &'t mut BindingTable,
    /// How many pairs of shared terms have been met.
    pair_count: usize,
    /// The pairs of shared terms that have been made equal. Without this, sharing could make the
    /// walk exponential.
    done: HashSet<TermPair>,
}

/// Two terms, by address.
#[derive(PartialEq, Eq, Hash)]
struct TermPair {
    left: usize,
    right: usize,
    /// A value and its first field may have one address, so the type tells them apart.
    type_id: TypeId,
}

impl BindingTable {
    /// Makes the two equal, or binds nothing.
    pub(crate) fn unify<T: Unify>(&mut self, left: &T, right: &T) -> Result<(), UnifyError> {
        let savepoint = self.savepoint();
        let newly_bound = self.newly_bound.len();
        let result = {
            let mut unifier = Unifier { table: self, pair_count: 0, done: HashSet::default() };
            left.__equate(right, &mut unifier)
        };
        if result.is_err() {
            self.rollback(savepoint, newly_bound);
        }
        result
    }
}

/// What a term comes to once the bindings at its top have been followed.
enum Dereferenced<'a, T> {
    /// An unbound variable, which is the root of its aliases.
    Free(Name),
    /// A variable that is bound to this value. The `Arc` is cloned, so that the table can change
    /// while the value is read.
    Bound(Name, Arc<T>),
    /// The term was no variable, but this value.
    Given(&'a T),
}

impl<T> Dereferenced<'_, T> {
    /// The value, or else the free variable.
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
        let left = self.dereference(left)?;
        let right = self.dereference(right)?;
        match (left.value(), right.value()) {
            (Err(one), Err(other)) => self.alias(one, other),
            (Err(free), Ok(value)) => self.bind(free, value, &right)?,
            (Ok(value), Err(free)) => self.bind(free, value, &left)?,
            (Ok(one), Ok(other)) => match (&left, &right) {
                (Dereferenced::Given(_), Dereferenced::Given(_)) => one.__equate(other, self)?,
                // A binding's value is behind a pointer, and is met again wherever its variable
                // stands.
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
        let one = std::ptr::from_ref(left).addr();
        let other = std::ptr::from_ref(right).addr();
        self.pair_count += 1;
        if one == other {
            return Ok(());
        }
        // The pair is noted before it is unified. If that fails, so does the whole unification.
        if self.pair_count > FEW_PAIRS
            && !self.done.insert(TermPair { left: one, right: other, type_id: TypeId::of::<T>() })
        {
            return Ok(());
        }
        equate(left, right, self)
    }
}

impl Unifier<'_> {
    /// Follows the bindings at the top of `term`. It is an error if the table does not know its
    /// variable, or has a value of another type for it.
    fn dereference<'a, T: Bindable>(
        &self,
        term: &'a Term<T>,
    ) -> Result<Dereferenced<'a, T>, UnifyError> {
        let name = match term {
            Term::Val(value) => return Ok(Dereferenced::Given(value)),
            Term::Var(variable) => variable.name,
        };
        let foreign = UnifyError::Foreign(name.number);
        let (root, _) = self.table.find(name)?;
        let Some(Link::Value(value)) = self.table.link(root.number) else {
            return Ok(Dereferenced::Free(root));
        };
        let value: Arc<dyn Any + Send + Sync> = value.clone();
        Ok(Dereferenced::Bound(root, value.downcast().map_err(|_| foreign)?))
    }

    /// Makes two free variables aliases. The root of the larger class stands for both, or else the
    /// older variable.
    fn alias(&mut self, one: Name, other: Name) {
        // The complement gives the lower number the greater claim.
        let claim = |name: Name| (self.table.state(name.number).aliases, !name.number);
        let (loser, winner) = if claim(one) < claim(other) { (one, other) } else { (other, one) };
        if loser.number != winner.number {
            self.table.bind(loser.number, Link::Alias(winner));
        }
    }

    /// Binds `free` to `value`, which is the value of `term`, unless `free` occurs in it.
    ///
    /// If `free` stands in no binding's term, then no binding leads to it, and the occurs check
    /// reads only `value` itself. A list is thus built in linear time from either end.
    fn bind<T: Bindable>(
        &mut self,
        free: Name,
        value: &T,
        term: &Dereferenced<'_, T>,
    ) -> Result<(), UnifyError> {
        let table = &mut *self.table;
        let free_variables = |mut reader: Reader<'_>| {
            value.__substitute(&mut reader);
            reader.error.map_or(Ok(reader.free), Err)
        };
        // The full occurs check, which follows bindings.
        if table.state(free.number).occurs_in_binding
            && free_variables(Reader::new(table))?.contains(&free.number)
        {
            return Err(UnifyError::Occurs);
        }
        // The value is in the table already, so an alias shares it.
        if let Dereferenced::Bound(root, _) = term {
            table.bind(free.number, Link::Alias(*root));
            return Ok(());
        }
        // The value becomes a binding's term. Check the variables that stand in it directly, and
        // flag their roots for later occurs checks.
        for mut variable in free_variables(Reader::shallow(table))? {
            while let Some(Link::Alias(next)) = table.link(variable) {
                variable = next.number;
            }
            if variable == free.number {
                return Err(UnifyError::Occurs);
            }
            if table.link(variable).is_none() && !table.state(variable).occurs_in_binding {
                table.change(variable, |state| state.occurs_in_binding = true);
            }
        }
        table.bind(free.number, Link::Value(Arc::new(value.clone())));
        Ok(())
    }
}
