//! Catamorphisms from programs to other things, one a file.

mod enumerate;
mod lift;
mod pretty;
mod rename;

pub use enumerate::Enumerated;
