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

// How this folder works. It knows terms and bindings, and no rules.
//
// - `Unify` is a traversal of the user's type, derived or from `std_impls.rs` and `maps.rs`. It
//   shows each variable to a `Substitute`, and each pair of terms to an `Equate`.
// - The `BindingTable` says which variables exist and what each is bound to. It is the store's, and
//   a call lends it to its bodies.
// - The `Unifier` is the `Equate` that binds variables. The `Reader` is the `Substitute` that
//   replaces bound variables in a value, and lists the free ones.
// - The `TermCache` lets the reader skip ground terms, and lets deep terms be dropped.
// - A `Domain` is how the solver, which has no `Unify` bound, gets to read values.
// - A `Substitution` is some bindings as a value, for observers and the literal semantics.
//
// Invariants:
//
// - The bindings have no cycle, since every unification makes the occurs check.
// - A unification that fails binds nothing.
// - A table never reuses a variable's number, not even after a rollback.
// - No variable stands in the key of a map.
// - The solver's walks make sure of the stack at each pointer (`stack.rs`), so terms may be of any
//   depth.

mod bindings;
mod by_variable;
mod domain;
mod error;
mod forget;
mod link;
mod maps;
mod reader;
mod saved;
mod stack;
mod std_impls;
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

/// The items that generated code names, through `__private::logic`.
pub(crate) mod private {
    pub use super::domain::Derived;
    pub use super::unify::{Equate, Showing, Substitute, TraitCheck, equal, opaque};
}
