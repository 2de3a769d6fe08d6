//! The paper, literally: an executable specification to test an instance of FreeCHR against.
//!
//! It is slow and plain on purpose. It has its own search for matchings, and shares with the
//! [`Solver`](crate::Solver) only the rules' patterns, guards and bodies.
//!
//! | to | use |
//! | --- | --- |
//! | step through the refined semantics | [`Refined`], on a [`State`] |
//! | see all that the very abstract semantics allows | [`VeryAbstract`], on a [`Multiset`] |
//! | compare with classical CHR | [`Program::embed`](crate::Program::embed), [`classical`] |
//! | follow a solver's steps | [`Observer`], [`Event`] |
//! | check a run of any instance | [`Recording`], [`Refined::check`] |
//!
//! As in the paper, a rule has one head or more, with no upper limit. Every semantics here refuses
//! a program in which a rule has no head, with [`Error::EmptyHead`](crate::Error::EmptyHead).
//!
//! Deferred rules add two transitions to the refined semantics, `Lapse` and `Settle`, and views add
//! a third, `Withdraw`. A `by` adds none: it picks one of the matchings that may fire. The very
//! abstract and the classical semantics refuse a deferred rule.
//!
//! [Logical variables](crate::logic) add two more, `Solve` and `Reactivate`. The other semantics
//! stop at a body that makes or binds one.
//!
//! The paper's bodies only return values. Where one fails, returns an error or makes a choice, the
//! semantics here stop with an [`Error`](crate::Error) that names the rule. The checker goes
//! further: it follows a run through its choices, failures and rollbacks.

// How the folder works
//
// Each transition is one function that changes a `State`, and its premises are another. The paper's
// are in `refined.rs`, and each extension has a file: `deferred.rs`, `views.rs`, `solve.rs` and
// `program.rs`. `Refined` chooses the next transition by the premises. The checker, in `check/`,
// reads it from a recording and tests the premises. Both then call the same functions.
//
// Invariants:
//
// - No logic is shared with the solver, so that comparing the two tests it. The search
//   (`matching.rs`) and the state are the specification's own, and so is the replacing of
//   variables: it uses `logic/substitution.rs` where the solver uses `logic/reader.rs`.
// - Nothing is indexed or cached. Each premise is worked out anew from the state.
// - The rules' patterns and guards are the solver's, so the two agree when `chr!` is wrong.
//   `tests/oracle` tests the macro instead.

mod check;
pub mod classical;
mod deferred;
mod matching;
mod multiset;
mod program;
mod recording;
mod refined;
mod solve;
mod state;
mod validate;
mod very_abstract;
mod views;
mod violation;

pub use crate::event::{Event, Firing, Observer, Outcome};
pub use multiset::Multiset;
pub use recording::{Effect, Recording, Step};
pub use refined::{Derivation, Refined};
pub use state::{Active, State, Transition};
pub use very_abstract::VeryAbstract;
pub use violation::{Fault, Violation};

pub(crate) use matching::matchings;
pub(crate) use views::are_equal;
