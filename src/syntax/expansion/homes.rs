//! Types that each have a module to themselves. A rule's searches are compiled with one of them.

/// The type at `AT`, which is below 8.
pub struct Homes<const AT: usize>;

/// Leads from [`Homes`] to that type.
pub trait HasHome {
    /// The type.
    type Home;
}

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

homes!(0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h);
