//! What a variable is bound to, whatever its type.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

use super::reader::Reader;
use super::term::{Name, Term, Variable};
use super::unify::{Bindable, Substitute, shown};

/// What a variable is bound to.
#[derive(Clone)]
pub(crate) enum Link {
    /// Another variable, which stands for this one.
    Alias(Name),
    /// A value, which may hold variables itself.
    Value(Arc<dyn BoundValue>),
}

/// The value of a variable, of any type.
pub(crate) trait BoundValue: Any + Send + Sync {
    /// Returns the value with its bound variables replaced, or `None` if it holds none.
    fn resolved(&self, reader: &mut Reader<'_>) -> Option<Arc<dyn BoundValue>>;

    /// Returns what prints the value as a term: `Val(..)`.
    fn shown(&self) -> Box<dyn Debug + '_>;
}

/// Some variables, each with its link. No link holds one of these variables, so one plain pass
/// replaces them all.
pub(crate) type Links = BTreeMap<u64, Link>;

impl Substitute for &Links {
    fn variable<T: Bindable>(&mut self, variable: Variable<T>) -> Option<Term<T>> {
        Some(match self.get(&variable.number())? {
            Link::Alias(name) => Term::named(*name),
            Link::Value(value) => Term::Val((&**value as &dyn Any).downcast_ref::<T>()?.clone()),
        })
    }
}

impl<T: Bindable> BoundValue for T {
    fn resolved(&self, reader: &mut Reader<'_>) -> Option<Arc<dyn BoundValue>> {
        Some(Arc::new(self.__substitute(reader)?))
    }

    fn shown(&self) -> Box<dyn Debug + '_> {
        Box::new(Term::Val(shown(self)))
    }
}
