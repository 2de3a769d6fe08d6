//! Types that each have a module to themselves. A rule's searches are compiled with one of them.

/// Leads to the type at `AT`, which is below 8.
pub struct Homes<const AT: usize>;

/// Leads to one of those types.
pub trait HasHome {
    /// The type. A debug build has one for all, since rules of one shape share their searches there.
    type Home;
}

#[cfg(debug_assertions)]
impl<const AT: usize> HasHome for Homes<AT> {
    type Home = ();
}

#[cfg(not(debug_assertions))]
macro_rules! homes {
    ($($at:literal: $module:ident),*) => {$(
        mod $module {
            pub enum Home {}
        }

        impl HasHome for Homes<$at> {
            type Home = $module::Home;
        }
    )*};
}

#[cfg(not(debug_assertions))]
homes!(0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h);
