//! Spreading the rules' searches over eight modules, which rustc compiles side by side.
//!
//! rustc compiles a method with the module of its `Self` type. So each *home* is an empty type that
//! has a module to itself, and a rule's searches are compiled as a method of its home (see
//! `join/attempt.rs`). The macro gives the rules of a block their homes in turn.

/// Names the home with this `NUMBER`, which is below 8. The macro's `HOMES` must agree.
pub struct Homes<const NUMBER: usize>;

/// Leads from the number of a home to its type.
pub trait HasHome {
    /// The home. A debug build has one for all rules, since they share their searches there.
    type Home;
}

#[cfg(debug_assertions)]
impl<const NUMBER: usize> HasHome for Homes<NUMBER> {
    type Home = ();
}

#[cfg(not(debug_assertions))]
macro_rules! homes {
    ($($number:literal: $module:ident),*) => {$(
        mod $module {
            pub enum Home {}
        }

        impl HasHome for Homes<$number> {
            type Home = $module::Home;
        }
    )*};
}

#[cfg(not(debug_assertions))]
homes!(0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h);
