//! What a variable is bound to, whatever its type.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

use super::reader::Reader;
use super::term::{Name, Term, Variable};
use super::unify::{Bindable, Substitute, shown};

#[derive(Clone)]
pub(crate) enum Link {
    Alias(Name),
    Value(Arc<dyn Bound>),
}

/// The value of a variable, of any type.
pub(crate) trait Bound: Any + Send + Sync {
    fn resolved(&self, reader: &mut Reader<'_>) -> Option<Arc<dyn Bound>>;
    fn shown(&self) -> Box<dyn Debug + '_>;
}

/// Some variables, each with its link. They are replaced in one plain pass.
pub(crate) type Links = BTreeMap<u64, Link>;

impl Substitute for &Links {
    fn variable<T: Bindable>(&mut self, variable: Variable<T>) -> Option<Term<T>> {
        Some(match self.get(&variable.number())? {
            Link::Alias(name) => Term::named(*name),
            Link::Value(value) => Term::Val((&**value as &dyn Any).downcast_ref::<T>()?.clone()),
        })
    }
}

impl<T: Bindable> Bound for T {
    fn resolved(&self, reader: &mut Reader<'_>) -> Option<Arc<dyn Bound>> {
        Some(Arc::new(self.__substitute(reader)?))
    }

    fn shown(&self) -> Box<dyn Debug + '_> {
        Box::new(Term::Val(shown(self)))
    }
}
