//! Catamorphisms from programs to other things, one a file.

mod enumerate;
mod pretty;
mod rename;
mod validate;

pub use enumerate::{Enumerated, EnumeratedRule};
