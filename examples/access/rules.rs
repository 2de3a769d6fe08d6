//! Who may read which folder.

use std::sync::Arc;

use freechr::prelude::*;

use Fact::*;

// ANCHOR: domain
pub type Name = Arc<str>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// A user or a group is a member of a group.
    Member(Name, Name),
    /// A folder is inside another.
    Inside(Name, Name),
    /// A user or a group, and a folder.
    Allow(Name, Name),
    Deny(Name, Name),
    /// Someone wants to know whether this user may read this folder.
    Question(Name, Name),

    // The views.
    In(Name, Name),
    Under(Name, Name),
    Allowed(Name, Name),
    Denied(Name, Name),
    CanRead(Name, Name),
}
// ANCHOR_END: domain

// ANCHOR: rules
pub fn rules() -> Program<Fact> {
    chr! {
        #[view] user   @ Question(u, _) ==> [In(u.clone(), u)];
        #[view] nested @ In(u, g), Member(g, h) ==> [In(u, h)];

        #[view] folder @ Question(_, f) ==> [Under(f.clone(), f)];
        #[view] parent @ Under(f, p), Inside(p, q) ==> [Under(f, q)];

        #[view] allowed @ Question(u, f), In(u, g), Under(f, p), Allow(g, p) ==> [Allowed(u, f)];
        #[view] denied  @ Question(u, f), In(u, g), Under(f, p), Deny(g, p) ==> [Denied(u, f)];
        #[view] read    @ Allowed(u, f), !Denied(u, f) ==> [CanRead(u, f)];
    }
}
// ANCHOR_END: rules
