//! Catamorphisms from programs to other things, one a file.

mod enumerate;
mod lift;
mod pretty;
mod rename;
mod validate;

pub use enumerate::{Enumerated, EnumeratedRule};
