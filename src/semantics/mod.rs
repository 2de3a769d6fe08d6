//! The paper, literally.

mod event;
mod matching;
mod multiset;
mod refined;
mod state;
mod very_abstract;

pub use event::{Event, Firing, Observer, Outcome};
pub use multiset::Multiset;
pub use refined::{Derivation, Refined};
pub use state::{Active, State, Transition};
pub use very_abstract::VeryAbstract;

pub(crate) use matching::matchings;
