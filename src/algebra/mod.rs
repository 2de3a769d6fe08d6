//! Catamorphisms from programs to other things, one a file.

pub(crate) mod classical;
mod embed;
mod enumerate;
mod pretty;
mod rename;
mod validate;

pub use enumerate::{Enumerated, EnumeratedRule};
