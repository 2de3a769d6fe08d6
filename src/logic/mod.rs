//! Logical variables in your own types.
//!
//! ```
//! # #[cfg(feature = "macros")] {
//! use std::sync::Arc;
//!
//! use freechr::logic::{Term::{self, Val}, Unify};
//! use freechr::prelude::*;
//!
//! #[derive(Clone, Debug, PartialEq, Unify)]
//! enum Type { Int, List(Arc<Term<Type>>) }
//! #[derive(Clone, Debug, Unify)]
//! enum Goal { Same(Term<Type>, Term<Type>), Show(Term<Type>) }
//! use {Goal::*, Type::*};
//!
//! let program: Program<Goal> = chr! {
//!     same @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
//!     int  @ Show(Val(Int)) <=> [];
//!     list @ Show(Val(List(deref!(t)))) <=> [Show(t)];
//! };
//! let mut solver = Solver::new(&program)?;
//! let x = solver.fresh();
//! solver.add(Show(x.clone()))?;
//! assert_eq!(solver.store().len(), 1);
//!
//! solver.add(Same(x.clone(), Val(Int)))?; // wakes `Show`
//! assert!(solver.store().is_empty());
//! assert_eq!(solver.store().resolve(&x), Val(Int));
//! # }
//! # Ok::<(), freechr::Error>(())
//! ```
//!
//! Heads, guards, keys, bodies and whoever reads the store see values with every bound variable
//! replaced. So patterns, `==` and `Hash` work as they are, and only a body can bind, with
//! [`Sink::unify`](crate::Sink::unify). When it ends, the stored values that its bindings changed
//! try every head again, oldest first and before its results.
//!
//! Bindings belong to the store: they are undone with it, and each solution has its own.

mod bindings;
mod by_variable;
mod domain;
mod error;
mod forget;
mod link;
mod maps;
mod reader;
mod ready;
mod saved;
mod stack;
mod substitution;
mod term;
mod term_cache;
mod unifier;
mod unify;

pub use error::UnifyError;
/// Derives [`Unify`](trait@Unify) for a struct or an enum. See the trait.
#[cfg(feature = "macros")]
pub use freechr_macros::Unify;
pub use substitution::Substitution;
pub use term::{Term, Variable};
pub use unify::Unify;

pub(crate) use bindings::{BindingTable, Bindings};
pub(crate) use by_variable::ByVariable;
pub(crate) use domain::{Domain, Domains, Rewritten, Visitor};
pub(crate) use reader::{Numbers, Reader};
pub(crate) use saved::Saved;

/// What the macros name.
pub(crate) mod private {
    pub use super::domain::Derived;
    pub use super::unify::{Equate, Showing, Substitute, TraitCheck, equal, opaque};
}
