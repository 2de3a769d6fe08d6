//! Making a rule from closures, at run time. (The other way to make one is `chr!`.)
//!
//! 1. Users call the methods in [`heads`], [`extensions`] and [`look_up`], which only add to a
//!    [`draft`]. They turn each join and range into one of the [`conditions`]. When the rule is
//!    built, its guards become one more, and its guards on totals another.
//! 2. When it is given a body, the draft splits in two. What is known of the rule becomes its
//!    `RuleInfo`, and the closures become its [`code`].
//! 3. No loops are compiled for such a rule. If it is one of the paper's, the planner gives it a
//!    plan from each head, which the walker follows. If it is deferred or ordered, the solver plans
//!    it, and a matcher asks the code one question at a time.
//!
//! # Invariants
//!
//! - A condition has the same number in the rule's `Form` as in its code. So has a look-up.
//! - Building never fails. A mistake is noted in the `RuleInfo`, and reported when the program is
//!   run. Such a rule gets no plan, and so the code may index by the numbers that the user gave.
//! - A closure of the user's sees only the slots that its condition says it reads, and those are
//!   filled before it runs. The other slots may hold any value.

mod code;
mod conditions;
mod draft;
mod extensions;
mod heads;
mod look_up;

pub use heads::{RuleBuilder, rule};
pub use look_up::LookUp;
