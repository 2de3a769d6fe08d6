//! The free program: the functor `ChrF`, its algebras, its fixed point and `cata`.

mod fix;
mod functor;

pub(crate) use fix::Fix;
pub use functor::{Algebra, ChrF};
