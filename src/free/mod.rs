//! The free program: the functor `ChrF`, its algebras, its fixed point and `cata`.
//!
//! [`ChrF`] is one layer of a program, and [`Fix`] ties the layers into a tree. Whatever gives a
//! program a meaning, the solver included, is a fold of that tree.
//!
//! # Invariants
//!
//! - A tree never changes, so programs share their subtrees.
//! - Nothing recurses on a tree: the fold and the drop both keep their own stack.
//! - This folder imports nothing from the rest of the crate. A rule is any type `R`.

mod fix;
mod functor;

pub(crate) use fix::Fix;
pub use functor::{Algebra, ChrF};
