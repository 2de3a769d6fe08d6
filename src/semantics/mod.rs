//! The paper, literally.

mod event;

pub use event::{Event, Firing, Observer, Outcome};
